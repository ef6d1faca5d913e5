"""The law of a log return whose shocks are drawn from a sample."""

import math

import numpy as np
from scipy.special import logsumexp

from cedant._arrays import Floats
from cedant.errors import AccuracyError
from cedant.processes.steps import Steps

# Points of the lattice in one standard deviation of the sum. Each step then adds less than a
# millionth to its variance.
_POINTS_PER_STD = 512
# The lattice ends where chances fall below this, well before their products would underflow.
_RAREST = 1e-150


def resampled_return(steps: Steps, shocks: Floats, label: str) -> tuple[Floats, Floats]:
    """Return the values and chances of the logarithm after these steps, from 0.

    One step is exact. Several are added up on a lattice, which keeps the expected total exact.
    """
    remaining = steps.remaining()
    shift, scales = math.fsum(remaining * steps.shift), remaining * np.sqrt(steps.variance)
    spread = math.hypot(*scales) * shocks.std()
    scales = scales[np.abs(scales) > np.finfo(float).eps * np.abs(scales).max()]
    if len(scales) == 1 or not spread:
        return shift + scales.sum() * shocks, np.full(len(shocks), 1 / len(shocks))

    spacing = spread / _POINTS_PER_STD
    lowest, chances, log_growth = 0.0, np.ones(1), 0.0
    for scale in scales:
        moves = scale * shocks
        # A transform would be quicker, but its rounding noise would swamp the far right tail,
        # which the exponential then magnifies.
        chances = np.convolve(chances, _on_lattice(moves - moves.min(), spacing))
        first, last = np.flatnonzero(chances > _RAREST)[[0, -1]]
        chances = chances[first : last + 1]
        lowest += moves.min() + first * spacing
        log_growth += logsumexp(moves) - math.log(len(moves))
    values = lowest + spacing * np.arange(len(chances))
    if not abs(logsumexp(values, b=chances) - log_growth) < 1e-9:
        raise AccuracyError(f"{label} has its mean too far in the tail; use a shorter horizon")
    return shift + values, chances


def _on_lattice(moves: Floats, spacing: float) -> Floats:
    """Share each move's chance between its two neighbours, so that ``E[exp(move)]`` is kept."""
    below, beyond = np.divmod(moves, spacing)
    cells, upper = below.astype(np.intp), np.expm1(beyond) / np.expm1(spacing)
    size = cells.max() + 2
    return (np.bincount(cells, 1 - upper, size) + np.bincount(cells + 1, upper, size)) / len(moves)
