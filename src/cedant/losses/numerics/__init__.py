"""Numerical routines that know nothing of any one loss."""
