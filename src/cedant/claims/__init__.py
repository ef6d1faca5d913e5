"""Claims listings: reading them, adding them up by period, and a simulated sample."""
