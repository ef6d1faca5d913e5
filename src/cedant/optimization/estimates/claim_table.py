"""A severity read once into a table, from which any layer's claims are put on any lattice."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.inner import atoms_of, layer_moments
from cedant.losses.totals.counts import Count
from cedant.losses.totals.lattice import Discretized, by_fft
from cedant.losses.totals.random_sum import lower_bound
from cedant_kernels.lattice import cut_cells, cut_moments, cut_moments_at

# The table runs from this share of a middling claim to this multiple of the largest total sought.
_BELOW, _ABOVE = 1e-3, 1e4
# A sample's largest values are points of the table; the others are too close together to matter.
_ATOMS = 2000
# The error allowed in a cell, far below that of sharing a claim between two points.
_CELL_TOLERANCE = 1e-7
# The variance that rounding to the lattice adds is taken off again where the total is smooth: with
# so many claims of varied size, or so many steps' worth of claims that are smaller than a step.
_SMOOTH, _MANY = 5, 100
# Chernoff's bound is tried with claims held to these shares of the total's scale.
_CAPS = np.geomspace(1e-9, 1, 46)
# With fewer claims a year, that bound saves too little of a lattice to be worth its time.
_WORTH_A_BOUND = 500


class Cut(NamedTuple):
    """A claim without its part in ``limit`` xs ``retention``, and then held to ``cap``."""

    retention: float
    limit: float
    cap: float = math.inf


@dataclass(frozen=True, eq=False)
class ClaimTable:
    """A ``count`` of Panjer's class, of claims of ``severity``, for totals up to ``reach``.

    A claim is in effect shared between the table's amounts around it, which keeps its mean. They
    are ``spacing`` apart, relative to their size.
    """

    count: Count
    severity: Loss
    reach: float
    spacing: float

    @property
    def end(self) -> float:
        """The amount above which the table knows no claim."""
        return _ABOVE * self.reach

    def moments(self, cut: Cut) -> tuple[float, float]:
        """Return the first two moments of a cut claim."""
        return cut_moments(self._rows, *cut)

    def lowest(self, cut: Cut, step: float) -> float:
        """Return an amount that the total surely exceeds, on a lattice of this step."""
        if self.count.mean < _WORTH_A_BOUND:
            return 0.0
        caps = np.minimum(self._caps, cut.cap)
        moments = np.empty((2, len(caps)))
        cut_moments_at(self._rows, cut.retention, cut.limit, caps, moments)
        return lower_bound(self.count, caps, moments[0], moments[1], step)

    def total(self, cut: Cut, step: float, first: int, size: int) -> tuple[Floats, Floats]:
        """Return the chances that the total exceeds ``first``, ... steps, as ``by_fft`` does."""
        return by_fft([self.discretized(cut, step, size)], first)

    def discretized(self, cut: Cut, step: float, size: int) -> Discretized:
        """Return the cut claims on a lattice."""
        cells = np.empty(size)
        fine, coarse, peak = cut_cells(self._rows, *cut, step, cells)
        blur = 0.0, 0.0
        if self._is_smooth(float(cells[0]), peak):
            cap = min(cut.cap, step * size)
            square = cut_moments(self._rows, cut.retention, cut.limit, cap)[1] / step**2
            blur = fine - square, coarse - square / 4
        return Discretized(self.count, cells, blur=blur)

    def _is_smooth(self, positive: float, peak: float) -> bool:
        many_small = self.count.mean * positive > _MANY and positive < 1 / 2
        # Claims at the retention, or at any one amount, add up to steps and not to a smooth law.
        return many_small or self.count.mean * (positive - peak) > _SMOOTH

    @cached_property
    def _caps(self) -> Floats:
        caps = self.reach * _CAPS
        return caps[caps >= self._rows[0, 1]]

    @cached_property
    def _rows(self) -> Floats:
        """Amounts, and the integrals of ``S(x)`` and of ``2 x S(x)`` from each to the last."""
        severity = self.severity
        low = _BELOW * min(severity.isf(severity.sf(0) / 2), self.reach)
        x = np.geomspace(low, self.end, int(math.log(self.end / low) / self.spacing))
        atoms = atoms_of(severity)[-_ATOMS:]
        x = np.union1d(np.append(x, 0), atoms[(atoms > 0) & (atoms < self.end)])
        cells = layer_moments(severity, x[:-1], np.diff(x), 1, tolerance=_CELL_TOLERANCE)[0]
        rows = np.zeros((3, len(x)))
        rows[0] = x
        rows[1:, :-1] = np.cumsum([cells[::-1], ((x[:-1] + x[1:]) * cells)[::-1]], axis=1)[:, ::-1]
        return rows
