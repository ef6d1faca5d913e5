"""``E[f(X)]`` as an integral over quantiles.

Each half of the law contributes ``int f(Q(exp(-z))) exp(-z) dz`` from the median outwards, where
``Q`` is that tail's quantile function. On this axis neither the currency unit, an atom nor a
spike in the density can hide any mass.
"""

import math
from collections.abc import Callable

import numpy as np

from cedant._arrays import Floats, Function, Indices
from cedant._warn import warn
from cedant.errors import AccuracyError, AccuracyWarning, InputError
from cedant.losses.numerics.quadrature import PROMISE, integrate
from cedant.losses.numerics.survival_integral import NEGLIGIBLE, RAREST

#: Where each half is probed, as minus the logarithm of the chance of a loss further out.
DEPTHS = np.geomspace(math.log(2), -math.log(RAREST), 24)


class UndefinedFunctionError(InputError):
    """A user's function gave NaN for a loss that can occur."""


def half_expectation(
    f: Function,
    between: Callable[[Floats], tuple[float, float]],
    probes: Floats,
    end: float,
    breaks: Floats,
) -> float:
    """Return the part of ``E[f(X)]`` that comes from one side of the median.

    ``between`` integrates over panels of depths. ``probes`` are the quantiles at ``DEPTHS``,
    ``end`` is where the support stops on this side, and ``breaks`` are the tail chances of the
    points at which ``f`` is not smooth.
    """
    values = f(probes)
    count = _usable_probes(probes, values, end)
    if count is None:
        return float(values[np.isinf(values)][0])
    depths = DEPTHS[:count]
    heights = values[:count] * np.exp(-depths)
    remainder, doubt = _remainder(depths, heights)
    if math.isinf(remainder):
        return remainder

    breaks = -np.log(breaks)
    breaks = breaks[(breaks > depths[0]) & (breaks < depths[-1])]
    # Stop two probes after the last that matters, and past every break.
    matters = np.flatnonzero(np.abs(heights) >= NEGLIGIBLE * np.abs(heights).max())[-1]
    stop = max(matters, int(depths.searchsorted(breaks.max(initial=0) + 50))) + 2
    total, error = between(np.union1d(depths[: stop + 1], breaks))
    if error + doubt > PROMISE * max(abs(total), np.abs(heights).max()):
        warn(
            "an expectation did not converge to full accuracy; name the function's kinks and "
            "steps in `points`, or cap the loss if the far tail carries the result",
            AccuracyWarning,
        )
    return float(total + remainder)


def integrate_quantiles(f: Function, quantile: Function, edges: Floats) -> tuple[float, float]:
    """Return the integral between the depths ``edges``, and its error."""

    def integrand(depth: Floats, _: Indices) -> Floats:
        chance = np.exp(-depth.ravel())
        x = quantile(chance)
        return (require_defined(f(x), x) * chance).reshape(1, *depth.shape)

    owner = np.zeros(len(edges) - 1, dtype=np.intp)
    total, error = integrate(integrand, edges[:-1], edges[1:], owner, np.array([1e-15]))
    return total.item(), error.item()


def require_defined(values: Floats, x: Floats) -> Floats:
    """Return ``values``, unless the user's function gave NaN."""
    undefined = np.isnan(values)
    if undefined.any():
        raise UndefinedFunctionError(
            f"the function is undefined (NaN) at the loss {x[undefined][0]:g}; "
            "define it for every loss that can occur"
        )
    return values


def _usable_probes(probes: Floats, values: Floats, end: float) -> int | None:
    """Count the probes before the range of floats runs out; None if ``f`` is truly infinite."""
    usable = np.isfinite(probes) & np.isfinite(values)
    if usable.all():
        return len(probes)
    count = int(np.argmin(usable))
    rounded_to_end = probes[count] == end and count >= 3
    overflowed = count >= 3 and abs(values[count - 1]) > 1e200
    if not (rounded_to_end or overflowed):
        if np.isinf(probes[count]):
            raise AccuracyError("ordinary losses of this law overflow; cap it first")
        if np.isinf(values[count]):
            return None
        if not count or math.exp(-DEPTHS[count - 1]) > NEGLIGIBLE:
            require_defined(values, probes)
    return count


def _remainder(depths: Floats, heights: Floats) -> tuple[float, float]:
    """Continue the integrand geometrically past the last probe; return that part and its doubt."""
    last = heights[-3:]
    if not ((last[1:] > 0).all() or (last[1:] < 0).all()):
        return 0.0, 0.0
    earlier, decay = -np.diff(np.log(np.abs(last))) / np.diff(depths[-3:])
    if decay < 1e-12:
        return math.copysign(math.inf, last[-1]), 0.0
    remainder = last[-1] / decay
    return remainder, abs(remainder) * min(1, abs(earlier / decay - 1))
