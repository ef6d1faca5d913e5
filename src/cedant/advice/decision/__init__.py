"""What to buy, at what price, and what could change that."""
