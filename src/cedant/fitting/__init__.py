"""Laws fitted to the sizes and the numbers of claims."""
