"""Drawing claims. A law's type picks its routine, so a kernel compiles only the one it needs."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import extending
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import INNER, Floats, routine
from cedant_kernels.montecarlo.elementary import begin_exp, finish_exp, finish_expm1, log
from cedant_kernels.montecarlo.instructions import as_bits, as_float, fma, least, most, select
from cedant_kernels.montecarlo.streams import SPARE, Stream, fill_uniform, next_word, uniform
from cedant_kernels.montecarlo.vectors import MARKED, first_mark, mark_from, use_widest_vectors
from cedant_kernels.montecarlo.ziggurat import fill_exponential, fill_normal, one_normal

#: A table has this many cells for each halving of the tail chance, from 2**-53 up to 1/2.
CELLS, HALVINGS = 256, 52


class Exponential(NamedTuple):
    """``loc + scale * E`` for a standard exponential ``E``."""

    loc: float
    scale: float


class Pareto(NamedTuple):
    """``loc + scale * expm1(power * E)``."""

    loc: float
    scale: float
    power: float


class Weibull(NamedTuple):
    """``scale * E**power``."""

    scale: float
    power: float


class Normal(NamedTuple):
    """``loc + scale * Z`` for a standard normal ``Z``."""

    loc: float
    scale: float


class Lognormal(NamedTuple):
    """``scale * exp(sigma * Z)``."""

    scale: float
    sigma: float


class Gamma(NamedTuple):
    """``scale`` times a standard gamma variable, or over it if ``inverse``."""

    shape: float
    scale: float
    inverse: bool


class Sample(NamedTuple):
    """Values and cumulative chances; ``guide[i]`` is the first to reach ``i / len(guide)``."""

    values: Floats
    cumulative: Floats
    guide: NDArray[np.int64]


class Table(NamedTuple):
    """Each cell's mean quantile and its rise, as [cell, 2]; the lower tail comes first."""

    cells: Floats


def _exponential(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    fill_exponential(stream, out)
    for lane in range(LANES):
        out[lane] = fma(out[lane], law.scale, law.loc)


def _pareto(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    fill_exponential(stream, out)
    for lane in range(LANES):
        spare[lane], out[lane] = begin_exp(law.power * out[lane])
    for lane in range(LANES):
        out[lane] = fma(finish_expm1(spare[lane], out[lane]), law.scale, law.loc)


def _weibull(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    fill_exponential(stream, out)
    for lane in range(LANES):
        out[lane] = log(out[lane])
    _exponentiate(out, spare, law.power, law.scale)


def _normal(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    fill_normal(stream, out)
    for lane in range(LANES):
        out[lane] = fma(out[lane], law.scale, law.loc)


def _lognormal(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    fill_normal(stream, out)
    _exponentiate(out, spare, law.sigma, law.scale)


@routine
def _exponentiate(row: Floats, spare: Floats, power: float, scale: float) -> None:
    use_widest_vectors()
    for lane in range(LANES):
        spare[lane], row[lane] = begin_exp(power * row[lane])
    for lane in range(LANES):
        row[lane] = finish_exp(spare[lane], row[lane], scale)


def _gamma(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    # Marsaglia and Tsang (2000): propose d (1 + t)**3. A shape below 1 borrows from one above.
    d = law.shape + (2 / 3 if law.shape < 1 else -1 / 3)
    c = 1 / math.sqrt(9 * d)
    fill_normal(stream, out)
    fill_uniform(stream, spare)
    for lane in range(LANES):
        # The chance of rejection is at most 3 d t**4 / 4 min(1, 1 + t), which settles 99 in 100.
        t = c * out[lane]
        doubtful = spare[lane] * least(1.0, 1 + t) <= 0.75 * d * (t * t) * (t * t)
        out[lane] = 1 + t
        spare[lane] = select(doubtful, spare[lane], -1.0)
    for first in range(0, LANES, MARKED):
        doubts = mark_from(spare, first, 0.0)
        while doubts:
            lane = first + first_mark(doubts)
            out[lane] = _settle_gamma(stream, lane, d, out[lane], spare[lane])
            doubts &= doubts - 1
    factor = d / law.scale if law.inverse else d * law.scale
    for lane in range(LANES):
        out[lane] *= factor * out[lane] * out[lane]
    if law.shape < 1:
        fill_exponential(stream, spare)
        for lane in range(LANES):
            half, r = begin_exp(spare[lane] * (-1 / law.shape))
            out[lane] *= finish_exp(half, r, 1.0)
    if law.inverse:
        for lane in range(LANES):
            out[lane] = 1 / out[lane]


@routine
def _settle_gamma(stream: Stream, lane: int, d: float, v: float, u: float) -> float:
    """Put the proposal ``d v**3`` to the exact test, and draw anew until one passes."""
    while v <= 0 or log(1 - u) > 3 * d * (log(v) - (v - 1) * (1 - (v - 1) * (0.5 - (v - 1) / 3))):
        v = 1 + 1 / math.sqrt(9 * d) * one_normal(stream, lane)
        u = uniform(next_word(stream, lane))
        if u * least(1.0, v) > 0.75 * d * (v - 1) ** 4:
            break
    return v


def _sample(law: Any, stream: Any, out: Any, spare: Any) -> None:
    fill_uniform(stream, out)
    for lane in range(LANES):
        rank = np.uint64(law.guide[np.uint64(int(out[lane] * len(law.guide)))])
        while law.cumulative[rank] < out[lane]:
            rank += np.uint64(1)
        out[lane] = law.values[rank]


def _table(law: Any, stream: Any, out: Any, spare: Any) -> None:
    use_widest_vectors()
    fill_uniform(stream, out)
    for lane in range(LANES):
        # A float's exponent and first eight bits of fraction name its cell.
        bits = as_bits(least(out[lane], 1 - out[lane]))
        cell = (bits >> 44) - (1023 - 53) * CELLS
        stream[SPARE + lane] = cell + CELLS * HALVINGS * (out[lane] > 0.5)
        out[lane] = as_float((bits << 8) & (2**52 - 1) | 1023 << 52) - 1.5
    for lane in range(LANES):
        cell = np.uint64(stream[SPARE + lane])
        out[lane] = fma(out[lane], law.cells[cell, 1], law.cells[cell, 0])


_ROUTINES: dict[type, Callable[..., None]] = {
    Exponential: _exponential,
    Pareto: _pareto,
    Weibull: _weibull,
    Normal: _normal,
    Lognormal: _lognormal,
    Gamma: _gamma,
    Sample: _sample,
    Table: _table,
}


def draw(law: Any, stream: Stream, out: Floats, spare: Floats) -> None:
    """Draw ``LANES`` values of ``law``, overwriting ``spare``. Only kernels can call this."""
    raise NotImplementedError


def _choose(law: Any, stream: Any, out: Any, spare: Any) -> Callable[..., None]:
    return _ROUTINES[law.instance_class]


_overload: Any = extending.overload
_overload(draw, jit_options=INNER, strict=False)(_choose)


@routine
def pay(ramps: Floats, row: Floats, spare: Floats) -> None:
    """Replace claims by the payment on them, if there are ``ramps`` (k, 4).

    A ramp pays its share of the claim less its start, held between its floor and its width.
    """
    use_widest_vectors()
    for ramp in range(len(ramps)):
        start, floor, width, share = ramps[ramp, 0], ramps[ramp, 1], ramps[ramp, 2], ramps[ramp, 3]
        if not ramp:
            for lane in range(LANES):
                spare[lane], row[lane] = row[lane], 0
        for lane in range(LANES):
            row[lane] = fma(least(most(spare[lane] - start, floor), width), share, row[lane])
