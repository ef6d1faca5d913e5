"""Candidate towers on a book's years, each layer worked out once for every market and goal."""

import itertools
import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.losses.years.rows import Years
from cedant.optimization.programs.goal import Figures, Goal
from cedant.optimization.programs.rounding import cut
from cedant.pricing.book import Book
from cedant.pricing.criterion import risk_in_years, years_beyond
from cedant.treaties.prices import LinearPrice
from cedant.treaties.terms import ExcessOfLoss
from cedant.treaties.years import layer_recoveries

#: A layer has the fewest reinstatements that leave it exhausted with less than this chance.
EXHAUSTION = 1e-3
#: Several whole limits add up to their multiple only to within rounding.
NEARLY = 1 - 1e-9
#: A line's retention and cap, or None for no cover.
Cover = tuple[float, float] | None
#: A cover for each line.
Design = tuple[Cover, ...]
# A design's risk is sought first among this multiple of the tail's years, then that of those.
_WIDENING = 4


def losses_by_line(years: Years) -> Iterator[tuple[Indices, Floats]]:
    """Yield each line's losses, with their first rows. Rows of one event are one loss."""
    events = None if years.joined is None else np.cumsum(~years.joined)
    for line in range(len(years.totals)):
        rows = (
            np.arange(len(years.amount))
            if years.line is None
            else np.flatnonzero(years.line == line)
        )
        if events is None or not rows.size:
            yield rows, years.amount[rows]
        else:
            firsts = np.flatnonzero(np.diff(events[rows], prepend=0))
            yield rows[firsts], np.add.reduceat(years.amount[rows], firsts)


class Candidate(NamedTuple):
    """A layer, in the years that reach it. Those are ranked from the worst gross year."""

    limit: float
    reinstatements: int
    ranks: Indices
    recovered: Floats
    #: The part of the recovery that is reinstated.
    reinstated: Floats
    expected_recovery: float
    #: The expected number of limits that are reinstated.
    expected_reinstated: float


@dataclass(eq=False)
class Towers:
    """The figures of any design. Reinstatements cost ``rate`` times the up-front premium."""

    book: Book
    rate: float

    def __post_init__(self) -> None:
        years = self.book.years
        self.lines: tuple[Hashable, ...] = years.lines or (None,)
        order = np.argsort(-years.total, kind="stable")
        self._gross = years.total[order]
        ranks = np.repeat(order.argsort(), np.diff(years.starts))
        #: For each line, the ranks of its losses' years in rising order, and the losses.
        self.losses: list[tuple[Indices, Floats]] = []
        for rows, amounts in losses_by_line(years):
            by_rank = ranks[rows].argsort(kind="stable")
            self.losses.append((ranks[rows[by_rank]], amounts[by_rank]))
        self._candidates: dict[tuple[int, float, float], Candidate] = {}
        self._excesses: dict[tuple[int, float], tuple[Indices, Floats]] = {}
        self._figures: dict[tuple[object, ...], Figures] = {}

    def layers(self, design: Design) -> list[tuple[int, float, float]]:
        """Return each layer's line, by position, and its retention and cap."""
        return [
            (line, retention, cap)
            for line, cover in enumerate(design)
            if cover
            for retention, cap in itertools.pairwise(cut(*cover))
        ]

    def candidate(self, line: int, retention: float, cap: float) -> Candidate:
        key = line, retention, cap
        if key not in self._candidates:
            self._candidates[key] = self._worked_out(*key)
        return self._candidates[key]

    def figures(self, design: Design, price: LinearPrice, goal: Goal) -> Figures:
        key = design, price, goal.level, goal.measure, goal.appetite_levels
        if key not in self._figures:
            self._figures[key] = self._measured(design, price, goal)
        return self._figures[key]

    def _above(self, line: int, amount: float) -> tuple[Indices, Floats]:
        """Return the ranks of the years with a loss above ``amount``, and their totals above it."""
        if (line, amount) not in self._excesses:
            ranks, losses = self.losses[line]
            large = np.flatnonzero(losses > amount)
            ranks = ranks[large]
            firsts = np.flatnonzero(np.diff(ranks, prepend=-1))
            totals = np.empty(0)
            if large.size:
                years = Years.of(np.diff(firsts, append=len(ranks)), losses[large])
                (totals,) = layer_recoveries(years, [ExcessOfLoss(retention=amount)])
            self._excesses[line, amount] = ranks[firsts], totals
        return self._excesses[line, amount]

    def _worked_out(self, line: int, retention: float, cap: float) -> Candidate:
        # Many layers share an end, and each is the difference of two unlimited ones.
        (ranks, totals), (higher, beyond) = self._above(line, retention), self._above(line, cap)
        n_years, limit, totals = len(self._gross), cap - retention, totals.copy()
        totals[ranks.searchsorted(higher)] -= beyond
        # The cover must outlast all but the few worst years.
        allowed = math.ceil(EXHAUSTION * n_years * NEARLY) - 1
        count = 0
        if len(totals) > allowed:
            count = int(np.partition(totals, -allowed - 1)[-allowed - 1] / (limit * NEARLY))
        recovered = np.minimum(totals, (count + 1) * limit)
        reinstated = np.minimum(totals, count * limit)
        means = float(recovered.sum()) / n_years, float(reinstated.sum()) / n_years / limit
        return Candidate(limit, count, ranks, recovered, reinstated, *means)

    def _measured(self, design: Design, price: LinearPrice, goal: Goal) -> Figures:
        layers = [self.candidate(*layer) for layer in self.layers(design)]
        prices = [price(layer.expected_recovery, layer.limit) for layer in layers]
        premiums = [
            total / (1 + self.rate * layer.expected_reinstated)
            for total, layer in zip(prices, layers, strict=True)
        ]
        margin = sum(prices) - sum(layer.expected_recovery for layer in layers)
        # What the next premium costs for each unit recovered, while reinstatements last.
        charges = [self.rate * p / layer.limit for p, layer in zip(premiums, layers, strict=True)]
        n_years, lowest = len(self._gross), min(goal.levels)
        # Unless a reinstatement costs more than it restores, no year's net is above its gross, so
        # the years whose gross is below the net VaR do not matter.
        size = years_beyond(lowest, n_years) + 1 if max(charges, default=0) <= 1 else n_years
        while True:
            size = min(_WIDENING * size, n_years)
            net = self._gross[:size].copy()
            for layer, charge in zip(layers, charges, strict=True):
                end = layer.ranks.searchsorted(size)
                net[layer.ranks[:end]] += charge * layer.reinstated[:end] - layer.recovered[:end]
            if size == n_years or risk_in_years(net, lowest, n_years) >= self._gross[size]:
                break
        risk = risk_in_years(net, goal.level, n_years, tail=goal.by_tail)
        at_risk = np.array([risk_in_years(net, p, n_years) for p in goal.appetite_levels])
        mean = self.book.mean + margin - sum(premiums)
        return Figures(np.array(sum(premiums)), np.array(margin), risk - mean, at_risk - mean)
