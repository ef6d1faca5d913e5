"""The layer under which insurer and reinsurer fare most alike."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._checks import OPEN_FRACTION, POSITIVE, UP_TO_INFINITY, require_count
from cedant.errors import InputError
from cedant.losses.bands import measure_bands
from cedant.losses.base import Loss, require_loss, require_mean, require_variance
from cedant.optimization.axes import landmarks, neighbourhood, peaks, spread
from cedant.optimization.constraints import LeastLayer
from cedant.optimization.optimum import Optimum
from cedant.optimization.zoom import CONTENDER, maximize_along, zoom
from cedant.premiums import ExpectedValue
from cedant.treaties.grid import layer_correlations
from cedant.treaties.splits import Pricing, require_principle, split
from cedant.treaties.terms import ExcessOfLoss
from cedant_kernels.layers import best_retentions

_PURE_PREMIUM = ExpectedValue(0)
# A sample's objective has a local maximum between most values; this many of them are scanned.
_MOST_ATOMS = 4096
_ON_EDGE = 1e-7


def maximize_correlation(
    loss: Loss,
    *,
    min_limit: float | None = None,
    min_ceded_share: float | None = None,
    cap: float | None = None,
    grid: int = 1000,
    principle: Pricing = _PURE_PREMIUM,
) -> Optimum:
    """Find the layer that maximises the correlation of the retained and the ceded loss.

    With no constraint this is the best retention of an unlimited layer. Once there is a cap the
    correlation rises as the layer narrows to nothing, so choosing one needs ``min_limit``,
    ``min_ceded_share`` (of the mean loss), or both; ``cap`` then fixes it if given.

    The search visits ``grid`` by ``grid`` layers spaced by quantiles, in memory that grows only
    with ``grid``, and refines the best to the continuous optimum. ``principle`` does not affect
    the choice; it prices the result, by default at its expected cost.
    """
    require_loss(loss)
    require_principle(principle)
    grid = require_count("grid", grid, 2)
    limit = 0.0 if min_limit is None else POSITIVE.number("min_limit", min_limit)
    share = (
        0.0 if min_ceded_share is None else OPEN_FRACTION.number("min_ceded_share", min_ceded_share)
    )
    if cap is not None:
        cap = UP_TO_INFINITY.number("cap", cap)
    if not (limit or share):
        if cap is not None and math.isfinite(cap):
            raise InputError(
                f"cap ({cap:g}) alone lets the layer narrow to nothing, where the correlation is "
                "highest; add min_limit or min_ceded_share"
            )
        cap = math.inf
    require_variance(loss, "maximize_correlation")
    mean = share and share * require_mean(loss, "min_ceded_share")

    marks = _telling(loss, landmarks(loss))
    search = _Search(loss, LeastLayer(loss, limit, mean, np.union1d(0, marks)), marks)
    best = search.free_cap(grid) if cap is None else search.fixed_cap(cap)
    if not best.correlation > 0:
        asked = {"min_limit": min_limit, "min_ceded_share": min_ceded_share, "cap": cap}
        terms = ", ".join(f"{name}={value:g}" for name, value in asked.items() if value is not None)
        raise InputError(
            f"no layer with {terms} leaves both sides of {loss!r} a loss that varies; "
            "ask for a smaller layer, or allow a higher cap"
        )

    treaty = ExcessOfLoss(retention=best.retention, cap=best.cap)
    sides = split(loss, treaty)
    return Optimum(
        treaty=treaty,
        criterion="correlation",
        objective=sides.correlation,
        split=sides,
        premium=sides.premium(principle),
        boundary=search.boundary(best),
    )


def _telling(loss: Loss, marks: Floats) -> Floats:
    """Drop the marks so far out that what lies beyond adds nothing to the variance."""
    weight = loss.sf(marks) * ((marks - loss._median) / loss.std()) ** 2
    last = np.flatnonzero(weight > 1e-10).max(initial=0)
    top = loss.support()[1]
    return np.union1d(marks[: last + 2], marks[marks == top])


class _Candidate(NamedTuple):
    correlation: float
    retention: float
    cap: float


@dataclass(frozen=True)
class _Search:
    loss: Loss
    least: LeastLayer
    marks: Floats

    def fixed_cap(self, cap: float) -> _Candidate:
        """Search the retention alone."""
        highest = float(self.least.highest_retention(np.array([cap]))[0])
        points = np.concatenate([[0, highest], self._scan_points()])
        points = np.unique(np.clip(points[np.isfinite(points)], 0, max(highest, 0)))
        retention, correlation = maximize_along(
            lambda d: self._score(d, np.full(len(d), cap), highest), points
        )
        return _Candidate(correlation, retention, cap)

    def free_cap(self, grid: int) -> _Candidate:
        """Search the narrowest allowed layers, where the optimum usually is, and then the rest."""
        narrowest = self._narrowest()
        points = spread(self.marks, grid)
        allowed = points.searchsorted(self.least.highest_retention(points), side="right")
        allowed = np.minimum(allowed, np.arange(len(points)))
        best, correlation = _sweep(self.loss, points, allowed)

        candidates = [narrowest]
        threshold = CONTENDER * max(narrowest.correlation, correlation.max())
        if correlation[-1] >= threshold:
            candidates.append(self.fixed_cap(self.loss.support()[1]))
        caps = peaks(np.where(best < allowed - 1, correlation, -np.inf), 12)
        # A maximum that only leans against the constraint belongs to the narrowest layers.
        padded = np.pad(correlation, 1)
        caps = caps[
            correlation[caps] >= np.maximum(np.maximum(padded[caps], padded[caps + 2]), threshold)
        ]
        if caps.size:
            starts = np.column_stack([best[caps], caps])
            (retention, cap), value = zoom(
                self._score, points[starts], neighbourhood(points, starts)
            )
            candidates.append(_Candidate(value, retention, min(cap, self.loss.support()[1])))
        # Within rounding, the narrowest or the unlimited layer is the cleaner answer.
        highest = max(candidate.correlation for candidate in candidates)
        return next(c for c in candidates if c.correlation >= highest - 1e-13)

    def boundary(self, best: _Candidate) -> str | None:
        """Say what, if anything, keeps the layer from being better."""
        low, high = self.loss.support()
        caps = np.array([best.cap])
        near = _ON_EDGE * min(self.loss.std(), best.cap - best.retention)
        if self.least.mean and best.retention >= self.least.by_mean(caps)[0] - near:
            return "the layer cedes just the least share allowed"
        if best.retention >= self.least.by_limit(caps)[0] - near:
            if self.least.limit:
                return "the layer has just the least limit allowed"
            return (
                "the correlation rises until the layer vanishes at the largest loss; "
                "min_limit or min_ceded_share gives a layer of some size"
            )
        if best.retention <= max(low, 0) + near:
            return "the retention is down at the smallest loss"
        if best.cap >= high and math.isfinite(best.cap):
            return "the cap is up at the largest loss"
        return None

    def _narrowest(self) -> _Candidate:
        def along_edge(caps: Floats) -> Floats:
            retentions = self.least.highest_retention(caps)
            return self._score(retentions, caps, retentions)

        points, top = self._scan_points(), self.loss.support()[1]
        # Shifted, the points put the retention where the losses are, as well as the cap.
        shifted = points + self.least.limit
        cap, correlation = maximize_along(along_edge, np.unique(np.minimum([points, shifted], top)))
        cap = min(cap, top)
        return _Candidate(correlation, self.least.highest_retention(np.array([cap]))[0], cap)

    def _scan_points(self) -> Floats:
        atoms = self.loss._atoms()
        if not atoms.size:
            return self.marks
        points = np.union1d(self.marks, spread(np.maximum(atoms, 0), min(len(atoms), _MOST_ATOMS)))
        return spread(points, 4 * len(points) - 3)

    def _score(
        self, retentions: Floats, caps: Floats, highest: Floats | float | None = None
    ) -> Floats:
        """Return the correlations, and ``-inf`` for layers that are not allowed."""
        if highest is None:
            highest = self.least.highest_retention(caps)
        allowed = (retentions >= 0) & (retentions <= highest) & (retentions < caps)
        scores = np.full(len(caps), -np.inf)
        scores[allowed] = layer_correlations(self.loss, retentions[allowed], caps[allowed])
        return np.where(np.isnan(scores), -np.inf, scores)


def _sweep(loss: Loss, points: Floats, allowed: Indices) -> tuple[Indices, Floats]:
    """Return the best retention's index for each point as the cap, and its correlation."""
    bands = measure_bands(loss, np.append(-np.inf, points), np.append(points, np.inf))
    # In standard deviations, so that the kernel's fourth powers stay in range.
    unit = loss.std()
    mean, slack, variance = bands.mean / unit, bands.slack / unit, bands.variance / unit / unit
    below, above = np.zeros((2, 3, len(points)))
    below[1] = np.cumsum(slack[:-1])
    below[2] = np.cumsum(variance[:-1] + np.append(0, 2 * below[1, :-1] * mean[1:-1]))
    above[0] = np.cumsum(mean[:0:-1])[::-1]
    above[2] = np.cumsum((variance[1:] + np.append(2 * slack[1:-1] * above[0, 1:], 0))[::-1])[::-1]

    cells = np.array([mean[:-1], slack[:-1], variance[:-1]])
    best, correlation = np.empty(len(points), dtype=np.intp), np.empty(len(points))
    work = np.empty_like(cells), np.empty(len(points))
    best_retentions(cells, below, above, allowed, *work, best, correlation)
    return best, correlation
