"""Finding a family's member of greatest likelihood. `routes` picks the way."""
