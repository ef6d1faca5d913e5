"""What the columns and rows of a claims listing mean."""
