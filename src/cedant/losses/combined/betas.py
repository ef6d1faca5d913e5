"""A mixture of any number of beta laws, each stretched to a maximum of its own."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from cedant._arrays import Floats, Indices
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Delegate
from cedant.losses.combined.tabulated import Tabulated
from cedant.losses.families.pareto import Exponential
from cedant.losses.numerics.quadrature import dot
from cedant_kernels.betas import GRID, add_betas

# The widest panels span so many e-folds. Their narrowest parts are cells of 6e-5 of an amount,
# so that even a spike lies within the accuracy promised for a total.
_WIDTH = 4.0
_LEVELS, _NODES, _CELLS = GRID
# The grid starts at this share of the mean of the smallest laws, and has at most so many panels.
_LOWEST, _MOST_ROOTS = 1e-7, 12
# Laws that together have less than this share of the weight do not set that start.
_FEW = 1e-4
# Cells are joined while a line misses the chances by less than this share of the smaller tail, or
# the amounts by less than this share of themselves.
_STRAIGHT = 1e-7
# Laws in one call of the kernel, between which Ctrl-C is heard.
_BATCH = 2**15
# Rows of a product so small that BLAS starts no threads for it.
_ROWS = 256


@dataclass(frozen=True, eq=False, repr=False)
class BetaMixture(Delegate):
    """The loss ``maximum * Beta(alpha, beta)`` of one of many events, chosen by ``weight``.

    Whole moments are exact. The law is tabulated when first needed, in time linear in the events.
    """

    weight: Floats
    alpha: Floats
    beta: Floats
    maximum: Floats

    def __repr__(self) -> str:
        return f"BetaMixture({len(self.weight):,} events up to {self._end(+1):g})"

    def _summary(self) -> dict[str, object]:
        return {"events": len(self.weight), "mean": self.mean(), "largest": self._end(+1)}

    def mean(self) -> float:
        return float(dot(self.weight, self._means))

    def var(self) -> float:
        means = self._means
        within = means * (self.maximum * self.beta / (self.alpha + self.beta))
        within /= self.alpha + self.beta + 1
        return float(dot(self.weight, within + (means - self.mean()) ** 2))

    @cached_property
    def _means(self) -> Floats:
        return self.maximum * self.alpha / (self.alpha + self.beta)

    @cached_property
    def _greatest(self) -> float:
        return float(self.maximum.max())

    def _support(self) -> tuple[float, float]:
        return 0.0, self._greatest

    def _limited(self, x: Floats, order: float) -> Floats:
        if order < 1 or order % 1 or not np.isposinf(x).any():
            return super()._limited(x, order)
        moments = self._means
        for k in range(1, int(order)):
            moments = moments * self.maximum * (self.alpha + k) / (self.alpha + self.beta + k)
        result, finite = np.full(len(x), dot(self.weight, moments)), x < math.inf
        if finite.any():
            result[finite] = super()._limited(x[finite], order)
        return result

    def _scaled(self, factor: float) -> Loss:
        return BetaMixture(self.weight, self.alpha, self.beta, factor * self.maximum)

    @cached_property
    def _law(self) -> Loss:
        small = np.quantile(self._means, _FEW, weights=self.weight, method="inverted_cdf")
        roots = min(math.ceil(math.log(self._greatest / small / _LOWEST) / _WIDTH), _MOST_ROOTS)
        # The grid ends at the greatest loss, so it is the same in any currency.
        masses = self._cell_masses(np.log(self.maximum / self._greatest) + roots * _WIDTH, roots)
        x = self._greatest * np.exp(np.linspace(-roots * _WIDTH, 0, len(masses) + 1))
        beyond = np.minimum(np.append(np.cumsum(masses[::-1])[::-1], 0), 1)
        kept = _corners(x, beyond)
        x, beyond = np.append(0, x[kept]), np.append(1, beyond[kept])
        return Tabulated(x, beyond, beyond, Exponential(scale=self._greatest), 0.0)

    def _cell_masses(self, tops: Floats, roots: int) -> Floats:
        nodes = (legendre.leggauss(_NODES)[0] + 1) / 2
        narrowest = roots * 2 ** (_LEVELS - 1)
        heights, masses = np.zeros((2 * narrowest - roots, _NODES)), np.zeros(narrowest * _CELLS)
        for start in range(0, len(tops), _BATCH):
            some = slice(start, start + _BATCH)
            shapes = self.alpha[some], self.beta[some]
            laws = np.column_stack(
                [self.weight[some], *shapes, special.betaln(*shapes), tops[some]]
            )
            add_betas(laws, _WIDTH, nodes, heights, masses)

        # Each panel's polynomial is handed down to its halves, and the last ones to their cells.
        to_halves = _interpolation(nodes, np.append(nodes, nodes + 1) / 2)
        level = heights[:roots]
        while (panels := len(level)) < narrowest:
            handed = _times(level, to_halves).reshape(-1, _NODES)
            level = handed + heights[2 * panels - roots : 4 * panels - roots]
        gauss = (legendre.leggauss(2)[0] + 1) / 2
        places = (np.arange(_CELLS) + gauss[:, None]) / _CELLS
        to_cells = np.mean([_interpolation(nodes, row) for row in places], axis=0)
        masses += _times(level, to_cells).ravel() * (roots * _WIDTH / len(masses))
        return np.maximum(masses, 0)


def _interpolation(nodes: Floats, places: Floats) -> Floats:
    """Return the matrix [node, place] that takes a polynomial from one set of points to another."""
    known, sought = (legendre.legvander(2 * x - 1, len(nodes) - 1) for x in (nodes, places))
    return np.linalg.solve(known.T, sought.T)


def _times(rows: Floats, matrix: Floats) -> Floats:
    return np.concatenate([rows[k : k + _ROWS] @ matrix for k in range(0, len(rows), _ROWS)])


def _corners(x: Floats, beyond: Floats) -> Indices:
    """Return the points that a line between their neighbours cannot replace."""
    last = len(x) - 1
    needed = np.zeros(len(x), dtype=bool)
    needed[:: last & -last] = True  # the ends of the longest stretches that halve down to a cell
    half = 1
    while last % (2 * half) == 0:
        low, middle, high = _shifted(last, half, half)
        slope = (beyond[low] - beyond[high]) / (x[high] - x[low])
        miss = np.abs(beyond[high] + slope * (x[high] - x[middle]) - beyond[middle])
        # Near 1, a chance has no digits below the rounding of a long sum.
        smaller = np.minimum(beyond[middle], 1 + _STRAIGHT - beyond[middle])
        bent = miss > _STRAIGHT * np.maximum(smaller, slope * x[middle])
        if half > 1:
            left, _, right = _shifted(last, half, half // 2)
            bent |= needed[left] | needed[right]
        needed[middle] |= bent
        half *= 2
    return np.flatnonzero(needed)


def _shifted(last: int, half: int, by: int) -> list[slice]:
    """Return the odd multiples of ``half`` below ``last``: moved down, unmoved and moved up."""
    return [slice(half + move, last + move, 2 * half) for move in (-by, 0, by)]
