"""The parametric laws of a claim."""
