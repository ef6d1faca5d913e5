"""What one cell or heading says: words, numerals and dates as people write them."""
