"""What a row means: a claim, one of its payments or valuations, or no claim at all."""
