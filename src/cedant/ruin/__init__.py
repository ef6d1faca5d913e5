"""An insurer's surplus: the chance of ruin, and the capital that keeps it away."""
