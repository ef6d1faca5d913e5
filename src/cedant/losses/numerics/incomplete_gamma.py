"""The standard gamma law, accurate for any shape.

SciPy (1.17) cuts a series short more than 4.5 standard deviations below the mean: its lower tail
is off by 1e-5 at the shape 1e6, and by 40% at 1e8. There we use two terms of Temme's uniform
expansion (DLMF 8.12), whose error is below 1e-12 from the shape 1e5 on.
"""

import math

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant.losses.numerics.inversion import first_true

_LARGE_SHAPE = 1e5


def gamma_tail(shape: float | Floats, x: Floats, sign: int) -> Floats:
    """Return ``P(G > x)`` for a positive sign, and ``P(G <= x)`` for a negative one."""
    chance: Floats = (special.gammaincc if sign > 0 else special.gammainc)(shape, x)
    if not isinstance(shape, float) or shape > _LARGE_SHAPE:
        far = (shape > _LARGE_SHAPE) & (x < shape - 4 * np.sqrt(shape)) & (x > shape / 2)
        shapes = np.broadcast_to(shape, x.shape)[far]
        lower = _far_lower_tail(shapes, (x[far] - shapes) / shapes)
        chance[far] = 1 - lower if sign > 0 else lower
    return chance


def gamma_tails(shape: float, more: int, x: Floats, sign: int) -> list[Floats]:
    """Return ``gamma_tail`` at a finite ``x`` for ``shape`` and for so many ``more``, 1 apart.

    Neighbours differ by a density, which is added to the smaller so that nothing cancels.
    """
    density = np.exp(special.xlogy(shape, x) - x - math.lgamma(shape + 1))
    gaps = [density]
    for k in range(1, more):
        gaps.append(gaps[-1] * x / (shape + k))
    tails = [gamma_tail(shape if sign > 0 else shape + more, x, sign)]
    for gap in gaps[::sign]:
        tails.append(tails[-1] + gap)
    return tails[::sign]


def gamma_error(shape: float) -> float:
    """Return a bound on the relative error of ``gamma_tail``, as measured against mpmath."""
    return 1e-15 * min(max(shape, 10), 1000)


def gamma_quantile(shape: float, chance: Floats, sign: int) -> Floats:
    """Invert ``gamma_tail``."""
    x: Floats = (special.gammainccinv if sign > 0 else special.gammaincinv)(shape, chance)
    if shape > _LARGE_SHAPE:
        lower = 1 - chance if sign > 0 else chance
        far = lower < 1e-4
        x[far] = first_true(
            lambda x: gamma_tail(shape, x, -1) >= lower[far], shape / 2, shape, int(far.sum())
        )
    return x


def gamma_logpdf(shape: float, x: Floats) -> Floats:
    """Return the log density."""
    density: Floats = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
    if shape > 1e3:
        # Near the mean those terms are huge and cancel; Stirling's series takes that out.
        near = np.abs(x - shape) < shape / 2
        stirling = math.log(2 * math.pi / shape) / 2 + (1 - 1 / (30 * shape * shape)) / (12 * shape)
        deviance = _deviance((x[near] - shape) / shape)
        density[near] = -shape * deviance - np.log(x[near]) - stirling
    return np.where(np.isinf(x), -np.inf, density)


def _deviance(u: Floats) -> Floats:
    """Return ``u - log(1 + u)`` for ``|u| <= 1/2``, from the series of ``atanh(u / (2 + u))``."""
    v = u / (2 + u)
    series = np.polynomial.polynomial.polyval(v * v, 2 / np.arange(3.0, 40, 2))
    return np.asarray(u * v - v**3 * series, dtype=float)


def _far_lower_tail(shape: Floats, u: Floats) -> Floats:
    """Return ``P(G <= shape * (1 + u))`` for a negative ``u``."""
    deviance = _deviance(u)
    eta = -np.sqrt(2 * deviance)
    first, second = 1 / u - 1 / eta, 1 / eta**3 - 1 / u**3 - 1 / u**2 - 1 / (12 * u)
    normal: Floats = special.ndtr(eta * np.sqrt(shape))
    weight = np.exp(-shape * deviance) / np.sqrt(2 * math.pi * shape)
    return normal - weight * (first + second / shape)
