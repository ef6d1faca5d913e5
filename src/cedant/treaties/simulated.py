"""The sides of a split that no lattice gives, from simulated years."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Function, Indices
from cedant._blocks import draw_entropy
from cedant._display import Value
from cedant._machine import require_memory
from cedant._workers import Workers
from cedant.losses.base import Loss
from cedant.losses.combined.simulated import Simulated, law_of
from cedant.losses.inner import distorted_layer, expectation, median_of, support_end, tail_rate
from cedant.losses.years.rows import Years
from cedant.losses.years.sampled import (
    ENOUGH_FOR_LARGEST,
    Floor,
    Listable,
    Run,
    YearlyFigure,
    lowest,
)
from cedant.losses.years.sources import MOST_ROWS, default_years, list_years, rows_per_year
from cedant.treaties.on_tables import premiums_by_year
from cedant.treaties.terms import Treaty
from cedant.treaties.years import Party, floors_of, follows_stop_loss, settle, side_of

# An error this small, against the spread of the years, is only rounding.
_ROUNDING = 1e-12


class Sample(NamedTuple):
    """Each simulated year's net total and recoveries, as [single, year]."""

    net: Floats
    paid: Floats
    twins: Indices | None


class Estimate(NamedTuple):
    """A mean and its standard error."""

    mean: float
    stderr: float


@dataclass(frozen=True)
class Simulation(Value):
    """Years of ``loss`` under ``treaty``. ``known`` has each recovery that is computed, or None."""

    loss: Loss
    treaty: Treaty
    n_paths: int
    seed: int
    known: tuple[Loss | None, ...] = field(compare=False)
    workers: Workers = field(compare=False)

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"workers": None}

    @cached_property
    def sample(self) -> Sample:
        """The years, simulated in batches so that their rows need not all fit in memory."""
        floor, entropy = floors_of(self.treaty), draw_entropy(self.seed)
        columns = 2 * (len(self.known) + 2)
        require_memory(columns * self.n_paths, f"{self.n_paths:,} years", "lower n_paths")
        n_batches = max(math.ceil(self.n_paths * rows_per_year(self.loss, floor) / MOST_ROWS), 1)
        edges = np.linspace(0, self.n_paths, min(n_batches, self.n_paths) + 1).astype(int)
        net, paid, twins = np.empty(self.n_paths), np.empty((len(self.known), self.n_paths)), []
        for first, last in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
            years = list_years(self.loss, floor, Run(last - first, (*entropy, first), self.workers))
            settled = settle(years, self.treaty, workers=self.workers)
            net[first:last], paid[:, first:last] = settled.net[0], settled.paid
            if years.twins is not None:
                twins.append(years.twins + first)
        return Sample(net, paid, np.vstack(twins) if twins else None)

    def values(self, party: Party) -> Floats:
        """Return what a party pays in each year."""
        return self.sample.net if party is None else self.sample.paid[list(party)].sum(axis=0)

    def estimate(self, party: Party) -> Estimate:
        """Return a party's mean, such that those of all parties add up to the exact gross mean.

        What the computed recoveries leave of that mean is known too. Each simulated part takes
        a share of the sample's error in that, by its slope on their sum. So a heavy tail's error
        goes to whoever pays the tail, and a part that is a fixed share of the sum is exact.
        """
        exact = {n: law.mean() for n, law in enumerate(self.known) if law is not None}
        unknown = tuple(n for n in range(len(self.known)) if n not in exact)
        left = self.loss.mean() - sum(exact.values())
        sure = sum(exact.get(n, 0.0) for n in party or ())
        if party is None and not unknown and math.isfinite(left):
            return Estimate(left, self._gross_error)
        if party is not None and not (party := tuple(n for n in party if n in unknown)):
            return Estimate(sure, 0.0)
        own, together = self.values(party), self.sample.net + self.values(unknown)
        slope = 0.0
        if math.isfinite(left) and (spread := together.var()):
            slope = float(np.mean((own - own.mean()) * (together - together.mean())) / spread)
            own = own + slope * (left - together)
        error = law_of(own, self.sample.twins).stderr
        if error < _ROUNDING * together.std():
            error = 0.0
        return Estimate(sure + float(own.mean()), math.hypot(error, slope * self._gross_error))

    @property
    def _gross_error(self) -> float:
        return self.loss.stderr if isinstance(self.loss, Listable) else 0.0


