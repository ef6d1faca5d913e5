"""The normal and lognormal laws."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from cedant._arrays import Floats, Function
from cedant._checks import FINITE, POSITIVE, check_fields
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.families.family import Family

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_phi: Function = special.ndtr
_log_phi: Function = special.log_ndtr
_phi_inverse: Function = special.ndtri


@dataclass(frozen=True, kw_only=True)
class Normal(Loss):
    """Normal losses with mean ``mu`` and standard deviation ``sigma``; they can be negative."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        check_fields(self, mu=FINITE, sigma=POSITIVE)

    @classmethod
    def from_moments(cls, *, mean: float, std: float) -> Self:
        """Return the normal law with this mean and standard deviation."""
        return cls(mu=FINITE.number("mean", mean), sigma=POSITIVE.number("std", std))

    def mean(self) -> float:
        return self.mu

    def var(self) -> float:
        return self.sigma * self.sigma

    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _logpdf(self, x: Floats) -> Floats:
        return -(((x - self.mu) / self.sigma) ** 2) / 2 - math.log(self.sigma) - _LOG_ROOT_TWO_PI

    def _cdf(self, x: Floats) -> Floats:
        return _phi((x - self.mu) / self.sigma)

    def _sf(self, x: Floats) -> Floats:
        return _phi((self.mu - x) / self.sigma)

    def _ppf(self, p: Floats) -> Floats:
        return self.mu + self.sigma * _phi_inverse(p)

    def _isf(self, q: Floats) -> Floats:
        return self.mu - self.sigma * _phi_inverse(q)

    def _tail_rate(self) -> float:
        return math.inf

    def _log_mgf(self, r: float) -> float:
        return r * (self.mu + r * self.var() / 2)


@dataclass(frozen=True, kw_only=True)
class Lognormal(Family):
    """Losses whose logarithm is normal with mean ``mu`` and standard deviation ``sigma``."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        check_fields(self, mu=FINITE, sigma=POSITIVE)
        if abs(self.mu) > 700:
            raise InputError(
                f"mu ({self.mu:g}) is the mean of the logarithm, and exp(mu) is out of range; "
                "to match a mean loss use Lognormal.from_moments(mean=, std=)"
            )

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        variance = math.log1p(dispersion)
        return cls(mu=math.log(mean) - variance / 2, sigma=math.sqrt(variance))

    def _score(self, x: Floats, sign: int = 1) -> Floats:
        # Dividing first keeps the digits that log(x) - mu loses in a narrow law of large losses.
        return np.log(x / math.exp(self.mu)) / (sign * self.sigma)

    def _logpdf(self, x: Floats) -> Floats:
        density = -(self._score(x) ** 2) / 2 - np.log(x) - math.log(self.sigma) - _LOG_ROOT_TWO_PI
        return np.where(x > 0, density, -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return _phi(self._score(x))

    def _sf(self, x: Floats) -> Floats:
        return _phi(self._score(x, -1))

    def _ppf(self, p: Floats) -> Floats:
        return math.exp(self.mu) * np.exp(self.sigma * _phi_inverse(p))

    def _isf(self, q: Floats) -> Floats:
        return math.exp(self.mu) * np.exp(-self.sigma * _phi_inverse(q))

    def _tail_moment(self, x: Floats, order: float) -> Floats:
        return self._partial_moment(order, order * self.sigma - self._score(x))

    def _head_moment(self, x: Floats, order: float) -> Floats:
        return self._partial_moment(order, self._score(x) - order * self.sigma)

    def _partial_moment(self, order: float, score: Floats) -> Floats:
        return np.exp(order * (self.mu + order * self.sigma**2 / 2) + _log_phi(score))

    def _tail_rate(self) -> float:
        return 0.0
