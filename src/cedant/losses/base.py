"""The methods that every loss offers."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, Floats, elementwise, for_each_order, vectorized
from cedant._checks import (
    ANY,
    FINITE,
    FRACTION,
    OPEN_FRACTION,
    POSITIVE,
    Seed,
    require_count,
    require_generator,
    require_kind,
)
from cedant.errors import AccuracyError, InputError, MomentError
from cedant.losses.bands import measure_bands
from cedant.losses.law import Law, require_signed
from cedant.losses.numerics.ladder import lift


class Loss(Law):
    """A random amount: a claim, a period's total, or one party's side of a treaty.

    Methods broadcast over arrays. A moment that does not exist is ``inf``.

    ``1.05 * loss`` scales it, and with it any claims that it is the total of. ``a + b`` is the sum
    of independent losses, even if ``b`` is ``a``; a number can be added or taken off too.

    To add a family, subclass this as a frozen dataclass with ``_logpdf``, ``_cdf`` and ``_sf``,
    and with ``_support`` unless it runs from 0 to infinity. The rest follows numerically.
    """

    # NumPy's numbers then leave arithmetic with a loss to the methods below.
    __array_ufunc__ = None

    def __mul__(self, factor: float) -> "Loss":
        # Sums and multiples are subclasses of this class, so their module imports this one.
        from cedant.losses.arithmetic import scale

        return scale(self, factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Loss":
        return self * (1 / POSITIVE.number("the divisor of a loss", divisor))

    def __add__(self, other: "Loss | float") -> "Loss":
        from cedant.losses.arithmetic import add

        return add(self, other)

    def __radd__(self, other: float) -> "Loss":
        return self + other

    def __sub__(self, amount: float) -> "Loss":
        if isinstance(amount, Loss):
            raise InputError(
                "one loss cannot be taken from another, since they would count as independent; "
                "for the net loss use split(loss, treaty).retained"
            )
        return self + -FINITE.number("the amount taken from a loss", amount)

    def support(self) -> tuple[float, float]:
        """Return the least and the greatest possible loss."""
        return self._end(-1), self._end(+1)

    def pdf(self, x: ArrayLike) -> Broadcast:
        """Return the density, or the probability where ``x`` has one of its own."""
        return elementwise(lambda x: np.exp(self._log_density(x)), ANY.array("x", x))

    def logpdf(self, x: ArrayLike) -> Broadcast:
        """Return the logarithm of ``pdf``."""
        return elementwise(self._log_density, ANY.array("x", x))

    def cdf(self, x: ArrayLike) -> Broadcast:
        """Return ``P(X <= x)``."""
        return elementwise(partial(self._chance, sign=-1), ANY.array("x", x))

    def sf(self, x: ArrayLike) -> Broadcast:
        """Return ``P(X > x)``."""
        return elementwise(partial(self._chance, sign=+1), ANY.array("x", x))

    def ppf(self, p: ArrayLike) -> Broadcast:
        """Return the least ``x`` with ``P(X <= x) >= p``."""
        return elementwise(partial(self._quantile, sign=-1), FRACTION.array("p", p))

    def isf(self, q: ArrayLike) -> Broadcast:
        """Return the least ``x`` with ``P(X > x) <= q``."""
        return elementwise(partial(self._quantile, sign=+1), FRACTION.array("q", q))

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        rng: Seed = None,
    ) -> Broadcast:
        """Draw losses. ``rng`` is a seed or a NumPy ``Generator``."""
        lengths = () if size is None else np.atleast_1d(size)
        shape = tuple(require_count("size", length, 0) for length in lengths)
        generator = require_generator(rng)
        return elementwise(lambda blank: self._draw(len(blank), generator), np.zeros(shape))

    def mean(self) -> float:
        """Return ``E[X]``."""
        return float(elementwise(partial(self._limited, order=1), np.asarray(np.inf)))

    def var(self) -> float:
        """Return the variance."""
        return float(measure_bands(self, np.array([-np.inf]), np.array([np.inf])).variance[0])

    def std(self) -> float:
        """Return the standard deviation."""
        return math.sqrt(self.var())

    def moment(self, order: ArrayLike) -> Broadcast:
        """Return ``E[X**order]``. The order may be fractional or negative."""
        return for_each_order(self._limited, np.asarray(np.inf), FINITE.array("order", order))

    def mgf(self, r: ArrayLike) -> Broadcast:
        """Return ``E[exp(r X)]``."""
        return elementwise(
            lambda rates: np.exp([self._cumulant(rate) for rate in rates]), FINITE.array("r", r)
        )

    def expect(self, f: Callable[[Any], Any], points: ArrayLike = ()) -> float:
        """Return ``E[f(X)]``.

        ``points`` are the amounts at which ``f`` has a kink or a step. Naming them is faster, and
        is needed when ``f`` differs from its surroundings only on a narrow range.
        """
        function, breaks = vectorized(f, "f"), ANY.array("points", points).ravel()
        with np.errstate(all="ignore"):
            return self._expect(function, breaks)

    def limited_moment(self, x: ArrayLike, order: ArrayLike = 1) -> Broadcast:
        """Return ``E[min(X, x)**order]``."""
        return for_each_order(self._limited, ANY.array("x", x), FINITE.array("order", order))

    def stop_loss(self, d: ArrayLike, order: ArrayLike = 1) -> Broadcast:
        """Return ``E[max(X - d, 0)**order]``."""
        return for_each_order(self._excess, ANY.array("d", d), POSITIVE.array("order", order))

    def mean_excess(self, u: ArrayLike) -> Broadcast:
        """Return ``E[X - u | X > u]``, and 0 from the greatest possible loss on."""

        def excess(u: Floats) -> Floats:
            return np.where(u < self._end(+1), self._mean_excess(u), 0)

        return elementwise(excess, ANY.array("u", u))

    def exposure_curve(self, d: ArrayLike) -> Broadcast:
        """Return ``E[min(X, d)] / E[X]``, the share of the cost that stays below ``d``."""
        mean = require_mean(self, "an exposure curve")
        return elementwise(lambda d: np.minimum(self._limited(d, 1) / mean, 1), ANY.array("d", d))

    def value_at_risk(self, level: ArrayLike) -> Broadcast:
        """Return the least ``x`` with ``P(X <= x) >= level``, a confidence level such as 0.995."""
        return elementwise(partial(self._quantile, sign=-1), OPEN_FRACTION.array("level", level))

    def tail_value_at_risk(self, level: ArrayLike) -> Broadcast:
        """Return the mean of the worst ``1 - level`` of outcomes, also called CVaR.

        It is ``VaR + E[max(X - VaR, 0)] / (1 - level)``, which also holds where VaR is an atom.
        """

        def measure(level: Floats) -> Floats:
            at_risk = self._quantile(level, -1)
            return np.minimum(at_risk + self._excess(at_risk, 1) / (1 - level), self._end(+1))

        return elementwise(measure, OPEN_FRACTION.array("level", level))

    def _scaled(self, factor: float) -> "Loss | None":
        """Return a positive multiple of this loss, if it is of the same kind."""
        return None

    def _is_total(self) -> bool:
        """Whether this is a period's total of claims, or is made from one."""
        return False

    def _log_density(self, x: Floats) -> Floats:
        low, high = self._support()
        result = np.full(len(x), -np.inf)
        inside = (x >= low) & (x <= high) & np.isfinite(x)
        result[inside] = self._logpdf(x[inside])
        on_atom = np.isin(x, self._atoms())
        if on_atom.any():
            at, before = x[on_atom], np.nextafter(x[on_atom], -np.inf)
            below, above = self._chance(at, -1), self._chance(before, +1)
            # The step is taken from the smaller tail, which has the digits.
            steps = below - self._chance(before, -1), above - self._chance(at, +1)
            result[on_atom] = np.log(np.where(below < above, *steps))
        return result

    def _limited(self, x: Floats, order: float) -> Floats:
        low, high = self._support()
        if order == 0:
            return np.ones(len(x))
        whole = order > 0 and float(order).is_integer()
        if not whole and min(low, x.min()) < 0:
            raise InputError(
                f"order must be a positive whole number for amounts below 0, not {order:g}"
            )
        head = self._head_moment(np.clip(x, low, high), order) if low >= 0 else None
        if head is not None:
            chance = self._chance(x, +1)
            result = head + np.where(chance > 0, chance * x**order, 0)
            if np.isfinite(result).all():
                return result
        if not whole:
            return np.array([self._expect_power(at, order, np.minimum) for at in x])

        order = int(order)
        result = self._moments(np.zeros(len(x)), np.maximum(x, 0), order)[-1]
        if min(low, x.min()) < 0:
            debt = np.where(np.isinf(x), 0, np.maximum(-x, 0))
            below = lift(self._moments(-debt, np.full(len(x), np.inf), order, -1), debt)[-1]
            result += (-1) ** order * np.where(x == -np.inf, np.inf, debt**order + below)
            require_signed(float(result.max()), f"the moment of order {order}")
        return result

    def _excess(self, d: Floats, order: float) -> Floats:
        result = np.where(d > 0, 0.0, np.inf)
        finite = np.isfinite(d)
        if float(order).is_integer():
            result[finite] = self._moments(d[finite], np.full(finite.sum(), np.inf), int(order))[-1]
        else:
            result[finite] = [self._expect_power(at, order, _excess_over) for at in d[finite]]
        return result

    def _expect_power(
        self, point: float, order: float, payoff: Callable[[Floats, float], Floats]
    ) -> float:
        return self._expect(lambda x: payoff(x, point) ** order, np.array([point]))

    def _mean_excess(self, u: Floats) -> Floats:
        chance, possible = self._chance(u, +1), u < self._end(+1)
        lost = possible & (chance < 1e-250)
        if lost.any():
            raise AccuracyError(
                f"a loss above u = {u[lost][0]:g} is too rare to condition on; use a lower u"
            )
        return np.where(possible, self._excess(u, 1) / chance, 0)

    def _cumulant(self, r: float) -> float:
        """Return ``log E[exp(r X)]``, which may be finite where the mgf overflows."""
        if r == 0:
            return 0.0
        with np.errstate(all="ignore"):
            return math.inf if r > 0 and r >= self._tail_rate() else self._log_mgf(r)


