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
# A table starts with the rectangles' widths, a guide that starts the search through the regions'
# shares, and three facts.
_GUIDE, _LINEAR, _SQUARE, _RECTANGLES = _SLOTS, 2 * _SLOTS, 2 * _SLOTS + 1, 2 * _SLOTS + 2
_REGIONS = _RECTANGLES + 1
# Then come the regions that the rectangles leave, each in one place, since few are in the cache:
# the share of those up to it, its edges, the heights there, and how far the density strays from
# the diagonal of that box, as a part of its height.
_SHARE, _INNER, _OUTER, _TOP, _BOTTOM, _BULGE, _FIELDS = range(7)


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
    inner, outer, top, bottom = np.array([[*widths[1:], 0], widths, [*heights[1:], 1], heights])
    # The tail is covered by its tangent exponential, and each sliver by its box.
    covers = (outer - inner) * (top - bottom)
    covers[0] = top[0] / (linear + 2 * square * inner[0])
    shares = np.cumsum(covers)
    shares /= shares[-1]
    # A curve is within an eighth of its greatest second derivative of a chord of length 1.
    bend = top * ((linear + 2 * square * np.append(0, outer[1:])) ** 2 + 2 * square)
    bulge = bend * (outer - inner) ** 2 / 8 / (top - bottom)
    regions = np.column_stack([shares, inner, outer, top, bottom, bulge])
    guide = _REGIONS + _FIELDS * shares.searchsorted(np.arange(_SLOTS) / _SLOTS)
    slots = np.pad(inner[:count], (0, _SLOTS - count))
    return np.concatenate([slots, guide, [linear, square, count], regions.ravel()])


_EXPONENTIAL = _table(1.0, 0.0, area=1.0, start=9.0)
_HALF_NORMAL = _table(0.0, 0.5, area=math.sqrt(math.pi / 2), start=4.0)


@routine
def _leftover(stream: Stream, lane: int, table: Floats) -> float:
    """Draw from the part of the density that the rectangles leave out."""
    linear, square = table[_LINEAR], table[_SQUARE]
    while True:
        pick = uniform(next_word(stream, lane))
        across, up = uniform(next_word(stream, lane)), uniform(next_word(stream, lane))
        at = int(table[_GUIDE + int(pick * _SLOTS)])
        while table[at + _SHARE] < pick:
            at += _FIELDS
        inner, top, bottom = table[at + _INNER], table[at + _TOP], table[at + _BOTTOM]
        if at > _REGIONS:
            x = fma(across, table[at + _OUTER] - inner, inner)
            # Nearly every point is far enough from the diagonal to need no logarithm.
            if abs(across + up - 1) > table[at + _BULGE]:
                if across + up < 1:
                    return x
                continue
        else:
            x, top = inner - log(across) / (linear + 2 * square * inner), top * across
        if -log(fma(up, top - bottom, bottom)) >= x * (linear + square * x):
            return x


@scalar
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
        missed = mark_from(stream, SPARE + first, int(table[_RECTANGLES]))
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
    signed, width = 2 * uniform(word) - 1, _HALF_NORMAL[word & (_SLOTS - 1)]
    return signed * width if width else math.copysign(_leftover(stream, lane, _HALF_NORMAL), signed)
