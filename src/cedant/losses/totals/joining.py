"""Joining the answers of a total's lattices into one law, which has a tail and the exact mean."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.combined.tabulated import Tabulated
from cedant.losses.families.pareto import Exponential
from cedant.losses.totals.random_sum import PROMISE, Curve, Total
from cedant_kernels.lattice import add_bulge, areas, make_falling

# A product of a few floats is within this of its true value.
_ROUNDING = 1e-15
# A chance so near 1 leaves nothing to extrapolate from, and must not give an infinite hazard.
_NEARLY_SURE = 0.999
# Matching the mean may move the quantiles at these shares of the positive totals by this much.
_CHECKED, _MOST_MOVE = np.linspace(0.01, 0.99, 99), PROMISE / 2


def join(total: Total, pieces: Sequence[tuple[Curve, float]]) -> Tabulated:
    """Return the law of curves from the top down, each with the amount above which it serves."""
    parts, high = [], math.inf
    for curve, low in pieces:
        parts.append(_between(curve, low, high))
        high = low
    x, reached, beyond = parts[0]
    if len(parts) > 1:
        x, reached, beyond = map(np.concatenate, zip(*parts[::-1], strict=True))
    reached[0] = 1
    make_falling(reached, beyond)  # which rounding and the seams may have spoilt
    largest = math.inf
    if not total.variance:
        largest = sum(term.count._most() * term.severity._end(+1) for term in total.terms)
    at_largest = largest * (1 - _ROUNDING)
    count = min(np.count_nonzero(beyond > total.floor), x.searchsorted(at_largest)) + 1
    x, reached, beyond = x[:count], reached[:count], beyond[:count]
    if x[-1] >= at_largest:
        x[-1], beyond[-1] = largest, 0
    if x[0] > 0:
        x, reached, beyond = np.append(0, x), np.append(1, reached), np.append(1, beyond)
    return Tabulated(x, reached, beyond, *_tail(total, x, beyond))


def _between(curve: Curve, low: float, high: float) -> tuple[Floats, Floats, Floats]:
    """Return the curve's points above ``low`` and up to ``high``, with both their chances."""
    x, continuous = curve.x, curve.beyond
    if not continuous.any():
        x, continuous = x[:1], continuous[:1]
    if curve.atoms.size:
        x = np.union1d(x, curve.atoms)
        continuous = curve.continuous(x)
    chosen = slice(*x.searchsorted([low, high], side="right"))
    x, continuous = x[chosen], continuous[chosen]
    return x, continuous + curve.atomic(x, inclusive=True), continuous + curve.atomic(x)


def _tail(total: Total, x: Floats, beyond: Floats) -> tuple[Loss, float]:
    """Return a loss and a threshold over which its excess is like the total's over ``x[-1]``."""
    claim = total.claim
    if beyond[-1] and total.claims and not claim._tail_rate():
        # Far out, a heavy-tailed total is its largest claim.
        chance = -math.log1p(-min(beyond[-1], _NEARLY_SURE)) / total.claims
        threshold = claim._quantile(np.minimum(chance, claim._chance(np.zeros(1), +1) / 2), +1)[0]
        return claim, float(min(threshold, max(x[-1], 0)))
    # A light tail goes on at the rate at which its chance last fell tenfold.
    earlier = max(int(np.count_nonzero(beyond > 10 * beyond[-1])) - 1, 0)
    scale = (x[-1] - x[earlier]) / np.log(beyond[earlier] / beyond[-1])
    return Exponential(scale=scale if 0 < scale < math.inf else abs(x[-1]) or 1.0), 0.0


class MeanMiss(NamedTuple):
    """How a new law falls short of the exact mean."""

    missing: float
    #: The area under its chances, and that of a bulge of size 1.
    area: float
    bulge: float
    #: What to say if it is too much.
    doubt: str | None


def mean_miss(total: Total, law: Tabulated, untouched: float = 0.0) -> MeanMiss:
    """Compare a new law with the exact mean. A bulge leaves the chances below ``untouched``."""
    mean = total.claims * total.claim.stop_loss(0)
    if math.isinf(mean):
        return MeanMiss(0.0, 0.0, 0.0, None)
    area, bulge = areas(law.x, law.reached, law.beyond, untouched)
    found = law.x[0] + area + law._tail_moments(law.x[-1:], np.array([np.inf]), 1).item()
    too_far = abs(found - mean) > PROMISE * (mean + abs(law.x[0]))
    doubt = f"its mean is {found:.7g} and should be {mean:.7g}" if too_far else None
    return MeanMiss(mean - found, area, bulge, doubt)


def with_mean(law: Tabulated, miss: MeanMiss, untouched: float) -> Tabulated:
    """Give a new law the little that it misses of its mean, in its own arrays if it can."""
    top = law.beyond[0]
    if not abs(miss.missing) * (top - untouched) ** 3 < PROMISE * miss.bulge * top**2:
        return law
    if np.array_equal(law.beyond[:-1], law.reached[1:]):
        return law  # a law of steps alone is exact
    # A bulge leaves the atom at 0 and the far tail as they are. But where the density is low, it
    # moves a quantile far. A stretch moves all alike, but would carry any atom or end with it.
    size, stretch = miss.missing / miss.bulge, miss.missing / (law.x[0] + miss.area)
    may_stretch = law.beyond[-1] and law.x[0] >= 0 and not law._atoms().any()
    if may_stretch and _greatest_move(law, size, untouched) > max(_MOST_MOVE, abs(stretch)):
        return law if untouched else replace(law, x=law.x * (1 + stretch))
    for chances in (law.reached, law.beyond):
        add_bulge(chances, top, size, untouched)
    return law


def _greatest_move(law: Tabulated, size: float, untouched: float) -> float:
    """Return about how far a bulge of this size would move a quantile, relatively."""
    chances = law.beyond[0] * _CHECKED
    before = law._isf(chances)
    add_bulge(chances, law.beyond[0], -size, untouched)
    return float(np.abs(law._isf(chances) / before - 1).max())
