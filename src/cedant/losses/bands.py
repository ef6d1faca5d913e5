"""The mean and variance of what falls between two amounts, free of cancellation."""

from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.losses.law import Law
from cedant.losses.numerics.closed_form import FINE


class Bands(NamedTuple):
    """Statistics of ``clip(X, start, end)``, one value for each band.

    For two bands that do not overlap, the covariance is the lower one's ``slack`` times the upper
    one's ``mean``, since the upper pays only when the lower has nothing left.
    """

    #: The mean distance from the start: what the band pays.
    mean: Floats
    #: The mean distance to the end: what is left unused.
    slack: Floats
    variance: Floats


def measure_bands(
    loss: Law, start: Floats, end: Floats, width: Floats | None = None, tolerance: float = FINE
) -> Bands:
    """Measure the bands. Either end may be infinite; ``width`` saves rounding ``end - start``."""
    with np.errstate(all="ignore"):
        if width is None:
            width = np.where(end > start, end - start, 0)
        # A median lies within one standard deviation of the mean, so moments about it lose at
        # most one bit when the squared mean is taken off.
        pivot = np.clip(loss._median, start, end)
        rise = np.where(pivot == start, width, end - pivot)
        fall = np.where(pivot == start, 0, np.where(pivot == end, width, pivot - start))
        up, up_squared = loss._moments(pivot, rise, 2, +1, tolerance)
        down, down_squared = loss._moments(pivot, fall, 2, -1, tolerance)
        square = up_squared + down_squared
        return Bands(
            mean=np.where(np.isinf(fall), np.inf, fall - down + up),
            slack=np.where(np.isinf(rise), np.inf, rise - up + down),
            variance=np.where(np.isinf(square), np.inf, np.maximum(square - (up - down) ** 2, 0)),
        )
