"""A listing restated as if it were next year. Start at ``steps.py``."""
