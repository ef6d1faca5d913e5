"""Refinement of grid maxima by ever finer grids.

A layer costs far less in a batch than alone, and on a sample the objective has a kink at every
value. Both suit grids better than Newton's or Brent's steps.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from cedant._arrays import Floats
from cedant.losses.numerics.closed_form import ROUGH
from cedant.optimization.axes import neighbourhood, peaks

#: Grid maxima below this part of the best one are not worth refining.
CONTENDER = 0.9
#: A sample's objective has thousands of maxima, of which so many of the highest are refined.
MOST_PEAKS = 24
# By the number of axes. A batch of this size costs hardly more than a single layer.
_POINTS_PER_AXIS = {1: 33, 2: 9}
# A window shrinks to rounding in a quarter of these, which leaves the rest for following a ridge.
_MAX_ROUNDS = 100
# Differences in the objective below this are not pursued.
_FLAT = 1e-11
# The objective's rounding error, and the decimals that are safely above it.
_NOISE, _DECIMALS = 1e-14, 12
# A smooth peak is read off the polynomial through so many points on either side of the best.
_REACH = 4
_STENCIL = np.arange(-_REACH, _REACH + 1.0)
# From the nearest point, so many of Newton's steps reach that polynomial's peak.
_NEWTON_STEPS = 3
_INTERPOLATE = np.linalg.inv(np.vander(_STENCIL))
_BENDS, _HIGH_DIFFERENCES = (np.diff(np.eye(len(_STENCIL)), n, axis=0) for n in (2, 2 * _REACH - 1))


def zoom(objective: Callable[..., Floats], centres: Floats, radii: Floats) -> tuple[Floats, float]:
    """Climb from ``centres`` [start, axis] and return the best point reached, and its value.

    ``objective`` takes one array per axis, is at most 1, and is ``-inf`` where not allowed.
    """
    dimensions = centres.shape[1]
    size = _POINTS_PER_AXIS[dimensions]
    offsets, distance = _window(dimensions)
    best, highest = centres[0], -np.inf
    for _ in range(_MAX_ROUNDS):
        points = centres[:, None] + radii[:, None] * offsets
        values = objective(*points.reshape(-1, dimensions).T).reshape(points.shape[:2])
        winner, top = values.argmax(axis=1), values.max(axis=1)
        centres = points[np.arange(len(points)), winner]
        if top.max() > highest:
            best, highest = centres[top.argmax()], float(top.max())
        # A winner on the rim may be on a ridge that leads on, so that window only moves.
        moves = (distance[winner] == 1) & (top > values[:, 0] + _NOISE)
        radii = np.where(moves[:, None], 2 * radii, radii * 2 / (size - 1))
        relief = top - np.where(np.isfinite(values), values, top[:, None]).min(axis=1)
        open_ = (relief > _FLAT) & (top + relief >= highest)
        if dimensions == 1:
            for start in np.flatnonzero(open_):
                order = np.argsort(offsets[:, 0])
                if vertex := _smooth_peak(points[start, order, 0], values[start, order]):
                    open_[start] = False
                    if vertex[1] >= highest - _FLAT:
                        best, highest = np.array(vertex[:1]), vertex[1]
        if not open_.any():
            break
        centres, radii = centres[open_], radii[open_]
    return best, highest


@cache
def _window(dimensions: int) -> tuple[Floats, Floats]:
    """Return a window's points [point, axis] from -1 to 1, and how far out each is."""
    steps = np.meshgrid(*[np.linspace(-1, 1, _POINTS_PER_AXIS[dimensions])] * dimensions)
    offsets = np.stack(steps, axis=-1).reshape(-1, dimensions)
    distance = np.abs(offsets).max(axis=1)
    # The centre comes first, and so wins ties.
    return offsets[np.argsort(distance, kind="stable")], np.sort(distance)


def _smooth_peak(points: Floats, values: Floats) -> tuple[float, float] | None:
    """Return the maximum of the interpolating polynomial, if the values show no kink near it."""
    top = int(values.argmax())
    near = values[max(top - _REACH, 0) : top + _REACH + 1] - values[top]
    if len(near) < len(_STENCIL) or not np.isfinite(near).all():
        return None
    if np.abs(_HIGH_DIFFERENCES @ near).max() > _FLAT or (_BENDS @ near).max() > -_FLAT:
        return None
    polynomial, at = (_INTERPOLATE @ near).tolist(), 0.0
    for _ in range(_NEWTON_STEPS):
        _, slope, bend = _evaluate(polynomial, at)
        at -= slope / bend
    step = points[top + 1] - points[top]
    return points[top] + at * step, values[top] + _evaluate(polynomial, at)[0]


def _evaluate(polynomial: list[float], x: float) -> tuple[float, float, float]:
    """Return a polynomial's value and two derivatives, in a tenth of NumPy's time for one point."""
    value = slope = bend = 0.0
    for coefficient in polynomial:
        value, slope, bend = value * x + coefficient, slope * x + value, bend * x + 2 * slope
    return value, slope, bend


def maximize_along(objective: Callable[..., Floats], points: Floats) -> tuple[float, float]:
    """Return the argument and the value of the maximum, from a scan of the rising ``points``.

    ``objective`` takes the points and a ``tolerance``, which is loose for the scan.
    """
    values = objective(points, tolerance=ROUGH)
    # Rounded, so that noise on a plateau does not pass for many peaks.
    starts = peaks(values.round(_DECIMALS), MOST_PEAKS)
    starts = starts[values[starts] >= CONTENDER * values.max()]
    if not starts.size:
        return float(points[0]), -np.inf
    best, highest = zoom(objective, points[starts, None], neighbourhood(points, starts)[:, None])
    return float(best[0]), highest
