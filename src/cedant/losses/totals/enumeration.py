"""The exact law of a few claims from a sample, by listing every total."""

import math

import numpy as np

from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.counts import Count
from cedant.losses.totals.discretization import common_step

#: So many sums are sorted in a tenth of a second.
MOST_SUMS = 2**20
#: Beyond so many claims, even a few values have too many totals to list.
MOST_LISTED = 64
# A lattice of fewer points than this is quicker than a list, and as exact if it holds every value.
_SHORT_LATTICE = 2**16
# Chances that add up to 1 within this leave no continuous part.
_ALL_ATOMS = 1e-12
# The same claims added in another order round differently by this much, and are still one total.
_SAME_TOTAL = 1e-14


def list_totals(count: Count, severity: Loss) -> Empirical | None:
    """Return the total's law, or None if it has too many values or a lattice holds them all.

    A lattice blurs values that lie off it. Where a level equals one of their cumulative chances,
    as round levels often do, that would move the quantile across a whole gap to the next value.
    ``count`` is of Panjer's class.
    """
    if (claims := count._most()) > MOST_LISTED:
        return None
    atoms = severity._atoms()
    if not atoms.size or atoms[0] < 0 or atoms[-1] <= 0:
        return None
    step = common_step(atoms[atoms > 0])
    if step and claims * atoms[-1] < _SHORT_LATTICE * step:
        return None
    claims, chance = int(claims), count.mean / claims
    choices = len(atoms) + 1 if chance < 1 else len(atoms)
    if math.comb(choices + claims - 2, claims - 1) * choices > MOST_SUMS:
        return None
    masses = np.exp(severity._log_density(atoms))
    if abs(masses.sum() - 1) > _ALL_ATOMS:
        return None
    total = one = Empirical(np.append(atoms, 0), np.append(chance * masses, 1 - chance))
    for _ in range(claims - 1):
        total = add_samples(total, one)
    # The support is reckoned by multiplying, which rounds differently again.
    return Empirical(np.clip(total.values, *(claims * one.values[[0, -1]])), total.weights)


def add_samples(a: Empirical, b: Empirical) -> Empirical:
    """Return the law of the sum of independent draws from two samples."""
    sums = Empirical(
        np.add.outer(a.values, b.values).ravel(), np.outer(a.weights, b.weights).ravel()
    )
    gaps = np.diff(sums.values, prepend=-np.inf)
    starts = np.flatnonzero(gaps > _SAME_TOTAL * np.abs(sums.values))
    return Empirical(sums.values[starts], np.add.reduceat(sums.weights, starts))
