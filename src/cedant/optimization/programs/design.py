"""A tower in round numbers for each line, priced by a market."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cedant._arrays import Floats
from cedant._checks import NON_NEGATIVE, Seed
from cedant._display import Value
from cedant._workers import Workers
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.totals.compound import Compound
from cedant.losses.years.portfolio import Portfolio
from cedant.losses.years.sources import lines_of, years_of
from cedant.optimization.programs.descent import WORTH_OF_SIMPLICITY, Descent, Span
from cedant.optimization.programs.goal import Goal
from cedant.optimization.programs.result import ProgramOptimum, advise
from cedant.optimization.programs.rounding import ONE_DIGIT, TWO_DIGITS, around
from cedant.optimization.programs.solving import Proposal, Search, require_claims
from cedant.optimization.programs.towers import EXHAUSTION, NEARLY, Design, Towers, losses_by_line
from cedant.pricing.account import Account
from cedant.pricing.book import Book, Floors, floors_for, lowest_of
from cedant.pricing.clauses import checked_ratio
from cedant.pricing.criterion import Measure, years_beyond
from cedant.pricing.quotes import Quote, priced
from cedant.treaties.inner import singles_of
from cedant.treaties.prices import LinearPrice, Pricing, linear_price
from cedant.treaties.reinstatements import expected_reinstatements
from cedant.treaties.terms import ExcessOfLoss, Treaty

# Retentions are tried down to where this many claims a year reach them, and to this part of the
# claim that is as rare as the level. The second pair is tried only if the first proves too high.
_DEPTHS = ((3, 1e-2), (30, 1e-3))
# This many years tell how large the claims of a sum or a mixture of books are.
_PILOT_YEARS = 200
_AT_LOWEST = "the retention is the lowest that was tried"


def design_program(
    loss: Loss,
    *,
    market: Pricing,
    reinstatement_rate: float = 1.0,
    level: float = 0.995,
    cost_of_capital: float = 0.06,
    measure: Measure = "value_at_risk",
    budget: float | None = None,
    appetite: Mapping[float, float] | None = None,
    min_retention: float | Mapping[Any, float] | None = None,
    in_force: Treaty | None = None,
    n_years: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
) -> ProgramOptimum:
    """Propose the tower of least annual cost in a ``market``; for several lines, one for each.

    Retentions and caps have two significant digits, or one where that costs under 1%. A tower has
    five layers at most, each with the fewest reinstatements, at ``reinstatement_rate`` times its
    premium, that leave it exhausted less than once in 1,000 years. The advice is to buy nothing
    unless a programme saves over 1%.

    No retention is below ``min_retention``: an amount, or one for each of some lines. The other
    arguments are those of ``select_quotes``.
    """
    goal = Goal.checked(level, measure, cost_of_capital, budget, appetite)
    _price_in(market)
    rate = checked_ratio("reinstatement_rate", reinstatement_rate)
    require_claims(loss)
    least = _least_retentions(loss, min_retention)
    searched = np.maximum(_floors(loss, _DEPTHS[0][0]), least).tolist()
    floors = lowest_of([_by_line(loss, searched), floors_for([in_force])])
    book = Book.checked(loss, floors, max(goal.levels), n_years, rng, workers)
    return advise(_Designer(book, rate, goal.level, least), goal, market)


@dataclass(frozen=True, eq=False)
class _Depth(Value):
    """The search down to one of the ``_DEPTHS``."""

    outer: Book
    rate: float
    level: float
    #: For each line, the least retention allowed.
    least: tuple[float, ...]
    claims_a_year: int
    part: float

    @cached_property
    def book(self) -> Book:
        return self.outer.down_to(_by_line(self.outer.loss, self._floors))

    @cached_property
    def towers(self) -> Towers:
        return Towers(self.book.for_search, self.rate)

    @cached_property
    def spans(self) -> tuple[Span | None, ...]:
        years = self.towers.book.years
        spans: list[Span | None] = []
        for floor, (_, claims) in zip(self._floors, self.towers.losses, strict=True):
            claims = claims[claims > 0]
            if not claims.size:
                spans.append(None)
                continue
            rare = _ranked(
                claims, min(years_beyond(self.level, years.n_years) + 1, len(claims) // 2 + 1)
            )
            low = max(floor, around(self.part * rare, ONE_DIGIT)[0])
            high = around(float(claims.max()), TWO_DIGITS)[1]
            spans.append(Span(low, high) if low < high else None)
        return tuple(spans)

    @cached_property
    def _floors(self) -> list[float]:
        return list(map(max, _floors(self.outer.loss, self.claims_a_year), self.least))

    def descent(self, price: LinearPrice, goal: Goal) -> Descent:
        return Descent(self.towers, self.spans, price, goal)

    def boundary(self, design: Design) -> str | None:
        for cover, span, least in zip(design, self.spans, self.least, strict=True):
            if cover and span and least < cover[0] <= span.low:
                return _AT_LOWEST
        for cover, span, least in zip(design, self.spans, self.least, strict=True):
            if cover and cover[0] <= least:
                return "the retention is the least that is allowed"
            if cover and span and cover[1] >= span.high:
                return "the cap is at the greatest claim in the years searched"
        return None

    def account(self, design: Design, price: LinearPrice, *, roughly: bool = False) -> Account:
        """Return a design with its reinstatements and premiums from the measuring book."""
        book, quotes = self.book.without_laws if roughly else self.book, []
        for line, retention, cap in self.towers.layers(design):
            guess = self.towers.candidate(line, retention, cap).reinstatements
            quotes.append(
                self._quote(book, self.towers.lines[line], (retention, cap), guess, price)
            )
        return Account.of(book, quotes)

    def _quote(
        self, book: Book, line: Hashable, ends: tuple[float, float], count: int, price: LinearPrice
    ) -> Quote:
        retention, cap = ends

        def layer_with(count: int) -> ExcessOfLoss:
            layer = ExcessOfLoss(retention=retention, cap=cap, reinstatements=[self.rate] * count)
            return layer if line is None else layer.on(line)

        def runs_out(recovery: Loss, limits: int) -> bool:
            return bool(recovery.sf(limits * (cap - retention) * NEARLY) >= EXHAUSTION * NEARLY)

        while runs_out(recovery := book.recovery(layer_with(count)), count + 1):
            count += 1
        while count and not runs_out(recovery, count):
            count -= 1
        layer = layer_with(count)
        recovery = book.recovery(layer)
        total = price(recovery.mean(), layer.limit)
        return priced(layer, total / (1 + expected_reinstatements(layer, recovery)))


@dataclass(frozen=True, eq=False)
class _Designer(Search):
    book: Book
    rate: float
    level: float
    least: tuple[float, ...]

    subject = "tower"
    least_saving = WORTH_OF_SIMPLICITY

    def propose(self, goal: Goal, market: Pricing | None, *, roughly: bool = False) -> Proposal:
        price, unit = _price_in(market), self.book.mean
        depth, deeper = self._depths
        design = depth.descent(price, goal).best(roughly=roughly)
        figures = depth.descent(price, goal).figures(design)
        too_high = not goal.allows(figures, unit) or depth.boundary(design) == _AT_LOWEST
        if too_high and not roughly:
            descent = deeper.descent(price, goal)
            other = descent.best()
            # On other years, a gain has to be more than their noise and more than is given for
            # simplicity.
            cost, lower = goal.cost(figures), goal.cost(descent.figures(other))
            gains = goal.allows(
                descent.figures(other), unit
            ) and lower < cost - WORTH_OF_SIMPLICITY * abs(cost)
            if gains or not goal.allows(figures, unit):
                depth, design, figures = deeper, other, descent.figures(other)
        account = depth.account(design, price, roughly=roughly)
        if not (roughly or goal.appetite):
            account = _without_idle_lines(account, goal)
        return Proposal(account, figures, depth.boundary(design))

    def nothing(self) -> Account:
        return Account.of(self.book, [])

    def least_premium(self, goal: Goal, market: Pricing | None) -> float:
        depth, price = self._depths[0], _price_in(market)
        design = depth.descent(price, replace(goal, budget=math.inf)).cheapest_that_pays()
        return depth.account(design, price).premium

    @cached_property
    def _depths(self) -> list[_Depth]:
        return [_Depth(self.book, self.rate, self.level, self.least, *depth) for depth in _DEPTHS]


def _without_idle_lines(account: Account, goal: Goal) -> Account:
    """Drop each tower that paid only by the chance of the years searched, as a small line's can."""
    quotes, shares = account.stack.quotes, account.shares
    lines = [singles_of(quote.treaty)[0].lines for quote in quotes]
    if len(set(lines)) < 2:
        return account
    least = account.outgo.annual_cost(goal)
    for line in dict.fromkeys(lines):
        fewer = np.where([each == line for each in lines], 0.0, shares)
        if fewer.any() and (cost := Account(account.stack, fewer).outgo.annual_cost(goal)) <= least:
            shares, least = fewer, cost
    if shares.all():
        return account
    return Account.of(account.stack.book, [quotes[k] for k in np.flatnonzero(shares)])


