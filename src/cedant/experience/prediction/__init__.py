"""The parts of the annual model: what it is fitted to, its doubts, and its intervals."""
