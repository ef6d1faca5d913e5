"""Newton's method on finite differences, for smooth functions of a few variables.

SciPy's minimisers stop on a small gradient or a small gain. A likelihood that rises for ever
towards a limiting family shows both, and on a flat ridge they leave only a few digits. Newton's
step tells the two apart: it vanishes at a true minimum, and stays long on the way to a limit.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats

Objective = Callable[[Floats], float]

#: The accuracy that is promised for each coordinate.
TOLERANCE = 1e-7
# Differences of fourth order lose as much to rounding as to truncation at about this step.
_STEP = 1e-3
# Rounding hides a curvature below this, and a gain below that.
_FLAT, _IDLE = 1e-8, 1e-10
_MOST_STEPS, _MOST_IDLE_STEPS = 150, 6


class Descent(NamedTuple):
    """Where a search ended."""

    point: Floats
    value: float
    #: The last Newton step's length; infinite where the function does not curve upwards.
    error: float
    #: A matrix ``R`` such that ``R @ R.T`` inverts the Hessian.
    spread: Floats


def descend(objective: Objective, start: Floats, spread: Floats | None = None) -> Descent:
    """Minimise a function whose values and coordinates are of the order of 1.

    It may be infinite where it is undefined. ``spread`` comes from a similar, earlier descent.
    """
    point, value, idle = start, objective(start), 0
    probes = _STEP * np.eye(len(start)) if spread is None else _probes(spread)
    state = Descent(point, value, math.inf, probes)
    for _ in range(_MOST_STEPS if math.isfinite(value) else 0):
        measured = _measure(objective, point, value, probes)
        if measured is None:
            break
        gradient, curvatures, axes = measured
        spread = axes / np.sqrt(np.maximum(np.abs(curvatures), _FLAT))
        probes = _probes(spread)
        moves = -(gradient @ axes) / np.maximum(np.abs(curvatures), _FLAT)
        error = float(np.abs(moves).max()) if curvatures[0] > _FLAT else math.inf
        if error < TOLERANCE / 2:
            point = point + axes @ moves
            return Descent(point, objective(point), error, spread)
        point, lower = _advance(objective, point, value, axes, moves, curvatures)
        idle = idle + 1 if value - lower < _IDLE else 0
        state = Descent(point, value := lower, error, spread)
        if idle == _MOST_IDLE_STEPS:
            return state
    return state._replace(error=math.inf)


def _probes(spread: Floats) -> Floats:
    """Return steps along the Hessian's axes, shorter where the function curves more."""
    return _STEP * spread / np.maximum(np.linalg.norm(spread, axis=0), 1)


def _measure(
    objective: Objective, point: Floats, value: float, probes: Floats
) -> tuple[Floats, Floats, Floats] | None:
    """Return the gradient and the Hessian's eigenvalues and axes; None against a wall."""
    size = len(point)
    for _ in range(10):
        slopes, bends = np.array([_along(objective, point, value, step) for step in probes.T]).T
        if not (fitting := np.abs(bends) < 100 * _STEP**2).all():
            probes = np.where(fitting, probes, probes / 10)
            continue
        hessian = np.diag(bends)
        for i, j in itertools.combinations(range(size), 2):
            _, both = _along(objective, point, value, probes[:, i] + probes[:, j])
            hessian[i, j] = hessian[j, i] = (both - bends[i] - bends[j]) / 2
        if np.isfinite(hessian).all():
            inverse = np.linalg.inv(probes)
            return slopes @ inverse, *np.linalg.eigh(inverse.T @ hessian @ inverse)
        probes = probes / 10
    return None


def _along(objective: Objective, point: Floats, value: float, step: Floats) -> tuple[float, float]:
    """Return the first two derivatives along ``step``, from five points."""
    far_left, left, right, far_right = (objective(point + k * step) - value for k in (-2, -1, 1, 2))
    slope = (8 * (right - left) - (far_right - far_left)) / 12
    return slope, (16 * (right + left) - (far_right + far_left)) / 12


def _advance(
    objective: Objective, point: Floats, value: float, axes: Floats, moves: Floats, bends: Floats
) -> tuple[Floats, float]:
    """Take as much of Newton's step as lowers the function."""
    moves = np.clip(moves, -1, 1)
    for _ in range(30):
        trial = point + axes @ moves
        reached = objective(trial)
        if reached > value and math.isfinite(reached):
            trial, reached = _back_to_the_ridge(objective, trial, reached, axes, bends)
        # The last steps gain less than the rounding of the function.
        if reached < value + 1e-13:
            return trial, reached
        moves = moves / 3
    return point, value


def _back_to_the_ridge(
    objective: Objective, point: Floats, value: float, axes: Floats, bends: Floats
) -> tuple[Floats, float]:
    """Minimise along the stiff axes, which a straight step along a curved ridge has climbed."""
    for axis, bend in zip(axes.T[:0:-1], bends[:0:-1], strict=True):
        step = axis * _STEP / math.sqrt(max(bend, 1))
        slope, curve = _along(objective, point, value, step)
        if 0 < curve < math.inf:
            trial = point - step * np.clip(slope / curve, -1 / _STEP, 1 / _STEP)
            if (reached := objective(trial)) < value:
                point, value = trial, reached
    return point, value
