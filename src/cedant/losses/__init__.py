"""Loss models: the ``Loss`` interface, its numerics, and the families."""
