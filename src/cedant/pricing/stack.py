"""Shares of several quotes together: their inuring order, and the outgo that they leave by year.

Layers on each loss all see the gross loss. Quota shares see what the layers leave, and stop losses
what is left after that.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.losses.base import Loss
from cedant.pricing.book import Book
from cedant.pricing.quotes import Quote, expected_terms, settle_terms
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.programs import Program, Tower
from cedant.treaties.terms import ExcessOfLoss, Layer, QuotaShare, Single, StopLoss, Treaty
from cedant.treaties.years import layer_recoveries, settle

ON_GROSS, QUOTA_SHARES, STOP_LOSSES = range(3)


def stage_of(treaty: Treaty) -> int:
    """Return a treaty's place in the inuring order."""
    if isinstance(treaty, QuotaShare):
        return QUOTA_SHARES
    return STOP_LOSSES if isinstance(treaty, StopLoss) else ON_GROSS


def arrange(treaties: Sequence[Treaty]) -> Treaty:
    """Return single treaties as one programme, in their inuring order."""
    if len(treaties) < 2:
        return treaties[0] if treaties else ExcessOfLoss(retention=0, limit=0)
    parts: list[Treaty] = [
        *_tower([t for t in treaties if isinstance(t, ExcessOfLoss)]),
        *_side_by_side([t for t in treaties if isinstance(t, QuotaShare)]),
        *_tower([t for t in treaties if isinstance(t, StopLoss)]),
    ]
    return parts[0] if len(parts) == 1 else Program(*parts)


def _tower(layers: Sequence[Layer]) -> Sequence[Treaty]:
    return [Tower(*layers)] if len(layers) > 1 else layers


def _side_by_side(treaties: Sequence[QuotaShare]) -> Sequence[Treaty]:
    """Return quota shares that, one after another, cede on each line the sum of these."""
    if len(treaties) < 2:
        return treaties
    everywhere = min(math.fsum(t.ceded for t in treaties if t.lines is None), 1)
    parts: list[Treaty] = [QuotaShare(ceded=everywhere)] if everywhere else []
    for line in dict.fromkeys(line for t in treaties for line in t.lines or ()):
        ceded = math.fsum(t.ceded for t in treaties if line in (t.lines or ()))
        if everywhere < 1:
            parts.append(QuotaShare(ceded=min(ceded / (1 - everywhere), 1)).on(line))
    return parts or treaties[:1]


class Outcome(NamedTuple):
    """What several choices of shares lead to. Each array starts with an axis of the choices."""

    #: Claims less recoveries plus all premiums, by year.
    outgo: Floats
    expected_recovery: Floats
    expected_premium: Floats


