"""The means that price a layer's aggregate terms, from one short lattice and no law.

Reinstatements and aggregate limits cut the layer's yearly total at whole limits, and deductibles
mostly at simple fractions of one. A lattice that has those points needs to reach no further. Where
the claims' law is smooth across the layer, a few dozen points are enough.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.combined.sides import Transformed
from cedant.losses.totals.counts import Count
from cedant.losses.totals.discretization import common_step
from cedant.losses.totals.enumeration import MOST_LISTED
from cedant.losses.totals.lattice import Discretized, by_fft, extrapolate, halve
from cedant_kernels.reinstatements import band_means

#: The start and the width of a band of a layer's yearly total.
Band = tuple[float, float]

# Bands may end at any sixtieth of the limit, which takes in halves, thirds, quarters and tenths.
_PARTS = 60
# The steps in each part, tried in turn. Each is compared with twice and four times its length.
_STEPS = 4, 16, 64
# A lattice spans the first of these numbers of limits that holds the band.
_REACHES = 4, 16, 64
# How far the extrapolations from the two finer and the two coarser steps may differ, and the two
# finer steps themselves. Prices are promised to 1e-5.
_AGREEMENT, _LONGEST_LEAP = 2e-6, 3e-4
# The rounding in a lattice's chances, beside its first.
_NOISE = 1e-11
# An amount is a whole number of parts if it is within this of one.
_WHOLE = 1e-11


@np.errstate(all="ignore")
def smooth_band_means(
    count: Count, claim: Loss, retention: float, limit: float, bands: list[Band]
) -> list[float]:
    """Return the mean of a layer's total in each band, or NaN where this quick route is unsure."""
    count, weight = count._unmodified()
    contagion = count.contagion
    # The recursion can be unstable for binomial counts.
    if contagion < 0 or not _may_be_smooth(claim, retention, retention + limit):
        return [math.nan] * len(bands)
    return band_means(claim._sf, retention, limit, count.mean, contagion, weight, bands)


def _may_be_smooth(claim: Loss, start: float, end: float) -> bool:
    """Whether the claims span these amounts, with no known step or kink between them.

    Readings would show a lone one, but not many that keep step with them.
    """
    low, high = claim._support()
    if not low <= start < end < high:
        return False
    for marks in (claim._atoms(), claim._kinks()):
        if marks.size and ((marks > start) & (marks <= end)).any():
            return False
    return True


@dataclass(frozen=True, eq=False)
class LayerTotal:
    """The total of ``count`` claims in a layer, each of which pays ``severity``."""

    count: Count
    severity: Transformed
    _lattices: dict[tuple[int, int], Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, count: Count, severity: Loss) -> "LayerTotal | None":
        """Return the total, unless the claims are no layer's or the total's own law is exact."""
        low, high = severity._support()
        bounded = low >= 0 and 0 < high < math.inf
        if not (isinstance(severity, Transformed) and bounded and count._most() > MOST_LISTED):
            return None
        if not severity.base._atoms().size:  # the usual case, and far quicker to tell
            return cls(count, severity)
        atoms = severity._atoms()
        inner = atoms[(atoms > 0) & (atoms < high)]
        return None if inner.size and common_step(np.append(inner, high)) else cls(count, severity)

    def band_means(self, start: Floats, width: Floats) -> Floats:
        """Return the mean of the total's part in each band, or NaN where that needs its law."""
        ends = np.array([start, start + width]) * (_PARTS / self.severity._end(+1))
        parts = np.rint(ends)
        on_points = (np.abs(ends - parts) < _WHOLE).all(axis=0) & (parts[0] < parts[1])
        means = self._smooth_means(start, width)
        within_reach = parts[1] <= _PARTS * _REACHES[-1]
        for band in np.flatnonzero(np.isnan(means) & on_points & within_reach):
            means[band] = self._band_mean(int(parts[0, band]), int(parts[1, band]))
        return means

    def _smooth_means(self, start: Floats, width: Floats) -> Floats:
        layer, *others = (piece for piece in self.severity.slices if piece.share)
        if others or layer.share != 1:
            return np.full(len(start), np.nan)
        bands = list(zip(start.tolist(), width.tolist(), strict=True))
        claim = self.severity.base
        return np.array(smooth_band_means(self.count, claim, layer.start, layer.width, bands))

    def _band_mean(self, first: int, last: int) -> float:
        reach = next(limits for limits in _REACHES if last <= _PARTS * limits)
        for steps in _STEPS:
            parts = self._part_means(steps, reach)
            fine, middle, coarse = parts[:, first:last].sum(axis=1).tolist()
            mean, noise = extrapolate(fine, middle), _NOISE * (last - first) * parts[0, 0]
            if (
                abs(mean - extrapolate(middle, coarse)) <= _AGREEMENT * mean + noise
                and abs(fine - middle) <= _LONGEST_LEAP * mean + noise
            ):
                return max(mean, 0.0)
        return math.nan

    def _part_means(self, steps: int, reach: int) -> Floats:
        """Return the total's mean in each part, as [one, two or four times the step, part]."""
        if (steps, reach) not in self._lattices:
            count, weight = self.count._unmodified()
            used = steps * _PARTS
            step, cells = self.severity._end(+1) / used, np.zeros(used * reach)
            edges, widths = step * np.arange(used), np.full(used, step)
            cells[:used] = self.severity._moments(edges, widths, 1, +1, _AGREEMENT / 100)[0] / step
            coarse, _ = by_fft([Discretized(count, halve(halve(cells)))], 0)
            chances = *by_fft([Discretized(count, cells)], 0), coarse
            means = [
                row.reshape(_PARTS * reach, -1).sum(axis=1) * (weight * step * 2**doublings)
                for doublings, row in enumerate(chances)
            ]
            self._lattices[steps, reach] = np.array(means)
        return self._lattices[steps, reach]
