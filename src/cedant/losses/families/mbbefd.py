"""Bernegger's MBBEFD law of destruction rates, and the Swiss Re exposure curves."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant._checks import NON_NEGATIVE, Range, check_fields
from cedant.errors import InputError
from cedant.losses.base import Loss

_G = Range("finite and at least 1 (a total loss has the chance 1 / g)", 1, math.inf, True)
_C = Range("from 0 to 30 (the usual curves have 1.5 to 5)", 0, 30, True, True)
# Within these bounds, no product of b, 1 / b and g overflows.
_EXTREME = 1e100


@dataclass(frozen=True, kw_only=True)
class MBBEFD(Loss):
    """A loss as a share of the sum insured. A total loss, 1, has the chance ``1 / g``.

    Its exposure curve is ``G(x) = log(((g - 1) b + (1 - g b) b**x) / (1 - b)) / log(g b)``. With
    ``g = 1`` or ``b = 0`` every loss is total.

    The textbook has separate formulas for ``b = 1`` and ``g b = 1``, and loses its digits next to
    them. Here one form serves throughout: the odds of a loss of at most ``x < 1`` are
    ``(g - 1) * expm1(k x) / expm1(k)``, with ``k = -log(b)``.
    """

    b: float
    g: float

    def __post_init__(self) -> None:
        check_fields(self, b=NON_NEGATIVE, g=_G)
        if max(self.b, self.g) > _EXTREME or 0 < self.b < 1 / _EXTREME:
            raise InputError(
                f"b ({self.b:g}) and g ({self.g:g}) must lie between {1 / _EXTREME:g} and "
                f"{_EXTREME:g}; for a loss that is always total pass g=1"
            )

    @classmethod
    def swiss_re(cls, c: float) -> Self:
        """Return a Swiss Re curve: ``c`` is 1.5, 2, 3 and 4 for Y1 to Y4, and 5 for Lloyd's."""
        c = _C.number("c", c)
        return cls(b=math.exp(3.1 - 0.15 * c * (1 + c)), g=math.exp(c * (0.78 + 0.12 * c)))

    @property
    def _k(self) -> float:
        return -math.log(self.b)

    @property
    def _first_slope(self) -> float:
        """The density at 0."""
        return (self.g - 1) / float(special.exprel(self._k))

    def _support(self) -> tuple[float, float]:
        return float(self.g == 1 or self.b == 0), 1.0

    def _atoms(self) -> Floats:
        return np.ones(1)

    def _odds(self, x: Floats) -> Floats:
        return self._first_slope * x * special.exprel(self._k * x)

    def _at_odds(self, odds: Floats) -> Floats:
        if self._end(-1):
            return np.ones(len(odds))
        linear = odds / self._first_slope
        return np.where(odds < self.g - 1, linear * _log1p_ratio(self._k * linear), 1)

    def _logpdf(self, x: Floats) -> Floats:
        if self._end(-1):
            return np.full(len(x), -np.inf)
        return math.log(self._first_slope) + self._k * x - 2 * np.log1p(self._odds(x))

    def _log_density(self, x: Floats) -> Floats:
        # A step of the distribution function would take in the density beside the atom.
        total = 0.0 if self._end(-1) else -math.log(self.g)
        return np.where(x == 1, total, super()._log_density(x))

    def _cdf(self, x: Floats) -> Floats:
        odds = self._odds(x)
        return odds / (1 + odds)

    def _sf(self, x: Floats) -> Floats:
        return 1 / (1 + self._odds(x))

    def _ppf(self, p: Floats) -> Floats:
        return self._at_odds(p / (1 - p))

    def _isf(self, q: Floats) -> Floats:
        return self._at_odds((1 - q) / q)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        if order > 1 or sign < 0:
            return super()._layer_moments(start, width, order, sign, tolerance)
        # With h the hazard rate at the start and u = (1 - exp(-k t)) / k, the integral of the
        # survival function over the layer is S(start) times that of du / (1 + (h - k) u).
        k, width, chance = self._k, np.minimum(width, 1 - start), self._sf(start)
        hazard = self._first_slope * np.exp(k * start) * chance
        u = width * special.exprel(-k * width)
        z = (hazard - k) * u
        # Near z = -1, the sum 1 + z is taken from its positive terms.
        ratio = np.where(z > -0.5, _log1p_ratio(z), np.log(np.exp(-k * width) + hazard * u) / z)
        return (chance * u * ratio)[None]


def _log1p_ratio(z: Floats) -> Floats:
    return np.where(z == 0, 1, np.log1p(np.maximum(z, -1)) / z)
