"""Minimising a cost that is dear to evaluate, along one term or over a layer's two ends."""

import itertools
import math
import sys
from collections.abc import Callable, Iterable

import numpy as np

from cedant._arrays import Floats
from cedant.optimization.axes import peaks

#: A retention and a cap.
Ends = tuple[float, float]

# A scan's best few valleys are refined, since the lowest point need not be in the deepest.
_VALLEYS = 3
# A slope is measured over this share of the argument, where neither rounding nor the fifth
# derivative shows. Below the second share, rounding would.
_SLOPE_STEP, _LEAST_SLOPE_STEP = 2e-3, 1e-6
# Its five points reach two steps out, and stay half a step clear of any kink.
_CLEARANCE = 2.5
# A minimum is moved by at most this share of a step; more would mean that it is no smooth one.
_LONGEST_MOVE = 0.2
# The first simplex moves the retention by a tenth of its stride, and the cap by a fifth of a limit.
_FIRST_SIMPLEX = [[0, 0], [0.1, 0], [0, 0.2]]
# The cap moves by at most so many e-folds of the limit, which keeps it a float.
_FURTHEST_CAP = 50
# How often a simplex may start afresh, and the precision from which that is not worth its time.
_RESTARTS, _ROUGH_PRECISION = 5, 1e-2
# The points at which the cost is measured between two layers, to see if a ridge parts them.
_ON_THE_WAY = 5


def minimize_along(
    cost: Callable[[float], float],
    points: Floats,
    kinks: Floats,
    tie: float,
    precision: float = 1e-10,
) -> float:
    """Return the argument of least cost, from a scan of ``points`` and Brent's method."""
    from scipy.optimize import minimize_scalar

    values = np.array([cost(point) for point in points])
    best, least = float(points[values.argmin()]), values.min()
    for index in peaks(-values, _VALLEYS):
        low, high = points[max(index - 1, 0)], points[min(index + 1, len(points) - 1)]
        if low == high:
            continue
        # Measured from `low`, since Brent's tolerance is relative to the argument.
        with np.errstate(all="ignore"):
            found = (
                low
                + minimize_scalar(
                    lambda step, low=low: cost(low + step),
                    bounds=(0, high - low),
                    method="bounded",
                    options={"xatol": precision * (high - low)},
                ).x
            )
        # On a sample the least cost is often at a kink, which Brent only comes near.
        nearest = kinks.searchsorted(found)
        for point in [*kinks[max(nearest - 1, 0) : nearest + 1], found]:
            if (value := cost(point)) < least - tie:
                best, least = float(point), value
    return best


def polish(cost: Callable[[float], float], x: float, kinks: Floats) -> float:
    """Move a smooth minimum to the root of the cost's slope, which rounding blurs far less."""
    step = min(_SLOPE_STEP * x, np.abs(kinks - x).min(initial=np.inf) / _CLEARANCE)
    if step < _LEAST_SLOPE_STEP * x or not x:
        return x
    far_left, left, middle, right, far_right = (cost(x + k * step) for k in range(-2, 3))
    slope, bend = (8 * (right - left) - (far_right - far_left)) / 12, left - 2 * middle + right
    return x - step * slope / bend if abs(slope) < _LONGEST_MOVE * bend < math.inf else x


def best_layer_near(
    cost: Callable[[float, float], float],
    starts: Iterable[Ends],
    *,
    unit: float,
    top: float,
    tie: float,
    precision: float = 1e-6,
    smooth: bool = False,
) -> Ends:
    """Return the layer of least cost that Nelder and Mead's method reaches from ``starts``.

    Retentions move in fractions of ``unit`` or of the limit, and no cap goes beyond ``top``. If
    the cost is ``smooth``, a start that slopes down to the best layer so far is passed over.
    """
    from scipy.optimize import minimize

    def descend(retention: float, cap: float) -> tuple[float, Ends]:
        if cap <= retention:
            return cost(retention, retention), (retention, retention)
        limit = cap - retention
        stride = min(limit, unit) or limit

        def layer(step: Floats) -> Ends:
            # Reflected at the edges, where clipping would leave a plateau to stall on.
            moved = cap + limit * math.sinh(min(max(step[1], -_FURTHEST_CAP), _FURTHEST_CAP))
            return abs(retention + stride * step[0]), min(moved, 2 * top - moved)

        found = minimize(
            lambda step: min(cost(*layer(step)), sys.float_info.max),
            np.zeros(2),
            method="Nelder-Mead",
            options={
                "initial_simplex": _FIRST_SIMPLEX,
                "xatol": precision,
                "fatol": tie,
            },
        )
        return found.fun, layer(found.x)

    first, *others = starts
    least, best = descend(*first)
    for start in others:
        if not (smooth and _slopes_down(cost, start, best, tie)):
            least, best = min((least, best), descend(*start))
    # A simplex can collapse on a kink, so start afresh until that gains nothing.
    for _ in range(_RESTARTS if precision < _ROUGH_PRECISION else 0):
        value, ends = descend(*best)
        if value >= least - tie:
            break
        least, best = value, ends
    return best


def _slopes_down(cost: Callable[[float, float], float], start: Ends, end: Ends, tie: float) -> bool:
    """Whether the cost never rises on the straight way, so that both lie in one valley."""
    costs = [cost(*ends) for ends in np.linspace(start, end, _ON_THE_WAY).tolist()]
    return all(later <= earlier + tie for earlier, later in itertools.pairwise(costs))
