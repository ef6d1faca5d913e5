"""The market's prices, and reinsurers' quotes."""
