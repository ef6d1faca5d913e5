"""The first screen: what to buy, and what could change that."""
