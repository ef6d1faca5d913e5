"""From a search's proposal to advice that holds on the years that measure it."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cedant._display import Value, format_percent
from cedant.errors import InputError
from cedant.losses.base import Loss, require_loss
from cedant.losses.years.sources import has_claims
from cedant.optimization.programs.goal import Figures, Goal
from cedant.pricing.account import Account
from cedant.pricing.book import Book
from cedant.treaties.prices import Pricing

# Each attempt tightens a missed limit twice as much as the last.
_ATTEMPTS = 8
# A figure this near to its limit has been decided by it, given that terms move in steps.
_NEAR = 0.05


class Proposal(NamedTuple):
    """A programme on the measuring years, and its figures on the years that were searched."""

    account: Account
    figures: Figures
    #: The edge of the search on which it lies, if any.
    boundary: str | None = None


class Search(Value, ABC):
    """A way to find programmes, which keeps its years and candidates from one goal to the next."""

    #: The years on which results are measured.
    book: Book
    #: What is searched, for messages.
    subject: str
    #: The part of the cost with no cover that a programme has to save.
    least_saving: float

    @abstractmethod
    def propose(self, goal: Goal, market: Pricing | None, *, roughly: bool = False) -> Proposal:
        """Return the best programme; or, if none meets the limits, the nearest.

        A search that goes ``roughly`` leaves out its dearest steps.
        """

    @abstractmethod
    def nothing(self) -> Account:
        """Return the account with no cover."""

    @abstractmethod
    def least_premium(self, goal: Goal, market: Pricing | None) -> float:
        """Return the premium of the smallest purchase that could be advised, or 0."""


def require_claims(loss: Loss) -> None:
    """Refuse a loss that does not tell a year's claims."""
    require_loss(loss)
    if not has_claims(loss):
        raise InputError(
            f"a programme needs a year's claims, which {loss!r} does not tell; pass "
            "Compound(count, loss), a YearTable or a Portfolio"
        )


def solve(search: Search, goal: Goal, market: Pricing | None) -> tuple[Account, str | None]:
    """Return the advice, and what bounds it. Refuse limits that nothing meets."""
    unit, nothing = search.book.mean, search.nothing()
    proposal, figures = nearest(search, goal, market)
    if goal.allows(uninsured := measure(nothing, goal), unit):
        bar = goal.cost(uninsured) - search.least_saving * abs(goal.cost(uninsured))
        if not goal.allows(figures, unit) or goal.cost(figures) >= bar:
            return nothing, _why_nothing(search, goal)
    elif not goal.allows(figures, unit):
        raise InputError(_refusal(search, goal, market, figures))
    return proposal.account, _binding(goal, figures) or proposal.boundary


def nearest(search: Search, goal: Goal, market: Pricing | None) -> tuple[Proposal, Figures]:
    """Search until the measured figures meet the limits, or no programme comes nearer."""
    unit, aim, tried = search.book.mean, goal, []
    for attempt in range(_ATTEMPTS):
        proposal = search.propose(aim, market)
        tried.append((proposal, measure(proposal.account, goal)))
        if goal.allows(tried[-1][1], unit) or not aim.allows(proposal.figures, unit):
            break
        aim = _tightened(aim, goal, proposal.figures, tried[-1][1], 2.0**attempt)
    return min(tried, key=lambda pair: float(goal.score(pair[1], unit)))


def measure(account: Account, goal: Goal) -> Figures:
    """Return an account's figures for a goal."""
    outgo = account.outgo
    capital = outgo.excess(goal.level, tail=goal.by_tail)
    strains = [outgo.excess(level) for level in goal.appetite_levels]
    return Figures(*map(np.array, (account.premium, outgo.margin, capital, strains)))


def rounded_up(amount: float) -> str:
    """Write an amount to four digits, so that a limit typed back from it is met."""
    if not amount:
        return "0"
    step = 10.0 ** (math.floor(math.log10(abs(amount))) - 3)
    return f"{math.ceil(amount / step - 1e-9) * step:,.12g}"


def _tightened(aim: Goal, goal: Goal, searched: Figures, measured: Figures, factor: float) -> Goal:
    """Move each limit that was missed below the search's own figure, by a multiple of the miss."""

    def moved(aimed: float, most: float, believed: float, found: float) -> float:
        return believed - factor * (found - most) if found > most else aimed

    budget = moved(aim.budget, goal.budget, float(searched.premium), float(measured.premium))
    limits = zip(aim.appetite, goal.appetite, searched.strains, measured.strains, strict=True)
    appetite = tuple(
        (level, moved(aimed, most, believed, found))
        for (level, aimed), (_, most), believed, found in limits
    )
    return replace(aim, budget=max(budget, 0.0), appetite=appetite)


def _binding(goal: Goal, figures: Figures) -> str | None:
    for (level, most), strain in zip(goal.appetite, figures.strains, strict=True):
        if strain >= most - _NEAR * abs(most):
            return f"the appetite at {format_percent(level)} is nearly used up"
    return "the budget is nearly used up" if figures.premium >= (1 - _NEAR) * goal.budget else None


def _why_nothing(search: Search, goal: Goal) -> str:
    within = " within the limits" if goal.is_limited else ""
    if search.least_saving:
        saving = format_percent(search.least_saving)
        return f"no {search.subject}{within} saves over {saving} of the annual cost"
    return f"no {search.subject}{within} saves more in capital than its margin costs"


def _refusal(search: Search, goal: Goal, market: Pricing | None, figures: Figures) -> str:
    asked = " and ".join(f"{most:,.10g} at {format_percent(p)}" for p, most in goal.appetite)
    found = " and ".join(rounded_up(strain) for strain in figures.strains)
    if math.isinf(goal.budget):
        return f"no {search.subject} meets the appetite of {asked}; the nearest is {found}"
    message = (
        f"no {search.subject} meets the appetite of {asked} within the budget of "
        f"{goal.budget:,.10g}; the nearest is {found}"
    )
    frugal = replace(goal, budget=math.inf, frugal=True)
    _, least = nearest(search, frugal, market)
    if frugal.allows(least, search.book.mean):
        return f"{message}, or a budget of {rounded_up(float(least.premium))} meets it"
    return f"{message}, and no budget meets it"
