"""The analysis of a claims listing, and the forms in which it is shown."""
