"""A writer for each format. They know a `Document`, and nothing of reinsurance."""
