"""Running a kernel over the parts of a large file side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

Result = TypeVar("Result")
#: Beyond this many threads, memory and not the processor sets the pace.
_MOST_THREADS = 8


def parts(size: int, least: int = 100_000) -> list[slice]:
    """Divide ``range(size)`` among the threads, giving each at ``least`` so much."""
    count = max(1, min(size // least, os.cpu_count() or 1, _MOST_THREADS))
    return [slice(a, b) for a, b in pairwise(size * k // count for k in range(count + 1))]


def for_each(job: Callable[[slice], Result], slices: list[slice]) -> list[Result]:
    """Return the ``job``'s result for each of the ``slices``, in order."""
    if len(slices) == 1:
        return [job(slices[0])]
    with ThreadPoolExecutor(len(slices) - 1) as pool:
        others = pool.map(job, slices[1:])
        return [job(slices[0]), *others]