def _price_in(market: Pricing | None) -> LinearPrice:
    price = None if market is None else linear_price(market)
    if price is None:
        raise InputError(
            f"market must be a Market, not {market!r}; for example "
            "Market(loading=0.2, min_rate=0.01)"
        )
    return price


def _least_retentions(loss: Loss, given: float | Mapping[Any, float] | None) -> tuple[float, ...]:
    """Return each line's least retention, rounded up."""
    least = np.zeros(len(lines_of(loss)) or 1)
    if not isinstance(given, Mapping):
        least += NON_NEGATIVE.number("min_retention", 0.0 if given is None else given)
    elif given and not lines_of(loss):
        raise InputError("this loss has no lines, so give min_retention as one amount")
    else:
        for name, amount in given.items():
            # Only the years know groups of lines, but a portfolio has to simulate them.
            lines = lines_of(loss)
            is_line = np.array([line == name for line in lines])
            rows = is_line if is_line.any() else years_of(loss, math.inf).mask([name])
            least[rows] = np.maximum(least[rows], NON_NEGATIVE.number("min_retention", amount))
    return tuple(around(amount, TWO_DIGITS)[1] if amount else 0.0 for amount in least.tolist())


def _floors(loss: Loss, claims_a_year: int) -> list[float]:
    """Return for each line a round amount that about this many claims a year exceed, or 0."""
    if isinstance(loss, Portfolio):
        return [floor for part in loss.parts.values() for floor in _floors(part, claims_a_year)]
    if isinstance(loss, Compound):
        chance = claims_a_year / loss.count.mean
        amounts = [float(loss.severity.isf(chance)) if chance < 1 else 0.0]
    else:
        years = years_of(loss, 0, n_years=_PILOT_YEARS)
        amounts = [
            _ranked(claims, claims_a_year * years.n_years) for _, claims in losses_by_line(years)
        ]
    return [around(amount, ONE_DIGIT)[0] if amount > 0 else 0.0 for amount in amounts]


def _by_line(loss: Loss, floors: list[float]) -> Floors:
    return dict(zip(lines_of(loss) or [None], floors, strict=True))


def _ranked(claims: Floats, rank: int) -> float:
    """Return the claim of this rank from the top, or 0 if there are fewer."""
    return float(np.partition(claims, -rank)[-rank]) if rank <= len(claims) else 0.0
