"""What the advice rests on, for an actuary to check."""
