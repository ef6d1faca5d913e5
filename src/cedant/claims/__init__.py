"""Claims listings, their totals by period, remarks on them, and a simulated sample."""
