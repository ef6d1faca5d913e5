"""The mean and variance of what falls between two amounts, free of cancellation."""

from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.losses.law import Law
from cedant.losses.numerics.closed_form import FINE
from cedant_kernels.layers import halve_bands, join_halves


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


@np.errstate(all="ignore")
def measure_bands(
    loss: Law, start: Floats, end: Floats, width: Floats | None = None, tolerance: float = FINE
) -> Bands:
    """Measure the bands. Either end may be infinite; ``width`` saves rounding ``end - start``."""
    # A median lies within one standard deviation of the mean, so moments about it lose at most one
    # bit when the squared mean is taken off.
    halves, bands = np.empty((2, 3, len(start)))
    halve_bands(start, end, width, loss._median, halves)
    pivot, rise, fall = halves
    up = loss._moments(pivot, rise, 2, +1, tolerance)
    down = loss._moments(pivot, fall, 2, -1, tolerance)
    join_halves(halves, up, down, bands)
    return Bands(*bands)
