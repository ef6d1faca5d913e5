"""Moments of any layer, put together from a table of cells without subtracting anything."""

from collections.abc import Callable

import numpy as np

from cedant._arrays import Floats
from cedant_kernels.cells import build_blocks, join_runs

#: ``(start, width, order)`` to the moments 1 to ``order`` of those layers, as [moment, layer].
LayerMoments = Callable[[Floats, Floats, int], Floats]


def lift(moments: Floats, gap: Floats) -> Floats:
    """Return what layers with these moments add to those of layers that start ``gap`` lower.

    The upper layer pays only once the gap is exhausted, so the k-th moment grows by
    ``E[(gap + R)**k - gap**k]``.
    """
    lifted = moments.copy()
    for k in range(2, len(moments) + 1):
        total, choose = k * moments[0], float(k)
        for j in range(2, k + 1):
            choose *= (k - j + 1) / j
            total = total * gap + choose * moments[j - 1]
        lifted[k - 1] = np.where(gap > 0, total, moments[k - 1])
    return lifted


def flat_moments(chance: Floats | float, width: Floats, order: int) -> Floats:
    """Return the moments of layers that pay their whole ``width`` with ``chance``, or nothing."""
    moments = np.empty((order, len(width)))
    moments[0] = np.where(chance > 0, chance * width, 0)
    for k in range(1, order):
        moments[k] = np.where(chance > 0, moments[k - 1] * width, 0)
    return moments


class Ladder:
    """The layers of one loss, given ``within``, which need only work between adjacent ``knots``.

    A layer is a part of a cell, a run of whole cells, and a part of another. The whole cells are
    computed once, so a layer costs about the same whatever its width.
    """

    def __init__(self, knots: Floats, within: LayerMoments) -> None:
        self._knots = np.append(knots, np.inf)
        self._within = within
        self._tables: dict[int, tuple[Floats, Floats]] = {}

    def moments(self, start: Floats, width: Floats, order: int) -> Floats:
        """Return the moments 1 to ``order`` of the layers, as [moment, layer]."""
        knots = self._knots
        first = knots.searchsorted(start, side="right")
        last = knots.searchsorted(start + width, side="right") - 1
        head = np.minimum(knots[first] - start, width)
        crosses = np.flatnonzero(width > head)
        first, last = first[crosses], np.maximum(first, last)[crosses]
        # An unlimited layer ends on the last knot, which is infinite, and has no rest.
        ends = np.flatnonzero(last < len(knots) - 1)
        gap = knots[last[ends]] - start[crosses[ends]]
        rest = np.maximum(width[crosses[ends]] - gap, 0)

        parts = self._within(
            np.concatenate([start, knots[last[ends]]]), np.concatenate([head, rest]), order
        )
        moments = parts[:, : len(start)]
        moments[:, crosses[ends]] += lift(parts[:, len(start) :], gap)
        if (first < last).any():
            runs = np.empty((len(first), order))
            join_runs(knots, *self._table(order), first, last, runs)
            moments[:, crosses] += lift(runs.T, head[crosses])
        return moments

    def _table(self, order: int) -> tuple[Floats, Floats]:
        if order not in self._tables:
            cells = self._within(self._knots[:-1], np.diff(self._knots), order).T.copy()
            blocks = np.empty_like(cells)
            build_blocks(self._knots, cells, blocks)
            self._tables[order] = cells, blocks
        return self._tables[order]
