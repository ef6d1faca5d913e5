"""Adaptive Clenshaw-Curtis quadrature of many integrals at once.

The rule samples the ends of each panel, so a kink or a step cannot hide beside one as it can from
Gauss's rules, and a whole batch costs one call of the integrand per round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices

#: The relative error that is promised to users; beyond it they are warned.
PROMISE = 1e-9
_TOLERANCE = 1e-11
_MAX_ROUNDS = 64
# How many panels of one integral may stay open: without progress, and at all.
_CROWD, _MOST_PANELS = 16, 512


class _Rule(NamedTuple):
    nodes: Floats
    #: One column for the integral, then one for each of the three highest Chebyshev coefficients.
    weights: Floats


def _rule(degree: int) -> _Rule:
    nodes = np.polynomial.chebyshev.chebpts2(degree + 1)
    coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, degree))
    even = np.arange(0, degree + 1, 2)
    weights = (1 / (1 - even**2)) @ coefficients[even]
    # The ends move in by a hair, so that a step exactly at one counts for the right side.
    return _Rule(
        np.clip((nodes + 1) / 2, 1e-13, 1 - 1e-13),
        np.column_stack([weights / weights.sum(), coefficients[-3:].T]),
    )


# Most panels are thin or negligible, and the small rule settles them.
_FIRST_RULE, _LATER_RULE = _rule(8), _rule(24)


def integrate(
    integrand: Callable[[Floats, Indices], Floats],
    left: Floats,
    right: Floats,
    owner: Indices,
    resolution: Floats,
) -> tuple[Floats, Floats]:
    """Return the integrals over groups of panels, and their estimated errors.

    Panel ``i`` runs from ``left[i]`` to ``right[i]`` and adds to integral ``owner[i]``, in order.
    ``integrand(points, owner)`` takes points [panel, node] and returns values [row, panel, node];
    both results are [row, integral]. ``resolution`` is each integral's rounding error in the
    points. The error that this causes is not pursued and not counted.
    """
    size = len(resolution)
    settled: Floats | float = 0.0  # each integral's value, absolute value and error
    last_error: Floats | float = np.inf
    for round_ in range(_MAX_ROUNDS):
        rule = _LATER_RULE if round_ else _FIRST_RULE
        width = right - left
        values = integrand(left[:, None] + width[:, None] * rule.nodes, owner)
        sums = (values.reshape(-1, len(rule.nodes)) @ rule.weights).reshape(len(values), -1, 4)
        noise = resolution[owner] * np.abs(values[..., 0] - values[..., -1])
        error = np.maximum(sum(np.abs(sums[..., k]) for k in (1, 2, 3)) * width - noise, 0)
        value = sums[..., 0] * width
        if not round_ and len(owner) == size and (error <= _TOLERANCE * np.abs(value)).all():
            return value, error

        panels = np.array([value, np.abs(value), error])
        totals = settled + _sum_by(owner, panels, size)
        is_open = (error > _TOLERANCE * totals[1][:, owner]).any(axis=0)
        if is_open.sum() > _CROWD:
            crowd = np.bincount(owner[is_open], minlength=size)
            # Halving a panel shrinks the error from a kink or a step, but not that from noise.
            stalled = ((totals[2] > 0.8 * last_error) & (totals[2] < 1e-7 * totals[1])).all(axis=0)
            is_open &= (crowd <= np.where(stalled, _CROWD, _MOST_PANELS))[owner]
        last_error = totals[2]
        if not is_open.any():
            break
        settled = settled + _sum_by(owner[~is_open], panels[..., ~is_open], size)
        left, right, owner = left[is_open], right[is_open], owner[is_open]
        if round_:
            middle = (left + right) / 2
            left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
            owner = np.concatenate([owner, owner])
    return totals[0], totals[2]


def dot(a: Floats, b: Floats) -> np.float64:
    """Return the sum of the products, without BLAS, whose threads would spin long after it."""
    return np.einsum("i,i", a, b)


def _sum_by(owner: Indices, panels: Floats, size: int) -> Floats:
    """Add up the last axis of ``panels`` by owner."""
    rows = panels.shape[0] * panels.shape[1]
    bins = (size * np.arange(rows)[:, None] + owner).ravel()
    totals = np.bincount(bins, panels.ravel(), rows * size)
    return totals.astype(float, copy=False).reshape(*panels.shape[:2], size)
