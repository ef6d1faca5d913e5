"""Every tail that the claims leave open, each with its weight."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from cedant._arrays import Floats, Indices
from cedant.fitting.predictive.observed import Cells, Observed
from cedant.fitting.predictive.posterior import posterior
from cedant.fitting.predictive.tails import TAILS, WeibullTail

# The range of the claims is cut into so many cells of equal ratio, besides those at thresholds.
_CELLS = 32
# Beyond the largest claim the cells widen by this factor each, until they span so many e-folds.
_WIDENING, _FARTHEST = 1.07, 36.0
# Before any claim is seen, each threshold weighs this many times the one below. A tail's law holds
# the better the further out; and the evidence charges a higher threshold for a whole new law in the
# band below it, though that law is much like its neighbours.
_HIGHER_THRESHOLD = 2.0
# A threshold with less weight is dropped, so that the claims below the others stay as they are.
_SLIGHT = 1e-3
# A single tail with less weight is dropped too, to save time.
_NEGLIGIBLE = 1e-8


class Tails(NamedTuple):
    """Many tails on the same rising ``amounts``, of which the first is the least threshold."""

    amounts: Floats
    #: Each tail's ``-log P(X > amount | X > its threshold)``, as [tail, amount].
    hazards: Floats
    weights: Floats
    #: Where among the amounts each tail begins, and where the largest claim lies.
    starts: Indices
    largest: int
    #: The thresholds that were tried, and the weights as [threshold, family].
    thresholds: Floats
    table: Floats


def open_tails(claims: Observed, thresholds: Floats, floor: float) -> Tails:
    """Weigh each family at each threshold. The tails are those of claims above ``floor``."""
    edges = _edges(thresholds, float(claims.amounts[-1]), floor)
    cells, starts, last = claims.cells(edges), edges.searchsorted(thresholds), len(edges) - 1
    posteriors = [[posterior(tail, cells.between(at, last)) for tail in TAILS] for at in starts]
    evidence = np.array([[each.log_evidence for each in row] for row in posteriors])
    table = special.softmax(evidence + _below(cells, starts)[:, None])
    table[table.sum(axis=1) < _SLIGHT] = 0
    table /= table.sum()

    lowest = max(thresholds[table.any(axis=1)][0], floor)
    amounts = np.append(edges[edges >= lowest], edges[-1] * np.exp(_beyond(cells.edges[-1])))
    hazards, weights, firsts = [], [], []
    for row, column in np.argwhere(table > _NEGLIGIBLE):
        points, shares, _ = posteriors[row][column]
        shares = shares * table[row, column]
        kept = shares > _NEGLIGIBLE
        logs = np.log(np.maximum(amounts / thresholds[row], 1))
        curves = TAILS[column].hazards(points[:, kept], logs)
        # Under a listing threshold above its own, a tail counts from there.
        hazards.append(curves - curves[:, :1])
        weights.append(shares[kept])
        firsts.append(np.full(kept.sum(), amounts.searchsorted(thresholds[row])))
    every = np.concatenate(weights)
    return Tails(
        amounts,
        np.vstack(hazards),
        every / every.sum(),
        np.concatenate(firsts),
        int(amounts.searchsorted(edges[-1])),
        thresholds,
        table,
    )


def _edges(thresholds: Floats, largest: float, floor: float) -> Floats:
    fixed = np.union1d(thresholds, [max(floor, thresholds[0]), largest])
    logs = np.log(fixed / fixed[0])
    even = logs[-1] * np.arange(_CELLS) / _CELLS
    # A sliver of a cell would have no digits left in its hazard.
    apart = np.abs(even[:, None] - logs).min(axis=1) > logs[-1] / _CELLS / 7
    return np.union1d(fixed, fixed[0] * np.exp(even[apart]))


def _below(cells: Cells, starts: Indices) -> Floats:
    """Return each threshold's log prior weight, plus the log evidence of the claims below it.

    All thresholds must explain the same claims. So each band between two of them has a Weibull
    hazard of its own, which counts for the thresholds above it.
    """
    bands = [
        posterior(WeibullTail(), cells.between(low, high)).log_evidence
        + math.log(_HIGHER_THRESHOLD)
        for low, high in itertools.pairwise(starts)
    ]
    return np.cumsum([0.0, *bands])


def _beyond(span: float) -> Floats:
    """Return the logarithms of the amounts beyond the largest claim, over it."""
    first = span / _CELLS
    steps = math.log1p(_FARTHEST * (_WIDENING - 1) / first) / math.log(_WIDENING)
    return np.cumsum(first * _WIDENING ** np.arange(math.ceil(steps)))
