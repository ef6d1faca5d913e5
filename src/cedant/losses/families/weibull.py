"""The Weibull law."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant._checks import POSITIVE, check_fields
from cedant.losses.families.family import ByHazard, Family
from cedant.losses.numerics.incomplete_gamma import gamma_tail
from cedant.losses.numerics.inversion import first_true


@dataclass(frozen=True, kw_only=True)
class Weibull(ByHazard, Family):
    """Losses with ``P(X > x) = exp(-(x / scale)**shape)``; heavy-tailed for a shape below 1."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        target = math.log1p(dispersion)
        (power,) = first_true(lambda power: _log_moment_ratio(power) >= target, 1e-150, 1e3, 1)
        return cls(shape=1 / power, scale=mean / special.gamma(1 + power))

    def _hazard(self, x: Floats) -> Floats:
        return (x / self.scale) ** self.shape

    def _logpdf(self, x: Floats) -> Floats:
        power: Floats = special.xlogy(self.shape - 1, x / self.scale)
        return math.log(self.shape / self.scale) + power - self._hazard(x)

    def _at_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, +1)

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, -1) if order > -self.shape else None

    def _partial_moment(self, x: Floats, order: float, sign: int) -> Floats:
        shape = 1 + order / self.shape
        moment: float = np.power(self.scale, order) * special.gamma(shape)
        return moment * gamma_tail(shape, self._hazard(x), sign)

    def _tail_rate(self) -> float:
        if self.shape == 1:
            return 1 / self.scale
        return math.inf if self.shape > 1 else 0.0


def _log_moment_ratio(power: Floats) -> Floats:
    """Return ``log(E[X**2] / E[X]**2)`` for the shape ``1 / power``."""
    # The two terms cancel to first order, so a narrow law takes their Taylor series.
    k = np.arange(2, 14)
    series = (-power[:, None]) ** k @ (special.zeta(k) * (2.0**k - 2) / k)
    direct = special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)
    return np.where(power < 0.02, series, direct)
