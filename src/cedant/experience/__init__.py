"""From a list of claims to its years: counts, burning cost, an annual model and its bootstrap."""