@dataclass(frozen=True, eq=False)
class Stack:
    """``quotes`` on a book's years. If they are the parts of one ``program``, it sets the order."""

    book: Book
    quotes: tuple[Quote, ...]
    program: Treaty | None = None

    @cached_property
    def stages(self) -> tuple[list[int], ...]:
        """The positions of the quotes in each stage."""
        places = [ON_GROSS if self.program else stage_of(quote.treaty) for quote in self.quotes]
        return tuple([k for k, place in enumerate(places) if place == s] for s in range(3))

    @property
    def is_linear(self) -> bool:
        """Whether each year's outgo is linear in the shares."""
        return len(self.stages[ON_GROSS]) == len(self.quotes)

    @cached_property
    def effects(self) -> Floats:
        """What each quote of the first stage adds to the outgo, as [quote, year]."""
        effects = np.empty_like(self._recovered)
        for row, k in enumerate(self.stages[ON_GROSS]):
            effects[row] = _effect(self.quotes[k], self._recovered[row])
        return effects

    @cached_property
    def expected(self) -> Floats:
        """The first stage's expected recoveries and premiums, as [quote, 2]."""
        pairs = zip(self.stages[ON_GROSS], self._laws, strict=True)
        return np.reshape([expected_terms(self.quotes[k], law) for k, law in pairs], (-1, 2))

    def outcome(self, shares: Floats, repriced: tuple[int, float] | None = None) -> Outcome:
        """Apply ``shares`` [choice, quote]. ``repriced`` gives one quote another premium."""
        first = self.stages[ON_GROSS]
        other, other_premium = repriced or (-1, None)
        outgo = self.book.years.total + shares[:, first] @ self.effects
        expected = shares[:, first] @ self.expected
        if other in first:
            row, quote, share = first.index(other), self.quotes[other], shares[:, [other]]
            outgo += share * (
                _effect(quote, self._recovered[row], other_premium) - self.effects[row]
            )
            expected += share * (
                expected_terms(quote, self._laws[row], other_premium) - self.expected[row]
            )
        if self.is_linear:
            return Outcome(outgo, *expected.T)

        net = self._gross_by_row - np.tensordot(shares[:, first], self._relief, 1)
        # How far the years' mean net total is from the exact one, which a quota share shares in.
        shortfall = self._gross_shortfall - shares[:, first] @ self._recovery_shortfalls
        for stage in self.stages[QUOTA_SHARES:]:
            ceded = np.zeros(net.shape[:2])
            for k in stage:
                rows, cover = self._rows_of(k), cover_of(self._single(k))
                seen = net[:, rows].sum(axis=1)
                if isinstance(self.quotes[k].treaty, StopLoss):
                    seen = np.clip(seen - cover.deductible, 0, cover.aggregate)
                premium = other_premium if k == other else None
                terms = settle_terms(self.quotes[k], cover.share * seen.ravel(), premium)
                received, paid = (amounts.reshape(seen.shape) for amounts in terms)
                outgo += shares[:, [k]] * (paid - received)
                recovery = received.mean(axis=1)
                if isinstance(self.quotes[k].treaty, QuotaShare):
                    recovery += cover.share * shortfall
                expected += shares[:, [k]] * np.column_stack([recovery, paid.mean(axis=1)])
                ceded[:, rows] += shares[:, [k]] * cover.share
            if stage is self.stages[QUOTA_SHARES]:
                net *= 1 - ceded[:, :, None]
        return Outcome(outgo, *expected.T)

    @cached_property
    def _recovered(self) -> Floats:
        """The first stage's recoveries, as [quote, year]."""
        if self.program:
            return settle(self.book.years, self.program).paid
        treaties = [self.quotes[k].treaty for k in self.stages[ON_GROSS]]
        singles = [treaty for treaty in treaties if isinstance(treaty, Single)]
        if len(singles) == len(treaties):
            return layer_recoveries(self.book.years, singles, self.book.workers)
        return np.array([self.book.recovered(treaty) for treaty in treaties])

    @cached_property
    def _laws(self) -> Sequence[Loss | Floats]:
        """The law of each of those recoveries; on a table, its years."""
        if self.book.is_table:
            return list(self._recovered)
        if self.program:
            return self.book.split(self.program).recoveries
        return [self.book.recovery(self.quotes[k].treaty) for k in self.stages[ON_GROSS]]

    @cached_property
    def _by_line(self) -> bool:
        later = [*self.stages[QUOTA_SHARES], *self.stages[STOP_LOSSES]]
        return any(self._single(k).lines for k in later)

    @cached_property
    def _gross_by_row(self) -> Floats:
        """The gross totals in one row, or by line if later stages tell the lines apart."""
        return self.book.years.totals if self._by_line else self.book.years.total[None]

    @cached_property
    def _relief(self) -> Floats:
        """What the first stage takes off those totals, as [quote, row, year]."""
        if not self._by_line:
            return self._recovered[:, None]
        nets = [settle(self.book.years, self.quotes[k].treaty).net for k in self.stages[ON_GROSS]]
        return self._gross_by_row - np.reshape(nets, (-1, *self._gross_by_row.shape))

    @cached_property
    def _gross_shortfall(self) -> float:
        return float(self.book.mean - self.book.years.total.mean())

    @cached_property
    def _recovery_shortfalls(self) -> Floats:
        return np.array([law.mean() for law in self._laws]) - self._recovered.mean(axis=1)

    def _single(self, k: int) -> Single:
        return singles_of(self.quotes[k].treaty)[0]

    def _rows_of(self, k: int) -> Indices | slice:
        lines = self._single(k).lines
        return np.flatnonzero(self.book.years.mask(lines)) if lines else slice(None)


def _effect(quote: Quote, recovered: Floats, premium: float | None = None) -> Floats:
    """Return what a quote adds to each year's outgo. Most years have no recovery to settle."""
    hit = np.flatnonzero(recovered)
    received, paid = settle_terms(quote, np.append(recovered[hit], 0), premium)
    effect = np.full(len(recovered), paid[-1] - received[-1])
    effect[hit] = (paid - received)[:-1]
    return effect
