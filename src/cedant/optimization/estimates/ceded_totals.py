"""A distortion's price for a layer's yearly total, from a few short lattices and no law.

The price is the area under the distorted survival function. A coarse lattice measures its far end,
and finer ones what lies below, each checked against one of twice its step.
"""

import math

import numpy as np

from cedant._arrays import Floats, Function
from cedant.losses.totals.lattice import extrapolate, halve
from cedant.losses.totals.random_sum import FLOOR, upper_bound
from cedant.optimization.estimates.claim_table import ClaimTable, Cut

# The points of a lattice, and the lattices of a price. Beyond these the full law is no slower.
_FEWEST, _MOST, _MOST_LATTICES = 2**9, 2**14, 20
# The two steps' errors may cancel over the range, but not from sizes above so many allowed errors.
_CANCELLED = 30
# The totals below the floor of chances may carry this share of the allowed error.
_UNSEEN = 0.1
# In its first pairs of cells a lattice can err alike at both steps, so they are measured again.
_UNCHECKED = 16
# Numbers of cells, and ratios of chances, are equal if they are this near.
_ROUNDING = 1e-6
# A distortion is looked at for leaps between chances that are this close: 0.5% apart.
_PROBES = np.geomspace(FLOOR, 1, 4600)


def has_no_leaps(distort: Function) -> bool:
    """Whether a distortion never grows faster than the chance, as no concave one does.

    At a leap, two lattices could agree on a price that is a whole step off.
    """
    ratios = distort(_PROBES) / _PROBES
    return bool((ratios[1:] <= ratios[:-1] * (1 + _ROUNDING)).all())


def distorted_loading(
    table: ClaimTable, retention: float, limit: float, distort: Function, accuracy: float
) -> float | None:
    """Return the price of a finite layer over its expected recovery, or None for want of accuracy.

    The ratio is hardly touched by the table's error in the layer's mean.
    """
    cut = Cut(0.0, retention, limit)
    first, second = table.moments(cut)
    mean = table.count.mean * first
    if not (mean > 0 and retention + limit < table.end):
        return None
    # No claim in the layer costs more than the limit, so this is below the chance of any.
    floor = FLOOR * min(mean / limit, 1)
    high = upper_bound(table.count, limit, first, second, floor)
    unseen = limit * distort(np.array([floor]))[0]
    above, size = 0.0, _FEWEST
    for _ in range(_MOST_LATTICES):
        step, start = _cover(table, cut, high, size)
        pairs = math.ceil((high / step - start) / 2 - _ROUNDING)
        at_step, at_double = table.total(cut, step, start, size)
        chances = np.concatenate([at_step[: 2 * pairs], at_double[:pairs], [1.0]])
        # Below the floor there is only rounding, which a distortion would magnify.
        heights = distort(np.where(chances > floor, np.minimum(chances, 1), 0))
        fine, coarse = 2 * step * halve(heights[: 2 * pairs]), 2 * step * heights[2 * pairs : -1]
        below = step * start * heights[-1]
        allowed = accuracy * (above + below + fine.sum())
        if not unseen <= _UNSEEN * allowed:
            return None
        settled = _settled_from(fine - coarse, allowed)
        if settled > pairs / 2:
            size *= 2
            if size > _MOST:
                return None
            continue
        above += extrapolate(fine[settled:].sum(), coarse[settled:].sum())
        if not settled:
            return float((above + below) / mean)
        high = step * (start + 2 * settled)
    return None


def _cover(table: ClaimTable, cut: Cut, high: float, size: int) -> tuple[float, int]:
    """Return a step and a first point from which ``size`` points reach ``high``.

    Steps are the limit times a power of two, so that whole limits and the ends of the coarser
    lattices lie on the finer ones.
    """
    step = cut.cap * 2.0 ** math.ceil(math.log2(high / cut.cap / size) - _ROUNDING / size)
    start = 0
    while True:
        # A shorter step narrows the law, which may leave room for a shorter one still.
        shorter = 2 * math.floor(table.lowest(cut, step) / step)
        if step / 2 * (shorter + size) < high or step / 2 * (shorter + 2) > high:
            return step, start
        step, start = step / 2, shorter


def _settled_from(gaps: Floats, allowed: float) -> int:
    """Return the first cell from which the two steps agree on the area."""
    if abs(gaps.sum()) <= allowed and np.abs(gaps).sum() <= _CANCELLED * allowed:
        return 0
    disputed = np.flatnonzero(np.abs(np.cumsum(gaps[::-1])) > allowed / 2)
    # With no dispute there, the errors cancelled too much.
    return max(len(gaps) - int(disputed[0]), _UNCHECKED) if disputed.size else len(gaps)
