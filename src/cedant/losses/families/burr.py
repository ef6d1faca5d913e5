"""The Burr law (type XII) and its special case, the loglogistic."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant._checks import POSITIVE, check_fields
from cedant.errors import InputError
from cedant.losses.families.family import ByHazard, Family
from cedant.losses.numerics.inversion import first_true

# Beyond this logarithm of (x / scale)**power the tail is Pareto's to the last digit.
_PURE_POWER = 600


class _BurrType(ByHazard):
    """The law ``P(X > x) = (1 + z)**-shape`` with ``z = (x / scale)**power``.

    ``1 / (1 + z)`` has a beta law, which gives the partial moments. The formulas take ``log z``,
    since ``z`` overflows at ordinary losses when the power is large and the shape small.
    """

    scale: float

    @abstractmethod
    def _exponents(self) -> tuple[float, float]:
        """Return the shape and the power."""

    def _log_z(self, x: Floats) -> Floats:
        return self._exponents()[1] * np.log(x / self.scale)

    def _hazard(self, x: Floats) -> Floats:
        """Return ``-log P(X > x)``."""
        return self._exponents()[0] * _log_one_plus_exp(self._log_z(x))

    def _at_hazard(self, hazard: Floats) -> Floats:
        shape, power = self._exponents()
        return self.scale * np.exp((hazard / shape + np.log(-np.expm1(-hazard / shape))) / power)

    def _logpdf(self, x: Floats) -> Floats:
        shape, power = self._exponents()
        log_ratio = np.log(x / self.scale)
        # One slope on each side of the scale, so that no two large terms cancel.
        slope = np.where(log_ratio > 0, -shape * power - 1, power - 1)
        bend = (shape + 1) * np.log1p(np.exp(-power * np.abs(log_ratio)))
        constant = math.log(shape * power) - math.log(self.scale)
        return constant + np.where(slope == 0, 0, slope * log_ratio) - bend

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        index = math.prod(self._exponents())
        if order >= index:
            return np.full(len(x), np.inf)
        pareto = np.exp(order * np.log(x) - self._hazard(x)) * (index / (index - order))
        return np.where(self._log_z(x) > _PURE_POWER, pareto, self._partial_moment(x, order, +1))

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        shape, power = self._exponents()
        if not -power < order < shape * power:
            return None
        if ((self._log_z(x) > _PURE_POWER) & np.isfinite(x)).any():
            return None
        return self._partial_moment(x, order, -1)

    def _partial_moment(self, x: Floats, order: float, sign: int) -> Floats:
        shape, power = self._exponents()
        a, b = (shape * power - order) / power, 1 + order / power
        moment = np.power(self.scale, order) * special.gamma(b) / special.poch(a, order / power)
        if not 0 < moment < math.inf:
            moment = np.exp(order * math.log(self.scale) + math.log(shape) + special.betaln(a, b))
        log_z = self._log_z(x)
        return moment * (_beta_cdf(a, b, -log_z) if sign > 0 else _beta_cdf(b, a, log_z))

    def _formula_error(self) -> float:
        # The gamma functions of a large shape are differences of large logarithms.
        return 4e-15 * max(self._exponents()[0], 10)

    def _tail_rate(self) -> float:
        return 0.0


@dataclass(frozen=True, kw_only=True)
class Burr(_BurrType):
    """Losses with ``P(X > x) = (1 + (x / scale)**power)**-shape``.

    Moments exist below the order ``shape * power``. The power 1 is Lomax's law, and the shape 1
    the loglogistic.
    """

    shape: float
    power: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, power=POSITIVE, scale=POSITIVE)

    @classmethod
    def from_moments(cls, *, mean: float, std: float, shape: float = 1.0) -> Self:
        """Return the law of this ``shape`` with this mean and standard deviation."""
        mean, std = POSITIVE.number("mean", mean), POSITIVE.number("std", std)
        power, scale = _match(POSITIVE.number("shape", shape), mean, (std / mean) ** 2)
        return cls(shape=shape, power=power, scale=scale)

    def _exponents(self) -> tuple[float, float]:
        return self.shape, self.power


@dataclass(frozen=True, kw_only=True)
class Loglogistic(_BurrType, Family):
    """Losses with ``P(X > x) = 1 / (1 + (x / scale)**shape)``, whose median is ``scale``.

    Moments exist below the order ``shape``.
    """

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        power, scale = _match(1.0, mean, dispersion)
        return cls(shape=power, scale=scale)

    def _exponents(self) -> tuple[float, float]:
        return 1.0, self.shape


def _log_one_plus_exp(t: Floats) -> Floats:
    return np.maximum(t, 0) + np.log1p(np.exp(-np.abs(t)))


def _beta_cdf(a: float, b: float, logit: Floats) -> Floats:
    """Return the beta law's distribution function at ``expit(logit)``, right at both ends."""
    chance, high = np.empty(len(logit)), logit > 0
    chance[~high] = special.betainc(a, b, special.expit(logit[~high]))
    chance[high] = 1 - special.betainc(b, a, special.expit(-logit[high]))
    # betaincc is many times slower, so it is kept for where the subtraction lost digits.
    lost = high & (chance < 0.1)
    chance[lost] = special.betaincc(b, a, special.expit(-logit[lost]))
    return chance


def _match(shape: float, mean: float, dispersion: float) -> tuple[float, float]:
    """Return the power and the scale that give this mean and this ``variance / mean**2``."""

    def log_moment(t: Floats) -> Floats:
        """Return ``log E[z**t]``."""
        return special.gammaln(1 + t) - np.log(special.poch(shape - t, t))

    def log_ratio(t: Floats) -> Floats:
        # The two terms cancel to first order, so a narrow law takes their Taylor series.
        k = np.arange(2, 14)
        cumulants = (special.zeta(k, shape) + (-1.0) ** k * special.zeta(k)) * (2.0**k - 2) / k
        series = t[:, None] ** k @ cumulants
        return np.where(t < 0.02 * min(shape, 1), series, log_moment(2 * t) - 2 * log_moment(t))

    with np.errstate(all="ignore"):
        t = first_true(lambda t: ~(log_ratio(t) < math.log1p(dispersion)), 1e-150, shape / 2, 1)
        if not abs(np.expm1(log_ratio(t))[0] / dispersion - 1) < 1e-6:
            raise InputError(
                f"std is {math.sqrt(dispersion):g} times mean, more than this family can match in "
                "double precision; use Lognormal or Gamma"
            )
        return 1 / float(t[0]), mean * math.exp(-log_moment(t)[0])
