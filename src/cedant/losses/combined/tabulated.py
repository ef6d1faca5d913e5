"""A law given by its survival function at many points, and linear between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Literal

import numpy as np

from cedant._arrays import Floats, Function, Indices
from cedant._warn import warn
from cedant.errors import AccuracyWarning
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Delegate
from cedant.losses.numerics.expectation import require_defined
from cedant.losses.numerics.ladder import Ladder
from cedant.losses.numerics.quadrature import dot

_Side = Literal["left", "right"]
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
# The chances carry rounding errors, which must not move a quantile past an atom.
_NOISE = 1e-12
# Quadrature between all the points of a longer table would exhaust the memory.
_MOST_KINKS = 2**17
# The share of a figure that may rest on a guessed tail without a warning.
_GUESSED = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(Loss):
    """The chances that each of ``x`` is ``reached``, and that the loss lies ``beyond`` it.

    The excess over the last point is like that of ``tail`` over ``threshold``.
    """

    x: Floats
    reached: Floats
    beyond: Floats
    tail: Loss
    threshold: float

    def __repr__(self) -> str:
        return f"Tabulated({len(self.x):,} points from {self.x[0]:g} to {self.x[-1]:g})"

    @cached_property
    def _weight(self) -> float:
        """What turns the tail's chances into ours."""
        return float(self.beyond[-1] / self.tail._chance(np.array([self.threshold]), +1)[0])

    @cached_property
    def _densities(self) -> Floats:
        return np.append((self.beyond[:-1] - self.reached[1:]) / np.diff(self.x), 0)

    def _in_tail(self, x: Floats) -> Floats:
        return self.threshold + (x - self.x[-1])

    def _cell(self, x: Floats, side: _Side = "right") -> Indices:
        return np.maximum(self.x.searchsorted(x, side) - 1, 0)

    def _support(self) -> tuple[float, float]:
        return float(self.x[0]), math.inf if self.beyond[-1] else float(self.x[-1])

    def _atoms(self) -> Floats:
        return self.x[self.reached > self.beyond]

    def _kinks(self) -> Floats:
        return self.x if len(self.x) <= _MOST_KINKS else np.empty(0)

    def _logpdf(self, x: Floats) -> Floats:
        density, far = np.log(self._densities[self._cell(x)]), x >= self.x[-1]
        if far.any():
            density[far] = self.tail._logpdf(self._in_tail(x[far])) + np.log(self._weight)
        return density

    def _cdf(self, x: Floats) -> Floats:
        return 1 - self._sf(x)

    def _sf(self, x: Floats, side: _Side = "right") -> Floats:
        cell, far = self._cell(x, side), x > self.x[-1]
        chance = self.beyond[cell] - self._densities[cell] * (x - self.x[cell])
        if far.any():
            chance[far] = self._weight * self.tail._chance(self._in_tail(x[far]), +1)
        return np.clip(chance, 0, 1)

    def _ppf(self, p: Floats) -> Floats:
        return self._isf(1 - p)

    def _isf(self, q: Floats) -> Floats:
        point = len(self.x) - self.beyond[::-1].searchsorted(q * (1 + _NOISE), side="right")
        far = point == len(self.x)
        point = np.minimum(point, len(self.x) - 1)
        cell = np.maximum(point - 1, 0)
        reached = self.reached[point]
        density = (self.beyond[cell] - reached) / (self.x[point] - self.x[cell])
        back = np.where(q > reached, (q - reached) / density, 0)
        x = np.maximum(self.x[point] - back, self.x[cell])
        if far.any():
            x[far] += np.maximum(self.tail._quantile(q[far] / self._weight, +1) - self.threshold, 0)
        return x

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        return self._ladders[sign].moments(sign * start, width, order)

    @cached_property
    def _ladders(self) -> dict[int, Ladder]:
        return {s: Ladder(s * self.x[::s], partial(self._within, sign=s)) for s in (+1, -1)}

    def _within(self, start: Floats, width: Floats, order: int, sign: int) -> Floats:
        x = sign * start
        near = self._sf(x) if sign > 0 else 1 - self._sf(x, "left")
        change = self._densities[self._cell(x, "right" if sign > 0 else "left")] * width
        k = np.arange(1, order + 1)[:, None]
        moments = width**k * np.maximum(near - change * (k / (k + 1)), 0)
        outside = start >= sign * self.x[-1 if sign > 0 else 0]
        if outside.any():
            rest = self._tail_moments(x[outside], width[outside], order) if sign > 0 else 0
            moments[:, outside] = rest
        return moments

    def _tail_moments(self, start: Floats, width: Floats, order: int) -> Floats:
        if not self._weight:
            return np.zeros((order, len(start)))
        return self._weight * self.tail._moments(self._in_tail(start), width, order)

    def _nodes(self, points: Floats) -> tuple[Floats, Floats]:
        """Return Gauss's two nodes in each cell between the points, and their weights."""
        widths = np.diff(points)
        return (points[:-1, None] + widths[:, None] * _GAUSS).ravel(), np.repeat(widths / 2, 2)

    def _expect(self, f: Function, points: Floats) -> float:
        last = self.x[-1]
        x, widths = self._nodes(np.union1d(self.x, np.clip(points, self.x[0], last)))
        chances = np.append(widths * self._densities[self._cell(x)], self.reached - self.beyond)
        x, chances = np.append(x, self.x)[chances > 0], chances[chances > 0]
        values = require_defined(f(x), x)
        total = float(dot(values, chances))
        if not self._weight:
            return total

        def excess(y: Floats) -> Floats:
            return np.where(y > self.threshold, f(last + np.maximum(y - self.threshold, 0)), 0)

        breaks = self._in_tail(np.append(points[points > last], last))
        rest = self._weight * self.tail._expect(excess, breaks)
        # Gains and losses may cancel, as they do where a premium breaks even.
        self._check_tail(float(dot(np.abs(values), chances)), rest)
        return total + rest

    def _distorted_layer(
        self, distortion: Function, start: float, width: float, sign: int
    ) -> float:
        low, high = sorted([start, start + sign * width])
        x, widths = self._nodes(np.unique(np.clip(np.append(self.x, start), low, high)))
        total = float(dot(distortion(self._chance(x, sign)), widths))
        entry = max(start, self.x[-1])
        if sign < 0 or not self._weight or high <= entry:
            return total
        rest = self.tail._distorted_layer(
            lambda chance: distortion(self._weight * chance),
            float(self._in_tail(np.asarray(entry))), high - entry, +1,
        )  # fmt: skip
        self._check_tail(total, rest)
        return total + rest

    def _check_tail(self, body: float, rest: float) -> None:
        # A heavy tail follows its claims closely. A light one is only guessed at.
        if self.tail._tail_rate() and abs(rest) > _GUESSED * abs(body) > 0:
            warn(
                f"this figure depends on totals beyond {self.x[-1]:.4g}, where the tail is "
                "extrapolated; cap the total to get an accurate one",
                AccuracyWarning,
            )


@dataclass(frozen=True, eq=False, repr=False)
class TailFirst(Delegate):
    """The law that ``whole`` computes, which is ``tail`` where that is rarer than ``chance``.

    Questions about that part alone do not wait for the rest.
    """

    tail: Tabulated
    chance: float
    whole: Callable[[], Tabulated] = field(repr=False)

    def __repr__(self) -> str:
        return repr(self.tail)

    @cached_property
    def _law(self) -> Loss:
        return self.whole()

    @cached_property
    def _start(self) -> float:
        return self.tail._quantile(np.array([self.chance]), +1).item()

    def _support(self) -> tuple[float, float]:
        return self.tail._support()

    def _sf(self, x: Floats) -> Floats:
        return self.tail._sf(x) if (x >= self._start).all() else super()._sf(x)

    def _cdf(self, x: Floats) -> Floats:
        return 1 - self._sf(x)

    def _ppf(self, p: Floats) -> Floats:
        return self._isf(1 - p)

    def _isf(self, q: Floats) -> Floats:
        return self.tail._isf(q) if (q <= self.chance).all() else super()._isf(q)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        law = self.tail if sign > 0 and (start >= self._start).all() else self._law
        return law._layer_moments(start, width, order, sign, tolerance)
