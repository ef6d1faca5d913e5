"""Reading the output of a catastrophe model: a table of years, or one of events."""
