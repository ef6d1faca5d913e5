"""The families of tails, and what is believed of their parameters before any claim is seen.

All share the Pareto index at the threshold: the slope with which the chance of a larger loss falls
there on logarithmic axes. They differ in how that slope changes further out. Neither has a unit,
so the priors hold in any currency.

Each family takes points of two unbounded coordinates, as [coordinate, point]. The first sets the
index, and the second, which is standard normal under the prior, sets the shape.
"""

import math
from abc import ABC, abstractmethod
from functools import cache

import numpy as np
from scipy import special

from cedant._arrays import Floats

#: The lognormal priors, each as its median and the deviation of its logarithm.
INDEX, WEIBULL_SHAPE, LOGNORMAL_SIGMA = (1.5, 1.0), (0.6, 0.7), (1.5, 0.5)
#: The generalised Pareto shape is beta(2, 2) on this range, at whose top the mean ceases to exist.
GENERALIZED_SHAPES = (-0.25, 1.0)
# The prior mean of sqrt(1 - 1 / index) over indices above 1, which makes Pareto's prior a density.
_PARETO_MASS = 0.4635


class Tail(ABC):
    """A family whose first coordinate is the logarithm of the index."""

    name: str

    @abstractmethod
    def hazards(self, points: Floats, logs: Floats) -> Floats:
        """Return ``-log P(X > x)`` as [point, x], where ``logs`` is ``log(x / threshold)``."""

    def log_prior(self, points: Floats) -> Floats:
        """Return the prior's log density."""
        median, spread = INDEX
        index_score = (points[0] - math.log(median)) / spread
        return -(index_score**2 + points[1] ** 2) / 2 - math.log(2 * math.pi * spread)

    def coordinate(self, index: float) -> float:
        """Return the first coordinate near which to look for this index."""
        return math.log(index)


class ParetoTail(Tail):
    """A slope that stays as it is. The first coordinate is ``log(index - 1)``."""

    name = "Pareto"

    def hazards(self, points: Floats, logs: Floats) -> Floats:
        return np.outer(1 + np.exp(points[0]), logs)

    def log_prior(self, points: Floats) -> Floats:
        log_index = np.logaddexp(0, points[0])
        # One power of 1 - 1 / index changes the coordinate. The other half power keeps the
        # average of the mean, index / (index - 1), finite.
        damping = 1.5 * (points[0] - log_index) - math.log(_PARETO_MASS)
        return super().log_prior(np.array([log_index, points[1]])) + damping

    def coordinate(self, index: float) -> float:
        return math.log(max(index - 1, index / 4))


class GeneralizedParetoTail(Tail):
    """A slope that tends to ``1 / shape``, or a greatest loss if the shape is negative."""

    name = "generalised Pareto"

    def hazards(self, points: Floats, logs: Floats) -> Floats:
        low, high = GENERALIZED_SHAPES
        beta = 0.5 + np.sin(np.arcsin(special.erf(points[1] / math.sqrt(2))) / 3)
        shape = (low + (high - low) * beta)[:, None]
        excess = np.outer(np.exp(points[0]), np.expm1(logs))
        return np.log1p(np.maximum(shape * excess, -1)) / shape


class WeibullTail(Tail):
    """A slope that grows as a power of the amount."""

    name = "Weibull"

    def hazards(self, points: Floats, logs: Floats) -> Floats:
        shape = _lognormal(WEIBULL_SHAPE, points[1])
        return (np.exp(points[0]) / shape)[:, None] * np.expm1(np.outer(shape, logs))


class LognormalTail(Tail):
    """A slope that grows with the logarithm of the amount."""

    name = "lognormal"

    def hazards(self, points: Floats, logs: Floats) -> Floats:
        sigma = _lognormal(LOGNORMAL_SIGMA, points[1])
        # The index is the normal law's hazard at the threshold's score, over sigma.
        score = np.interp(points[0] + np.log(sigma), *_normal_hazards())[:, None]
        return special.log_ndtr(-score) - special.log_ndtr(-score - logs / sigma[:, None])


TAILS = (ParetoTail(), GeneralizedParetoTail(), WeibullTail(), LognormalTail())


def _lognormal(prior: tuple[float, float], scores: Floats) -> Floats:
    median, spread = prior
    return median * np.exp(spread * scores)


@cache
def _normal_hazards() -> tuple[Floats, Floats]:
    """Return the logarithm of the standard normal hazard at some scores, and those scores."""
    scores = np.sinh(np.linspace(-3, 10, 2000))
    return -np.log(math.sqrt(math.pi / 2) * special.erfcx(scores / math.sqrt(2))), scores
