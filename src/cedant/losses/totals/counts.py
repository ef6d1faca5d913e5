"""How many claims a period brings: Panjer's three laws, also with another chance of none."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from cedant._arrays import Broadcast, Floats, elementwise
from cedant._checks import ANY, FRACTION, NON_NEGATIVE, POSITIVE, check_fields, require_count
from cedant._display import Value
from cedant.errors import InputError
from cedant.losses.numerics.incomplete_gamma import gamma_tail
from cedant.losses.numerics.inversion import first_true
from cedant.losses.numerics.saddle_point import log_binomial, log_poisson

#: The most claims a year for which layers are compared. Beyond it, each law takes many seconds,
#: and the error allowed in a VaR nears the capital itself.
MOST_CLAIMS = 1e7
# A level that equals a cumulative chance but for rounding must not move on to the next count.
_ROUNDING = 8 * np.finfo(float).eps


class Count(Value, ABC):
    """A random number of claims.

    Panjer's three laws have the generating function ``E[(1 + w)**N] = (1 - c mean w)**(-1 / c)``.
    The contagion ``c`` is 0 for Poisson counts, positive for negative binomial ones, and ``-1 / n``
    for binomial ones.
    """

    mean: float
    variance: float

    @property
    @abstractmethod
    def contagion(self) -> float:
        """The ``c`` in ``variance = mean + c * mean**2``."""

    @abstractmethod
    def thinned(self, chance: float) -> Self:
        """Return the number of claims left when each is kept with this ``chance``."""

    def with_zero(self, chance: float) -> "Count":
        """Return the count that is 0 with this ``chance``, and otherwise keeps its proportions."""
        chance = FRACTION.number("chance", chance)
        if chance == 1:
            return Poisson(0)
        base, _ = self._unmodified()
        if not base.mean:
            raise InputError(
                f"{self!r} is always 0, so no other chance of 0 can be set; give it a positive mean"
            )
        return ZeroModified(base, 1 - chance, chance)

    def pmf(self, n: ArrayLike) -> Broadcast:
        """Return ``P(N = n)``."""
        return elementwise(lambda n: np.exp(self._log_chance(n)), ANY.array("n", n))

    def logpmf(self, n: ArrayLike) -> Broadcast:
        """Return the logarithm of ``pmf``."""
        return elementwise(self._log_chance, ANY.array("n", n))

    def cdf(self, n: ArrayLike) -> Broadcast:
        """Return ``P(N <= n)``."""
        return elementwise(partial(self._chance, sign=-1), ANY.array("n", n))

    def sf(self, n: ArrayLike) -> Broadcast:
        """Return ``P(N > n)``."""
        return elementwise(partial(self._chance, sign=+1), ANY.array("n", n))

    def ppf(self, p: ArrayLike) -> Broadcast:
        """Return the least ``n`` with ``P(N <= n) >= p``."""
        return elementwise(self._quantile, FRACTION.array("p", p))

    @abstractmethod
    def _logpmf(self, n: Floats) -> Floats:
        """Return ``log P(N = n)`` for whole ``n`` from 1 to the greatest count."""

    @abstractmethod
    def _tail(self, n: Floats, sign: int) -> Floats:
        """Do the work of ``_chance`` for whole ``n`` from 0 to below the greatest count."""

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Return ``size`` independent counts."""

    def _least(self) -> float:
        """Return the least possible count."""
        return 0.0

    def _most(self) -> float:
        """Return the greatest possible count."""
        return math.inf if self.mean else 0.0

    def _unmodified(self) -> tuple["Count", float]:
        """Return a law of Panjer's class, and what turns its chances above 0 into ours."""
        return self, 1.0

    def _log_pgf(self, w: Any) -> Any:
        """Return ``log E[(1 + w)**N]`` for real ``w``, whose digits are kept when it is small."""
        if not self.contagion:
            return self.mean * w
        return np.log1p(-self.contagion * self.mean * w) * (-1 / self.contagion)

    def _any_of(self, chance: Any) -> Any:
        """Return the chance of at least one such claim, when each claim has this ``chance``."""
        base, weight = self._unmodified()
        return -weight * np.expm1(base._log_pgf(-chance))

    def _all_of(self, chance: Floats, rest: Floats) -> Floats:
        """Return ``E[chance**N]``, with its digits where small. ``rest`` is ``1 - chance``."""
        return np.exp(self._log_pgf(-rest))

    def _each_for(self, log_none: Any) -> Any:
        """Return the chance for each claim at which ``_log_pgf(-chance)`` is ``log_none``."""
        if not self.contagion:
            return -log_none / self.mean
        return np.expm1(-self.contagion * log_none) / (self.contagion * self.mean)

    def _log_chance(self, n: Floats) -> Floats:
        result = np.where(n == 0, self._log_pgf(-1.0), -np.inf)
        possible = (n >= 1) & (n <= self._most()) & (n % 1 == 0)
        result[possible] = self._logpmf(n[possible])
        return result

    def _chance(self, n: Floats, sign: int) -> Floats:
        """Return ``P(N > n)`` for a positive sign, and ``P(N <= n)`` for a negative one."""
        chance = ((n < 0) == (sign > 0)).astype(float)
        inside = (n >= 0) & (n < self._most())
        chance[inside] = self._tail(np.floor(n[inside]), sign)
        return chance

    def _quantile(self, p: Floats) -> Floats:
        aim = p - _ROUNDING * np.minimum(p, 1 - p)
        # By Markov's inequality, no level that a float can tell from 1 lies beyond this.
        highest = min(self._most(), np.ceil(self.mean * 2.0**54))
        n = first_true(lambda n: self._chance(n, -1) >= aim, 0, highest, len(p))
        return np.where(p == 1, self._most(), n)


