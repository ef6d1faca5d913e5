"""The generalised Pareto law and its special cases: exponential, Pareto and Lomax."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from cedant._arrays import Floats, product
from cedant._checks import FINITE, POSITIVE, check_fields
from cedant.errors import InputError
from cedant.losses.families.family import ByHazard, Family
from cedant.losses.numerics.closed_form import Terms

# A slope this small is exponential to the last digit, and dividing by it could overflow.
_FLAT = 1e-100


class _Form(NamedTuple):
    """The law ``P(X > x) = (1 + slope * (x - loc) / scale) ** (-power / slope)``.

    One of ``slope`` and ``power`` is always 1. Keeping both spares a division, whose rounding
    would spoil ``power - k * slope`` when the k-th moment barely exists.
    """

    loc: float
    scale: float
    slope: float
    power: float


class _ParetoType(ByHazard):
    """A law whose excess over any threshold is of the same kind, with another scale."""

    @abstractmethod
    def _form(self) -> _Form:
        """Return the parameters in their common form."""

    def mean(self) -> float:
        loc, scale, slope, power = self._form()
        return loc + scale / (power - slope) if power > slope else math.inf

    def var(self) -> float:
        _, scale, slope, power = self._form()
        if power <= 2 * slope:
            return math.inf
        excess = scale / (power - slope)
        return excess * excess * power / (power - 2 * slope)

    def _support(self) -> tuple[float, float]:
        loc, scale, slope, _ = self._form()
        return loc, loc - scale / slope if slope < 0 else math.inf

    def _hazard(self, x: Floats) -> Floats:
        """Return ``-log P(X > x)``."""
        loc, scale, slope, power = self._form()
        excess = (x - loc) / scale
        if abs(slope) < _FLAT:
            return excess
        return power / slope * np.log1p(np.maximum(slope * excess, -1))

    def _at_hazard(self, hazard: Floats) -> Floats:
        loc, scale, slope, power = self._form()
        if abs(slope) < _FLAT:
            return loc + scale * hazard
        return loc + scale * (np.expm1(slope / power * hazard) / slope)

    def _logpdf(self, x: Floats) -> Floats:
        _, scale, slope, power = self._form()
        return math.log(power / scale) - product(1 + slope / power, self._hazard(x))

    def _excess_moments(self, x: Floats, order: int, sign: int) -> Terms | None:
        if sign < 0:
            return None
        loc, scale, slope, power = self._form()
        moment, excess_scale = self._sf(x), np.maximum(scale + slope * (x - loc), 0)
        moments = np.full((order, len(x)), np.inf)
        for k in range(1, order + 1):
            if power > k * slope:
                moments[k - 1] = moment = moment * excess_scale * (k / (power - k * slope))
        return moments, moments.copy()

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        loc, scale, slope, power = self._form()
        if order > 1 or sign < 0 or slope < 0 or not np.isfinite(width).all():
            return super()._layer_moments(start, width, order, sign, tolerance)
        # A layer's mean has a form that loses no digits, however thin it is.
        excess_scale = scale + slope * (start - loc)
        span = width / excess_scale
        span = np.log1p(slope * span) / slope if slope >= _FLAT else span
        return (self._sf(start) * excess_scale * span * special.exprel((slope - power) * span))[
            None
        ]

    def _mean_excess(self, u: Floats) -> Floats:
        loc, scale, slope, power = self._form()
        if power <= slope:
            return np.full(len(u), np.inf)
        excess_scale = np.maximum(scale + product(slope, np.maximum(u - loc, 0)), 0)
        return np.maximum(loc - u, 0) + excess_scale / (power - slope)

    def _tail_rate(self) -> float:
        _, scale, slope, _ = self._form()
        if slope == 0:
            return 1 / scale
        return 0.0 if slope > 0 else math.inf

    def _log_mgf(self, r: float) -> float:
        loc, scale, slope, _ = self._form()
        return super()._log_mgf(r) if slope else float(r * loc - np.log1p(-r * scale))


@dataclass(frozen=True, kw_only=True)
class Exponential(_ParetoType):
    """Exponential losses with mean ``scale``."""

    scale: float

    def __post_init__(self) -> None:
        check_fields(self, scale=POSITIVE)

    @classmethod
    def from_moments(cls, *, mean: float, std: float | None = None) -> Self:
        """Return the exponential law with this mean; ``std``, if given, must equal it."""
        mean = POSITIVE.number("mean", mean)
        if std is not None and not math.isclose(POSITIVE.number("std", std), mean):
            raise InputError(
                f"std ({std:g}) must equal mean ({mean:g}) for an exponential loss; "
                "leave std out, or use Gamma.from_moments"
            )
        return cls(scale=mean)

    def _form(self) -> _Form:
        return _Form(loc=0.0, scale=self.scale, slope=0.0, power=1.0)


@dataclass(frozen=True, kw_only=True)
class Pareto(_ParetoType, Family):
    """Type I Pareto losses: ``P(X > x) = (scale / x)**shape`` from the smallest loss ``scale``."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        shape = 1 + math.sqrt(1 + 1 / dispersion)
        return cls(shape=shape, scale=mean * (shape - 1) / shape)

    def _form(self) -> _Form:
        return _Form(loc=self.scale, scale=self.scale, slope=1.0, power=self.shape)


@dataclass(frozen=True, kw_only=True)
class Lomax(_ParetoType, Family):
    """Type II Pareto losses: ``P(X > x) = (1 + x / scale)**-shape`` from 0."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_fields(self, shape=POSITIVE, scale=POSITIVE)

    @classmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        if dispersion <= 1:
            raise InputError(
                f"std ({mean * math.sqrt(dispersion):g}) must exceed mean ({mean:g}) for a Lomax "
                "loss; use Pareto, Gamma or GeneralizedPareto"
            )
        shape = 2 * dispersion / (dispersion - 1)
        return cls(shape=shape, scale=mean * (shape - 1))

    def _form(self) -> _Form:
        return _Form(loc=0.0, scale=self.scale, slope=1.0, power=self.shape)


@dataclass(frozen=True, kw_only=True)
class GeneralizedPareto(_ParetoType):
    """Losses from ``loc`` with ``P(X > x) = (1 + shape * (x - loc) / scale)**(-1 / shape)``.

    The shape 0 is exponential, and a negative shape gives a greatest loss.
    """

    shape: float
    scale: float
    loc: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, shape=FINITE, scale=POSITIVE, loc=FINITE)

    @classmethod
    def from_moments(cls, *, mean: float, std: float, loc: float = 0.0) -> Self:
        """Return the law from ``loc`` with this mean and standard deviation."""
        excess = FINITE.number("mean", mean) - FINITE.number("loc", loc)
        if excess <= 0:
            raise InputError(f"mean ({mean:g}) must exceed loc ({loc:g}), the smallest loss")
        ratio = (excess / POSITIVE.number("std", std)) ** 2
        return cls(shape=(1 - ratio) / 2, scale=excess * (1 + ratio) / 2, loc=loc)

    def _form(self) -> _Form:
        return _Form(loc=self.loc, scale=self.scale, slope=self.shape, power=1.0)
