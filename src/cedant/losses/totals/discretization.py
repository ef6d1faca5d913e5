"""Putting a severity on a lattice through its limited means, which keeps its mean."""

import math
from fractions import Fraction

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss

_TOLERANCE = 1e-9


def cell_moments(loss: Loss, step: float, size: int, order: int = 1) -> Floats:
    """Return the moments 1 and, if asked, 2 of the part of each cell ``[k, k + 1] * step`` in use.

    The first is the mean of the survival function over the cell. It is also the chance that the
    loss exceeds ``k`` steps, once each amount is shared between the lattice points around it.
    """
    chances = loss._chance(step * np.arange(size + 2.0), +1)
    slopes = np.diff(chances)
    bends = np.diff(slopes)
    moments = np.empty((order, size))
    moments[0] = chances[:size] + slopes[:size] / 2
    moments[0, 1:] -= (bends[1:] + bends[:-1]) / 24
    if order > 1:
        moments[1] = moments[0] + slopes[:size] / 6
    # The cubic through four values serves where the survival function is smooth.
    jagged = np.abs(np.diff(bends, 2)) > 64 * _TOLERANCE * chances[2:size] + 1e-200
    rough = np.ones(size, dtype=bool)
    rough[2:-1] = jagged[:-1] | jagged[1:]
    atoms = loss._atoms()
    cells = (atoms[(atoms >= 0) & (atoms < size * step)] / step).astype(np.intp)
    for near in range(-2, 2):
        rough[np.clip(cells + near, 0, size - 1)] = True
    starts = step * np.flatnonzero(rough)
    exact = loss._moments(starts, np.full(len(starts), step), order, tolerance=_TOLERANCE)
    moments[:, rough] = exact / step ** np.arange(1, order + 1)[:, None]
    return moments


def common_step(amounts: Floats) -> float | None:
    """Return the greatest step of which all these positive, rising amounts are multiples."""
    parts = 1
    while amounts[-1] / amounts[0] * parts < 2**22:
        multiples = amounts / amounts[0] * parts
        off = np.abs(multiples - np.rint(multiples)) > 1e-13 * multiples
        if not off.any():
            return float(amounts[0] / parts)
        parts *= max(
            Fraction(multiples[off][0] % 1).limit_denominator(2**22 // parts).denominator, 2
        )
    return None


def multiples(step: float, counts: Floats) -> Floats:
    """Return ``step * counts``, such that three steps of 0.1 are 0.3 and not a hair more."""
    decimal = Fraction(f"{step:.9g}")
    if decimal.denominator < 2**52 and math.isclose(decimal, step, rel_tol=1e-15):
        return counts * float(decimal.numerator) / decimal.denominator
    return counts * step
