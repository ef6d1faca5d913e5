"""How many claims a period brings: the three laws of Panjer's class."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, Floats, elementwise
from cedant._checks import ANY, FRACTION, NON_NEGATIVE, POSITIVE, check_fields, require_count
from cedant._display import Value
from cedant.errors import InputError


class Count(Value, ABC):
    """A random number of claims.

    All three laws have the generating function ``E[(1 + w)**N] = (1 - c mean w)**(-1 / c)``. The
    contagion ``c`` is 0 for Poisson counts, positive for negative binomial ones, and ``-1 / n``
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

    @abstractmethod
    def _frozen(self, stats: Any) -> Any:
        """Return the same law from the module ``scipy.stats``."""

    def pmf(self, n: ArrayLike) -> Broadcast:
        """Return ``P(N = n)``."""
        return elementwise(lambda n: np.exp(self._log_chance(n)), ANY.array("n", n))

    def logpmf(self, n: ArrayLike) -> Broadcast:
        """Return the logarithm of ``pmf``."""
        return elementwise(self._log_chance, ANY.array("n", n))

    def cdf(self, n: ArrayLike) -> Broadcast:
        """Return ``P(N <= n)``."""
        return elementwise(self._law.cdf, ANY.array("n", n))

    def sf(self, n: ArrayLike) -> Broadcast:
        """Return ``P(N > n)``."""
        return elementwise(self._law.sf, ANY.array("n", n))

    def ppf(self, p: ArrayLike) -> Broadcast:
        """Return the least ``n`` with ``P(N <= n) >= p``."""
        return elementwise(lambda p: np.maximum(self._law.ppf(p), 0), FRACTION.array("p", p))

    @cached_property
    def _law(self) -> Any:
        from scipy import stats

        return self._frozen(stats)

    def _log_chance(self, n: Floats) -> Floats:
        return self._law.logpmf(np.where(np.isfinite(n), n, -1))

    def _log_pgf(self, w: Any) -> Any:
        """Return ``log E[(1 + w)**N]``. Passing ``w`` itself keeps its digits when it is small."""
        if not self.contagion:
            return self.mean * w
        return _log1p(-self.contagion * self.mean * w) * (-1 / self.contagion)

    def _most(self) -> float:
        """Return the greatest possible count."""
        return math.inf if self.mean else 0.0


@dataclass(frozen=True, kw_only=True)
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

    def _frozen(self, stats: Any) -> Any:
        return stats.poisson(self.mean)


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

    def _frozen(self, stats: Any) -> Any:
        return stats.nbinom(1 / self.contagion, self.mean / self.variance)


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

    def _frozen(self, stats: Any) -> Any:
        return stats.binom(self.n, self.p)

    def _most(self) -> float:
        return float(self.n) if self.p else 0.0


def _log1p(z: Any) -> Any:
    """Return ``log(1 + z)``. For complex numbers NumPy's loses digits, and SciPy's is slow."""
    if not np.iscomplexobj(z):
        return np.log1p(z)
    x, y = z.real, z.imag
    gain = x * (2 + x) + y * y
    sizes, small = np.log1p(gain), gain < -0.9
    sizes[small] = np.log((1 + x[small]) ** 2 + y[small] ** 2)
    return sizes / 2 + 1j * np.arctan2(y, 1 + x)
