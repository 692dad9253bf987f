"""A model's equations, written once, and everything derived from that one form."""
