"""Choosing the lattices for the law of a total.

The chance of a total below ``x`` depends only on claims below ``x``. So a coarse lattice can serve
the far tail and ever finer ones the amounts below, each checked against one of twice its step.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cedant._warn import warn
from cedant.errors import AccuracyError, AccuracyWarning, InputError
from cedant.losses.base import Loss
from cedant.losses.combined.tabulated import Tabulated, TailFirst
from cedant.losses.totals.joining import join, mean_miss, with_mean
from cedant.losses.totals.lattice import NEVER
from cedant.losses.totals.random_sum import PROMISE, Curve, Total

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
# A tail that is computed first has between these shares of the totals that are not 0. The rest
# must be enough to take up what the law misses of its mean.
_LEAST_TAIL, _MOST_TAIL = 0.2, 0.5
# A finer body moves the chances just above its seam, but none that is below this share of its own.
_CLEAR_OF_SEAM = 0.95
# Refunds may make up this share of the claims, as they do under a normal law far from 0.
_REFUNDS = 1e-6


class _Lattices(NamedTuple):
    """Curves from the top down, each with the amount above which it serves; then the last one."""

    settled: tuple[tuple[Curve, float], ...]
    last: Curve
    #: The amount up to which the last one serves.
    high: float
    #: Why they may miss the promise.
    doubt: str | None = None
    #: Whether the last one only stands in for finer ones.
    paused: bool = False

    @property
    def pieces(self) -> list[tuple[Curve, float]]:
        return [*self.settled, (self.last, -math.inf)]


def tabulate(total: Total, step: float | None = None, size: int | None = None) -> Tabulated:
    """Return the total's law, on lattices of its own choice unless ``step`` is given."""
    return _finish(total, _lay(total, step, size, may_pause=False), step)


@np.errstate(all="ignore")
def tabulate_tail_first(total: Total) -> Tabulated | TailFirst:
    """Do the same, but leave the body of a sample's total until it is asked for.

    Its steps can take twenty times as long as the tail.
    """
    stepped = not any(term.is_smooth or term.missing for term in total.terms)
    lattices = _lay(total, None, None, may_pause=stepped)
    if not lattices.paused:
        return _finish(total, lattices)
    tail = join(total, lattices.pieces)
    at_seam = tail._sf(np.array([lattices.high])).item()
    chance = min(_CLEAR_OF_SEAM * at_seam, _MOST_TAIL * total.positive)
    whole = partial(_resume, total, lattices, chance)
    return whole() if mean_miss(total, tail).doubt else TailFirst(tail, chance, whole)


@np.errstate(all="ignore")
def _resume(total: Total, paused: _Lattices, untouched: float) -> Tabulated:
    finer = _cover(total, paused.high, len(paused.last.x) - 1)
    rest = _refine(total, paused._replace(last=finer), may_pause=False)
    return _finish(total, rest, untouched=untouched)


@np.errstate(all="ignore")
def _lay(total: Total, step: float | None, size: int | None, *, may_pause: bool) -> _Lattices:
    if total.claims > _MOST_CLAIMS:
        raise InputError(
            f"the law of a total is computed for up to {_MOST_CLAIMS:.0e} claims on average, not "
            f"{total.claims:g}; check the count, or use method='normal'"
        )
    require_no_refunds(total.claim)
    if step is not None:
        size = size or min(math.ceil(_reach(total)[0] / step), _MOST)
        curve = total.curve(step, 0, max(size + size % 2, _SPARE_POINTS))
        return _Lattices((), curve, math.inf, _check_given(total, curve))
    high, curve = _reach(total)
    if total.on_lattice and (step := total.lattice_step):
        first = 2 * math.floor(total.lowest(step) / step / 2)
        size = 2 ** math.ceil(math.log2(max(high / step - first, _SPARE_POINTS) + _SPARE_POINTS))
        if _affordable(total, step, size):
            return _Lattices((), total.curve(step, first, size), high)
    return _refine(total, _Lattices((), curve, high), may_pause=may_pause)


def _refine(total: Total, start: _Lattices, *, may_pause: bool) -> _Lattices:
    """Add finer lattices below, and lengthen the last, until two steps agree everywhere."""
    settled, curve, high = start.settled, start.last, start.high
    size = len(curve.x) - 1
    for _ in range(_MOST_LATTICES):
        worst, low = _highest_error(total, curve, high), curve.x[0]
        if worst is None:
            return _Lattices(settled, curve, high)
        pauses = may_pause and curve.chance(np.array([worst]))[0] > _LEAST_TAIL * total.positive
        if pauses or worst - low < (high - low) / 2:
            high = min(worst + _SPARE_POINTS / 2 * curve.step, high)
            settled += ((curve, high),)
            if pauses:
                return _Lattices(settled, curve, high, paused=True)
        elif _affordable(total, curve.step / 2, 2 * size):
            size *= 2
        else:
            break
        curve = _cover(total, high, size)
    return _Lattices(settled, curve, high, f"the finest lattice is too coarse below {worst:.4g}")


@np.errstate(all="ignore")
def _finish(
    total: Total, lattices: _Lattices, step: float | None = None, untouched: float = 0.0
) -> Tabulated:
    """Join the lattices and warn of any doubt. Chances below ``untouched`` stay as they are."""
    law = join(total, lattices.pieces)
    miss = mean_miss(total, law, untouched)
    if not miss.doubt:
        law = with_mean(law, miss, untouched)
    if doubt := lattices.doubt or miss.doubt:
        remedy = "leave step and size out" if step else "compare it with simulate()"
        if total.recursive and not step:
            remedy = "use method='fft'"
        warn(
            f"the law of this total may miss its accuracy of {PROMISE:g}: {doubt}; {remedy}",
            AccuracyWarning,
        )
    return law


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
