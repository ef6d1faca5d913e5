"""Where to try retentions and caps."""

import math

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.losses.base import Loss

# The log-odds of 1e-12 and of 1 - 1e-100: a wide lognormal has its variance that far out.
_LOWEST, _HIGHEST = -27.6, 230
# So many landmarks are about 2% of the losses apart in the body.
_LANDMARKS = 129
_LOG_ODDS = np.sinh(np.linspace(math.asinh(_LOWEST), math.asinh(_HIGHEST), _LANDMARKS))
_CHANCES = 1 / (1 + np.exp(np.abs(_LOG_ODDS)))


def landmarks(loss: Loss) -> Floats:
    """Return quantiles that are dense in the body and reach far into the tails, none below 0."""
    low = _LOG_ODDS < 0
    points = np.concatenate([loss.support(), loss.ppf(_CHANCES[low]), loss.isf(_CHANCES[~low])])
    return np.unique(np.maximum(points[np.isfinite(points)], 0))


def spread(points: Floats, size: int) -> Floats:
    """Return ``size`` points at even steps through the ranks of ``points``, with both ends."""
    ranks = np.arange(len(points))
    return np.unique(np.interp(np.linspace(0, ranks[-1], size), ranks, points))


def peaks(values: Floats, count: int) -> Indices:
    """Return the positions of the ``count`` highest finite local maxima, the best first."""
    padded = np.concatenate([[-np.inf], values, [-np.inf]])
    found = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    return found[np.argsort(-values[found], kind="stable")[:count]]


def neighbourhood(points: Floats, index: Indices) -> Floats:
    """Return the distance from each chosen point to the further of its two neighbours."""
    gaps = np.diff(points, prepend=points[0], append=points[-1])
    return np.maximum(gaps[index], gaps[index + 1])
