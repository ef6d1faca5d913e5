"""A period's total: the counts, the ``Compound``, and the ways of computing its law."""
