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
from cedant.losses.totals.random_sum import Curve, Total

#: The promised relative error in VaR and TVaR, and how far the doubled step may be from the step.
PROMISE, _AGREEMENT = 1e-4, 4e-5
#: The promise holds from this share of the totals that are not 0.
_LOWEST_LEVEL = 1e-3
_FEWEST, _MOST, _MOST_PRODUCTS, _MOST_LATTICES = 2**12, 2**21, 2**35, 300


def tabulate(total: Total, step: float | None = None, size: int | None = None) -> Loss:
    """Return the total's law, on lattices of its own choice unless ``step`` is given."""
    with np.errstate(all="ignore"):
        require_no_refunds(total.severity)
        if step is None:
            pieces, doubt = _refine(total)
        else:
            size = size or min(math.ceil(_reach(total)[0] / step), _MOST)
            curve = total.curve(step, 0, max(size + size % 2, 8))
            pieces, doubt = [(curve, -math.inf)], _check_given(total, curve)
        law = _join(total, pieces)
        law, miss = _match_mean(law, total.count.mean * total.severity.stop_loss(0))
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
        first = math.floor(total.lowest(step) / step)
        size = 2 ** math.ceil(math.log2(max(high / step - first + 8, 16)))
        if _affordable(total, step, size):
            return [(total.curve(step, first, size), -math.inf)], None
    pieces: list[tuple[Curve, float]] = []
    size = _FEWEST
    for _ in range(_MOST_LATTICES):
        worst = _highest_error(total, curve, high)
        low, step = curve.x[0], curve.x[2] - curve.x[1]
        if worst is None:
            return [*pieces, (curve, -math.inf)], None
        if worst - low < (high - low) / 2:
            high = worst + 4 * step
            pieces.append((curve, high))
        elif _affordable(total, step / 2, 2 * size):
            size *= 2
        else:
            break
        curve = _cover(total, high, size)
    return [*pieces, (curve, -math.inf)], f"the finest lattice is too coarse below {worst:.4g}"


def _reach(total: Total) -> tuple[float, Curve]:
    """Return the amount at which the total's chance falls to the floor, and a curve up to it."""
    high = total.highest()
    while True:
        curve = _cover(replace(total, recursive=False) if total.recursive else total, high, _FEWEST)
        end = curve.x[np.sum(np.minimum.accumulate(curve.chance(curve.x)) > total.floor) - 1]
        end = min(end + 2 * (curve.x[2] - curve.x[1]), high)
        if end - curve.x[0] > 0.7 * (high - curve.x[0]):
            return end, _cover(total, end, _FEWEST) if total.recursive else curve
        high = end


def _cover(total: Total, high: float, size: int) -> Curve:
    """Return a curve of ``size`` points that reaches a little beyond ``high``."""
    step = max(high, math.sqrt(total.variance)) / size * 1e-3
    # A longer step widens the law, which may call for a longer step.
    while (needed := (high - (low := total.lowest(2.2 * step))) / (size - 8)) > step:
        step = 1.05 * needed
    if total.lattice_step and total.lattice_step >= 2 * step:
        step = total.lattice_step / 2 / math.floor(total.lattice_step / 2 / step)
        low = total.lowest(2 * step)
    return total.curve(step, 2 * math.floor(low / step / 2), size)


def _affordable(total: Total, step: float, size: int) -> bool:
    if not total.recursive:
        return size <= _MOST
    largest = total.severity._quantile(np.array([1e-18 / max(total.count.mean, 1)]), +1)[0]
    return size <= 4 * _MOST and size * min(size, largest / step) <= _MOST_PRODUCTS


