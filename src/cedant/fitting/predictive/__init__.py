"""The law of a claim, averaged over the tails that the claims leave open. See `severity`."""
