"""Joining the answers of a total's lattices into one law, which has a tail and the exact mean."""

import math
from collections.abc import Sequence
from dataclasses import replace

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


def mean_miss(total: Total, law: Tabulated) -> tuple[float, str | None]:
    """Return by how much a new law falls short of the exact mean, and say if that is too much."""
    mean = total.claims * total.claim.stop_loss(0)
    if math.isinf(mean):
        return 0.0, None
    area, _ = areas(law.x, law.reached, law.beyond)
    found = law.x[0] + area + law._tail_moments(law.x[-1:], np.array([np.inf]), 1).item()
    too_far = abs(found - mean) > PROMISE * (mean + abs(law.x[0]))
    return mean - found, f"its mean is {found:.7g} and should be {mean:.7g}" if too_far else None


def with_mean(law: Tabulated, missing: float, untouched: float) -> Tabulated:
    """Add the little that a new law misses of its mean, at the chances above ``untouched``."""
    if np.array_equal(law.beyond[:-1], law.reached[1:]):
        return law  # a law of steps alone is exact
    # A bulge leaves the atom at 0 and the far tail as they are.
    area, bulge = areas(law.x, law.reached, law.beyond, untouched)
    top = law.beyond[0]
    if not abs(missing) * (top - untouched) ** 3 < PROMISE * bulge * top**2:
        return law
    bulging = replace(law, reached=law.reached.copy(), beyond=law.beyond.copy())
    for chances in (bulging.reached, bulging.beyond):
        add_bulge(chances, top, missing / bulge, untouched)
    # Where the density is low, a small change of chance moves a quantile far. Stretching the
    # amounts moves all alike, but would carry any atom or greatest total with it.
    stretch = missing / (law.x[0] + area)
    if not law.beyond[-1] or law.x[0] < 0 or law._atoms().any():
        return bulging
    before, after = law._isf(top * _CHECKED), bulging._isf(top * _CHECKED)
    if (np.abs(after - before) <= max(_MOST_MOVE, abs(stretch)) * before).all():
        return bulging
    return law if untouched else replace(law, x=law.x * (1 + stretch))
