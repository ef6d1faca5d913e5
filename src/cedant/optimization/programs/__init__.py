"""Searches for a whole programme: among quotes, or in a market."""
