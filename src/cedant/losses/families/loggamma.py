"""The loggamma law."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant._arrays import Floats
from cedant._checks import POSITIVE, check_fields
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.numerics.incomplete_gamma import (
    gamma_error,
    gamma_logpdf,
    gamma_quantile,
    gamma_tail,
)
from cedant.losses.numerics.inversion import first_true


@dataclass(frozen=True, kw_only=True)
class Loggamma(Loss):
    """Losses from ``scale`` on, for which ``log(X / scale)`` is gamma with this shape and rate.

    Moments exist below the order ``rate``. The shape 1 is Pareto's law. Textbooks have the scale
    1, which ties the law to one currency unit.
    """

    shape: float
    rate: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, rate=POSITIVE, scale=POSITIVE)

    @classmethod
    def from_moments(cls, *, mean: float, std: float, scale: float = 1.0) -> Self:
        """Return the law from ``scale`` on with this mean and standard deviation."""
        mean, std = POSITIVE.number("mean", mean), POSITIVE.number("std", std)
        if mean <= POSITIVE.number("scale", scale):
            raise InputError(f"mean ({mean:g}) must exceed scale ({scale:g}), the smallest loss")
        growth, spread = math.log(mean / scale), math.log1p((std / mean) ** 2)

        def log_ratio(t: Floats) -> Floats:
            """Return ``log(E[X**2] / E[X]**2)`` of the law with this mean and the rate 1 / t."""
            return growth * np.log1p(-((t / (1 - t)) ** 2)) / np.log1p(-t)

        with np.errstate(all="ignore"):
            (t,) = first_true(lambda t: log_ratio(t) >= spread, 1e-150, 0.5, 1)
            if not abs(log_ratio(t) / spread - 1) < 1e-7:
                raise InputError(
                    f"std ({std:g}) is too large for a mean ({mean:g}) this near scale "
                    f"({scale:g}); use a smaller scale"
                )
        return cls(shape=-growth / math.log1p(-t), rate=1 / t, scale=scale)

    def _support(self) -> tuple[float, float]:
        return self.scale, math.inf

    def _log_ratio(self, x: Floats) -> Floats:
        # log1p keeps the digits just above the smallest loss.
        ratio = np.log1p((x - self.scale) / self.scale)
        overflowed = np.isinf(ratio)
        ratio[overflowed] = np.log(x[overflowed]) - math.log(self.scale)
        return ratio

    def _at(self, gamma: Floats) -> Floats:
        """Return the losses at these values of the standard gamma law."""
        # In two halves, since the whole factor may overflow where the loss does not.
        half = np.exp(gamma / (2 * self.rate))
        return self.scale * half * half

    def _logpdf(self, x: Floats) -> Floats:
        density = gamma_logpdf(self.shape, self.rate * self._log_ratio(x))
        return density + math.log(self.rate) - np.log(x)

    def _cdf(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, self.rate * self._log_ratio(x), -1)

    def _sf(self, x: Floats) -> Floats:
        return gamma_tail(self.shape, self.rate * self._log_ratio(x), +1)

    def _ppf(self, p: Floats) -> Floats:
        return self._at(gamma_quantile(self.shape, p, -1))

    def _isf(self, q: Floats) -> Floats:
        return self._at(gamma_quantile(self.shape, q, +1))

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, +1) if order < self.rate else np.full(len(x), np.inf)

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, -1) if order < self.rate else None

    def _partial_moment(self, x: Floats, order: float, sign: int) -> Floats:
        growth = self.shape * math.log1p(order / (self.rate - order))
        moment = np.exp(order * math.log(self.scale) + growth)
        return moment * gamma_tail(self.shape, (self.rate - order) * self._log_ratio(x), sign)

    def _formula_error(self) -> float:
        exponent = abs(math.log(self.scale)) + self.shape / self.rate
        return gamma_error(self.shape) + 5e-16 * exponent

    def _tail_rate(self) -> float:
        return 0.0

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self._at(rng.standard_gamma(self.shape, size))
