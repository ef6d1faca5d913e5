"""What a loss supplies, and the numerical routes that fill in whatever it leaves out.

``Law`` holds the hooks; its subclass ``Loss`` turns them into the public methods. Hooks take and
return flat float arrays, and run with NumPy's warnings off. ``sign`` picks a side: ``+1`` looks
up from a point and ``-1`` down, so that each route is written once for both tails.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial

import numpy as np

from cedant._arrays import Floats, Function
from cedant._display import Value
from cedant.errors import AccuracyError, MomentError
from cedant.losses.numerics.closed_form import FINE, Terms, excess_from_partial, layers_from_excess
from cedant.losses.numerics.expectation import DEPTHS, half_expectation, integrate_quantiles
from cedant.losses.numerics.inversion import first_true
from cedant.losses.numerics.ladder import flat_moments, lift
from cedant.losses.numerics.survival_integral import (
    NEGLIGIBLE,
    RAREST,
    REACH,
    SurvivalIntegral,
    doubling_knots,
)

# An exponential tail spaces the quantiles at the chances ``exp(-depth)`` evenly. A heavier one
# widens the second gap beyond the first factor, and a lighter one narrows it below the second.
_TAIL_DEPTHS, _WIDER, _NARROWER = np.array([280.0, 460.0, 640.0]), 1.003, 0.98
# A rate measured there is raised by this margin, which leaves doubtful rates to quadrature. That
# refuses rather than guesses.
_RATE_MARGIN = 1.02
# An exponent up to this leaves room below overflow for adding up the terms.
_SAFE_EXPONENT = 600
# The chances of an ordinary loss, of a large one, and of the rarest that is followed.
_MARKS = np.array([0.25, 1e-6, RAREST])
# Knots stay within this distance, and end this share of the way to where a formula may underflow.
_FURTHEST, _SHORT_OF = 1e300, 0.999


class Law(Value, ABC):
    """The hooks of a loss. Only the first three are required."""

    @abstractmethod
    def _logpdf(self, x: Floats) -> Floats:
        """Return the log density of the continuous part, for ``x`` in the support."""

    @abstractmethod
    def _cdf(self, x: Floats) -> Floats:
        """Return ``P(X <= x)`` for ``x`` in the support, accurate where it is small."""

    @abstractmethod
    def _sf(self, x: Floats) -> Floats:
        """Return ``P(X > x)`` for ``x`` in the support, accurate where it is small."""

    # Hooks that a family may fill in, for speed or to state what cannot be measured.

    def _support(self) -> tuple[float, float]:
        """Return the least and the greatest possible loss."""
        return 0.0, math.inf

    def _atoms(self) -> Floats:
        """Return, in order, the amounts that have a probability of their own."""
        return np.empty(0)

    def _ppf(self, p: Floats) -> Floats:
        """Return the least ``x`` with ``P(X <= x) >= p``, for ``0 < p < 1``."""
        high = p > 0.5
        x = np.empty_like(p)
        x[high], x[~high] = self._invert(1 - p[high], +1), self._invert(p[~high], -1)
        return x

    def _isf(self, q: Floats) -> Floats:
        """Return the least ``x`` with ``P(X > x) <= q``, for ``0 < q < 1``."""
        low = q > 0.5
        x = np.empty_like(q)
        x[low], x[~low] = self._invert(1 - q[low], -1), self._invert(q[~low], +1)
        return x

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        """Return ``E[X**order; X > x]``, or None without a formula."""
        return None

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        """Return ``E[X**order; X <= x]``, or None without a formula."""
        return None

    def _formula_error(self) -> float:
        """Return the relative error of those two formulas in the tails."""
        return 1e-14

    def _tail_rate(self) -> float:
        """Return the ``r`` from which ``E[exp(r X)]`` is infinite: 0 for a heavy tail."""
        if math.isfinite(self._support()[1]):
            return math.inf
        near, far = np.diff(self._quantile(np.exp(-_TAIL_DEPTHS), +1))
        if not far <= _WIDER * near:
            return 0.0
        if far < _NARROWER * near:
            return math.inf
        return float(_RATE_MARGIN * (_TAIL_DEPTHS[2] - _TAIL_DEPTHS[1]) / far)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Return ``size`` independent losses."""
        # Midpoints of 2**52 equal steps, so that neither end of the support is drawn.
        return self._quantile((rng.integers(2**52, size=size) + 0.5) / 2**52, +1)

    # Hooks for losses that are built from others, or that know a better route.

    def _kinks(self) -> Floats:
        """Return amounts at which the density jumps, if there are too many to find by search."""
        return np.empty(0)

    def _excess_moments(self, x: Floats, order: int, sign: int) -> Terms | None:
        """Return ``E[(sign * (X - x))+ ** k]`` for k from 1 to ``order``, or None."""
        formula = self._tail_moment if sign > 0 else self._head_moment
        partials = []
        for k in range(1, order + 1):
            if (moment := formula(x, k)) is None:
                return None
            partials.append(moment)
        return excess_from_partial([self._chance(x, sign), *partials], x, sign)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        """Do the work of ``_moments`` for layers that start in the support and are not empty."""
        excess, last = partial(self._excess_moments, order=order, sign=sign), self._end(sign)
        moments, trusted = layers_from_excess(
            excess, start, width, order, sign, last, tolerance / self._formula_error()
        )
        if not trusted.all():
            rest = ~trusted
            start, width = start[rest], width[rest]
            width = np.where(sign * (start + sign * width) < sign * last, width, np.inf)
            moments[:, rest] = self._integrals[sign].moments(sign * start, width, order)
        return moments

    def _expect(self, f: Function, points: Floats) -> float:
        """Return ``E[f(X)]``, where ``f`` is smooth between ``points``."""
        atoms = self._atoms()
        points = np.concatenate([points, atoms, np.nextafter(atoms, -np.inf), self._kinks()])
        upper, lower = (
            half_expectation(
                f,
                partial(self._integrate_depths, f, sign=sign),
                self._probes[sign],
                self._end(sign),
                self._chance(points, sign),
            )
            for sign in (+1, -1)
        )
        return require_signed(upper + lower, "the expectation")

    def _integrate_depths(self, f: Function, depths: Floats, sign: int) -> tuple[float, float]:
        """Return the part of ``E[f(X)]`` between tail chances ``exp(-depths)``, and its error."""
        return integrate_quantiles(f, partial(self._quantile, sign=sign), depths)

    def _log_mgf(self, r: float) -> float:
        """Return ``log E[exp(r X)]`` for ``r`` other than 0 and below the tail rate."""
        sign = 1 if r > 0 else -1
        far = r * self._probes[sign][-1]
        if far - r * self._median < _SAFE_EXPONENT:
            # expm1 keeps the digits when r is small.
            gain = self._expect(lambda x: np.expm1(r * (x - self._median)), np.empty(0))
            result = r * self._median + np.log1p(gain)
        else:
            shift = far - _SAFE_EXPONENT
            result = shift + np.log(self._expect(lambda x: np.exp(r * x - shift), np.empty(0)))
        if math.isfinite(result):
            return float(result)
        if r < 0 and math.isinf(self._end(-1)):
            return math.inf
        raise AccuracyError(
            f"E[exp({r:g} X)] depends on losses rarer than {RAREST:g}; use a smaller rate or a "
            "lower cap, and mind that the rate is per unit of currency"
        )

    def _distorted_layer(
        self, distortion: Function, start: float, width: float, sign: int
    ) -> float:
        """Return a layer's mean as in ``_moments``, with ``_chance`` put through a distortion."""
        moments = self._integral(sign, distortion).moments(
            np.array([sign * start]), np.array([width]), 1
        )
        return float(moments.item())

    # What the hooks add up to. These take any argument, and are not overridden.

    def _end(self, sign: int) -> float:
        """Return the end of the support on one side."""
        return float(self._support()[sign > 0])

    def _chance(self, x: Floats, sign: int) -> Floats:
        """Return ``P(X > x)`` looking up, and ``P(X <= x)`` looking down."""
        low, high = self._support()
        formula = self._sf if sign > 0 else self._cdf
        if not len(x) or ((least := x.min()) >= low and least > -math.inf and x.max() < high):
            return formula(x)
        inside = (x >= low) & (x < high) & (x > -np.inf)
        chance = ((x < high) == (sign > 0)).astype(float)
        if inside.any():
            chance[inside] = formula(x[inside])
        return chance

    def _quantile(self, chance: Floats, sign: int) -> Floats:
        """Invert ``_chance``."""
        x = np.where(chance < 0.5, self._end(sign), self._end(-sign))
        inside = (chance > 0) & (chance < 1)
        if inside.any():
            x[inside] = (self._isf if sign > 0 else self._ppf)(chance[inside])
        return np.clip(x, *self._support())

    @np.errstate(all="ignore")
    def _moments(
        self, start: Floats, width: Floats, order: int, sign: int = 1, tolerance: float = FINE
    ) -> Floats:
        """Return ``E[min((sign * (X - start))+, width) ** k]`` as [k - 1, layer], to ``order``.

        This is the one operation under every mean, variance, layer cost and risk measure.
        ``start`` is finite. The width is given rather than the end, which would round it.
        """
        if not len(start):
            return np.zeros((order, 0))
        entry, last = self._end(-sign), self._end(sign)
        if (start.min() < entry) if sign > 0 else (start.max() > entry):
            # Every loss exhausts the part of a layer that lies before the support.
            gap = sign * (entry - start)
            sure = np.clip(gap, 0, width)
            inner = np.where(gap > 0, entry, start)
            rest = self._moments(inner, width - sure, order, sign, tolerance)
            return flat_moments(1.0, sure, order) + lift(rest, sure)
        live = np.flatnonzero((width > 0) & (start < last if sign > 0 else start > last))
        if len(live) == len(start):
            return self._layer_moments(start, width, order, sign, tolerance)
        moments = np.zeros((order, len(start)))
        if len(live):
            moments[:, live] = self._layer_moments(start[live], width[live], order, sign, tolerance)
        return moments

    def _invert(self, chance: Floats, sign: int) -> Floats:
        return first_true(
            lambda x: sign * self._chance(x, sign) <= sign * chance, *self._support(), len(chance)
        )

    @cached_property
    def _median(self) -> float:
        return float(self._quantile(np.array([0.5]), -1)[0])

    @cached_property
    def _probes(self) -> dict[int, Floats]:
        return {sign: self._quantile(np.exp(-DEPTHS), sign) for sign in (+1, -1)}

    @cached_property
    def _knots(self) -> Floats:
        """Points between which the distribution function is smooth and of one scale."""
        centre = self._median
        marks = {sign: self._quantile(_MARKS, sign) for sign in (+1, -1)}
        step = min(abs(marks[sign][0] - centre) for sign in marks)
        knots = [self._atoms(), self._kinks()]
        for sign, (_, large, rarest) in marks.items():
            end = self._end(sign)
            bounded = math.isfinite(end)
            if not bounded:
                span = min(abs(rarest - centre), REACH * abs(large - centre), _FURTHEST)
                # Stop short of where the formula may underflow, unless the loss really ends.
                end = centre + sign * _SHORT_OF * span
                if (
                    span == abs(rarest - centre)
                    and self._chance(np.array([end]), sign) > NEGLIGIBLE
                ):
                    end = rarest
            knots.append(doubling_knots(centre, step, end, closes_in=bounded))
        return np.unique(np.concatenate(knots))

    @cached_property
    def _integrals(self) -> dict[int, SurvivalIntegral]:
        return {sign: self._integral(sign, lambda chance: chance) for sign in (+1, -1)}

    def _integral(self, sign: int, distortion: Function) -> SurvivalIntegral:
        return SurvivalIntegral(
            lambda x: distortion(self._chance(sign * x, sign)),
            sign * self._knots[::sign],
            sign * self._median,
            bounded=math.isfinite(self._end(sign)),
        )


def require_signed(total: float, what: str) -> float:
    """Return ``total``, unless it was infinity minus infinity."""
    if math.isnan(total):
        raise MomentError(
            f"{what} is undefined, being infinite in both directions; work with a capped layer"
        )
    return total
