"""Yan & Zhang's communities of many species, and their experiment on random ones."""
