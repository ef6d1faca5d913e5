"""Premium principles: rules that turn a risk ``Y`` into a price.

Call one on any loss, as in ``ExpectedValue(0.2)(loss)``. A premium that needs a moment which does
not exist is ``inf``.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cedant._arrays import Broadcast, Floats, Function, elementwise, vectorized
from cedant._checks import FINITE, FRACTION, NON_NEGATIVE, Range, check_fields
from cedant._display import Value
from cedant._warn import warn
from cedant.errors import InputError, InputWarning
from cedant.losses.base import Loss, require_loss, require_mean
from cedant.losses.inner import cumulant, distorted_layer, expectation, median_of, support_end
from cedant.losses.law import require_signed
from cedant.losses.numerics.expectation import UndefinedFunctionError, require_defined

__all__ = [
    "Distortion",
    "Dutch",
    "ExpectedValue",
    "ExponentialUtility",
    "ModifiedVariance",
    "Principle",
    "ProportionalHazard",
    "SemiDeviation",
    "StandardDeviation",
    "Swiss",
    "Variance",
    "Wang",
    "ZeroUtility",
]

# Remote catastrophe cover sells at up to ten times its expected loss, which is a loading of 9.
_GREATEST_USUAL_LOADING = 10
# A number below this keeps fewer than ten digits when it is taken from 1.
_LEAST_COMPLEMENT = 2.0**-20
_ROUNDING = 1e-12


def warn_of_percent_loading(loading: float) -> None:
    """Warn of a loading so high that it was probably meant as a percentage."""
    if loading >= _GREATEST_USUAL_LOADING:
        warn(
            f"a loading of {loading:g} is {100 * loading:,.0f}%; for {loading:g}% pass "
            f"{loading / 100:.12g}",
            InputWarning,
        )


class Principle(Value, ABC):
    """A premium principle. Any function from a loss to a price serves as one too."""

    def __call__(self, loss: Loss) -> float:
        """Return the premium for ``loss``."""
        require_loss(loss)
        low, high = loss.support()
        with np.errstate(all="ignore"):
            # Every principle charges a sure loss its amount.
            return low if low == high else float(self._price(loss))

    @abstractmethod
    def _price(self, loss: Loss) -> float:
        """Return the premium for a loss that is not constant."""


@dataclass(frozen=True)
class _Loaded(Principle):
    """The mean plus ``loading`` times a measure of the risk."""

    loading: float

    def __post_init__(self) -> None:
        check_fields(self, loading=NON_NEGATIVE)
        warn_of_percent_loading(self.loading)

    def _price(self, loss: Loss) -> float:
        mean = loss.mean()
        if math.isinf(mean) or not self.loading:
            return mean
        return mean + self.loading * self._risk(loss, mean)

    @abstractmethod
    def _risk(self, loss: Loss, mean: float) -> float:
        """Return what the loading multiplies."""


class ExpectedValue(_Loaded):
    """``(1 + loading) E[Y]``; a loading of 20% is 0.2."""

    def _risk(self, loss: Loss, mean: float) -> float:
        return mean


class Variance(_Loaded):
    """``E[Y] + loading V[Y]``. The loading is per unit of currency."""

    def __post_init__(self) -> None:
        # In a large unit of currency, a large loading is an ordinary one.
        check_fields(self, loading=NON_NEGATIVE)

    def _risk(self, loss: Loss, mean: float) -> float:
        return loss.var()


class StandardDeviation(_Loaded):
    """``E[Y] + loading sqrt(V[Y])``."""

    def _risk(self, loss: Loss, mean: float) -> float:
        return loss.std()


class ModifiedVariance(_Loaded):
    """``E[Y] + loading V[Y] / E[Y]``."""

    def _risk(self, loss: Loss, mean: float) -> float:
        # A layer so remote that its mean underflows costs nothing.
        if mean == 0 and loss.support()[0] >= 0:
            return 0.0
        return loss.var() / require_mean(loss, "the modified variance principle")


class SemiDeviation(_Loaded):
    """``E[Y] + loading sqrt(E[max(Y - E[Y], 0)**2])``."""

    def _risk(self, loss: Loss, mean: float) -> float:
        return math.sqrt(loss.stop_loss(mean, order=2))


class Dutch(_Loaded):
    """``E[Y] + loading E[max(Y - E[Y], 0)]``."""

    def _risk(self, loss: Loss, mean: float) -> float:
        return float(loss.stop_loss(mean))


@dataclass(frozen=True)
class ExponentialUtility(Principle):
    """``log(E[exp(aversion Y)]) / aversion``. The aversion is per unit of currency."""

    aversion: float

    def __post_init__(self) -> None:
        check_fields(self, aversion=NON_NEGATIVE)

    def _price(self, loss: Loss) -> float:
        return cumulant(loss, self.aversion) / self.aversion if self.aversion else loss.mean()


class Distorting(Principle):
    """The mean of the loss whose survival function is a distorted one."""

    @abstractmethod
    def _distort(self, chance: Floats, sign: int) -> Floats:
        """Distort the chance of a larger loss, or for a negative sign that of a smaller one."""

    def distort(self, chance: ArrayLike) -> Broadcast:
        """Return the weight that the principle gives to this chance of a larger loss."""
        return elementwise(partial(self._distort, sign=+1), FRACTION.array("chance", chance))

    def _price(self, loss: Loss) -> float:
        above, below = (
            distorted_layer(loss, partial(self._distort, sign=sign), 0.0, math.inf, sign)
            if sign * support_end(loss, sign) > 0
            else 0.0
            for sign in (+1, -1)
        )
        return require_signed(above - below, "the premium")


@dataclass(frozen=True)
class Distortion(Distorting):
    """The integral of ``g(S(y))``, where ``g`` rises from ``g(0) = 0`` to ``g(1) = 1``.

    A concave ``g`` charges at least the mean. ``lambda s: min(s / 0.01, 1)`` gives the 99% TVaR.
    """

    g: Callable[[Any], Any]

    def __post_init__(self) -> None:
        rare = np.geomspace(1e-12, 1e-3, 19)
        chances = np.unique([*rare, *np.linspace(0, 1, 257), *(1 - rare)])
        with np.errstate(all="ignore"):
            weights = self._g(chances)
        if not (defined := np.isfinite(weights)).all():
            raise InputError(f"g is undefined at {chances[~defined][0]:g}; define it from 0 to 1")
        if abs(weights[0]) > _ROUNDING or abs(weights[-1] - 1) > _ROUNDING:
            raise InputError(
                f"g must run from g(0) = 0 to g(1) = 1, not from {weights[0]:g} to "
                f"{weights[-1]:g}; it distorts the chance of a larger loss, as s**0.5 does"
            )
        if (falls := np.diff(weights) < -_ROUNDING).any():
            raise InputError(
                f"g falls after {chances[falls.argmax()]:g}; give a function that never falls"
            )

    @cached_property
    def _g(self) -> Function:
        return vectorized(self.g, "g")

    def _distort(self, chance: Floats, sign: int) -> Floats:
        if sign > 0:
            return np.where(chance > 0, np.clip(self._g(chance), 0, 1), 0)
        edge, weight, power = self._lower_tail
        remote = weight * (np.minimum(chance, edge) / edge) ** power
        return np.where(chance < edge, remote, 1 - self._g(1 - chance))

    @cached_property
    def _lower_tail(self) -> tuple[float, float, float]:
        """The chance below which ``1 - g(1 - chance)`` has lost its digits, its value there, and
        the power by which it is continued."""
        chances = 0.5 ** np.arange(1 - math.log2(_LEAST_COMPLEMENT))
        weights = 1 - self._g(1 - chances)
        faint = np.flatnonzero((weights > 0) & (weights < _LEAST_COMPLEMENT))
        last = faint[0] if faint.size else len(chances) - 1
        if weights[last] <= 0:
            return chances[last], 0.0, 1.0
        return chances[last], weights[last], math.log2(weights[last - 1] / weights[last])


@dataclass(frozen=True)
class ProportionalHazard(Distorting):
    """The integral of ``S(y)**power``, where ``0 < power <= 1``; a lower power costs more."""

    power: float

    def __post_init__(self) -> None:
        check_fields(self, power=Range("above 0 and at most 1", 0, 1, includes_high=True))

    def _distort(self, chance: Floats, sign: int) -> Floats:
        return chance**self.power if sign > 0 else -np.expm1(self.power * np.log1p(-chance))


@dataclass(frozen=True)
class Wang(Distorting):
    """The integral of ``Phi(Phi^-1(S(y)) + shift)``, where ``Phi`` is the standard normal law."""

    shift: float

    def __post_init__(self) -> None:
        check_fields(self, shift=NON_NEGATIVE)

    def _distort(self, chance: Floats, sign: int) -> Floats:
        distorted: Floats = special.ndtr(special.ndtri(chance) + sign * self.shift)
        return distorted


@dataclass(frozen=True)
class ZeroUtility(Principle):
    """The premium ``P`` with ``E[utility(wealth + P - Y)] = utility(wealth)``.

    ``utility`` must rise. Where it is undefined, as a logarithm is below 0, it counts as ruin.
    """

    utility: Callable[[Any], Any]
    wealth: float

    def __post_init__(self) -> None:
        check_fields(self, wealth=FINITE)
        with np.errstate(all="ignore"):
            at_wealth = vectorized(self.utility, "utility")(np.array([self.wealth]))[0]
        if not math.isfinite(at_wealth):
            raise InputError(
                f"utility must be finite at wealth ({self.wealth:g}), not {at_wealth}; "
                "choose a wealth in its domain"
            )

    def _price(self, loss: Loss) -> float:
        utility = vectorized(self.utility, "utility")
        indifferent = utility(np.array([self.wealth]))[0]

        def gain(premium: float) -> float:
            def change(y: Floats) -> Floats:
                return utility(self.wealth + (premium - y)) - indifferent

            try:
                return expectation(loss, change, np.array([premium]))
            except UndefinedFunctionError:
                return -math.inf

        return _break_even(gain, loss, "utility")


@dataclass(frozen=True)
class Swiss(Principle):
    """The premium ``P`` with ``E[f(Y - z P)] = f((1 - z) P)``; ``f`` rises and 0 <= z <= 1."""

    f: Callable[[Any], Any]
    z: float

    def __post_init__(self) -> None:
        check_fields(self, z=FRACTION)
        vectorized(self.f, "f")

    def _price(self, loss: Loss) -> float:
        f = vectorized(self.f, "f")

        def gain(premium: float) -> float:
            sure = np.array([(1 - self.z) * premium])
            target = require_defined(f(sure), sure)[0]
            if math.isinf(target):
                return math.nan
            kinks = np.array([self.z * premium])
            return expectation(loss, lambda y: target - f(y - self.z * premium), kinks)

        return _break_even(gain, loss, "f")


def _break_even(gain: Callable[[float], float], loss: Loss, name: str) -> float:
    """Return the premium at which the rising ``gain`` is 0. A NaN gain means an overflow."""
    least, most = loss.support()
    mean = loss.mean()
    near = mean if math.isfinite(mean) else median_of(loss)
    if not (at_near := gain(near)):
        return near
    if at_near == -math.inf and math.isinf(most):
        return math.inf  # no premium outweighs a tail that has no end
    direction = -1 if at_near > 0 else 1
    step = float(loss.stop_loss(near) if math.isfinite(mean) else loss.isf(1e-3) - near)
    # Step outwards from the mean, where a linear function would break even, ever faster.
    for attempt in range(1, 40):
        far = min(max(near + direction * step, least), most)
        at_far = gain(far) if math.isfinite(far) else math.nan
        if direction * at_far >= 0:
            return _root(gain, near, far, (at_near, at_far))
        if math.isnan(at_far) or far in (least, most):
            break
        near, at_near, step = far, at_far, step * 2**attempt
    raise InputError(
        f"no premium breaks even on {loss!r}; {name} must rise, and stay finite, over its amounts"
    )


def _root(gain: Callable[[float], float], a: float, b: float, ends: tuple[float, float]) -> float:
    from scipy.optimize import brentq

    # The arctangent keeps the root, and lets an infinite gain be an end of the bracket.
    scale = max((abs(end) for end in ends if 0 < abs(end) < math.inf), default=1.0)
    root = brentq(lambda p: math.atan(gain(p) / scale), a, b, xtol=1e-300, rtol=1e-13, maxiter=500)
    return float(root)
