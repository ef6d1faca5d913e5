"""Simulating the years of a ``Compound``: a row for each large claim, and one sum for the rest."""

import math
import weakref
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._blocks import Stop, run_blocks
from cedant._machine import require_memory
from cedant._warn import gathering
from cedant.errors import CedantError
from cedant.losses.base import Loss
from cedant.losses.combined.conditioned import condition
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial, Count, NegativeBinomial, Poisson
from cedant.losses.totals.sampling import quantile_cells, sorted_counts
from cedant.losses.years.quantiles import Quantiles
from cedant.losses.years.rows import Years, starts_of
from cedant.losses.years.sampled import Run

# Small claims are drawn one by one if a year has this few, or if all the years have so few that
# drawing them is quicker than a lattice.
_FEW_IN_A_YEAR, _FEW_IN_ALL = 4, 2e6
# On a heavy tail, this part of the years with a claim take their largest from its exact law.
_STEADIED = 0.1
# From this pair of years on, the middle of a cell of chances gives its mean to seven digits.
_CELL_MEANS = 1024
# The total of this many claims has no gaps between its amounts.
_MANY = 50
_NEVER = 1e-12
_recent: deque[tuple[weakref.ref[Compound], tuple[float, bool], "_YearsJob"]] = deque(maxlen=8)


def simulate(total: Compound, floor: float, run: Run) -> Years:
    """Return simulated years that list at least the claims above ``floor``."""
    count, severity = total.count, total.severity
    floor = listing_floor(total, floor, run.least_listed)
    chance = float(severity.sf(floor))
    rows = math.ceil(run.n_years * count.mean * chance)
    remedy = "simulate fewer years, or raise the lowest retention"
    require_memory(2 * rows + 4 * run.n_years, f"{run.n_years:,} years of claims", remedy)
    by_claim = count.mean * (1 - chance) <= max(_FEW_IN_A_YEAR, _FEW_IN_ALL / run.n_years)
    job = _job(total, floor, by_claim)
    blocks: list[Years] = []
    run_blocks(job, run.n_years, run.entropy, run.workers, lambda _, part: blocks.extend(part))
    years = Years(
        starts_of(np.concatenate([np.diff(block.starts) for block in blocks])),
        np.concatenate([block.amount for block in blocks]),
        np.hstack([block.totals for block in blocks]),
        floor=floor if chance < 1 else -math.inf,
    )
    return _steady(years, total, job.claims) if _is_heavy(total) else years


def _job(total: Compound, floor: float, by_claim: bool) -> "_YearsJob":
    """Return the job, whose tables are kept: a search and its check simulate one model twice."""
    for model, terms, job in _recent.copy():
        if model() is total and terms == (floor, by_claim):
            return job
    count, severity = total.count, total.severity
    chance = float(severity.sf(floor))
    small = None if by_claim else _small_totals(count, severity, floor, chance)
    job = _YearsJob(count, Quantiles.of(severity), chance, small)
    _recent.append((weakref.ref(total), (floor, by_claim), job))
    return job


def listing_floor(total: Compound, floor: float, least_listed: float = 0.0) -> float:
    """Return the amount above which claims are listed, which may lie below the floor asked for."""
    if _is_heavy(total):
        # Twice the chance that is needed, so that enough years surely have a row.
        needed = _claim_chance(total.count, np.array([2 * _steadied_part(total.count)]))
        least_listed = max(least_listed, total.count.mean * needed.item())
    if least_listed >= total.count.mean:
        return -math.inf
    if not least_listed:
        return floor
    usual = total.severity.isf(least_listed / total.count.mean)
    return min(floor, float(np.nextafter(usual, -np.inf)))  # an atom there is listed too


@dataclass(frozen=True, eq=False)
class _SmallTotals:
    """The total of the small claims, drawn from its own law given the number of large ones.

    For Poisson counts the two are independent. For negative binomial ones, each large claim tells
    of a higher rate, and adds one more geometric total. For binomial ones it takes a risk away.
    """

    #: The count of all claims, in the part ``weight`` of the years that are not surely empty.
    count: Count
    weight: float
    #: What every such year has.
    base: Quantiles
    #: What each large claim adds, under negative binomial counts.
    extra: Quantiles | None = None
    #: Under binomial counts: the risks left out of ``base``, and the chance of a claim on each.
    spare: tuple[int, float] | None = None


def _small_totals(count: Count, severity: Loss, floor: float, chance: float) -> _SmallTotals | None:
    """Return the small claims' law, or None where no lattice gives it accurately."""
    count, weight = count._unmodified()
    if weight > 1:
        return None

    def law(number: Count) -> Quantiles:
        claim = condition(severity, floor, -1) if chance else severity
        return Quantiles.of(Compound(number, claim), smooth=number.mean > _MANY)

    with gathering() as doubts:
        try:
            if isinstance(count, NegativeBinomial):
                spread = count.contagion * count.mean
                each = spread * (1 - chance) / (1 + spread * chance)
                base, extra = (law(_geometric_sum(n, each)) for n in (1 / count.contagion, 1))
                small = _SmallTotals(count, weight, base, extra)
            elif isinstance(count, Binomial):
                most = min(int(count.thinned(chance).ppf(1 - _NEVER)), count.n)
                p = min(count.p * (1 - chance) / (1 - count.p * chance), 1)
                base = law(Binomial(n=count.n - most, p=p))
                small = _SmallTotals(count, weight, base, spare=(most, p))
            else:
                small = _SmallTotals(count, weight, law(count.thinned(1 - chance)))
        except CedantError:  # claims that no lattice holds, such as refunds
            return None
    return None if doubts else small