@dataclass(frozen=True)
class Poisson(Count):
    """Claims that arrive independently, ``mean`` of them on average."""

    mean: float

    def __post_init__(self) -> None:
        check_fields(self, mean=NON_NEGATIVE)
        object.__setattr__(self, "variance", self.mean)

    @property
    def contagion(self) -> float:
        return 0.0

    def thinned(self, chance: float) -> Self:
        return type(self)(mean=self.mean * FRACTION.number("chance", chance))

    def _logpmf(self, n: Floats) -> Floats:
        return log_poisson(n, self.mean)

    def _tail(self, n: Floats, sign: int) -> Floats:
        # More than n claims have come once the wait for claim n + 1 is over.
        return gamma_tail(n + 1, np.full(len(n), self.mean), -sign)

    def _draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        return rng.poisson(self.mean, size)


@dataclass(frozen=True, kw_only=True)
class NegativeBinomial(Count):
    """Poisson counts whose rate is uncertain, so that ``variance`` exceeds ``mean``."""

    mean: float
    variance: float

    def __post_init__(self) -> None:
        check_fields(self, mean=POSITIVE, variance=POSITIVE)
        if self.variance <= self.mean:
            raise InputError(
                f"variance ({self.variance:g}) must exceed mean ({self.mean:g}) for negative "
                "binomial counts; use Poisson where they are equal, and Binomial below"
            )

    @property
    def contagion(self) -> float:
        return (self.variance - self.mean) / self.mean / self.mean

    def thinned(self, chance: float) -> Any:
        mean = self.mean * FRACTION.number("chance", chance)
        variance = mean + self.contagion * mean * mean
        return type(self)(mean=mean, variance=variance) if variance > mean else Poisson(mean=mean)

    def _trials(self) -> tuple[float, float, float]:
        """Return ``r, p, q``: claims are hits of the chance ``p`` that precede the r-th miss."""
        excess = self.variance - self.mean
        return 1 / self.contagion, excess / self.variance, self.mean / self.variance

    def _logpmf(self, n: Floats) -> Floats:
        r, p, q = self._trials()
        return log_binomial(n, r, p, q, q * (n - self.mean)) - np.log1p(n / r)

    def _tail(self, n: Floats, sign: int) -> Floats:
        r, p, q = self._trials()
        return _beta_tail(n + 1, r, p, q, sign)

    def _draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        return rng.poisson(rng.gamma(1 / self.contagion, self.contagion * self.mean, size))


@dataclass(frozen=True, kw_only=True)
class Binomial(Count):
    """``n`` risks, each of which has one claim with the chance ``p``."""

    n: int
    p: float

    def __post_init__(self) -> None:
        check_fields(self, p=FRACTION)
        n = require_count("n", self.n, 1)
        vars(self).update(n=n, mean=n * self.p, variance=n * self.p * (1 - self.p))

    @property
    def contagion(self) -> float:
        return -1 / self.n

    def thinned(self, chance: float) -> Self:
        return type(self)(n=self.n, p=self.p * FRACTION.number("chance", chance))

    def _logpmf(self, n: Floats) -> Floats:
        some = log_binomial(n, float(self.n) - n, self.p, 1 - self.p, n - self.mean)
        return np.where(n == self.n, self.n * np.log(self.p), some)

    def _tail(self, n: Floats, sign: int) -> Floats:
        return _beta_tail(n + 1, float(self.n) - n, self.p, 1 - self.p, sign)

    def _draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        return rng.binomial(self.n, self.p, size)

    def _least(self) -> float:
        return float(self.n) if self.p == 1 else 0.0

    def _most(self) -> float:
        return float(self.n) if self.p else 0.0

    def _log_pgf(self, w: Any) -> Any:
        return self.n * np.log1p(self.p * w)

    def _all_of(self, chance: Floats, rest: Floats) -> Floats:
        low = (1 - self.p + self.p * chance) ** self.n
        return np.where(chance < 1 / 2, low, super()._all_of(chance, rest))


