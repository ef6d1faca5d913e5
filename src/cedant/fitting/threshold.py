"""Where a generalised Pareto tail may begin.

A low threshold gives the fit more claims, and a high one less bias. So we start at the largest
n^(2/3) / log log n of n claims (a known rule of thumb), and move up only on evidence: to the
first threshold at which, as at the next two, an Anderson-Darling test accepts the generalised
Pareto law. A fixed share would leave the bias in however large a sample, since the test seldom
sees it. The rule draws no random numbers, and depends neither on the currency nor on the order of
the claims.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.errors import FitError
from cedant.fitting.goodness import distances
from cedant.fitting.sample import Sample, Tally
from cedant.fitting.severity import fit_tallies
from cedant.losses.families.pareto import GeneralizedPareto

#: A tail with fewer uncensored claims than this is warned of, and is never suggested.
FEW = 30
# Each candidate keeps this share of the last one's tail, and this many must pass in a row.
_SHRINK, _RUN = 0.8, 3
# The statistic's 95% points with both parameters estimated, from 4,000 simulated samples of 200
# claims for each shape.
_SHAPES = (-0.5, -0.25, 0.0, 0.25, 0.5, 1.0)
_CRITICAL = (1.21, 1.05, 0.94, 0.89, 0.85, 0.76)


class Suggestion(NamedTuple):
    """A threshold, and whether the generalised Pareto law passed the test from there on."""

    threshold: float
    passed: bool


def suggest_threshold(sample: Sample) -> Suggestion:
    """Return the lowest candidate that passes, or failing that the one that comes nearest."""
    claims = Tally.of(sample.values)
    candidates = list(dict.fromkeys(_candidates(claims, sample.tallies.exact)))
    if not candidates:
        raise FitError(
            f"too few tail losses to suggest a threshold: it takes {FEW} uncensored claims of "
            f"several amounts in the upper half of the {len(sample.values):,} claims; pass "
            "threshold=, or fit a family to all claims"
        )

    @cache
    def misfit(position: int) -> float:
        return _misfit(sample, claims, candidates[position])

    positions = range(len(candidates))
    for first in positions:
        if all(misfit(position) <= 1 for position in positions[first : first + _RUN]):
            return Suggestion(candidates[first], passed=True)
    return Suggestion(candidates[min(positions, key=misfit)], passed=False)


def _candidates(claims: Tally, exact: Tally) -> Iterator[float]:
    """Yield rising thresholds, each midway between two amounts so that it splits no tie."""
    size = claims.total
    known = np.append(np.cumsum(exact.counts[::-1])[::-1], 0)
    # Claims at the policy limit tell little of the shape, so only the others are counted.
    most = min(max(size ** (2 / 3) / math.log(math.log(size + 3)), 100), size / 2)
    for step in itertools.count():
        last = int(exact.amounts.searchsorted(claims.amounts[0], side="right"))
        first = max(int((-known).searchsorted(-most * _SHRINK**step)), last)
        if known[first] < FEW or len(exact.amounts) - first < 5:
            return
        above = claims.amounts.searchsorted(exact.amounts[first])
        yield float(claims.amounts[above - 1] / 2 + claims.amounts[above] / 2)


def _misfit(sample: Sample, claims: Tally, threshold: float) -> float:
    """Return the Anderson-Darling statistic of the tail over its 95% point."""
    above = sample.values > threshold
    limits = sample.values[above & sample.censored]
    exact = _unrounded(Tally.of(sample.values[above & ~sample.censored]), claims.amounts)
    values = np.concatenate([exact, limits])
    tail = Sample(values, np.arange(len(values)) >= len(exact), np.full(len(values), threshold))
    try:
        fit = fit_tallies(tail.tallies, GeneralizedPareto)
    except FitError:
        return math.inf
    critical = np.interp(vars(fit.loss)["shape"], _SHAPES, _CRITICAL)
    return float(distances(fit.loss, tail).ad / critical)


def _unrounded(tail: Tally, amounts: Floats) -> Floats:
    """Spread tied claims evenly around their amount, so that rounding is not taken for misfit."""
    at = amounts.searchsorted(tail.amounts)
    gaps = np.append(np.diff(amounts), np.inf)
    counts = tail.counts.astype(int)
    widths = np.repeat(np.minimum(gaps[at - 1], gaps[at]), counts)
    ranks = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(tail.amounts, counts) + widths * (
        (ranks + 0.5) / np.repeat(counts, counts) - 0.5
    )
