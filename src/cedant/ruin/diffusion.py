"""The surplus as Brownian motion with the same drift and variance."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cedant._arrays import Broadcast, Floats, product
from cedant._checks import FINITE, NON_NEGATIVE, POSITIVE, UP_TO_INFINITY, check_fields
from cedant._display import Value
from cedant.losses.base import Loss


@dataclass(frozen=True, kw_only=True)
class Diffusion(Value):
    """A surplus that moves with this ``drift`` and ``variance`` per unit of time."""

    drift: float
    variance: float

    def __post_init__(self) -> None:
        check_fields(self, drift=FINITE, variance=POSITIVE)

    def ruin_probability(self, capital: ArrayLike, horizon: ArrayLike = math.inf) -> Broadcast:
        """Return the chance of ruin by ``horizon``."""
        x, t = NON_NEGATIVE.array("capital", capital), UP_TO_INFINITY.array("horizon", horizon)
        with np.errstate(all="ignore"):
            exponent, spread = -2 * self.drift * x / self.variance, np.sqrt(self.variance * t)
            direct = special.ndtr((-x - self.drift * t) / spread)
            reflected = np.exp(exponent + special.log_ndtr((self.drift * t - x) / spread))
            chance = np.where(
                np.isinf(t) | (x == 0), np.exp(np.minimum(exponent, 0)), direct + reflected
            )
        return _plain(np.minimum(chance, 1))

    def ruin_time_density(self, capital: ArrayLike, time: ArrayLike) -> Broadcast:
        """Return the density of the ruin time, whose integral is the chance of ruin ever."""
        x, t = POSITIVE.array("capital", capital), NON_NEGATIVE.array("time", time)
        with np.errstate(all="ignore"):
            normal = np.exp(-((x + self.drift * t) ** 2) / (2 * self.variance * t))
            return _plain(product(normal, x / np.sqrt(2 * np.pi * self.variance * t**3)))

    def ruin_time_transform(self, capital: ArrayLike, rate: ArrayLike) -> Broadcast:
        """Return ``E[exp(-rate * ruin time)]``, the present value of 1 paid at ruin."""
        x, q = NON_NEGATIVE.array("capital", capital), NON_NEGATIVE.array("rate", rate)
        root = np.sqrt(self.drift**2 + 2 * q * self.variance)
        # With a negative drift the sum of the two cancels, so take its conjugate form.
        slope = (
            (self.drift + root) / self.variance if self.drift >= 0 else 2 * q / (root - self.drift)
        )
        return _plain(np.exp(-x * slope))

    def ruin_time(self, capital: float) -> Loss:
        """Return the law of the ruin time, given that ruin comes.

        It is inverse Gaussian, with the mean ``capital / abs(drift)``.
        """
        from scipy import stats

        from cedant.losses.scipy_laws import from_scipy

        capital = POSITIVE.number("capital", capital)
        scale = capital**2 / self.variance
        if not self.drift:
            return from_scipy(stats.levy(scale=scale))
        return from_scipy(stats.invgauss(capital / abs(self.drift) / scale, scale=scale))


def _plain(values: Floats) -> Broadcast:
    return values if values.ndim else float(values)
