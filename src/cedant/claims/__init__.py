"""Claims listings, their totals by period, and a simulated sample."""
