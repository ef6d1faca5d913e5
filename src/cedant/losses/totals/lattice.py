"""The law of a total on one lattice, by a tilted FFT or by Panjer's recursion."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft  # unlike NumPy's, it keeps its plans

from cedant._arrays import Floats, Indices
from cedant.errors import AccuracyError
from cedant.losses.totals.counts import Count
from cedant_kernels.panjer import recurse

#: What lies a full window further on comes back damped by this many e-folds. Rounding errors grow
#: by as many across the window, so only its first half is used.
DAMPING = 20.0
Complex: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Circle:
    """Generating functions of ``size`` terms, at the points ``z = exp(growth - 1j * angle)``."""

    size: int
    growth: float

    def transform(self, terms: Floats) -> Complex:
        """Return the sum of ``terms[k] * z**k``."""
        return fft.rfft(terms * self._powers, 2 * self.size)

    def invert(self, values: Complex) -> Floats:
        """Return the first terms of the function with these values."""
        return fft.irfft(values, overwrite_x=True)[: self.size] / self._powers

    @cached_property
    def less_one(self) -> Complex:
        """Return ``z - 1``, with all its digits."""
        sines = np.sin(np.arange(self.size + 1) * (math.pi / 2 / self.size))
        radius = math.exp(self.growth)
        return math.expm1(self.growth) - 2 * radius * sines * (sines + 1j * sines[::-1])

    @cached_property
    def reciprocal(self) -> Complex:
        """Return ``1 / (z - 1)``."""
        return 1 / self.less_one

    def angle(self, power: int, points: Indices) -> Floats:
        """Return the angle of ``z**-power`` at these points, reduced in whole numbers."""
        return points * (power % (2 * self.size)) % (2 * self.size) * (math.pi / self.size)

    @cached_property
    def _powers(self) -> Floats:
        return np.exp(self.growth * np.arange(self.size))


def _damped(size: int) -> Circle:
    return Circle(size, -DAMPING / (2 * size))


_remembered = lru_cache(maxsize=12)(_damped)


def by_fft(count: Count, beyond: Floats, first: int, missing: float, noise: float) -> Floats:
    """Return the chance that the total exceeds ``first``, ``first + 1``, ... steps.

    ``beyond[k]`` is the chance that a claim exceeds ``k`` steps, and the total is not below
    ``first``. A claim is ``missing`` with that chance, and totals with such a claim do not count.
    ``noise`` is the variance of a normal term, in steps.
    """
    circle = (_remembered if len(beyond) <= 2**16 else _damped)(len(beyond))
    # Survival functions are transformed in place of chances, so that a million rare claims keep
    # their digits, and a tail is not one minus a sum.
    less_one, log_whole = circle.less_one, count._log_pgf(-missing)
    exponent = count._log_pgf(less_one * circle.transform(beyond) - missing) - log_whole
    if noise:
        exponent += noise / 2 * less_one**2 / (1 + less_one)
    # Most points of a smooth law are negligible, and a complex exponential is slow.
    shift = -first * circle.growth
    felt = np.flatnonzero(exponent.real > -45 - shift)
    exponent = exponent[felt] + (shift + 1j * circle.angle(first, felt) if first else 0)
    values = -circle.reciprocal
    values[felt] *= -np.expm1(exponent)
    return math.exp(log_whole) * circle.invert(values)


def by_panjer(count: Count, beyond: Floats, first: int, missing: float, noise: float) -> Floats:
    """Do the same by recursion, for ``first`` and ``noise`` of 0."""
    beyond = np.minimum.accumulate(np.clip(beyond, 0, 1 - missing))
    positive = beyond[0] + missing
    # Claims too rare to count in any total would only lengthen every sum.
    claims = max(int(np.sum(count.mean * beyond > 1e-18 * min(count.mean * positive, 1))), 1)
    masses = -np.diff(beyond[: claims + 1], append=0)[:claims]
    scale = 1 + count.contagion * count.mean * positive
    if scale < 1e-9:
        raise _unstable()
    weights = count.mean / scale * np.where(masses > 1e-100, masses, 0)[::-1]
    plain = count.contagion * weights if count.contagion else np.empty(0)
    weighted = (1 - count.contagion) * weights * np.arange(claims, 0, -1)
    log_first, log_whole = count._log_pgf(-positive), count._log_pgf(-missing)
    chances = np.empty(len(beyond))
    recurse(plain, weighted, log_first, chances)
    if not (chances.min() > -1e-13 and chances.sum() < 1 + 1e-8):
        raise _unstable()
    chances[0] = 0
    return math.exp(log_whole) * -math.expm1(log_first - log_whole) - np.cumsum(chances)


def _unstable() -> AccuracyError:
    return AccuracyError(
        "Panjer's recursion is unstable for binomial counts with so high a p; use method='fft'"
    )
