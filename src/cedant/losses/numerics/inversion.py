"""Quantiles of a loss that has no formula for them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats


def first_true(reached: Callable[[Floats], Flags], low: float, high: float, size: int) -> Floats:
    """Return, for ``size`` rising conditions, the least float in ``[low, high]`` that meets each.

    The bisection counts floats rather than distance, so it is exact after 64 steps at any scale.
    """
    ranks = _swap(np.array([low, high], dtype=float).view(np.int64))
    below, above = np.full(size, ranks[0] - 1), np.full(size, ranks[1])
    while (below + 1 < above).any():
        # The mean rounded up, without overflow.
        middle = (below | above) - ((below ^ above) >> 1)
        met = reached(_swap(middle).view(np.float64)) | (middle == above)
        below, above = np.where(met, below, middle), np.where(met, middle, above)
    return _swap(above).view(np.float64) + 0.0


def _swap(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """Turn the bits of floats into their rank among all floats, or back."""
    return np.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)
