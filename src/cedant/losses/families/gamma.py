"""The gamma law and its reciprocal."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant._checks import POSITIVE, check_fields
from cedant.losses.families.family import Family
from cedant.losses.numerics.closed_form import Terms, excess_from_partial
from cedant.losses.numerics.incomplete_gamma import (
    gamma_error,
    gamma_logpdf,
    gamma_quantile,
    gamma_tail,
    gamma_tails,
)

# Up to this shape a density has as many digits as an incomplete gamma function, so it can serve as
# the difference of two.
_MODEST_SHAPE = 100


@dataclass(frozen=True, kw_only=True)
class Gamma(Family):
    """Gamma losses with mean ``shape * scale``."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        return cls(shape=1 / dispersion, scale=mean * dispersion)

    def mean(self) -> float:
        return self.shape * self.scale

    def var(self) -> float:
        return self.mean() * self.scale

    def _logpdf(self, x: Floats) -> Floats:
        return gamma_logpdf(self.shape, x / self.scale) - math.log(self.scale)

    def _cdf(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, x / self.scale, -1)

    def _sf(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, x / self.scale, +1)

    def _ppf(self, p: Floats) -> Floats:
        return self.scale * gamma_quantile(self.shape, p, -1)

    def _isf(self, q: Floats) -> Floats:
        return self.scale * gamma_quantile(self.shape, q, +1)

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, +1)

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, -1) if order > -self.shape else None

    def _partial_moment(self, x: Floats, order: float, sign: int) -> Floats:
        moment: float = np.power(self.scale, order) * special.poch(self.shape, order)
        return moment * gamma_tail(self.shape + order, x / self.scale, sign)

    def _excess_moments(self, x: Floats, order: int, sign: int) -> Terms | None:
        if self.shape > _MODEST_SHAPE:
            return super()._excess_moments(x, order, sign)
        partials, moment = gamma_tails(self.shape, order, x / self.scale, sign), 1.0
        for k in range(1, order + 1):
            moment *= (self.shape + (k - 1)) * self.scale
            partials[k] *= moment
        return excess_from_partial(partials, x, sign)

    def _limited(self, x: Floats, order: float) -> Floats:
        if order != 1 or self.shape > _MODEST_SHAPE:
            return super()._limited(x, order)
        # One incomplete gamma function serves for two, as they differ by a density.
        z = np.maximum(x, 0) / self.scale
        head = gamma_tail(self.shape + 1, z, -1)
        means = self.mean() * head + x * (1 - head - np.exp(gamma_logpdf(self.shape + 1, z)))
        cancelled = ~(means > 1e-2 * np.abs(x))
        if cancelled.any():
            means[cancelled] = super()._limited(x[cancelled], order)
        return means

    def _formula_error(self) -> float:
        return gamma_error(self.shape)

    def _tail_rate(self) -> float:
        return 1 / self.scale

    def _log_mgf(self, r: float) -> float:
        return float(-self.shape * np.log1p(-r * self.scale))

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.gamma(self.shape, self.scale, size)


@dataclass(frozen=True, kw_only=True)
class InverseGamma(Family):
    """Losses ``scale / G`` for a standard gamma ``G``. Moments exist below the order ``shape``."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        return cls(shape=2 + 1 / dispersion, scale=mean * (1 + 1 / dispersion))

    def mean(self) -> float:
        return self.scale / (self.shape - 1) if self.shape > 1 else math.inf

    def var(self) -> float:
        return self.mean() * self.mean() / (self.shape - 2) if self.shape > 2 else math.inf

    def _logpdf(self, x: Floats) -> Floats:
        density = gamma_logpdf(self.shape, self._reciprocal(x)) + math.log(self.scale)
        return np.where(x > 0, density - 2 * np.log(x), -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, self._reciprocal(x), +1)

    def _sf(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, self._reciprocal(x), -1)

    def _ppf(self, p: Floats) -> Floats:
        return self.scale / gamma_quantile(self.shape, p, +1)

    def _isf(self, q: Floats) -> Floats:
        return self.scale / gamma_quantile(self.shape, q, -1)

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, +1) if order < self.shape else np.full(len(x), np.inf)

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, -1) if order < self.shape else None

    def _partial_moment(self, x: Floats, order: float, sign: int) -> Floats:
        moment: float = np.power(self.scale, order) / special.poch(self.shape - order, order)
        return moment * gamma_tail(self.shape - order, self._reciprocal(x), -sign)

    def _reciprocal(self, x: Floats) -> Floats:
        # abs, since -0.0 is in the support too.
        return self.scale / np.abs(x)

    def _formula_error(self) -> float:
        return gamma_error(self.shape)

    def _tail_rate(self) -> float:
        return 0.0

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self.scale / rng.standard_gamma(self.shape, size)
