"""The exact law of a few claims from a sample, by listing every total."""

import math

import numpy as np

from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.counts import Count
from cedant.losses.totals.discretization import common_step

_MOST_SUMS, _MOST_CLAIMS, _SHORT_LATTICE = 2**20, 64, 2**16


def list_totals(count: Count, severity: Loss) -> Empirical | None:
    """Return the total's law, or None if it has too many values or a lattice holds them all.

    A lattice blurs values that lie off it. Where a level equals one of their cumulative chances,
    as round levels often do, that would move the quantile across a whole gap to the next value.
    """
    claims, atoms = count._most(), severity._atoms()
    if claims > _MOST_CLAIMS or not atoms.size or atoms[0] < 0 or atoms[-1] <= 0:
        return None
    step = common_step(atoms[atoms > 0])
    if step and claims * atoms[-1] < _SHORT_LATTICE * step:
        return None
    claims, chance = int(claims), count.mean / claims
    choices = len(atoms) + (chance < 1)
    if math.comb(choices + claims - 2, claims - 1) * choices > _MOST_SUMS:
        return None
    masses = np.exp(severity._log_density(atoms))
    if abs(masses.sum() - 1) > 1e-12:
        return None
    total = one = Empirical(np.append(atoms, 0), np.append(chance * masses, 1 - chance))
    for _ in range(claims - 1):
        sums = Empirical(
            np.add.outer(total.values, one.values).ravel(),
            np.outer(total.weights, one.weights).ravel(),
        )
        # The same claims added in another order round differently, and are still one total.
        starts = np.flatnonzero(np.diff(sums.values, prepend=-np.inf) > 1e-14 * sums.values)
        total = Empirical(sums.values[starts], np.add.reduceat(sums.weights, starts))
    # The support is reckoned by multiplying, which rounds differently again.
    return Empirical(np.clip(total.values, *(claims * one.values[[0, -1]])), total.weights)
