"""Tables of years: the one form in which treaties are applied loss by loss."""