def _geometric_sum(number: float, each: float) -> Count:
    """Return the sum of ``number`` geometric counts that have the mean ``each``."""
    mean, variance = number * each, number * each * (1 + each)
    return NegativeBinomial(mean=mean, variance=variance) if variance > mean else Poisson(mean=mean)


@dataclass(frozen=True, eq=False)
class _YearsJob:
    """Blocks of years, in which claims are large with the given ``chance``."""

    count: Count
    claims: Quantiles
    chance: float
    small: _SmallTotals | None
    columns = 1

    @property
    def draws(self) -> float:
        listed = self.count.mean * self.chance
        return 1 + (self.count.mean if self.small is None else 2 * listed)

    def __call__(self, rng: np.random.Generator, size: int, stop: Stop) -> Any:
        large, small = self._counts_and_small_totals(rng, size)
        block = Years.of(large, self.claims.draw(large.sum(), rng, 0, self.chance))
        block.totals[0] += small
        # The blocks of one task are joined as arrays.
        return np.array([block], dtype=object)

    def _counts_and_small_totals(
        self, rng: np.random.Generator, size: int
    ) -> tuple[Indices, Floats]:
        law = self.small
        if law is None:
            counts = _counts(self.count, size, rng)
            large = counts if self.chance == 1 else rng.binomial(counts, self.chance)
            return large, _sums(self.claims, counts - large, rng, self.chance)
        large = _counts(law.count.thinned(self.chance), size, rng)
        small = law.base.draw(size, rng)
        if law.extra is not None:
            small += _sums(law.extra, large, rng)
        if law.spare is not None:
            most, p = law.spare
            counts = rng.binomial(np.maximum(most - large, 0), p)
            small += _sums(self.claims, counts, rng, self.chance)
        if law.weight < 1:
            empty = rng.random(size) >= law.weight
            large[empty], small[empty] = 0, 0
        return large, small


def _counts(count: Count, size: int, rng: np.random.Generator) -> Indices:
    if type(count) is Poisson:  # quicker to draw in order, and then to shuffle
        return rng.permutation(sorted_counts(count, size, rng).astype(np.intp))
    return count._draw(size, rng)


def _sums(law: Quantiles, counts: Indices, rng: np.random.Generator, rarest: float = 0.0) -> Floats:
    return Years.of(counts, law.draw(counts.sum(), rng, rarest)).total


def _is_heavy(total: Compound) -> bool:
    return bool(total.count.mean) and not total.severity._tail_rate()


def _steadied_part(count: Count) -> float:
    return _STEADIED * float(count.sf(0))


def _claim_chance(count: Count, largest_chance: Floats) -> Floats:
    """Return a claim's chance of exceeding what a year's largest exceeds with these chances."""
    with np.errstate(all="ignore"):
        return count._each_for(np.log1p(-largest_chance))


@np.errstate(all="ignore")
def _steady(years: Years, total: Compound, claims: Quantiles) -> Years:
    """Set the largest claim of the worst years to its exact mean for their rank.

    No sample holds a heavy tail's mean, much of which lies in claims too rare to be drawn. Here
    the two worst years stand for all of those. Years are set in pairs, so that the difference
    within each pair shows the error that is left.
    """
    largest = years.largest()
    wanted = _steadied_part(total.count) * years.n_years
    n_pairs = min(int(wanted), int(np.count_nonzero(largest > 0))) // 2
    if not n_pairs:
        return years
    worst = np.argpartition(-largest, 2 * n_pairs - 1)[: 2 * n_pairs]
    worst = worst[np.argsort(-largest[worst])]

    edges = _claim_chance(total.count, 2 * np.arange(n_pairs + 1) / years.n_years)
    amounts = claims.exceeded((edges[:-1] + edges[1:]) / 2)
    severity, inner = total.severity, edges[1 : _CELL_MEANS + 1]
    # A mean would not be one of the claim's amounts where it has atoms.
    smooth = inner[inner <= (claims.beyond[0] if claims.atoms.size else 1)]
    if smooth.size:
        amounts[1 : len(smooth)] = quantile_cells(severity, smooth, +1)[:, 0]
        rarest = severity.isf(smooth[0])
        if math.isfinite(excess := severity.stop_loss(rarest)):
            amounts[0] = rarest + excess / smooth[0]

    rows = years.starts[worst]
    searching = np.arange(len(worst))
    while searching.size:
        searching = searching[years.amount[rows[searching]] != largest[worst[searching]]]
        rows[searching] += 1
    years.amount[rows] = np.repeat(amounts, 2)
    years.totals[0, worst] = (years.totals[0, worst] - largest[worst]) + years.amount[rows]
    return replace(years, twins=worst.reshape(-1, 2))