def _beta_tail(a: Any, b: Any, p: float, q: float, sign: int) -> Floats:
    """Return ``P(Beta(a, b) <= p)``, or for a negative sign the rest; ``q`` is ``1 - p``."""
    if q < p:  # the smaller has the digits
        a, b, p, sign = b, a, q, -sign
    return special.betainc(a, b, p) if sign > 0 else special.betaincc(a, b, p)


@dataclass(frozen=True, repr=False)
class ZeroModified(Count):
    """The count that is ``zero`` with that chance, and otherwise ``base`` given a claim.

    Make one with ``with_zero``. ``some`` is ``1 - zero``; each has its own digits when small.
    """

    base: Count
    some: float
    zero: float

    def __post_init__(self) -> None:
        base, weight = self.base, self.weight
        variance = weight * (base.variance + (1 - weight) * base.mean * base.mean)
        vars(self).update(mean=weight * base.mean, variance=max(variance, 0.0))

    def __repr__(self) -> str:
        return f"{self.base!r}.with_zero({self.zero!r})"

    @property
    def weight(self) -> float:
        """What turns the base's chances of 1, 2, ... claims into these. It may exceed 1."""
        with np.errstate(divide="ignore"):
            return float(self.some / self.base._any_of(1.0))

    @property
    def contagion(self) -> float:
        return (self.variance - self.mean) / self.mean / self.mean

    def thinned(self, chance: float) -> Any:
        base = self.base.thinned(chance)
        with np.errstate(divide="ignore"):
            some, zero = self._any_of(chance), np.exp(self._log_pgf(-chance))
        return ZeroModified(base, min(float(some), 1.0), float(zero)) if some else Poisson(0)

    def _logpmf(self, n: Floats) -> Floats:
        return self.base._logpmf(n) + math.log(self.weight)

    def _tail(self, n: Floats, sign: int) -> Floats:
        above = np.where(n == 0, self.some, self.weight * self.base._tail(n, +1))
        if sign > 0:
            return above
        below = self.base._tail(n, -1)
        between = np.maximum(below - self.base._tail(np.zeros(1), -1), 0)
        # Of the base's two tails, the smaller has the digits.
        low = (below < 1 / 2) | (n == 0)
        return np.where(low, self.zero + self.weight * between, 1 - above)

    def _draw(self, size: int, rng: np.random.Generator) -> NDArray[np.int64]:
        # By inversion, since drawing the base until it has a claim may take for ever.
        least, most = self._quantile(np.array([self.zero + self.some * 2.0**-53, 1 - 2.0**-53]))
        counts = np.append(0, np.arange(max(least, 1), max(most, 1) + 1))
        places = self._chance(counts[:-1], -1).searchsorted(rng.random(size), side="right")
        return counts[places].astype(np.int64)

    def _least(self) -> float:
        return 0.0 if self.zero else max(self.base._least(), 1.0)

    def _most(self) -> float:
        return self.base._most()

    def _unmodified(self) -> tuple[Count, float]:
        return self.base, self.weight

    def _log_pgf(self, w: Any) -> Any:
        with np.errstate(all="ignore"):
            whole, none = self.base._log_pgf(w), self.base._log_pgf(-1.0)
            gain = self.weight * np.expm1(whole)
            # Away from 1, the terms with and without a claim are added as logarithms.
            some = whole + np.log(-self.weight * np.expm1(np.fmin(none - whole, 0)))
            far = np.logaddexp(np.log(self.zero), some)
            return np.where(np.abs(gain) < 1 / 2, np.log1p(gain), far)[()]

    def _all_of(self, chance: Floats, rest: Floats) -> Floats:
        base = self.base
        # The log of how much less likely no claim is than all being such, without a subtraction.
        gap = base._log_pgf(chance / max(1 + base.contagion * base.mean, 0))
        some = np.where(chance > 0, -np.expm1(-gap), 0)
        return np.minimum(self.zero + self.weight * base._all_of(chance, rest) * some, 1)

    def _each_for(self, log_none: Any) -> Any:
        some = -np.expm1(log_none) / self.weight
        none = (np.exp(log_none) - self.zero) / self.weight + np.exp(self.base._log_pgf(-1.0))
        return self.base._each_for(np.where(some < 1 / 2, np.log1p(-some), np.log(none)))
