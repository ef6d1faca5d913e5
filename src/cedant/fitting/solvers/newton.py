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
    #: How far the minimum may lie from the point; infinite if none was found.
    error: float
    #: A matrix ``R`` such that ``R @ R.T`` inverts the Hessian.
    spread: Floats


def descend(objective: Objective, start: Floats, spread: Floats | None = None) -> Descent:
    """Minimise a function whose values and coordinates are of the order of 1.

    It may be infinite where it is undefined. ``spread`` comes from a similar, earlier descent.
    """
    point, value, idle = start, objective(start), 0
    probes = _STEP * np.eye(len(start)) if spread is None else _probes(spread)
    least = math.nan if spread is None else np.linalg.norm(spread[:, 0]) ** -2
    for _ in range(_MOST_STEPS if math.isfinite(value) else 0):
        if (measured := _measure(objective, point, value, probes)) is None:
            break
        gradient, curvatures, axes = measured
        sizes = np.maximum(np.abs(curvatures), _FLAT)
        moves, spread = -(gradient @ axes) / sizes, axes / np.sqrt(sizes)
        # A curvature that is mere rounding is not measured twice alike.
        upwards = curvatures[0] > _FLAT and abs(curvatures[0] / least - 1) < 0.1
        error = float(np.abs(moves).max()) if upwards else math.inf
        if error < TOLERANCE / 2:
            return _conclude(objective, point + axes @ moves, error, spread)
        if _is_a_knife_edge(sizes):
            break
        moves = np.clip(moves, -1, 1)
        reached, lower = _advance(objective, point, value, axes, moves, curvatures)
        blocked = np.abs(reached - point).max() < np.abs(moves).max() / 100
        idle = idle + 1 if blocked or value - lower < _IDLE else 0
        if idle == _MOST_IDLE_STEPS:
            return _conclude(objective, reached, error, spread)
        point, value, least, probes = reached, lower, sizes[0], _probes(spread)
    return Descent(point, value, math.inf, probes)


def _conclude(objective: Objective, point: Floats, error: float, spread: Floats) -> Descent:
    """Measure the function's rounding, which can feign a minimum, and count it as an error."""
    hair = _probes(spread).sum(axis=1) / 1000
    values = [objective(point + k * hair) for k in range(7)]
    noise = np.abs(np.diff(values, 3)).mean() / 4
    drift = noise / _STEP * max(np.linalg.norm(spread, axis=0).max() ** 2, 1)
    # The curvature is then known to about 3 * drift / _STEP of itself.
    real = drift < _STEP / 50
    return Descent(point, values[0], max(error, float(drift)) if real else math.inf, spread)


def _is_a_knife_edge(sizes: Floats) -> bool:
    """Whether a ridge is so narrow and so flat that differences no longer see along it."""
    return bool(sizes.max() > 1e5 and sizes.min() < min(1e-2, 1e-10 * sizes.max()))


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
    for _ in range(20):
        trial = point + axes @ moves
        reached = objective(trial)
        if value < reached < math.inf:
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
