"""The split of a table of years or a portfolio, which is exact for those years."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cedant._arrays import Floats
from cedant._workers import Workers
from cedant.errors import MomentError
from cedant.losses.base import Loss
from cedant.losses.combined.simulated import law_of
from cedant.losses.years.rows import Years, add_lines
from cedant.losses.years.sampled import Floor, YearlyFigure
from cedant.losses.years.sources import evidence_of, has_claims, table_reaching, years_of
from cedant.losses.years.table import YearTable
from cedant.treaties.inner import singles_of
from cedant.treaties.prices import Pricing
from cedant.treaties.reinstatements import reinstatements_due
from cedant.treaties.splits import Split
from cedant.treaties.terms import Single, Treaty
from cedant.treaties.years import Party, follows_stop_loss, require_applicable, settle, side_of


@dataclass(frozen=True)
class TableSplit(Split):
    """The split of a ``YearTable`` that has a row for every loss that can reach the treaty."""

    loss: YearTable
    _workers: Workers = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_applicable(self._years, self.treaty)

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"_workers": None}

    @cached_property
    def ceded(self) -> YearTable:
        return self._side(tuple(range(len(self._paid))), self._paid.sum(axis=0), "ceded")

    @cached_property
    def retained(self) -> YearTable:
        return self._side(None, self._net, "retained")

    @cached_property
    def recoveries(self) -> tuple[YearTable, ...]:
        if isinstance(self.treaty, Single):
            return (self.ceded,)
        return tuple(
            self._side((number,), paid, f"recoveries[{number}]")
            for number, paid in enumerate(self._paid)
        )

    def net_cost(self, principle: Pricing) -> Loss:
        cost = self._net + premiums_by_year(self.treaty, self.premiums(principle), self._paid)
        label = self._label("net_cost").format(base=repr(self.loss))
        return YearlyFigure(law_of(cost), label, evidence_of(self.loss), adds_up_losses=True)

    @cached_property
    def _covariances(self) -> Floats:
        return covariance_matrix(self._paid.sum(axis=0), self._net)

    @property
    def _years(self) -> Years:
        return years_of(self.loss, math.inf)

    # The net is often all that is wanted, and is quicker to find alone.
    @cached_property
    def _net(self) -> Floats:
        settled = settle(self._years, self.treaty, workers=self._workers, by_single=False)
        return add_lines(settled.net)

    @cached_property
    def _paid(self) -> Floats:
        settled = settle(self._years, self.treaty, workers=self._workers)
        vars(self).setdefault("_net", add_lines(settled.net))
        return settled.paid

    def _side(self, party: Party, total: Floats, name: str) -> "TableSide":
        return TableSide(self.loss, self.treaty, party, name, total, self._workers)


class TableSide(YearTable):
    """One party's part of a table's years. Its own rows are worked out when first needed."""

    _table: YearTable
    _treaty: Treaty
    _party: Party
    _name: str
    _known_total: Floats
    _workers: Workers

    def __init__(
        self,
        table: YearTable,
        treaty: Treaty,
        party: Party,
        name: str,
        total: Floats,
        workers: Workers,
    ) -> None:
        vars(self).update(_table=table, _treaty=treaty, _party=party, _name=name)
        vars(self).update(_known_total=total, _workers=workers)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_workers": None}

    def __repr__(self) -> str:
        return f"split({self._table!r}, {self._treaty!r}).{self._name}"

    @property
    def lines(self) -> tuple[Hashable, ...]:
        return self._table.lines

    @property
    def _total(self) -> Floats:
        return self._known_total

    @cached_property
    def _by_line(self) -> Floats:
        years = years_of(self._table, math.inf)
        settled = settle(
            years, self._treaty, workers=self._workers, by_single=False, watch=self._party
        )
        return settled.net if self._party is None else settled.watched

    @cached_property
    def _rows(self) -> Years:
        return side_of(years_of(self._table, math.inf), self._treaty, self._party, self._workers)

    @property
    def _evidence(self) -> float:
        return evidence_of(self._table)

    def _knows_claims(self) -> bool:
        return has_claims(self._table) and not follows_stop_loss(self._treaty, self._party)

    def _reaching(self, floor: Floor) -> YearTable:
        # A party's loss is never above the gross loss.
        table = table_reaching(self._table, floor)
        if table is self._table:
            return self
        total = side_of(years_of(table, math.inf), self._treaty, self._party, self._workers).total
        return TableSide(table, self._treaty, self._party, self._name, total, self._workers)


def premiums_by_year(treaty: Treaty, premiums: Sequence[float], paid: Floats) -> Floats:
    """Return each year's up-front ``premiums`` and those due for reinstating what was ``paid``."""
    if math.isinf(sum(premiums)):
        raise MomentError(f"the premium for {treaty!r} is infinite; give it a limit")
    due = np.zeros(paid.shape[1])
    for single, premium, recoveries in zip(singles_of(treaty), premiums, paid, strict=True):
        due += premium * (1 + reinstatements_due(single, recoveries))
    return due


def covariance_matrix(ceded: Floats, net: Floats) -> Floats:
    """Return the covariances of two figures of equally likely years."""
    # Taking off a year's own value first makes those of a constant exactly 0.
    return np.cov([ceded - ceded[0], net - net[0]], bias=True)
