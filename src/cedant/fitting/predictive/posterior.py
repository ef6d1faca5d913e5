"""One family's posterior, on a fixed pattern of points that is moved to where the claims put it."""

import math
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.fitting.predictive.observed import Cells
from cedant.fitting.predictive.tails import Tail

# Two neighbouring Fibonacci numbers make a lattice that integrates as well as a square grid, and
# whose points all differ in each coordinate. It reaches this many deviations from its centre.
_POINTS, _STRIDE, _REACH = 233, 144, 3.6
_AREA = (2 * _REACH) ** 2 / _POINTS
# The claims are let in by stages, so that each posterior is wide enough for the last one's points
# to see it: first as if they were at most so few, and then so many times more at each stage.
_FIRST_CLAIMS, _GROWTH = 12, 8
# A stage is repeated, up to so many times, while its centre moves by more deviations than this.
_MOST_MOVES, _SETTLED = 8, 1.5
# The share of the last covariance that is kept, as a posterior may fall between the points.
_KEPT = 0.02


def _pattern() -> Floats:
    steps = np.arange(_POINTS)
    square = (np.array([steps, steps * _STRIDE % _POINTS]) + 0.5) / _POINTS * 2 - 1
    return _REACH * square[:, np.hypot(*square) < 1.1]


_PATTERN = _pattern()


class Posterior(NamedTuple):
    """Points of a family's coordinates, their weights, and how likely it made the claims."""

    points: Floats
    weights: Floats
    log_evidence: float


def posterior(tail: Tail, cells: Cells) -> Posterior:
    """Integrate the family's likelihood over its prior."""
    claims = cells.claims.sum()
    centre, spread = np.array([tail.coordinate(claims / cells.exposure.sum()), 0.0]), np.eye(2)
    # The last stage but one has half the claims, which leaves the final points some room.
    stages = max(math.ceil(math.log(claims / 2 / _FIRST_CLAIMS, _GROWTH)), 0)
    for stage in range(stages, -1, -1):
        for _ in range(_MOST_MOVES):
            weights = _weigh(tail, cells, centre, spread, 0.5 / _GROWTH**stage).weights
            move = _PATTERN @ weights
            centre = centre + spread @ move
            if math.hypot(*move) < _SETTLED:
                break
        offsets = _PATTERN - move[:, None]
        spread = spread @ np.linalg.cholesky((offsets * weights) @ offsets.T + _KEPT * np.eye(2))
    return _weigh(tail, cells, centre, spread, 1.0)


def _weigh(tail: Tail, cells: Cells, centre: Floats, spread: Floats, power: float) -> Posterior:
    """Return the posterior under a power of the likelihood. ``spread`` is lower triangular."""
    points = centre[:, None] + spread @ _PATTERN
    logs = tail.log_prior(points) + power * cells.log_likelihood(tail.hazards(points, cells.edges))
    peak = logs.max()
    if not math.isfinite(peak):
        return Posterior(points, np.zeros(len(logs)), -math.inf)
    weights = np.exp(logs - peak)
    total = weights.sum()
    area = _AREA * spread.diagonal().prod()
    return Posterior(points, weights / total, peak + math.log(total * area))
