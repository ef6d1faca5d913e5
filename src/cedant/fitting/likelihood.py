"""The likelihood of truncated and censored claims."""

import math

import numpy as np

from cedant._arrays import Floats
from cedant.fitting.sample import Tallies
from cedant.losses.base import Loss
from cedant.losses.inner import (
    atoms_of,
    continuous_log_density,
    log_density,
    support_end,
    tail_chance,
)

_UNDERFLOW = 1e-280
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(16)
# Amounts evaluated together: few enough to stay in the processor's cache.
_CHUNK = 16_384


def log_likelihood(loss: Loss, data: Tallies) -> float:
    """Return the log-likelihood, which is -inf where the law rules a claim out or is undefined."""
    amounts, counts = data.exact
    low, high = loss.support()
    if amounts[0] < low or amounts[-1] > high:
        return -math.inf
    density = log_density if atoms_of(loss).size else continuous_log_density
    with np.errstate(all="ignore"):
        chunks = (slice(start, start + _CHUNK) for start in range(0, len(amounts), _CHUNK))
        total = sum(float((counts[at] * density(loss, amounts[at])).sum()) for at in chunks)
        for sign, part in ((+1, data.censored), (-1, data.thresholds)):
            if part.amounts.size:
                total += sign * part.sum(log_chance(loss, just_below(loss, part.amounts), +1))
    return total if math.isfinite(total) else -math.inf


def just_below(loss: Loss, x: Floats) -> Floats:
    """Return the points that a loss exceeds exactly if it reaches ``x``."""
    atoms = atoms_of(loss)
    return np.where(np.isin(x, atoms), np.nextafter(x, -np.inf), x) if atoms.size else x


def log_chance(loss: Loss, x: Floats, sign: int) -> Floats:
    """Return the logarithm of ``P(X > x)`` or ``P(X <= x)``, even where they underflow.

    A light-tailed law can give a real claim a chance of exp(-2000), and must still be scored.
    """
    chance = tail_chance(loss, x, sign)
    logs, lost = np.log(chance), chance < _UNDERFLOW
    if lost.any():
        lost &= (x > support_end(loss, -1)) & (x < support_end(loss, +1))
        logs[lost] = _log_far_tail(loss, x[lost], sign)
    return logs


def _log_far_tail(loss: Loss, x: Floats, sign: int) -> Floats:
    """Integrate the density outwards from ``x``, where it falls all but exponentially."""
    room = np.abs(x - support_end(loss, sign))
    step = 1e-6 * np.minimum(np.abs(x) + (x == 0), room)
    height = continuous_log_density(loss, x)
    rate = (height - continuous_log_density(loss, x + sign * step)) / step
    points = x[:, None] + sign * _NODES / rate[:, None]
    relative = log_density(loss, points.ravel()).reshape(points.shape) - height[:, None]
    logs = height + np.log(np.exp(relative + _NODES) @ _WEIGHTS / rate)
    return np.where(np.isfinite(logs), logs, -np.inf)
