"""Exponential and normal draws by McFarland's (2016) form of the ziggurat.

Rectangles of equal area are stacked wholly beneath the density, so all but about one draw in 500
is a uniform times a width from a table. The rest come from the slivers beside the rectangles and
from the tail, by rejection. The law is exact, and the tails reach beyond a chance of 1e-19.
"""

import math

import numpy as np

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, routine, scalar
from cedant_kernels.montecarlo.elementary import log
from cedant_kernels.montecarlo.instructions import fma
from cedant_kernels.montecarlo.streams import SPARE, Stream, next_word, uniform
from cedant_kernels.montecarlo.vectors import (
    GATHERED,
    MARKED,
    first_mark,
    mark_from,
    scale_by_table,
    use_widest_vectors,
)

# A word's lowest 11 bits pick the rectangle; `uniform` reads its upper 52.
_SLOTS = 2048
# A table's rows. Each region has its inner and outer edge, the heights there, and the share of
# the regions up to it; the guide starts the search through those shares.
_INNER, _OUTER, _TOP, _BOTTOM, _SHARE, _GUIDE, _FACTS = range(7)
_LINEAR, _SQUARE, _RECTANGLES = range(3)


def _table(linear: float, square: float, area: float, start: float) -> Floats:
    """Stack rectangles under ``exp(-linear x - square x**2)``, which has this ``area``."""
    widths, heights = [math.inf], [0.0]
    x = start
    while True:
        for _ in range(50):
            height = math.exp(-x * (linear + square * x))
            slope = height * (1 - x * (linear + 2 * square * x)) - heights[-1]
            step = (x * (height - heights[-1]) - area / _SLOTS) / slope
            if slope >= 0 or step >= x or abs(step) < 1e-14 * x:
                break
            x -= step
        if slope >= 0 or step >= x:  # no further rectangle fits
            break
        widths.append(x)
        heights.append(height)
    count = len(widths) - 1
    inner, outer, top, bottom = [*widths[1:], 0], widths, [*heights[1:], 1], heights
    # The tail is covered by its tangent exponential, and each sliver by its box.
    covers = (np.array(outer) - inner) * (np.array(top) - bottom)
    covers[0] = top[0] / (linear + 2 * square * inner[0])
    shares = np.cumsum(covers)
    shares /= shares[-1]
    table = np.zeros((_FACTS + 1, _SLOTS))
    table[:_GUIDE, : count + 1] = inner, outer, top, bottom, shares
    table[_GUIDE] = shares.searchsorted(np.arange(_SLOTS) / _SLOTS)
    table[_FACTS, :3] = linear, square, count
    return table


_EXPONENTIAL = _table(1.0, 0.0, area=1.0, start=9.0)
_HALF_NORMAL = _table(0.0, 0.5, area=math.sqrt(math.pi / 2), start=4.0)


@routine
def _leftover(stream: Stream, lane: int, table: Floats) -> float:
    """Draw from the part of the density that the rectangles leave out."""
    linear, square = table[_FACTS, _LINEAR], table[_FACTS, _SQUARE]
    while True:
        pick = uniform(next_word(stream, lane))
        across, up = uniform(next_word(stream, lane)), uniform(next_word(stream, lane))
        region = int(table[_GUIDE, int(pick * _SLOTS)])
        while table[_SHARE, region] < pick:
            region += 1
        inner, top, bottom = table[_INNER, region], table[_TOP, region], table[_BOTTOM, region]
        if region:
            x = fma(across, table[_OUTER, region] - inner, inner)
        else:
            x, top = inner - log(across) / (linear + 2 * square * inner), top * across
        if -log(fma(up, top - bottom, bottom)) >= x * (linear + square * x):
            return x


@routine
def _fill(stream: Stream, out: Floats, table: Floats, low: float) -> None:
    """Fill ``out`` from the table's law, with a random sign if ``low`` is -1 and not 0."""
    use_widest_vectors()
    for lane in range(LANES):
        word = next_word(stream, lane)
        stream[SPARE + lane] = word & (_SLOTS - 1)
        out[lane] = fma(uniform(word), 1 - low, low)
    for part in range(LANES // GATHERED):
        scale_by_table(out, GATHERED * part, table, stream, SPARE + GATHERED * part)
    for first in range(0, LANES, MARKED):
        missed = mark_from(stream, SPARE + first, int(table[_FACTS, _RECTANGLES]))
        while missed:
            lane = first + first_mark(missed)
            out[lane] = math.copysign(_leftover(stream, lane, table), out[lane])
            missed &= missed - 1


@scalar
def fill_exponential(stream: Stream, out: Floats) -> None:
    """Draw ``LANES`` standard exponentials, none of them 0."""
    _fill(stream, out, _EXPONENTIAL, 0.0)


@scalar
def fill_normal(stream: Stream, out: Floats) -> None:
    """Draw ``LANES`` standard normals."""
    _fill(stream, out, _HALF_NORMAL, -1.0)


@routine
def one_normal(stream: Stream, lane: int) -> float:
    """Draw one standard normal."""
    word = next_word(stream, lane)
    signed, width = 2 * uniform(word) - 1, _HALF_NORMAL[_INNER, word & (_SLOTS - 1)]
    return signed * width if width else math.copysign(_leftover(stream, lane, _HALF_NORMAL), signed)
