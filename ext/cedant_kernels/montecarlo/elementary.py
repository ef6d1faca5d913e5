"""Logarithm and exponential without branches or tables, within 4 ulp of libm.

The coefficients interpolate each remainder at Chebyshev's points of the reduced range.
"""

import math

from cedant_kernels.montecarlo.compiling import scalar
from cedant_kernels.montecarlo.instructions import (
    as_bits,
    as_float,
    fma,
    least,
    most,
    polynomial,
    shift_down,
)

# log(2) in two parts. The first ends in zeros, so that its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_LN2, _LOG2_E = math.log(2), 1 / math.log(2)
_ONE, _ROOT_HALF, _TWO_TO_52 = 0x3FF << 52, 0x3FE6A09E667F3BCD, 0x433 << 52
_FRACTION = (1 << 52) - 1
# Adding this rounds to a whole number k, and leaves k + 1022 in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1022

# fmt: off
# (2 atanh(s) / s - 2) / z in z = s**2
_LOG = (
    0.666666666666667, 0.39999999999899505, 0.28571428625975487, 0.2222221113479508,
    0.18182889125261723, 0.15331721600556042, 0.14616449685043406,
)
# (exp(r) - 1 - r) / r**2
_EXP = (
    0.5000000000000001, 0.16666666666666669, 0.041666666666624164, 0.008333333333330065,
    0.0013888888917196719, 0.00019841269863040545, 2.4801521322368692e-05,
    2.7557268480310024e-06, 2.7620075879983367e-07, 2.5100375832561234e-08,
)
# fmt: on


@scalar
def log(x: float) -> float:
    """Return the logarithm of a finite ``x`` of at least 2.3e-308."""
    # x = 2**k m, with m from sqrt(1/2) to sqrt(2)
    bits = as_bits(x) + (_ONE - _ROOT_HALF)
    k = as_float(shift_down(bits, 52) | _TWO_TO_52) - (2.0**52 + 1023)
    m = as_float((bits & _FRACTION) + _ROOT_HALF)
    s = (m - 1) / (m + 1)
    z = s * s
    return fma(k, _LN2, s * fma(z, polynomial(z, _LOG), 2.0))


@scalar
def begin_exp(x: float) -> tuple[float, float]:
    """Return ``2**(k - 1)`` and ``r``, where ``x = k log(2) + r``.

    A loop that begins and one that finishes are faster than one that does both, since the
    processor can overlap more turns of a short loop.
    """
    x = least(710.0, most(-708.5, x))
    rounded = fma(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    # Half the power of two is a float at both ends: 0 for an underflow, and finite at k = 1024.
    return as_float(as_bits(rounded) << 52), fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))


@scalar
def finish_exp(half: float, r: float, factor: float) -> float:
    """Return ``factor * exp(x)``; an exponential below 3.2e-308 counts as 0."""
    return half * fma(fma(r * r, polynomial(r, _EXP), r), 2 * factor, 2 * factor)


@scalar
def finish_expm1(half: float, r: float) -> float:
    """Return ``exp(x) - 1``."""
    return 2 * fma(half, fma(r * r, polynomial(r, _EXP), r), half - 0.5)
