"""Quantiles of net totals, each from the shortest lattice that gives it closely enough."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cedant._arrays import Floats
from cedant._warn import warn
from cedant.errors import AccuracyWarning
from cedant.losses.totals.counts import Count
from cedant.losses.totals.lattice import Discretized, each_by_fft, extrapolate
from cedant.losses.totals.random_sum import SURE
from cedant.optimization.estimates.claim_table import ClaimTable, Cut
from cedant_kernels.lattice import crossing

#: The accuracy that serves for ranking the layers of a scan.
ROUGH = 1e-3
# The points of a first lattice for that accuracy and for the usual one, and of the longest.
_FEWEST, _USUAL, _MOST = 2**9, 2**10, 2**18
# Lattices are transformed together up to so many points in all, which stay in the cache.
_TOGETHER = 2**14
# A lattice ends this factor beyond the bound on its quantile, so that the chances cross on it.
_HEADROOM = 1.02
# Two lattices can agree by chance, so the step must also be below this many allowed errors.
_LONGEST_STEP = 50
# The next lattice reaches beyond the estimate by this share of its range, and by so many steps.
_MARGIN, _MARGIN_STEPS = 0.05, 4
# It keeps its number of points if its range shrinks to this share, and otherwise doubles them.
_SHRUNK = 0.4
# The bound below a lattice is sought again while that shortens the step to this share.
_WORTH_A_TURN = 0.7


class Wanted(NamedTuple):
    """The amount that a total exceeds with the chance ``tail``, which is below ``ceiling``."""

    tail: float
    ceiling: float
    #: The error allowed, relative to the amount or to ``least``.
    accuracy: float
    least: float
    #: An amount below this counts as 0.
    negligible: float


def find_quantiles(table: ClaimTable, cuts: Sequence[Cut], wanted: Wanted) -> list[float]:
    """Return the quantile under each cut. None depends on which others are asked for."""
    searches = [_Search(table, cut, wanted) for cut in cuts]
    while open_ := [search for search in searches if not search.done]:
        size = open_[0].size
        batch = [search for search in open_ if search.size == size][: max(_TOGETHER // size, 1)]
        claims = [search.lay_lattice() for search in batch]
        chances = each_by_fft(claims, [search.first for search in batch])
        for search, (at_step, at_double) in zip(batch, chances, strict=True):
            search.read(at_step, at_double)
    return [search.quantile for search in searches]


def cantelli(count: Count, first: float, second: float, tail: float) -> float:
    """Return Cantelli's bound on a total's quantile, from the first two moments of a claim."""
    variance = count.mean * max(second - first**2, 0) + count.variance * first**2
    return count.mean * first + math.sqrt(variance * (1 - tail) / tail)


class _Search:
    """One quantile, on lattices that are shorter or finer each time until two steps agree."""

    def __init__(self, table: ClaimTable, cut: Cut, wanted: Wanted) -> None:
        self._table, self._cut, self._wanted = table, cut, wanted
        # Holding claims to an amount above the quantile does not move it.
        held = table.moments(Cut(cut.retention, cut.limit, wanted.ceiling))
        self._high = self._safe = min(cantelli(table.count, *held, wanted.tail), wanted.ceiling)
        self.size = _FEWEST if wanted.accuracy >= ROUGH else _USUAL
        self.quantile, self.done = 0.0, not self._high > wanted.negligible

    def lay_lattice(self) -> Discretized:
        """Choose the next lattice, which holds the totals up to the bound; return its claims."""
        end = _HEADROOM * self._high
        step = end / self.size
        while True:
            # A shorter step narrows the law, which may leave room for a shorter one still.
            self._low = self._table.lowest(self._cut, 2 * step)
            self._step = (end - self._low) / self.size
            if self._step > _WORTH_A_TURN * step:
                break
            step = self._step
        self.first = 2 * math.floor(self._low / self._step / 2)
        return self._table.discretized(self._cut, self._step, self.size)

    def read(self, at_step: Floats, at_double: Floats) -> None:
        """Take the quantile from that lattice's chances, or else learn where to lay the next."""
        wanted, low, step = self._wanted, self._low, self._step
        fine = step * (self.first + crossing(at_step, wanted.tail))
        coarse = step * (self.first + 2 * crossing(at_double, wanted.tail))
        found, gap = math.isfinite(fine + coarse), abs(fine - coarse)
        allowed = wanted.accuracy * max(fine, wanted.least)
        # With few claims the total has steps, and the error falls only as fast as the step.
        if self._table.count.mean <= SURE:
            allowed /= 2
        if found and max(gap, step / _LONGEST_STEP) <= allowed:
            self.quantile, self.done = max(extrapolate(fine, coarse), 0.0), True
        elif self.size >= _MOST:
            warn("the VaR under some layers is rough; check one with annual_cost", AccuracyWarning)
            self.quantile, self.done = min(fine, self._safe), True
        else:
            # A shorter lattice is tried where the estimate allows, and given up if it is too short.
            margin = _MARGIN * (fine - low) + _MARGIN_STEPS * step + 2 * gap
            closer = min(fine + margin, self._safe) if found else self._safe
            if closer - low >= _SHRUNK * (self._high - low):
                self.size *= 2
            self._high, self.done = closer, not closer > wanted.negligible
