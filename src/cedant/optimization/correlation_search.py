"""The search for the layer of maximal correlation.

The optimum nearly always lies among the narrowest allowed layers, which form a curve. That curve
is searched by itself, since a grid only comes near it. The grid then looks for anything better.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.losses.bands import measure_bands
from cedant.losses.base import Loss
from cedant.losses.inner import atoms_of, median_of
from cedant.losses.numerics.closed_form import FINE, ROUGH
from cedant.optimization.axes import landmarks, neighbourhood, peaks, spread
from cedant.optimization.constraints import LeastLayer
from cedant.optimization.zoom import CONTENDER, MOST_PEAKS, maximize_along, zoom
from cedant.treaties.grid import layer_correlations
from cedant_kernels.layers import accumulate, best_retentions

# A sample's objective has a local maximum between most values; this many of them are scanned.
_MOST_ATOMS = 3000
# Each gap between them is cut into parts of this share of the deviation: into at most so many, and
# into at least so many while the scan stays within the size given.
_GAP_PART, _MOST_PARTS, _FEWEST_PARTS, _SCAN_SIZE = 0.01, 64, 12, 4 * _MOST_ATOMS
# Amounts this near each other, in deviations, count as one; and so do correlations this near.
_ON_EDGE, _TIE = 1e-7, 1e-13
# An insurer whose payments span fewer deviations than this pays the same for all purposes.
_CONSTANT = 1e-3
# The scan ends where the tail holds less than this share of the variance.
_NO_VARIANCE = 1e-10
# Moving the ends in turn settles within so many rounds, once a ridge is followed between them.
_ROUNDS = 4
# A ridge is followed in steps of this share of the layer, down to this share of such a step.
_RIDGE_STEP, _RIDGE_PRECISION = 0.01, 1e-5


class Candidate(NamedTuple):
    correlation: float
    retention: float
    cap: float


@dataclass(frozen=True)
class CorrelationSearch:
    """The layers on ``loss`` that have at least ``limit`` and cede at least ``mean``."""

    loss: Loss
    limit: float
    mean: float

    def fixed_cap(self, cap: float) -> Candidate:
        """Search the retention alone."""
        highest = float(self._least.highest_retention(np.array([cap]))[0])
        points = np.concatenate([[0, highest], self._scan])
        points = np.unique(np.clip(points[np.isfinite(points)], 0, max(highest, 0)))
        retention, correlation = maximize_along(
            partial(self._score, caps=cap, highest=highest), points
        )
        return Candidate(correlation, retention, cap)

    def free_cap(self, grid: int) -> Candidate:
        """Search the retention and the cap."""
        narrowest = self._narrowest()
        candidates = [narrowest, *self._from_grid(grid, narrowest.correlation)]
        best = _best(candidates)
        if best.correlation > 0 and (best is not narrowest or atoms_of(self.loss).size):
            candidates += [self._polish(start) for start in candidates if start.correlation > 0]
        return _best(candidates)

    def boundary(self, best: Candidate) -> str | None:
        """Say what, if anything, keeps the layer from being better."""
        low, high = self.loss.support()
        caps = np.array([best.cap])
        near = _ON_EDGE * min(self._std, best.cap - best.retention)
        if self._kept(np.array([best.retention]), caps)[0] < _CONSTANT and atoms_of(self.loss).size:
            return "the correlation rises until the insurer always pays the same"
        if self.mean and best.retention >= self._least.by_mean(caps)[0] - near:
            return "the layer cedes just the least share allowed"
        if best.retention >= self._least.by_limit(caps)[0] - near:
            if self.limit:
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

    def _narrowest(self) -> Candidate:
        def along_edge(caps: Floats, tolerance: float = FINE) -> Floats:
            retentions = self._least.highest_retention(caps)
            return self._score(retentions, caps, retentions, tolerance)

        points, top = self._scan, self.loss.support()[1]
        # Shifted, the points put the retention where the losses are, as well as the cap.
        shifted = points + self.limit
        cap, correlation = maximize_along(along_edge, np.unique(np.minimum([points, shifted], top)))
        cap = min(cap, top)
        return Candidate(correlation, self._least.highest_retention(np.array([cap]))[0], cap)

    def _from_grid(self, grid: int, to_beat: float) -> list[Candidate]:
        """Return the refined maxima of the grid that do not just lean on the constraint."""
        points, top = spread(self._scan, grid), self.loss.support()[1]
        allowed = points.searchsorted(self._least.highest_retention(points), side="right")
        allowed = np.minimum(allowed, np.arange(len(points)))
        best, correlation = _sweep(self.loss, points, allowed, CONTENDER * max(to_beat, 0))

        threshold = CONTENDER * max(to_beat, correlation.max())
        candidates = [self.fixed_cap(top)] if correlation[-1] >= threshold else []
        caps = peaks(correlation, len(points))
        caps = caps[(correlation[caps] >= threshold) & (best[caps] < allowed[caps] - 1)][
            :MOST_PEAKS
        ]
        if caps.size:
            starts = np.column_stack([best[caps], caps])
            (retention, cap), value = zoom(
                self._score, points[starts], neighbourhood(points, starts)
            )
            candidates.append(Candidate(value, retention, min(cap, top)))
        return candidates

    def _polish(self, best: Candidate) -> Candidate:
        """Move each end in turn, which crosses a sample's kinks, and follow any ridge."""
        if math.isinf(best.cap):
            return best
        for _ in range(_ROUNDS):
            moved = _best([best, self.fixed_cap(best.cap)])
            moved = _best([moved, self._fixed_retention(moved.retention)])
            if moved is best:
                break
            best = _best([moved, self._along_ridge(moved)])
        return best

    def _fixed_retention(self, retention: float) -> Candidate:
        cap, correlation = maximize_along(partial(self._score, retention), self._scan)
        return Candidate(correlation, retention, min(cap, self.loss.support()[1]))

    def _along_ridge(self, start: Candidate) -> Candidate:
        from scipy.optimize import minimize

        origin = np.array([start.retention, start.cap])
        unit = _RIDGE_STEP * min(start.cap - start.retention, self._std)
        found = minimize(
            lambda step: min(-self._score(*(origin + unit * step)[:, None])[0], 1),
            np.zeros(2),
            method="Nelder-Mead",
            options={
                "initial_simplex": [[0, 0], [-1, 0], [0, 1]],
                "xatol": _RIDGE_PRECISION,
                "fatol": _TIE,
            },
        )
        retention, cap = origin + unit * found.x
        return Candidate(-found.fun, retention, min(cap, self.loss.support()[1]))

    def _kept(self, retentions: Floats, caps: Floats) -> Floats:
        """Return the range of the insurer's payments, in standard deviations of the loss.

        On a sample the correlation may rise as this shrinks to nothing but rounding errors.
        """
        low, high = self.loss.support()
        above = np.subtract(high, caps, out=np.zeros(len(caps)), where=caps < high)
        return (np.maximum(retentions - low, 0) + above) / self._std

    @cached_property
    def _std(self) -> float:
        return self.loss.std()

    @cached_property
    def _marks(self) -> Floats:
        """Landmarks, short of where the rest of the tail adds nothing to the variance."""
        loss, marks = self.loss, landmarks(self.loss)
        weight = loss.sf(marks) * ((marks - median_of(loss)) / self._std) ** 2
        last = np.flatnonzero(weight > _NO_VARIANCE).max(initial=0)
        return np.union1d(marks[: last + 2], marks[marks == loss.support()[1]])

    @cached_property
    def _scan(self) -> Floats:
        """The landmarks and atoms, with more points in a gap the wider it is."""
        atoms = np.maximum(atoms_of(self.loss), 0)
        if not atoms.size:
            return self._marks
        points = np.union1d(self._marks, atoms[:: math.ceil(len(atoms) / _MOST_ATOMS)])
        least = min(_SCAN_SIZE // len(points), _FEWEST_PARTS)
        parts = np.clip(np.ceil(np.diff(points) / (_GAP_PART * self._std)), least, _MOST_PARTS)
        ranks = np.append(0, np.cumsum(parts))
        return np.unique(np.interp(np.arange(ranks[-1] + 1), ranks, points))

    @cached_property
    def _least(self) -> LeastLayer:
        return LeastLayer(self.loss, self.limit, self.mean, np.union1d(0, self._marks))

    def _score(
        self,
        retentions: Floats | float,
        caps: Floats | float,
        highest: Floats | float | None = None,
        tolerance: float = FINE,
    ) -> Floats:
        """Return the correlations, and ``-inf`` for layers that are not allowed."""
        retentions, caps = np.broadcast_arrays(retentions, caps)
        if highest is None:
            highest = self._least.highest_retention(caps)
        allowed = (retentions >= 0) & (retentions <= highest) & (retentions < caps)
        allowed &= self._kept(retentions, caps) > _ON_EDGE
        scores = np.full(len(caps), -np.inf)
        scores[allowed] = layer_correlations(
            self.loss, retentions[allowed], caps[allowed], tolerance
        )
        return np.where(np.isnan(scores), -np.inf, scores)


def _best(candidates: list[Candidate]) -> Candidate:
    """Return the first candidate that is the best to within rounding."""
    highest = max(candidate.correlation for candidate in candidates)
    return next(c for c in candidates if c.correlation >= highest - _TIE)


def _sweep(loss: Loss, points: Floats, allowed: Indices, least: float) -> tuple[Indices, Floats]:
    """Return the best retention's index for each point as the cap, and its correlation.

    They are -1 and 0 where that is below ``least``.
    """
    bands = measure_bands(
        loss, np.append(-np.inf, points), np.append(points, np.inf), tolerance=ROUGH
    )
    # In standard deviations, so that the kernel's fourth powers stay in range.
    unit = loss.std()
    cells = np.array([bands.mean / unit, bands.slack / unit, bands.variance / unit / unit])
    below, above = np.empty((2, 3, len(points)))
    accumulate(cells, below, above)
    best, correlation = np.empty(len(points), dtype=np.intp), np.empty(len(points))
    best_retentions(cells[:, :-1].copy(), below, above, allowed, best, correlation, least)
    return best, correlation
