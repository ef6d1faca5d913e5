"""Handing a loss to the Monte Carlo kernels, and simulating totals of claims with it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from cedant._arrays import Floats
from cedant._blocks import Stop, writable
from cedant.errors import AccuracyError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.sides import Transformed, compose
from cedant.losses.families.gamma import Gamma, InverseGamma
from cedant.losses.families.normal import Lognormal, Normal
from cedant.losses.families.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from cedant.losses.families.weibull import Weibull
from cedant.losses.totals.counts import Count, Poisson


class Sampler(NamedTuple):
    """A kernel's law, and the ramps that turn its draws into payments."""

    law: Any
    ramps: Floats

    def arguments(self) -> tuple[Any, Floats]:
        """Return both as the kernels take them."""
        parts = (writable(part) if isinstance(part, np.ndarray) else part for part in self.law)
        return type(self.law)(*parts), writable(self.ramps)


def sampler_for(loss: Loss, *, layered: bool = True) -> Sampler:
    """Return the exact sampler of a common law or its layers, and otherwise a table."""
    slices = None
    while layered and isinstance(loss, Transformed):
        slices, loss = loss.slices if slices is None else compose(slices, loss.slices), loss.base
    ramps = [
        (0, -math.inf, 0, share) if start < 0 else (start, 0, width, share)
        for start, _, width, share in slices or ()
        if share
    ]
    if slices and not ramps:
        ramps = [(0, 0, 0, 0)]
    with np.errstate(all="ignore"):
        return Sampler(_kernel_law(loss), np.array(ramps, dtype=float).reshape(-1, 4))


def _kernel_law(loss: Any) -> Any:
    from cedant_kernels.montecarlo import severities

    # Exact types, since a subclass may be another law.
    kind = type(loss)
    if kind in (Exponential, Pareto, Lomax, GeneralizedPareto):
        loc, scale, slope, power = loss._form()
        if abs(slope) < 1e-100:
            return severities.Exponential(loc, scale)
        return severities.Pareto(loc, scale / slope, slope / power)
    if kind in (Gamma, InverseGamma):
        return severities.Gamma(loss.shape, loss.scale, kind is InverseGamma)
    if kind is Weibull:
        return severities.Weibull(loss.scale, 1 / loss.shape)
    if kind is Lognormal:
        return severities.Lognormal(math.exp(loss.mu), loss.sigma)
    if kind is Normal:
        return severities.Normal(loss.mu, loss.sigma)
    if isinstance(loss, Empirical):
        cumulative, slots = loss._steps[-1][1:], 2 ** min(len(loss.values).bit_length() + 3, 21)
        guide = cumulative.searchsorted(np.arange(slots) / slots).astype(np.int64)
        return severities.Sample(np.array(loss.values), np.array(cumulative), guide)
    halvings = 2.0 ** np.arange(-1 - severities.HALVINGS, -1)
    chances = np.append(np.outer(halvings, 1 + np.arange(severities.CELLS) / severities.CELLS), 0.5)
    return severities.Table(np.vstack([quantile_cells(loss, chances, sign) for sign in (-1, +1)]))


def quantile_cells(loss: Loss, chances: Floats, sign: int) -> Floats:
    """Return a straight line for the quantile between neighbouring tail chances.

    Each has its cell's exact mean, and is as steep as it can be within the cell's own amounts.
    """
    x = loss._quantile(chances, sign)
    if not np.isfinite(x).all():
        raise AccuracyError(f"draws of {loss!r} overflow; cap it first")
    inner, width = x[1:], np.abs(np.diff(x))
    layer = loss._moments(inner, width, 1, sign, tolerance=1e-8)[0]
    excess = np.clip((layer - width * chances[:-1]) / np.diff(chances), 0, width)
    return np.column_stack([inner + sign * excess, -2 * sign * np.minimum(excess, width - excess)])


@dataclass(frozen=True, eq=False)
class TotalsJob:
    """The total of each year's claims."""

    count: Count
    sampler: Sampler
    columns = 1

    @property
    def draws(self) -> float:
        # Long blocks sort their counts into even lanes. Drawing a count costs about ten claims.
        return (self.count.mean + 10) / 4

    def __call__(self, rng: np.random.Generator, size: int, stop: Stop) -> Floats:
        from cedant_kernels.montecarlo import streams, totals

        stream, counts = streams.new_stream(rng), sorted_counts(self.count, size, rng)
        work, out = streams.new_rows(totals.ROWS), np.zeros(size)
        totals.add_up(stream, stop, *self.sampler.arguments(), counts, work, out)
        return out[:, None]


def sorted_counts(count: Count, size: int, rng: np.random.Generator) -> Floats:
    """Draw ``size`` counts, in rising order."""
    if type(count) is Poisson and count.mean < size / 16:
        # How often each count occurs is far quicker to draw. The rest have a chance below 1e-30.
        values = np.arange(count.mean + 12 * math.sqrt(count.mean) + 30)
        chances = np.exp(xlogy(values, count.mean) - count.mean - gammaln(values + 1))
        return np.repeat(values, rng.multinomial(size, chances / chances.sum()))
    return np.sort(count._draw(size, rng)).astype(float)
