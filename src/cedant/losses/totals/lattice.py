"""The law of a total on one lattice, by a tilted FFT or by Panjer's recursion.

The full law, the searches and the prices of aggregate terms all come through here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft  # unlike NumPy's, it keeps its plans

from cedant._arrays import Floats
from cedant.errors import AccuracyError
from cedant.losses.totals.counts import Count
from cedant_kernels.lattice import halve_transform, to_exponent, to_survival
from cedant_kernels.panjer import recurse

#: What lies a full window further on comes back damped by this many e-folds. Rounding errors grow
#: by as many across the window, so only its first half is used.
DAMPING = 20.0
#: Claims that fewer years than this have, among those with a claim, count in no total.
NEVER = 1e-18
# Longer circles are not kept, since each holds 24 bytes a point.
_LONGEST_KEPT = 2**16
# Products of smaller masses would be subnormal, and a hundred times slower.
_LEAST_MASS = 1e-100
# The recursion divides by one less the chance that a binomial risk has a claim.
_LEAST_DIVISOR = 1e-9
# A stable recursion's rounding leaves no chance further below 0, and no total further above 1.
_NEGATIVE_CHANCE, _SURPLUS_CHANCE = -1e-13, 1e-8

Complex: TypeAlias = NDArray[Any]


class Discretized(NamedTuple):
    """Claims that lie on a lattice, in ``counts`` of Panjer's class."""

    counts: Count
    #: The chance that a claim exceeds 0, 1, ... steps. Transforming this, and not the chance of
    #: each amount, lets a million rare claims keep their digits; and a tail is not one minus a sum.
    beyond: Floats
    #: The chance that a claim is not on the lattice. Totals with such a claim do not count.
    missing: float = 0.0
    #: How much second moment to take off a claim, in steps: at this step, and at twice this step.
    blur: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class Circle:
    """Generating functions of ``size`` terms, at the points ``z = exp(growth - 1j * angle)``."""

    size: int
    growth: float

    def transform(self, terms: Floats) -> Complex:
        """Return the sum of ``terms[..., k] * z**k``."""
        padded = np.zeros((*terms.shape[:-1], 2 * self.size))
        np.multiply(terms, self._powers, out=padded[..., : self.size])
        return fft.rfft(padded, overwrite_x=True)

    def invert(self, values: Complex) -> Floats:
        """Return the first terms of the function with these values."""
        return fft.irfft(values, overwrite_x=True)[..., : self.size] / self._powers

    @cached_property
    def less_one(self) -> Complex:
        """Return ``z - 1``, with all its digits."""
        sines = np.sin(np.arange(self.size + 1) * (math.pi / 2 / self.size))
        radius = math.exp(self.growth)
        return math.expm1(self.growth) - 2 * radius * sines * (sines + 1j * sines[::-1])

    @cached_property
    def parts(self) -> Floats:
        """The real and imaginary parts of ``less_one`` in turn, as the kernels take them."""
        return self.less_one.view(float)

    @cached_property
    def _powers(self) -> Floats:
        return np.exp(self.growth * np.arange(self.size))


