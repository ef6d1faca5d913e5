"""Poisson and binomial probabilities that keep their digits for any size of parameter.

The textbook formulas take differences of huge logarithms. These follow Loader's saddle-point form,
in which those have been cancelled by hand.
"""

import math
from typing import Any

import numpy as np
from scipy import special

from cedant._arrays import Floats

# From here on, five terms of Stirling's series are right to the last digit.
_SERIES_FROM = 16
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188)


def log_poisson(n: Floats, mean: float) -> Floats:
    """Return ``log P(N = n)`` for a Poisson count and positive ``n``."""
    return -_factorial_excess(n) - _deviance(n, mean, n - mean)


def log_binomial(hits: Any, misses: Any, p: float, q: float, surplus: Any) -> Floats:
    """Return the log chance of so many ``hits`` and ``misses``, both positive and maybe not whole.

    ``q`` is ``1 - p``, and ``surplus`` is by how much the hits exceed their mean. The caller knows
    both to more digits than a subtraction here would give.
    """
    trials = hits + misses
    ways = _factorial_excess(trials) - _factorial_excess(hits) - _factorial_excess(misses)
    return ways - _deviance(hits, trials * p, surplus) - _deviance(misses, trials * q, -surplus)


def _factorial_excess(n: Any) -> Floats:
    """Return ``log(n!) - (n log n - n)``."""
    direct = special.gammaln(n + 1) - special.xlogy(n, n) + n
    series = np.polynomial.polynomial.polyval(np.power(n, -2.0), _STIRLING) / n
    return np.where(n < _SERIES_FROM, direct, np.log(2 * math.pi * n) / 2 + series)


def _deviance(n: Any, mean: Any, surplus: Any) -> Floats:
    """Return ``n log(n / mean) - surplus``, where ``surplus`` is ``n - mean``."""
    near = np.abs(surplus) < mean / 2
    return n * np.where(near, np.log1p(surplus / mean), np.log(n) - np.log(mean)) - surplus
