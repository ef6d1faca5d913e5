"""Weighted, truncated and censored claims, reduced to what the tails' likelihood needs."""

from typing import NamedTuple, Self

import numpy as np

from cedant._arrays import Flags, Floats, Indices

# Rounding in another currency must not move a claim that lies on an edge into the next cell.
_NUDGE = 1e-9


class Cells(NamedTuple):
    """Claims on a scale of logarithms, as a life table holds lives on a scale of ages.

    A law with the Pareto index ``a`` in a cell has the log-likelihood ``claims * log(a) - a *
    exposure`` there, up to a constant. That takes in weights, censoring, truncation and ties, and
    costs the same for any number of claims.
    """

    #: The logarithms of the cells' edges over the first.
    edges: Floats
    #: The weight of the uncensored claims in each cell.
    claims: Floats
    #: How much of each cell the claims were seen to pass through, added up.
    exposure: Floats

    def between(self, first: int, last: int) -> Self:
        """Return the cells from one edge to another."""
        edges = self.edges[first : last + 1] - self.edges[first]
        return type(self)(edges, self.claims[first:last], self.exposure[first:last])

    def log_likelihood(self, hazards: Floats) -> Floats:
        """Score laws by their cumulative hazards, given as [law, edge]."""
        indices = np.diff(hazards) / np.diff(self.edges)
        scores = np.log(indices) @ self.claims - indices @ self.exposure
        return np.where(np.isnan(scores), -np.inf, scores)


class Steps(NamedTuple):
    """The claims' own law."""

    #: The distinct uncensored amounts.
    amounts: Floats
    #: ``-log P(X > x)`` once 0, 1, ... of them are passed, and its variance by Greenwood's formula.
    hazards: Floats
    variances: Floats

    def passed(self, x: Floats | float) -> Indices:
        """Return how many of the amounts are at most ``x``."""
        return self.amounts.searchsorted(x, side="right")


class Observed(NamedTuple):
    """Claims in rising order. A claim whose amount is uncertain has several weighted entries."""

    amounts: Floats
    weights: Floats
    censored: Flags
    #: The amount that each had to exceed to be listed, or 0.
    truncated_at: Floats

    @classmethod
    def of(
        cls,
        amounts: Floats,
        weights: Floats | None = None,
        censored: Flags | None = None,
        truncated_at: Floats | None = None,
    ) -> Self:
        """Put the claims in order. By default each is whole, exact and not truncated."""
        size, order = len(amounts), np.argsort(amounts)
        return cls(
            amounts[order],
            np.ones(size) if weights is None else weights[order],
            np.zeros(size, dtype=bool) if censored is None else censored[order],
            np.zeros(size) if truncated_at is None else truncated_at[order],
        )

    def above(self, amount: float) -> Self:
        """Return the larger claims."""
        first = self.amounts.searchsorted(amount, side="right")
        return type(self)(*(column[first:] for column in self))

    def steps(self) -> "Steps":
        """Return Kaplan and Meier's estimate, for claims none of which is below a truncation."""
        starts = np.flatnonzero(np.diff(self.amounts, prepend=-1))
        claims = np.add.reduceat(self.weights * ~self.censored, starts)
        at_risk = np.cumsum(self.weights[::-1])[::-1][starts]
        claims, at_risk, starts = (column[claims > 0] for column in (claims, at_risk, starts))
        left = np.maximum(at_risk - claims, 0)
        hazards, variances = np.log1p(claims / left), claims / at_risk / left
        return Steps(
            self.amounts[starts], *(np.cumsum(np.append(0, c)) for c in (hazards, variances))
        )

    def cells(self, edges: Floats) -> Cells:
        """Tabulate the claims above the first of these amounts. None may exceed the last."""
        claims, logs = self.above(edges[0]), np.log(edges / edges[0])
        ends = np.log(claims.amounts / edges[0])
        entries = np.log(np.clip(claims.truncated_at, edges[0], claims.amounts) / edges[0])
        cell = np.maximum(logs.searchsorted(ends * (1 - _NUDGE)) - 1, 0)
        counts = np.bincount(cell, claims.weights * ~claims.censored, len(logs) - 1)
        passed = _passed(logs, ends, claims.weights) - _passed(logs, entries, claims.weights)
        return Cells(logs, counts, np.maximum(passed, 0))


def _passed(edges: Floats, ends: Floats, weights: Floats) -> Floats:
    """Return how much of each cell lies below the ``ends``, weighted and added up."""
    cell, size = np.maximum(edges.searchsorted(ends) - 1, 0), len(edges) - 1
    further = weights.sum() - np.cumsum(np.bincount(cell, weights, size))
    return np.bincount(cell, weights * (ends - edges[cell]), size) + further * np.diff(edges)
