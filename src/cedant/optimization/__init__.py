"""Searches for the best treaty."""
