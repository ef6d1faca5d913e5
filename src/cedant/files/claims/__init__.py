"""What the rows and columns of a claims file mean."""
