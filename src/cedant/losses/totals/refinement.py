"""Choosing the lattices for a total, and joining their answers into one law.

The chance of a total below ``x`` depends only on claims below ``x``. So a coarse lattice can serve
the far tail and ever finer ones the amounts below, each checked against one of twice its step.
"""

import math
from dataclasses import replace

import numpy as np

from cedant._arrays import Floats
from cedant._warn import warn
from cedant.errors import AccuracyError, AccuracyWarning, InputError
from cedant.losses.base import Loss
from cedant.losses.combined.tabulated import Tabulated
from cedant.losses.families.pareto import Exponential
from cedant.losses.totals.lattice import NEVER
from cedant.losses.totals.random_sum import PROMISE, Curve, Total
from cedant_kernels.lattice import add_bulge, areas, make_falling

# How far a quantile at the doubled step may be from that at the step, relative to its size.
_AGREEMENT = 4e-5
# Ten times beyond the last promised level, the two steps may be ten times further apart.
_REMOTE, _REMOTE_LEEWAY = 1e-5, 10
# The promise holds from this share of the totals that are not 0.
_LOWEST_LEVEL = 1e-3
# The points of a lattice, the products of a recursion (some ten seconds), the lattices of a law.
_FEWEST, _MOST, _MOST_PRODUCTS, _MOST_LATTICES = 2**12, 2**21, 2**35, 300
# With more claims a year than this, their rounding errors swamp the total's spread.
_MOST_CLAIMS = 1e12
# Points beyond the amount sought, since a curve's last heights lack their neighbours.
_SPARE_POINTS = 8
# A first lattice is laid again unless the total fills this much of it.
_WELL_FILLED = 0.7
# The search for a step starts this far below any that could serve, and overshoots by this factor.
_FIRST_STEP, _OVERSHOOT = 1e-3, 1.05
# A product of a few floats is within this of its true value.
_ROUNDING = 1e-15
# A chance so near 1 leaves nothing to extrapolate from, and must not give an infinite hazard.
_NEARLY_SURE = 0.999
# Refunds may make up this share of the claims, as they do under a normal law far from 0.
_REFUNDS = 1e-6


def tabulate(total: Total, step: float | None = None, size: int | None = None) -> Tabulated:
    """Return the total's law, on lattices of its own choice unless ``step`` is given."""
    if total.claims > _MOST_CLAIMS:
        raise InputError(
            f"the law of a total is computed for up to {_MOST_CLAIMS:.0e} claims on average, not "
            f"{total.claims:g}; check the count, or use method='normal'"
        )
    with np.errstate(all="ignore"):
        require_no_refunds(total.claim)
        if step is None:
            pieces, doubt = _refine(total)
        else:
            size = size or min(math.ceil(_reach(total)[0] / step), _MOST)
            curve = total.curve(step, 0, max(size + size % 2, _SPARE_POINTS))
            pieces, doubt = [(curve, -math.inf)], _check_given(total, curve)
        law = _join(total, pieces)
        miss = _match_mean(law, total.claims * total.claim.stop_loss(0))
    if doubt := doubt or miss:
        remedy = "leave step and size out" if step else "compare it with simulate()"
        if total.recursive and not step:
            remedy = "use method='fft'"
        warn(
            f"the law of this total may miss its accuracy of {PROMISE:g}: {doubt}; {remedy}",
            AccuracyWarning,
        )
    return law


def _refine(total: Total) -> tuple[list[tuple[Curve, float]], str | None]:
    """Return curves from the top down, each with the amount above which it serves."""
    high, curve = _reach(total)
    if total.on_lattice and (step := total.lattice_step):
        first = 2 * math.floor(total.lowest(step) / step / 2)
        size = 2 ** math.ceil(math.log2(max(high / step - first, _SPARE_POINTS) + _SPARE_POINTS))
        if _affordable(total, step, size):
            return [(total.curve(step, first, size), -math.inf)], None
    pieces: list[tuple[Curve, float]] = []
    size = _FEWEST
    for _ in range(_MOST_LATTICES):
        worst, low = _highest_error(total, curve, high), curve.x[0]
        if worst is None:
            return [*pieces, (curve, -math.inf)], None
        if worst - low < (high - low) / 2:
            high = worst + _SPARE_POINTS / 2 * curve.step
            pieces.append((curve, high))
        elif _affordable(total, curve.step / 2, 2 * size):
            size *= 2
        else:
            break
        curve = _cover(total, high, size)
    return [*pieces, (curve, -math.inf)], f"the finest lattice is too coarse below {worst:.4g}"


def _reach(total: Total) -> tuple[float, Curve]:
    """Return the amount at which the total's chance falls to the floor, and a curve up to it."""
    high = total.highest()
    quick = replace(total, recursive=False) if total.recursive else total
    while True:
        curve = _cover(quick, high, _FEWEST)
        chances = np.minimum.accumulate(curve.beyond + curve.atomic(curve.x))
        end = min(curve.x[np.sum(chances > total.floor) - 1] + 2 * curve.step, high)
        if end - curve.x[0] > _WELL_FILLED * (high - curve.x[0]):
            return end, _cover(total, end, _FEWEST) if total.recursive else curve
        high = end


