"""Where the headings and the totals of a table are."""
