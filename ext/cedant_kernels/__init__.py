"""The compiled loops behind cedant. They work on arrays and scalars and are not public."""