def _excess_over(x: Floats, point: float) -> Floats:
    return np.maximum(x - point, 0)


def require_loss(loss: object, name: str = "loss") -> None:
    """Refuse anything but a ``Loss``."""
    if isinstance(loss, Loss):
        return
    remedy = "wrap amounts in Empirical(values) and a SciPy law in from_scipy(law)"
    if isinstance(loss, type):
        remedy = "call it with its parameters"
    elif isinstance(getattr(loss, "loss", None), Loss):
        remedy = "pass its .loss"
    require_kind(name, loss, Loss, remedy)


def require_mean(loss: Loss, purpose: str) -> float:
    """Return the mean, if one can divide by it."""
    mean = loss.mean()
    if not 0 < mean < math.inf:
        remedy = "cap the loss first" if mean > 0 else "use a loss that costs something"
        raise MomentError(
            f"{purpose} needs a positive, finite mean, but that of {loss!r} is {mean:g}; {remedy}"
        )
    return mean


def require_variance(loss: Loss, purpose: str) -> float:
    """Return the variance, if one can divide by it."""
    variance = loss.var()
    if not 0 < variance < math.inf:
        remedy = "cap the loss first" if variance else "use a loss that takes more than one value"
        raise MomentError(
            f"{purpose} needs a positive, finite variance, but that of {loss!r} is {variance:g}; "
            f"{remedy}"
        )
    return variance
