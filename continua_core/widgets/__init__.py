"""Explorers, for a notebook and for the published page."""
