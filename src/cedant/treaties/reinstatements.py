"""The premiums for restoring a layer's limit, as multiples of the up-front premium."""

import math

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.inner import chooses_lattice, layer_moments
from cedant.losses.totals.aggregate_terms import smooth_band_means
from cedant.losses.totals.compound import Compound
from cedant.losses.years.settlement import Cover
from cedant.treaties.inner import cover_of, reinstatement_rates
from cedant.treaties.prices import LinearPrice, placed_limit
from cedant.treaties.terms import ExcessOfLoss, Single

# A band this thin beside the limit is rounding.
_ROUNDING = 1e-14


def expected_reinstatements(single: Single, recovery: Loss) -> float:
    """Return the expected reinstatement premiums."""
    bands = _paid_bands(cover_of(single), reinstatement_rates(single))
    if not bands:
        return 0.0
    starts, widths, rates = np.array(bands).T.copy()
    return float(rates @ layer_moments(recovery, starts, widths, 1)[0])


def reinstatements_due(single: Single, recoveries: Floats) -> Floats:
    """Return the reinstatement premiums on each year's recovery."""
    due = np.zeros(len(recoveries))
    for start, width, rate in _paid_bands(cover_of(single), reinstatement_rates(single)):
        due += rate * np.clip(recoveries - start, 0, width)
    return due


def quick_premium(year: Compound, layer: ExcessOfLoss, price: LinearPrice) -> float:
    """Return the up-front premium straight from the claims' law, or NaN if that is unsure.

    The recovery would give the same figure from the same lattices, but building it as a loss takes
    ten times as long as they do.
    """
    retention, limit, deductible, aggregate, share = cover = cover_of(layer)
    if not (share and aggregate < math.inf and chooses_lattice(year)):
        return math.nan
    paid, bands = _paid_bands(cover, reinstatement_rates(layer)), [(deductible, aggregate)]
    for start, width, _ in paid:
        bands.append((deductible + start / share, width / share))
    whole, *parts = smooth_band_means(year.count, year.severity, retention, limit, bands)
    multiple = 1.0
    for (_, _, rate), mean in zip(paid, parts, strict=True):
        multiple += rate * share * mean
    return price(share * whole, placed_limit(layer)) / multiple


def _paid_bands(cover: Cover, rates: tuple[float, ...]) -> list[tuple[float, float, float]]:
    """Return each band of the recovery that is restored at a price: start, width and unit price.

    The last limit of the year's cover is never restored, so a lower aggregate limit leaves less.
    """
    limit, most = cover.share * cover.limit, cover.share * cover.aggregate
    bands = []
    for number, rate in enumerate(rates):
        start = number * limit
        width = min(most - limit - start, limit)
        if rate and width > _ROUNDING * limit:
            bands.append((start, width, rate / limit))
    return bands