def by_fft(terms: Sequence[Discretized], first: int, noise: float = 0.0) -> tuple[Floats, Floats]:
    """Return the chance that the total exceeds ``first``, ``first + 1``, ... steps.

    The total is that of the independent ``terms`` and of a normal one whose variance in steps is
    ``noise``, and it is not below ``first``, which is even. The second result is the same at twice
    the step, and so shows the error.
    """
    fine, coarse = _circles(len(terms[0].beyond))
    at_step, at_double = _exponents(terms[0], fine, coarse)
    for term in terms[1:]:
        more = _exponents(term, fine, coarse)
        at_step += more[0]
        at_double += more[1]
    log_whole = sum(term.counts._log_pgf(-term.missing) for term in terms if term.missing)
    return (
        _survival(fine, at_step, first, noise, log_whole),
        _survival(coarse, at_double, first // 2, noise / 4, log_whole),
    )


def each_by_fft(terms: Sequence[Discretized], firsts: Sequence[int]) -> list[tuple[Floats, Floats]]:
    """Do the same for each of these equally long terms by itself. No claim may be missing.

    Short transforms take a third of the time when they go together.
    """
    if len(terms) == 1:
        return [by_fft(terms, firsts[0])]
    fine, coarse = _circles(len(terms[0].beyond))
    at_steps = fine.transform(np.array([term.beyond for term in terms])).view(float)
    at_doubles = np.empty((len(terms), fine.size + 2))
    for term, first, at_step, at_double in zip(terms, firsts, at_steps, at_doubles, strict=True):
        _to_exponents(term, fine, coarse, at_step, at_double)
        to_survival(fine.parts, fine.growth, first, 0.0, at_step)
        to_survival(coarse.parts, coarse.growth, first // 2, 0.0, at_double)
    chances = fine.invert(at_steps.view(complex)), coarse.invert(at_doubles.view(complex))
    return list(zip(*chances, strict=True))


def by_panjer(
    terms: Sequence[Discretized], first: int, noise: float = 0.0
) -> tuple[Floats, Floats]:
    """Do the same by recursion, for one term and for ``first`` and ``noise`` of 0."""
    ((count, beyond, missing, _),) = terms
    return _recurse(count, beyond, missing), _recurse(count, halve(beyond), missing)


def halve(values: Floats) -> Floats:
    """Return the means of neighbouring pairs: the same cells at twice the step."""
    return (values[::2] + values[1::2]) / 2


def extrapolate(fine: Any, coarse: Any) -> Any:
    """Return the figure at no step by Richardson's rule, for an error in the step's square."""
    return fine + (fine - coarse) / 3


def _circles(size: int) -> tuple[Circle, Circle]:
    return _kept_circles(size) if size <= _LONGEST_KEPT else _new_circles(size)


def _new_circles(size: int) -> tuple[Circle, Circle]:
    return Circle(size, -DAMPING / (2 * size)), Circle(size // 2, -DAMPING / size)


_kept_circles = lru_cache(maxsize=12)(_new_circles)


def _exponents(term: Discretized, fine: Circle, coarse: Circle) -> tuple[Floats, Floats]:
    """Return the logarithm of a term's transform on each circle, in the kernels' form."""
    at_step, at_double = fine.transform(term.beyond).view(float), np.empty(fine.size + 2)
    _to_exponents(term, fine, coarse, at_step, at_double)
    return at_step, at_double


def _to_exponents(
    term: Discretized, fine: Circle, coarse: Circle, at_step: Floats, at_double: Floats
) -> None:
    """Write those logarithms, given the transform of the term's claims in ``at_step``."""
    count, beyond, missing, blur = term
    halve_transform(at_step, fine.parts, at_double)
    shared, positive = (count.mean, count.contagion, missing), beyond[0]
    to_exponent(at_step, fine.parts, *shared, positive, blur[0])
    to_exponent(at_double, coarse.parts, *shared, (positive + beyond[1]) / 2, blur[1])


def _survival(circle: Circle, values: Floats, first: int, noise: float, log_whole: float) -> Floats:
    """Turn such a logarithm into the total's chances, which add up to ``exp(log_whole)``."""
    if log_whole:
        values[::2] -= log_whole
    to_survival(circle.parts, circle.growth, first, noise, values)
    chances = circle.invert(values.view(complex))
    return math.exp(log_whole) * chances if log_whole else chances


def _recurse(count: Count, beyond: Floats, missing: float) -> Floats:
    beyond = np.minimum.accumulate(np.clip(beyond, 0, 1 - missing))
    positive = beyond[0] + missing
    claims = max(int(np.sum(count.mean * beyond > NEVER * min(count.mean * positive, 1))), 1)
    masses = -np.diff(beyond[: claims + 1], append=0)[:claims]
    scale = 1 + count.contagion * count.mean * positive
    if scale < _LEAST_DIVISOR:
        raise _unstable()
    weights = count.mean / scale * np.where(masses > _LEAST_MASS, masses, 0)[::-1]
    plain = count.contagion * weights if count.contagion else np.empty(0)
    weighted = (1 - count.contagion) * weights * np.arange(claims, 0, -1)
    log_first, log_whole = count._log_pgf(-positive), count._log_pgf(-missing)
    chances = np.empty(len(beyond))
    recurse(plain, weighted, log_first, chances)
    if not (chances.min() > _NEGATIVE_CHANCE and chances.sum() < 1 + _SURPLUS_CHANCE):
        raise _unstable()
    chances[0] = 0
    return math.exp(log_whole) * -math.expm1(log_first - log_whole) - np.cumsum(chances)


def _unstable() -> AccuracyError:
    return AccuracyError(
        "Panjer's recursion is unstable for binomial counts with so high a p; use method='fft'"
    )
