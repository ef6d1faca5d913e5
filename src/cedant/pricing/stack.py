"""Shares of several quotes together: their inuring order, and the outgo that they leave by year.

Layers on each loss all see the gross loss. Quota shares see what the layers leave, and stop losses
what is left after that.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._display import Value, format_percent
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.pricing.book import Book
from cedant.pricing.quotes import Quote, expected_terms, settle_terms
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.programs import Program, Tower
from cedant.treaties.terms import ExcessOfLoss, Layer, QuotaShare, Single, StopLoss, Treaty
from cedant.treaties.years import layer_recoveries, settle

ON_GROSS, QUOTA_SHARES, STOP_LOSSES = range(3)
_ROUNDING = 1e-12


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
    everywhere = _together(t.ceded for t in treaties if t.lines is None)
    parts: list[Treaty] = [QuotaShare(ceded=everywhere)] if everywhere else []
    for line in dict.fromkeys(line for t in treaties for line in t.lines or ()):
        ceded = _together(t.ceded for t in treaties if line in (t.lines or [line]))
        if ceded > everywhere:
            parts.append(QuotaShare(ceded=(ceded - everywhere) / (1 - everywhere)).on(line))
    return parts or treaties[:1]


def _together(shares: Iterable[float]) -> float:
    ceded = math.fsum(shares)
    if ceded > 1 + _ROUNDING:
        raise InputError(
            f"the quota shares together cede {format_percent(ceded)} of a line; lower their shares"
        )
    return min(ceded, 1.0)


class Outcome(NamedTuple):
    """What several choices of shares lead to. Each array starts with an axis of the choices."""

    #: Claims less recoveries plus all premiums, by year.
    outgo: Floats
    expected_recovery: Floats
    expected_premium: Floats


class Extract(NamedTuple):
    """Some years or all, along the last axis, with the part of all years that each stands for."""

    weights: Floats
    gross: Floats
    #: What each quote of the first stage adds to the outgo.
    effects: Floats
    #: For later stages: the gross totals by line, and what each first quote takes off them. Lines
    #: that those stages do not tell apart are added up.
    totals: Floats
    relief: Floats

    def of(self, years: Indices, weights: Floats) -> "Extract":
        return Extract(weights, *(array.take(years, axis=-1) for array in self[1:]))


@dataclass(frozen=True, eq=False)
class Stack(Value):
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

    @cached_property
    def all_years(self) -> Extract:
        years, first = self.book.years, self.stages[ON_GROSS]
        totals, relief = years.total[None], self._recovered[:, None]
        if self.is_linear:
            totals, relief = totals[:0], relief[:, :0]
        elif any(self._single(k).lines for k in range(len(self.quotes)) if k not in first):
            nets = [settle(years, self.quotes[k].treaty).net for k in first]
            totals = years.totals
            relief = totals - np.reshape(nets, (-1, *totals.shape))
        weights = np.full(years.n_years, 1 / years.n_years)
        return Extract(weights, years.total, self.effects, totals, relief)

    def outcome(
        self, shares: Floats, years: Extract, repriced: tuple[int, float] | None = None
    ) -> Outcome:
        """Apply ``shares`` [choice, quote]. ``repriced`` gives one quote another premium."""
        first = self.stages[ON_GROSS]
        other, other_premium = repriced or (-1, None)
        outgo = shares[:, first] @ years.effects
        outgo += years.gross
        expected = shares[:, first] @ self.expected
        if other in first:
            row, quote, share = first.index(other), self.quotes[other], shares[:, [other]]
            effect = _effect(quote, self._recovered[row], other_premium)
            terms = expected_terms(quote, self._laws[row], other_premium)
            outgo += share * (effect - self.effects[row])
            expected += share * (terms - self.expected[row])
        if not self.is_linear:
            for k, received, paid, recovery in self._later(shares, years, repriced):
                outgo += shares[:, [k]] * (paid - received)
                expected += shares[:, [k]] * np.column_stack([recovery, paid @ years.weights])
        return Outcome(outgo, *expected.T)

    def _later(
        self, shares: Floats, years: Extract, repriced: tuple[int, float] | None
    ) -> Iterator[tuple[int, Floats, Floats, Floats]]:
        """Yield each later quote's position, what all of it receives and pays as [choice, year],
        and its expected recovery."""
        premiums, before = dict([repriced] if repriced else []), shares[:, self.stages[ON_GROSS]]

        def settled(k: int, seen: Floats) -> list[Floats]:
            recovery = cover_of(self._single(k)).share * seen.ravel()
            terms = settle_terms(self.quotes[k], recovery, premiums.get(k))
            return [amounts.reshape(seen.shape) for amounts in terms]

        net = years.totals - np.tensordot(before, years.relief, 1)
        # A quota share has its part of what these years lack of the exact mean.
        gross_means, relief_means = self._means
        shortfall = gross_means - before @ relief_means - net @ years.weights
        ceded = np.zeros(net.shape[:2])
        for k in self.stages[QUOTA_SHARES]:
            rows, share = self._rows_of(k), cover_of(self._single(k)).share
            received, paid = settled(k, net[:, rows].sum(axis=1))
            yield k, received, paid, received @ years.weights + share * shortfall[:, rows].sum(1)
            ceded[:, rows] += share * shares[:, [k]]
        net *= 1 - ceded[:, :, None]
        for k in self.stages[STOP_LOSSES]:
            cover, total = cover_of(self._single(k)), net[:, self._rows_of(k)].sum(axis=1)
            received, paid = settled(k, np.clip(total - cover.deductible, 0, cover.aggregate))
            yield k, received, paid, received @ years.weights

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
        if not self.book.has_laws:
            return list(self._recovered)
        if self.program:
            return self.book.split(self.program).recoveries
        return [self.book.recovery(self.quotes[k].treaty) for k in self.stages[ON_GROSS]]

    @cached_property
    def _means(self) -> tuple[Floats, Floats]:
        """The exact means of an extract's totals and relief."""
        if not self.book.has_laws:
            return self.all_years.totals.mean(axis=-1), self.all_years.relief.mean(axis=-1)
        return np.array([self.book.mean]), np.reshape([law.mean() for law in self._laws], (-1, 1))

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
