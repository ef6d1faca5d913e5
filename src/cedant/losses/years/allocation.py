"""Dividing a total's TVaR or price among its lines.

Under a distortion ``g``, the years whose total is ``s`` share the weight
``g(P(total >= s)) - g(P(total > s))``, and a line's part is its weighted mean. The TVaR has
``g(q) = min(q / (1 - level), 1)``.
"""

import math
from typing import Any

import numpy as np

from cedant._arrays import Floats, Function, Indices
from cedant._checks import OPEN_FRACTION
from cedant.errors import InputError
from cedant.losses.years.rows import add_lines

# Totals that differ by less than this part are equal but for rounding, as behind a stop loss.
_TIE = 1e-13


def distortion_for(level: float | None, principle: Any) -> Function:
    """Return the distortion of a TVaR, or that of a principle."""
    if (level is None) == (principle is None):
        raise InputError(
            "give either level=, for shares of the TVaR, or principle=, for shares of a price"
        )
    if level is not None:
        tail = 1 - OPEN_FRACTION.number("level", level)
        return lambda chance: np.minimum(chance / tail, 1)
    if isinstance(principle, type) or not hasattr(principle, "distort"):
        raise InputError(
            f"only a distortion's price can be allocated, not that of {principle!r}; use "
            "premiums.Wang(0.3), ProportionalHazard or Distortion"
        )
    return principle.distort


def allocate(by_line: Floats, distort: Function) -> Floats:
    """Return each line's part, from the totals as [line, year]."""
    order, weights = _weights(add_lines(by_line), distort)
    return np.array([np.sum(line[order] * weights) for line in by_line])


def describe(by_line: Floats, distort: Function) -> dict[str, Floats]:
    """Return the columns of ``YearTable.allocation``."""
    order, weights = _weights(add_lines(by_line), distort)
    by_rank = np.diff(distort(np.linspace(0, 1, len(order) + 1)))
    mean = by_line.mean(axis=1)
    ranked = (np.sort(line)[::-1] for line in by_line)
    alone, errors = np.array([(np.sum(own * by_rank), _error(own, by_rank)) for own in ranked]).T
    allocated = np.array([np.sum(line[order] * weights) for line in by_line])
    return {
        "mean": mean,
        "alone": alone,
        "allocated": allocated,
        "allocated_stderr": np.array([_error(line[order], weights) for line in by_line]),
        "capital": allocated - mean,
        "diversification": alone - allocated,
        "mean_stderr": by_line.std(axis=1) / math.sqrt(len(order)),
        "alone_stderr": errors,
    }


def _weights(total: Floats, distort: Function) -> tuple[Indices, Floats]:
    """Return the years from the worst down, and the weight of each."""
    order = np.argsort(-total)
    ranked = total[order]
    falls = np.flatnonzero(ranked[:-1] - ranked[1:] > _TIE * np.abs(ranked[:-1])) + 1
    edges = np.concatenate([[0], falls, [len(total)]])
    sizes = np.diff(edges)
    return order, np.repeat(np.diff(distort(edges / len(total))) / sizes, sizes)


def _error(line: Floats, weights: Floats) -> float:
    """Return the standard error of the weighted mean, for years ranked from the worst down."""
    size = len(line)
    if size < 2:
        return math.inf
    # One more year adds its own weighted loss, and moves each better year down to a lower weight.
    # That loses the line's typical amount at those ranks, which is a mean over neighbours.
    ranks = np.arange(size)
    reach = np.ceil(np.sqrt(ranks + 1)).astype(np.intp)
    low, high = np.maximum(ranks - reach, 0), np.minimum(ranks + reach + 1, size)
    running = np.append(0, np.cumsum(line))
    typical = (running[high] - running[low]) / (high - low)
    lost = np.cumsum((typical * -np.diff(weights, append=weights[-1]))[::-1])[::-1]
    return math.sqrt(size) * float(np.std(weights * line - lost, ddof=1))
