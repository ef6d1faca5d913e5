"""Putting a severity on a lattice through its limited means, which keeps its mean."""

import math
from fractions import Fraction

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant_kernels.lattice import smooth_cells

# The relative error allowed in a cell. A cubic's is 11/720 of the fourth difference.
_TOLERANCE = 1e-9
_JAG = 64 * _TOLERANCE
# From so many points on, a smooth survival function is read at every few only. The stride is one
# with which no table's round amounts keep step.
_LONG, _STRIDE = 2**13, 7
# The sixth difference of those readings, beside the chance, up to which a quintic fills the gaps.
# Its error is 5/1024 of that difference, and so ten thousand times below the tolerance.
_SMOOTH = 2e-11
# The quintic's weights as [place in a gap, reading], for three readings on each side of the gap.
_QUINTIC = np.array(
    [
        [math.prod((x - j) / (k - j) for j in range(-2, 4) if j != k) for k in range(-2, 4)]
        for x in np.arange(_STRIDE) / _STRIDE
    ]
)
# No lattice has more points than this, so no finer common step is of use.
_MOST_STEPS = 2**22
# An amount is on a lattice if it is this near, relatively, to one of its points.
_ON_POINT = 1e-13
# Whole numbers up to this are exact as floats.
_EXACT = 2**52


def cell_moments(loss: Loss, step: float, size: int, order: int = 1) -> Floats:
    """Return the moments 1 and, if asked, 2 of the part of each cell ``[k, k + 1] * step`` in use.

    The first is the mean of the survival function over the cell. It is also the chance that the
    loss exceeds ``k`` steps, once each amount is shared between the lattice points around it.
    """
    if isinstance(loss, Empirical) and order == 1:
        return _shared_out(loss, step, size)[None]
    atoms = loss._atoms()
    if size < _LONG or atoms.size:
        chances = np.ascontiguousarray(loss._chance(step * np.arange(size + 2.0), +1), dtype=float)
    else:
        chances = _chances_from_few(loss, step, size + 2)
    moments, rough = np.empty((order, size)), np.empty(size, dtype=bool)
    smooth_cells(chances, _JAG, moments, rough.view(np.uint8))
    if atoms.size:
        cells = (atoms[(atoms >= 0) & (atoms < size * step)] / step).astype(np.intp)
        for near in range(-2, 2):  # the cells whose cubics span the atom
            rough[np.clip(cells + near, 0, size - 1)] = True
    rough_cells = np.flatnonzero(rough)
    starts = step * rough_cells
    exact = loss._moments(starts, np.full(len(starts), step), order, tolerance=_TOLERANCE)
    moments[:, rough_cells] = exact / step ** np.arange(1, order + 1)[:, None]
    return moments


def _shared_out(sample: Empirical, step: float, size: int) -> Floats:
    """Return a sample's first moments, from each amount's cell and its place in that."""
    places = np.clip(sample.values / step, 0, size)
    cells = places.astype(np.intp)
    within = np.bincount(cells, sample.weights * (places - cells), size + 1)[:size]
    return within + chances_beyond(cells, sample.weights, size)


def chances_beyond(places: Indices, masses: Floats, size: int) -> Floats:
    """Return the mass above each of ``size`` points, given masses at ``places`` up to ``size``."""
    return np.cumsum(np.bincount(places, masses, size + 1)[:0:-1])[::-1]


def _chances_from_few(loss: Loss, step: float, count: int) -> Floats:
    """Return the chances of exceeding 0, 1, ... steps, interpolated wherever that loses nothing."""
    gaps = math.ceil(count / _STRIDE)
    # Gap k starts at reading k + 3, and is judged by the two sixth differences around it.
    readings = loss._chance(step * (_STRIDE * np.arange(-3.0, gaps + 4)), +1)
    smooth = np.abs(np.diff(readings, 6)) <= _SMOOTH * readings[6:]
    chances = np.empty((gaps, _STRIDE))
    for place, weights in enumerate(_QUINTIC):
        chances[:, place] = np.correlate(readings[1:-1], weights)
    rest = np.flatnonzero(~(smooth[:-1] & smooth[1:]))
    points = _STRIDE * rest[:, None] + np.arange(_STRIDE)
    chances[rest] = loss._chance(step * points.ravel(), +1).reshape(points.shape)
    return chances.ravel()[:count]


def common_step(amounts: Floats) -> float | None:
    """Return the greatest step of which all these positive, rising amounts are multiples."""
    parts = 1
    while amounts[-1] / amounts[0] * parts < _MOST_STEPS:
        multiples = amounts / amounts[0] * parts
        off = np.abs(multiples - np.rint(multiples)) > _ON_POINT * multiples
        if not off.any():
            return float(amounts[0] / parts)
        parts *= max(
            Fraction(multiples[off][0] % 1).limit_denominator(_MOST_STEPS // parts).denominator, 2
        )
    return None


def multiples(step: float, counts: Floats) -> Floats:
    """Return ``step * counts``, such that three steps of 0.1 are 0.3 and not a hair more."""
    decimal = Fraction(f"{step:.9g}")
    if decimal.denominator < _EXACT and math.isclose(decimal, step, rel_tol=1e-15):
        return counts * float(decimal.numerator) / decimal.denominator
    return counts * step
