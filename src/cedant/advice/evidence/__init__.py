"""The figures by which the advice can be checked, and the studies that stand beside it."""