def _highest_error(
    total: Total, curve: Curve, high: float, lowest: float = _LOWEST_LEVEL
) -> float | None:
    """Return the highest amount up to ``high`` whose quantile the two steps dispute, if any."""
    x, coarse = curve.coarse
    chances = curve.chance(x) / total.positive
    slack = _AGREEMENT * (np.abs(x) + math.sqrt(total.variance)) * np.where(chances < 1e-5, 10, 1)
    noise = 0.1 * total.floor
    agreed = (coarse <= curve.continuous(x - slack) + noise) & (
        coarse >= curve.continuous(x + slack) - noise
    )
    # On the flat stretches of a staircase, rounding elsewhere must not dispute equal chances.
    agreed |= np.abs(coarse - curve.continuous(x)) <= noise
    # Nothing checks the first cell, so it must lie below the promised levels.
    agreed[0] &= curve.beyond[0] - coarse[0] < lowest * total.positive
    disputed = np.flatnonzero(~agreed & (x <= high) & (chances < 1 - lowest))
    return float(x[disputed[-1]]) if disputed.size else None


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
        x = curve.x if curve.beyond.any() else curve.x[:1]
        x = np.union1d(x, curve.atoms) if curve.atoms.size else x
        x = x[(x > low) & (x <= high)]
        beyond = curve.chance(x)
        parts.append([x, curve.chance(x, inclusive=True) if curve.atoms.size else beyond, beyond])
        high = low
    x, reached, beyond = map(np.concatenate, zip(*parts[::-1], strict=True))
    reached[0] = 1
    # Rounding and the seams must not make the chances rise.
    chances = np.minimum.accumulate(np.clip(np.column_stack([reached, beyond]).ravel(), 0, 1))
    reached, beyond = chances.reshape(-1, 2).T
    count = min(int(np.sum(beyond > total.floor)) + 1, len(x))
    largest = total.count._most() * total.severity._end(+1) if not total.variance else math.inf
    count = min(count, int(x.searchsorted(largest * (1 - 1e-15))) + 1)
    x, reached, beyond = (np.array(values[:count]) for values in (x, reached, beyond))
    if x[-1] >= largest * (1 - 1e-15):
        x[-1], beyond[-1] = largest, 0
    if x[0] > 0:
        x, reached, beyond = np.append(0, x), np.append(1, reached), np.append(1, beyond)
    return Tabulated(x, reached, beyond, *_tail(total, x, beyond))


def _tail(total: Total, x: Floats, beyond: Floats) -> tuple[Loss, float]:
    """Return a loss and a threshold over which its excess is like the total's over ``x[-1]``."""
    severity, claims = total.severity, total.count.mean
    if beyond[-1] and claims and not severity._tail_rate():
        # Far out, a heavy-tailed total is its largest claim.
        chance = min(-math.log1p(-min(beyond[-1], 0.999)) / claims, total._claim_chance / 2)
        threshold = severity._quantile(np.array([chance]), +1)[0]
        return severity, float(min(threshold, max(x[-1], 0)))
    earlier = max(int(np.sum(beyond > 10 * beyond[-1])) - 1, 0)
    scale = (x[-1] - x[earlier]) / np.log(beyond[earlier] / beyond[-1])
    return Exponential(scale=scale if 0 < scale < math.inf else abs(x[-1]) or 1.0), 0.0


def _match_mean(law: Tabulated, mean: float) -> tuple[Tabulated, str | None]:
    """Check the law against the exact mean, and spread the little it misses over its body."""
    if math.isinf(mean):
        return law, None
    widths = np.diff(law.x)
    remainder = law._tail_moments(law.x[-1:], np.array([np.inf]), 1).item()
    found = law.x[0] + widths @ (law.beyond[:-1] + law.reached[1:]) / 2 + remainder
    if abs(found - mean) > PROMISE * (mean + abs(law.x[0])):
        return law, f"its mean is {found:.7g} and should be {mean:.7g}"
    # The bulge leaves the atom at 0 and the far tail as they are.
    top = law.beyond[0]
    bulges = [np.where(c < top, c * c * (1 - c / top), 0) for c in (law.reached, law.beyond)]
    change = (mean - found) / (widths @ (bulges[1][:-1] + bulges[0][1:]) / 2)
    if not abs(change) * top < PROMISE or np.array_equal(law.beyond[:-1], law.reached[1:]):
        return law, None
    return replace(
        law, reached=law.reached + change * bulges[0], beyond=law.beyond + change * bulges[1]
    ), None


def require_no_refunds(severity: Loss) -> None:
    """Refuse claims that can be negative by enough to matter."""
    if severity._end(-1) >= 0:
        return
    below, above = (
        severity._moments(np.zeros(1), np.array([np.inf]), 1, s).item() for s in (-1, 1)
    )
    if below > 1e-6 * above or math.isinf(below):
        raise InputError(
            f"claims of {severity!r} are negative with the chance {severity.cdf(0):.2g}, which a "
            "lattice cannot hold; use simulate() or method='normal', or floor them with "
            "split(loss, StopLoss(retention=0)).ceded"
        )
