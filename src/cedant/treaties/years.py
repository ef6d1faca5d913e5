"""A programme applied claim by claim, to simulated years or to actual ones."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, Floats, Function
from cedant._blocks import Stop
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Delegate
from cedant.losses.combined.simulated import Simulated
from cedant.losses.inner import (
    distorted_layer,
    expectation,
    layer_moments,
    median_of,
    support_end,
    tail_rate,
)
from cedant.losses.totals.sampling import TotalsJob
from cedant.treaties.inner import cover_of, singles_of, stages_of
from cedant.treaties.programs import reinstatements_due
from cedant.treaties.terms import Cover, Treaty


def cover_table(treaty: Treaty) -> Floats:
    """Return the kernel's rows for the single treaties."""
    return np.array(
        [
            (not place, *cover_of(single))
            for stage in stages_of(treaty)
            for place, single in enumerate(stage)
        ],
        dtype=float,
    )


def recoveries_in_year(treaty: Treaty, claims: Floats) -> list[float]:
    """Return what each single treaty pays on one year's claims, in the order that they came."""
    totals = []
    for stage in stages_of(treaty):
        running = [
            _recovered(
                cover, np.cumsum(np.clip(np.append(0, claims) - cover.retention, 0, cover.limit))
            )
            for cover in (cover_of(single) for single in stage)
        ]
        totals += [float(paid[-1]) for paid in running]
        claims = claims - np.diff(np.sum(running, axis=0))
    return totals


def _recovered(cover: Cover, in_layer: Floats) -> Floats:
    return cover.share * np.clip(in_layer - cover.deductible, 0, cover.aggregate)


@dataclass(frozen=True, eq=False)
class YearsJob:
    """Each year's gross, ceded and net total and every recovery; or, given the up-front
    ``premiums``, just the net total with all premiums."""

    totals: TotalsJob
    treaty: Treaty
    premiums: tuple[float, ...] = ()

    @property
    def draws(self) -> float:
        return self.totals.draws

    @property
    def columns(self) -> int:
        return 1 if self.premiums else 2 + self.totals.columns

    def __call__(self, rng: np.random.Generator, size: int, stop: Stop) -> Floats:
        net, *in_layers = self.totals(rng, size, stop).T
        singles = singles_of(self.treaty)
        paid = [_recovered(cover_of(s), total) for s, total in zip(singles, in_layers, strict=True)]
        if not self.premiums:
            return np.column_stack([net + sum(paid), sum(paid), net, *paid])
        for single, recoveries, premium in zip(singles, paid, self.premiums, strict=True):
            net = net + premium * (1 + reinstatements_due(single, recoveries))
        return net[:, None]


@dataclass(frozen=True, repr=False)
class SimulatedSide(Delegate):
    """A party's total from simulated years, with the exact mean where that is known.

    A sample has every moment. ``lone`` is the party's part of one claim, and tells which exist.
    """

    years: Simulated
    lone: Loss
    exact_mean: float | None
    label: str = field(compare=False)

    def __repr__(self) -> str:
        return f"{self.label} (from {self.n_paths:,} simulated years)"

    def _summary(self) -> dict[str, object]:
        return {"loss": repr(self), "mean": self.mean(), "standard error": self.stderr}

    @property
    def n_paths(self) -> int:
        """The number of simulated years."""
        return self.years.n_paths

    @property
    def stderr(self) -> float:
        """The standard error of the mean."""
        return self.years.stderr if self.exact_mean is None else 0.0

    def value_at_risk_stderr(self, level: ArrayLike) -> Broadcast:
        """Return the standard error of ``value_at_risk``."""
        return self.years.value_at_risk_stderr(level)

    def tail_value_at_risk_stderr(self, level: ArrayLike) -> Broadcast:
        """Return the standard error of ``tail_value_at_risk``."""
        return self.years.tail_value_at_risk_stderr(level)

    def mean(self) -> float:
        return super().mean() if self.exact_mean is None else self.exact_mean

    def _limited(self, x: Floats, order: float) -> Floats:
        moments = super()._limited(x, order)
        if order != 1 or self.exact_mean is None:
            return moments
        return np.where(x == math.inf, self.exact_mean, moments)

    @property
    def _law(self) -> Loss:
        return self.years

    def _support(self) -> tuple[float, float]:
        low, high = self.years.support()
        return low, math.inf if math.isinf(support_end(self.lone, +1)) else high

    def _tail_rate(self) -> float:
        return tail_rate(self.lone)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        moments = super()._layer_moments(start, width, order, sign, tolerance)
        if sign > 0 and np.isinf(width).any():
            missing = np.isinf(layer_moments(self.lone, np.zeros(1), np.array([np.inf]), order))
            moments[missing & np.isinf(width)] = np.inf
        return moments

    def _distorted_layer(
        self, distortion: Function, start: float, width: float, sign: int
    ) -> float:
        unlimited = sign > 0 and math.isinf(width)
        if unlimited and math.isinf(distorted_layer(self.lone, distortion, 0.0, width, sign)):
            return math.inf
        return super()._distorted_layer(distortion, start, width, sign)

    def _expect(self, f: Function, points: Floats) -> float:
        total = super()._expect(f, points)
        if tail_rate(self.lone):
            return total
        # Far out, a heavy-tailed total is its largest claim on top of an ordinary year.
        ordinary = median_of(self.years)
        far = expectation(self.lone, lambda x: f(x + ordinary), points - ordinary)
        return far if math.isinf(far) else total