@dataclass(frozen=True, repr=False)
class SimulatedSide(Listable):
    """A party's total from simulated years, times ``factor``, with an exact mean where it can be.

    A sample has every moment. ``lone`` is the party's part of one claim, and tells which exist.
    """

    simulation: Simulation
    party: Party
    lone: Loss
    label: str = field(compare=False)
    #: The up-front premiums, if the side includes all premiums, and the mean of all.
    premiums: tuple[float, ...] = ()
    expected_premium: float = 0.0
    factor: float = 1.0

    def __repr__(self) -> str:
        scale = "" if self.factor == 1 else f"{self.factor:g} * "
        return f"{scale}{self.label} (from {self.n_paths:,} simulated years)"

    @property
    def n_paths(self) -> int:
        """The number of simulated years."""
        return self.simulation.n_paths

    @property
    def stderr(self) -> float:
        """The standard error of the mean."""
        if self.premiums and any(law is None for law in self.simulation.known):
            return self._law.stderr  # the premiums are estimates too
        return self.factor * self._estimate.stderr

    @cached_property
    def largest(self) -> Loss:
        """The year's largest loss, before any stop loss. Its VaRs are the occurrence curve."""
        run = self.simulation
        n_years = min(run.n_paths, default_years([self], self._rows_per_year(math.inf)))
        years = self._list(
            math.inf, Run(n_years, draw_entropy(run.seed), run.workers, ENOUGH_FOR_LARGEST)
        )
        law = law_of(years.largest(), years.twins)
        return YearlyFigure(law, f"{self!r}.largest", math.inf, adds_up_losses=False)

    def mean(self) -> float:
        if self._lacks_moment(1).item():
            return math.inf
        return self.factor * (self._estimate.mean + self.expected_premium)

    @cached_property
    def _estimate(self) -> Estimate:
        return self.simulation.estimate(self.party)

    @cached_property
    def _law(self) -> Simulated:
        run = self.simulation
        values = run.values(self.party)
        if self.premiums:
            values = values + premiums_by_year(run.treaty, self.premiums, run.sample.paid)
        return law_of(self.factor * values, run.sample.twins)

    def _knows_claims(self) -> bool:
        return not (self.premiums or follows_stop_loss(self.simulation.treaty, self.party))

    def _gross_floor(self, floor: Floor) -> float:
        # A party's loss is never above the gross loss.
        return min(lowest(floor) / self.factor, lowest(floors_of(self.simulation.treaty)))

    def _list(self, floor: Floor, run: Run) -> Years:
        gross = list_years(self.simulation.loss, self._gross_floor(floor), run)
        return side_of(gross, self.simulation.treaty, self.party, run.workers).scaled(self.factor)

    def _rows_per_year(self, floor: Floor) -> float:
        return rows_per_year(self.simulation.loss, self._gross_floor(floor))

    def _claim(self) -> Loss:
        return self.lone

    def _scaled(self, factor: float) -> Loss:
        return replace(self, lone=factor * self.lone, factor=factor * self.factor)

    def _lacks_moment(self, order: int) -> Floats:
        """Return whether each moment up to ``order`` is infinite, as a column."""
        return np.isinf(self.lone.stop_loss(0, np.arange(1, order + 1)))[:, None]

    def _limited(self, x: Floats, order: float) -> Floats:
        moments = super()._limited(x, order)
        if order != 1 or not np.isposinf(x).any():
            return moments
        return np.where(x == math.inf, self.mean(), moments)

    def _support(self) -> tuple[float, float]:
        low, high = self._law.support()
        return low, math.inf if math.isinf(support_end(self.lone, +1)) else high

    def _tail_rate(self) -> float:
        return tail_rate(self.lone)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        moments = super()._layer_moments(start, width, order, sign, tolerance)
        if sign > 0 and np.isinf(width).any():
            moments[self._lacks_moment(order) & np.isinf(width)] = np.inf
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
        ordinary = median_of(self._law)
        far = expectation(self.lone, lambda x: f(x + ordinary), points - ordinary)
        return far if math.isinf(far) else total
