"""Quick figures for many layers on each claim of one model, as the searches need them."""
