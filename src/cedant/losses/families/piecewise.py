"""A tail that is a Pareto law between each two of many amounts."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from cedant._arrays import Floats, Indices
from cedant.losses.families.family import ByHazard
from cedant.losses.families.pareto import Pareto
from cedant.losses.numerics.ladder import Ladder, flat_moments

# Gauss's rule of this size is exact to rounding on a cell over which the logarithm of the amount,
# and that of the chance, change by no more than these.
_NODES, _WEIGHTS = special.roots_sh_legendre(8)
_WIDEST, _STEEPEST = 0.4, 2.0


@dataclass(frozen=True, eq=False, repr=False)
class PiecewisePareto(ByHazard):
    """Losses that exceed each of the rising ``amounts`` with the chance ``exp(-hazards)``.

    The first hazard is 0. On logarithmic axes the chance falls in a straight line between the
    amounts, and with the slope ``last_index`` beyond them. Any smooth tail can be held this way,
    and then costs the same to work with however it came about.
    """

    amounts: Floats
    hazards: Floats
    last_index: float

    def __repr__(self) -> str:
        return f"PiecewisePareto({len(self.amounts)} pieces from {self.amounts[0]:g})"

    def _summary(self) -> dict[str, object]:
        return {"pieces": len(self.amounts), "smallest": self._end(-1), "mean": self.mean()}

    def mean(self) -> float:
        pieces = self._in_a_piece(self.amounts[:-1], np.diff(self.amounts), 1, +1)
        beyond = math.exp(-self.hazards[-1]) * (self._last.mean() - self.amounts[-1])
        return float(self.amounts[0] + pieces.sum() + beyond)

    @cached_property
    def _spans(self) -> Floats:
        return np.log1p(np.diff(self.amounts) / self.amounts[:-1])

    @cached_property
    def _indices(self) -> Floats:
        """Each piece's Pareto index."""
        return np.append(np.diff(self.hazards) / self._spans, self.last_index)

    def _piece(self, x: Floats) -> Indices:
        return np.maximum(self.amounts.searchsorted(x, side="right") - 1, 0)

    def _support(self) -> tuple[float, float]:
        return float(self.amounts[0]), math.inf

    def _kinks(self) -> Floats:
        return self.amounts

    def _tail_rate(self) -> float:
        return 0.0

    def _hazard(self, x: Floats) -> Floats:
        piece = self._piece(x)
        start = self.amounts[piece]
        return self.hazards[piece] + self._indices[piece] * np.log1p((x - start) / start)

    def _at_hazard(self, hazard: Floats) -> Floats:
        piece = np.maximum(self.hazards.searchsorted(hazard) - 1, 0)
        return self.amounts[piece] * np.exp((hazard - self.hazards[piece]) / self._indices[piece])

    def _logpdf(self, x: Floats) -> Floats:
        return np.log(self._indices[self._piece(x)] / x) - self._hazard(x)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        return self._ladders[sign].moments(sign * start, width, order)

    @cached_property
    def _ladders(self) -> dict[int, Ladder]:
        """Ladders on the pieces, of which the wide and the steep ones are divided."""
        sizes = np.maximum(self._spans / _WIDEST, np.diff(self.hazards) / _STEEPEST)
        parts = np.ceil(sizes).astype(np.intp)
        piece = np.repeat(np.arange(len(parts)), parts)
        place = np.arange(len(piece)) - (np.cumsum(parts) - parts)[piece]
        knots = self.amounts[piece] * np.exp(self._spans[piece] * place / parts[piece])
        knots = np.append(knots, self.amounts[-1])
        return {s: Ladder(s * knots[::s], partial(self._within, sign=s)) for s in (+1, -1)}

    def _within(self, start: Floats, width: Floats, order: int, sign: int) -> Floats:
        x, (first, last) = sign * start, self.amounts[[0, -1]]
        beyond = x >= last if sign > 0 else x > last
        inside = ~beyond if sign > 0 else ~beyond & (x > first)
        moments = np.zeros((order, len(x)))
        moments[:, inside] = self._in_a_piece(x[inside], width[inside], order, sign)
        if beyond.any():
            moments[:, beyond] = self._in_the_last(x[beyond], width[beyond], order, sign)
        return moments

    def _in_a_piece(self, x: Floats, width: Floats, order: int, sign: int) -> Floats:
        if order == 1 and sign > 0:
            span = np.log1p(width / x)
            growth = (1 - self._indices[self._piece(x)]) * span
            return (self._sf(x) * x * span * special.exprel(growth))[None]
        points = x[:, None] + sign * width[:, None] * _NODES
        chances = self._sf(points) if sign > 0 else self._cdf(points)
        orders = np.arange(1, order + 1)[:, None]
        return (orders * _NODES ** (orders - 1) * _WEIGHTS) @ chances.T * width**orders

    def _in_the_last(self, x: Floats, width: Floats, order: int, sign: int) -> Floats:
        reached = math.exp(-self.hazards[-1])
        moments = reached * self._last._moments(x, width, order, sign)
        if sign > 0:
            return moments
        return moments + flat_moments(-math.expm1(-self.hazards[-1]), width, order)

    @cached_property
    def _last(self) -> Pareto:
        return Pareto(shape=self.last_index, scale=self.amounts[-1])
