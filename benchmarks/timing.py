"""Ratios of two timings taken in one run, which travel between machines better than seconds."""

import timeit
from collections.abc import Callable


def speedup(plain: Callable[[], object], ours: Callable[[], object], repeat: int = 5) -> float:
    """Return how many times faster ``ours`` is, by the best of alternating runs."""
    ours()
    pairs = [[timeit.timeit(job, number=1) for job in (plain, ours)] for _ in range(repeat)]
    return min(pair[0] for pair in pairs) / min(pair[1] for pair in pairs)