def _cover(total: Total, high: float, size: int) -> Curve:
    """Return a curve of ``size`` points that reaches a little beyond ``high``."""
    step = _FIRST_STEP * max(high, math.sqrt(total.variance)) / size
    # A longer step widens the law, which may call for a longer step. The bound must hold at twice
    # the step too, and after the next overshoot.
    while True:
        low = total.lowest(2 * _OVERSHOOT**2 * step)
        needed = (high - low) / (size - _SPARE_POINTS)
        if not needed > step:
            break
        step = _OVERSHOOT * needed
    if total.lattice_step and total.lattice_step >= 2 * step:
        step = total.lattice_step / 2 / math.floor(total.lattice_step / 2 / step)
        low = total.lowest(2 * step)
    return total.curve(step, 2 * math.floor(low / step / 2), size)


def _affordable(total: Total, step: float, size: int) -> bool:
    if not total.recursive:
        return size <= _MOST
    largest = total.claim._quantile(np.array([NEVER / max(total.claims, 1)]), +1)[0]
    # A recursion takes a quarter of a transform's memory.
    return size <= 4 * _MOST and size * min(size, largest / step) <= _MOST_PRODUCTS


def _highest_error(
    total: Total, curve: Curve, high: float, lowest: float = _LOWEST_LEVEL
) -> float | None:
    """Return the highest amount up to ``high`` whose quantile the two steps dispute, if any."""
    x, coarse = curve.coarse
    before, after = curve.beyond[1::2], curve.beyond[2::2]
    fine = (before + after) / 2
    chances = (fine + curve.atomic(x)) / total.positive
    promised = (x <= high) & (chances < 1 - lowest)
    # On the flat stretches of a staircase, rounding elsewhere must not dispute equal chances.
    noise = total.floor / 10
    # Most points agree within their own cell, which needs no search.
    within_cell = np.clip(_AGREEMENT / curve.step * x, 0, 0.5) * np.maximum(before - after, 0)
    doubted = np.flatnonzero(promised & ~(np.abs(coarse - fine) <= noise + within_cell))
    at, seen = x[doubted], coarse[doubted]
    slack = _AGREEMENT * (np.abs(at) + math.sqrt(total.variance))
    slack[chances[doubted] < _REMOTE] *= _REMOTE_LEEWAY
    agreed = seen <= curve.continuous(at - slack) + noise
    agreed &= seen >= curve.continuous(at + slack) - noise
    if not agreed.all():
        return float(at[~agreed][-1])
    # Nothing checks the first cell, so it must lie below the promised levels.
    unchecked = promised[0] and not curve.beyond[0] - coarse[0] < lowest * total.positive
    return float(x[0]) if unchecked else None


def _check_given(total: Total, curve: Curve) -> str | None:
    missed = curve.chance(curve.x[-1:])[0]
    if missed > total.positive / 2:  # too little is known to extrapolate from
        raise AccuracyError(
            f"the lattice ends at {curve.x[-1]:.4g}, and misses {missed:.0%} of the totals; raise "
            "step or size, or leave them out"
        )
    if missed > PROMISE:
        return f"the lattice ends at {curve.x[-1]:.4g}, and the tail beyond is extrapolated"
    exact = total.on_lattice and curve.atoms.size
    worst = None if exact else _highest_error(total, curve, math.inf, lowest=0.5)
    return None if worst is None else f"the step is too long below {worst:.4g}"


def _join(total: Total, pieces: list[tuple[Curve, float]]) -> Tabulated:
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


def _match_mean(law: Tabulated, mean: float) -> str | None:
    """Check a new law against the exact mean, and spread the little it misses over its body."""
    if math.isinf(mean):
        return None
    area, bulge = areas(law.x, law.reached, law.beyond)
    found = law.x[0] + area + law._tail_moments(law.x[-1:], np.array([np.inf]), 1).item()
    if abs(found - mean) > PROMISE * (mean + abs(law.x[0])):
        return f"its mean is {found:.7g} and should be {mean:.7g}"
    # The bulge leaves the atom at 0 and the far tail as they are. A law of steps alone is exact.
    top, all_steps = law.beyond[0], np.array_equal(law.beyond[:-1], law.reached[1:])
    if abs(mean - found) * top < PROMISE * bulge and not all_steps:
        for chances in (law.reached, law.beyond):
            add_bulge(chances, top, (mean - found) / bulge)
    return None


def require_no_refunds(severity: Loss) -> None:
    """Refuse claims that can be negative by enough to matter."""
    if severity._end(-1) >= 0:
        return
    below, above = (
        severity._moments(np.zeros(1), np.array([np.inf]), 1, s).item() for s in (-1, 1)
    )
    if below > _REFUNDS * above or math.isinf(below):
        raise InputError(
            f"claims of {severity!r} are negative with the chance {severity.cdf(0):.2g}, which a "
            "lattice cannot hold; use simulate() or method='normal', or floor them with "
            "split(loss, StopLoss(retention=0)).ceded"
        )
