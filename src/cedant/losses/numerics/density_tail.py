"""A tail probability rebuilt from the density, for laws that compute it as 1 minus the rest.

Such a tail has no digits left at 1e-16, which would cut a heavy tail's moments short in silence.
"""

import math
from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats, Function
from cedant._warn import gathering
from cedant.losses.numerics.survival_integral import RAREST, REACH, SurvivalIntegral, doubling_knots


@dataclass(frozen=True)
class DensityTail:
    """The mass between any point beyond ``start`` and ``end``, which lies further up."""

    start: float
    end: float
    integral: SurvivalIntegral

    def mass_beyond(self, x: Floats) -> Floats:
        mass: Floats = self.integral.moments(x, self.end - x, 1)[0]
        return mass


def repair_tail(
    chance: Function, density: Function, *, centre: float, start: float, end: float
) -> DensityTail | None:
    """Return a replacement for ``chance`` beyond ``start``, or None if it fits the density."""
    if not centre < start < end:
        return None
    bounded = math.isfinite(end)
    last = end if bounded else centre + min(REACH * (start - centre), 1e300)
    knots = doubling_knots(start, (start - centre) / 4, last, closes_in=bounded)
    if not bounded:
        knots = knots[: _last_positive(density, knots) + 1]
    # The density may be infinite at the end of the support, so the last cell is not compared.
    compared = knots[:-1] if bounded else knots
    integral = SurvivalIntegral(density, knots, centre, bounded=bounded)
    with gathering():
        masses = integral.moments(compared[:-1], np.diff(compared), 1)[0]
    chances = chance(compared)
    # Next to an end that is not 0, rounding the amounts alone moves the probabilities this much.
    rounding = 1e-15 * np.abs(compared[:-1]) / np.diff(compared)
    fits = np.abs(-np.diff(chances) - masses) <= (1e-10 + rounding) * chances[:-1] + 1e-250
    # Far beyond the last knot some formulas overflow into nonsense.
    remote = chance(np.array([last, 1e300]))
    if fits.all() and (remote <= chances[-1]).all():
        return None
    return DensityTail(start, end, integral)


def _last_positive(density: Function, knots: Floats) -> int:
    """Return the last knot that matters: where a power tail is still exact, or else the next."""
    heights = density(knots)
    last = int(np.flatnonzero(heights > RAREST).max(initial=0))
    # A tail that falls this fast between knots is too light to extrapolate, and need not be.
    light = last + 1 < len(knots) and heights[last + 1] < 1e-20 * heights[last]
    return last + 1 if light else last
