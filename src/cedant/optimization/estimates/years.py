"""Plain layers on each loss of a table of years, measured exactly and only on its bad years."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import ROUNDING, Empirical
from cedant.losses.years.rows import Years, starts_of
from cedant.losses.years.sources import years_of
from cedant.losses.years.table import YearTable
from cedant.optimization.estimates.layers import Layers
from cedant.treaties.terms import ExcessOfLoss

# The worst years looked at grow by this factor, until the net VaR is among them.
_GROWTH = 4


@dataclass(frozen=True, eq=False)
class _Ranked:
    """Years from the worst gross total down, and their losses, an event's rows being one."""

    rows: Years

    @cached_property
    def losses(self) -> tuple[Floats, Indices]:
        """Each loss and the rank of its year, in the order of those ranks."""
        rows = self.rows
        ranks = np.empty(rows.n_years, dtype=np.intp)
        ranks[self._order] = np.arange(rows.n_years)
        amounts, ranks = rows.amount, np.repeat(ranks, np.diff(rows.starts))
        if rows.joined is not None and amounts.size:
            firsts = np.flatnonzero(~rows.joined)
            amounts, ranks = np.add.reduceat(amounts, firsts), ranks[firsts]
        order = np.argsort(ranks, kind="stable")
        return amounts[order], ranks[order]

    @cached_property
    def totals(self) -> Floats:
        return self.rows.total[self._order]

    def ceded(self, retention: float, limit: float, years: int) -> Floats:
        """Return a layer's total in each of the worst ``years``."""
        amounts, ranks = (column[: self._starts[years]] for column in self.losses)
        hits = np.flatnonzero(amounts > retention)
        return np.bincount(ranks[hits], np.minimum(amounts[hits] - retention, limit), years)

    @cached_property
    def _order(self) -> Indices:
        return np.argsort(-self.rows.total, kind="stable")

    @cached_property
    def _starts(self) -> Indices:
        return starts_of(np.bincount(self.losses[1], minlength=self.rows.n_years))


@dataclass(eq=False)
class TableLayers(Layers):
    """The layers of a ``YearTable``, with the VaR at ``level``."""

    table: YearTable
    level: float
    #: The last retention tried below the usual floor, with years that list the losses above it.
    _deeper: dict[float, _Ranked] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # A portfolio lists only its larger losses.
        self.least_retention = max(years_of(self.table, math.inf).floor, 0.0)
        self._usual = _Ranked(years_of(self.table, self.least_retention))
        amounts, _ = self._usual.losses
        if not (amounts > 0).any():
            raise InputError(f"{self.table!r} lists no loss above 0 for a layer to pay")
        self.claim, self.claims = Empirical(amounts), len(amounts) / self.table.n_years

    def value_at_risk(self, retention: float, limit: float, *, rough: bool = False) -> float:
        ranked, n_years = self._reaching(retention), self.table.n_years
        # As in a sample: the least total that so many years do not exceed.
        worse = n_years - math.ceil(self.level * (1 - ROUNDING) * n_years)
        years = worse + 1
        while True:
            years = min(_GROWTH * years, n_years)
            net = ranked.totals[:years] - ranked.ceded(retention, limit, years)
            at_risk = np.partition(net, years - 1 - worse)[years - 1 - worse]
            # No year is worse net than gross, so the others cannot come above it.
            if years == n_years or at_risk >= ranked.totals[years]:
                return float(at_risk)

    def recovery(self, layer: ExcessOfLoss) -> Loss:
        return Empirical(self._all_ceded(layer.retention, layer.limit))

    def ceded(self, retentions: Floats, limits: Floats) -> Floats:
        means = super().ceded(retentions, limits)
        for layer in np.flatnonzero(retentions < self.least_retention):
            means[layer] = self._all_ceded(retentions[layer], limits[layer]).mean()
        return means

    def _all_ceded(self, retention: float, limit: float) -> Floats:
        return self._reaching(retention).ceded(retention, limit, self.table.n_years)

    def _reaching(self, retention: float) -> _Ranked:
        if retention >= self.least_retention:
            return self._usual
        if retention not in self._deeper:
            self._deeper = {retention: _Ranked(years_of(self.table, retention))}
        return self._deeper[retention]
