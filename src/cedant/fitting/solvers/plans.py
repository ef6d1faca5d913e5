"""For each family: the coordinates to search in, where to start, and where a search can run off."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.fitting.sample import Tally
from cedant.fitting.solvers.coordinates import (
    ABOVE_ONE,
    LOCATION,
    LOG_LOCATION,
    REAL,
    REMOTE_SCALE,
    REMOTE_SHAPE,
    SCALE,
    SHAPE,
    Coordinate,
    scale_below,
)
from cedant.losses.base import Loss
from cedant.losses.families.burr import Burr, Loglogistic
from cedant.losses.families.gamma import Gamma, InverseGamma
from cedant.losses.families.loggamma import Loggamma
from cedant.losses.families.mbbefd import MBBEFD
from cedant.losses.families.normal import Lognormal, Normal
from cedant.losses.families.pareto import GeneralizedPareto, Lomax
from cedant.losses.families.weibull import Weibull


class Plan(NamedTuple):
    """How to search one family."""

    coordinates: dict[str, Coordinate]
    #: Values of the parameters, in the order of ``coordinates``.
    starts: Sequence[tuple[float, ...]]
    #: What to try if the likelihood has no maximum.
    remedy: str = "fit another family"
    #: Whether the likelihood is infinite at an edge, so that only a local maximum means anything.
    unbounded: bool = False


class Sketch:
    """Rough figures of the exact claims, to start from."""

    def __init__(self, claims: Tally) -> None:
        self._claims = claims.thinned()
        self.least = float(claims.amounts[0])

    def _moments(self, x: Floats) -> tuple[float, float]:
        mean = self._claims.sum(x) / self._claims.total
        return mean, math.sqrt(self._claims.sum((x - mean) ** 2) / self._claims.total) or 1.0

    @cached_property
    def plain(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        return self._moments(self._claims.amounts)

    @cached_property
    def logs(self) -> tuple[float, float]:
        """The mean and the standard deviation of the logarithms."""
        return self._moments(np.log(np.maximum(self._claims.amounts, 1e-9 * (self.least <= 0))))

    def gamma_shape(self, power: int) -> tuple[float, float]:
        """Return nearly the best gamma shape of the claims to this power, and their mean."""
        mean, _ = self._moments(self._claims.amounts**power)
        gap = max(math.log(mean) - power * self.logs[0], min(self.logs[1] ** 2 / 4, 1e-8))
        return (3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap), mean


_TO_PARETO = "the claims are as heavy-tailed as a power law, so fit Pareto or GeneralizedPareto"


def _gamma(claims: Sketch) -> Plan:
    shape, mean = claims.gamma_shape(1)
    remedy = "the claims are too heavy-tailed for it, so fit Lognormal or GeneralizedPareto"
    return Plan({"shape": SHAPE, "scale": SCALE}, [(shape, mean / shape)], remedy)


def _inverse_gamma(claims: Sketch) -> Plan:
    shape, mean = claims.gamma_shape(-1)
    return Plan({"shape": SHAPE, "scale": SCALE}, [(shape, shape / mean)], _TO_PARETO)


def _normal(claims: Sketch) -> Plan:
    remedy = "the claims are too skewed for it, so fit Exponential or a heavier family"
    return Plan({"mu": LOCATION, "sigma": SCALE}, [claims.plain], remedy)


def _lognormal(claims: Sketch) -> Plan:
    return Plan({"mu": LOG_LOCATION, "sigma": SHAPE}, [claims.logs], _TO_PARETO)


def _weibull(claims: Sketch) -> Plan:
    mean, std = claims.logs
    start = 1 / std, math.exp(mean + 0.45 * std)
    return Plan({"shape": SHAPE, "scale": REMOTE_SCALE}, [start], _TO_PARETO)


def _loglogistic(claims: Sketch) -> Plan:
    mean, std = claims.logs
    return Plan({"shape": SHAPE, "scale": SCALE}, [(1.8 / std, math.exp(mean))], _TO_PARETO)


def _burr(claims: Sketch) -> Plan:
    mean, std = claims.logs
    # The shape, the power times the deviation of the logarithms, and the scale's score among them.
    forms = (1, 1.8, 0), (0.2, 5.3, -0.9), (5, 1.37, 1.5)
    starts = [(shape, power / std, math.exp(mean + score * std)) for shape, power, score in forms]
    remedy = "it tends to Weibull as the shape grows and to Pareto otherwise, so fit those"
    return Plan({"shape": SHAPE, "power": SHAPE, "scale": SCALE}, starts, remedy)


def _loggamma(claims: Sketch) -> Plan:
    mean, std = claims.logs
    scales = [claims.least * math.exp(-gap * std) for gap in (0.1, 2)]
    heights = [mean - math.log(scale) for scale in scales]
    starts = [((h / std) ** 2, h / std**2, s) for h, s in zip(heights, scales, strict=True)]
    remedy = (
        "it tends to Lognormal as the shape grows and to Pareto otherwise, so fit those, or hold "
        'the scale with fixed={"scale": ...}'
    )
    coordinates = {"shape": SHAPE, "rate": SHAPE, "scale": scale_below(claims.least)}
    return Plan(coordinates, starts, remedy, unbounded=True)


def _lomax(claims: Sketch) -> Plan:
    return Plan({"shape": SHAPE, "scale": SCALE}, [(2, claims.plain[0])], "fit GeneralizedPareto")


def _generalized_pareto(claims: Sketch) -> Plan:
    excess = claims.plain[0] - claims.least
    # A negative shape needs a scale that takes in the largest claim.
    starts = [(0.2, size * (excess or 1)) for size in (1, 30, 1000)]
    return Plan({"shape": REAL, "scale": SCALE}, starts, "hold other values", unbounded=True)


def _mbbefd(claims: Sketch) -> Plan:
    g = 1 + 1 / claims.plain[0]
    remedy = 'hold g, the number of losses per total loss, with fixed={"g": ...}'
    return Plan({"b": REMOTE_SHAPE, "g": ABOVE_ONE}, [(1, g), (0.01, 10 * g)], remedy)


PLANS: dict[type[Loss], Callable[[Sketch], Plan]] = {
    Gamma: _gamma,
    InverseGamma: _inverse_gamma,
    Normal: _normal,
    Lognormal: _lognormal,
    Weibull: _weibull,
    Loglogistic: _loglogistic,
    Burr: _burr,
    Loggamma: _loggamma,
    Lomax: _lomax,
    GeneralizedPareto: _generalized_pareto,
    MBBEFD: _mbbefd,
}
