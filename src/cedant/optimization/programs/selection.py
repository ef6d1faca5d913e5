"""The share of each quote to take."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._checks import Range, Seed
from cedant._workers import Workers
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.optimization.programs.choices import Choices
from cedant.optimization.programs.cuts import TailProgram
from cedant.optimization.programs.goal import Goal
from cedant.optimization.programs.result import ProgramOptimum, advise
from cedant.optimization.programs.solving import Proposal, Search, require_claims
from cedant.pricing.account import Account
from cedant.pricing.book import Book, floors_for
from cedant.pricing.comparison import warn_of_other_units
from cedant.pricing.criterion import Measure
from cedant.pricing.quotes import Quote, require_quotes, require_singles
from cedant.pricing.stack import Stack
from cedant.treaties.prices import Pricing
from cedant.treaties.terms import Treaty

# All choices are counted while that takes at most this many outgoes of a year: a second or two.
_COUNTABLE = 4e8
_COUNTED_AT_ONCE = 2**16
# Beyond that, differential evolution runs a few times, each with this much work at most.
_RUNS, _RUN_WORK, _GENERATIONS = 3, 3e7, (15, 120)
# Its shares may stray this far outside 0 and 1, since most of the best lie on those ends.
_OVERHANG = 0.15
# A VaR is about the TVaR of a tail this many times as long, whose optimum is a good start.
_TAIL_LENGTHS = (1, 3)
# Shares in any fractions start from the best in these steps, and move in ever smaller ones.
_START_STEPS, _FINEST_MOVE = 20, 1e-5
_MOST_MOVES = 100


def select_quotes(
    loss: Loss,
    quotes: Iterable[Quote],
    *,
    level: float = 0.995,
    cost_of_capital: float = 0.06,
    measure: Measure = "value_at_risk",
    budget: float | None = None,
    appetite: Mapping[float, float] | None = None,
    step: float | None = 0.05,
    in_force: Treaty | None = None,
    n_years: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
) -> ProgramOptimum:
    """Find the fractions of the quotes with the least annual cost, as ``compare_quotes`` counts.

    Fractions are multiples of ``step``, or with None any. Layers on each loss see the gross loss,
    quota shares what they leave, and stop losses what is left then; no slice is placed twice.
    ``budget`` bounds the up-front premiums. ``appetite={level: amount}`` bounds how far the outgo's
    VaR at each level may be above its mean.

    The result is exact for layers by TVaR, and wherever all choices can be counted. A ``Compound``
    is searched on simulated years, and the result measured on ``n_years`` others. Name the treaty
    ``in_force`` to be sure that the result's ``position`` can measure it on those too.
    """
    quotes = require_quotes(quotes)
    require_singles(quotes)
    goal, steps = Goal.checked(level, measure, cost_of_capital, budget, appetite), _steps(step)
    require_claims(loss)
    floors = floors_for([in_force, *(quote.treaty for quote in quotes)])
    book = Book.checked(loss, floors, max(goal.levels), n_years, rng, workers)
    book.check([quote.treaty for quote in quotes], [])
    warn_of_other_units(book, quotes)
    return advise(_Selection(book, quotes, steps), goal, None)


def _steps(step: float | None) -> int | None:
    if step is None:
        return None
    step = Range("above 0 and at most 1", 0, 1, includes_high=True).number("step", step)
    steps = round(1 / step)
    if abs(steps * step - 1) > 1e-9:
        raise InputError(f"step must divide 1, unlike {step:g}; pass 1 / {steps} or None")
    return steps


@dataclass(frozen=True, eq=False)
class _Selection(Search):
    book: Book
    quotes: tuple[Quote, ...]
    steps: int | None

    subject = "choice of these quotes"
    least_saving = 0.0

    def propose(self, goal: Goal, market: Pricing | None, *, roughly: bool = False) -> Proposal:
        choices = Choices(self._searched, goal)
        _search(choices, self.steps, 0 if roughly else _RUNS)
        return Proposal(Account(self._measured, choices.best), choices.figures(choices.best))

    def nothing(self) -> Account:
        return Account(self._measured, np.zeros(len(self.quotes)))

    def least_premium(self, goal: Goal, market: Pricing | None) -> float:
        return min(quote.premium for quote in self.quotes) / (self.steps or math.inf)

    @cached_property
    def _measured(self) -> Stack:
        return Stack(self.book, self.quotes)

    @cached_property
    def _searched(self) -> Stack:
        book = self.book.for_search
        return self._measured if book is self.book else Stack(book, self.quotes)


def _search(choices: Choices, steps: int | None, runs: int) -> None:
    """Leave the best shares in ``choices.best``."""
    goal, count = choices.goal, len(choices.premiums)
    choices.offer(choices.fitted(np.array([[0.5], [1.0]]).repeat(count, axis=1), steps))
    if steps and _count_all(choices, steps):
        return
    starts = []
    if choices.stack.is_linear and goal.by_tail and not goal.frugal:
        program = TailProgram(choices, goal.level)
        # The cuts around the best fractions are cheap, and spare the search in whole steps most.
        shares = program.solve(None)
        starts.append(program.solve(steps) if steps else shares)
        choices.offer(np.array(starts))
        if goal.allows(choices.figures(starts[0]), choices.stack.book.mean):
            return
    elif choices.stack.is_linear:
        levels = [max(1 - length * (1 - goal.level), goal.level / 2) for length in _TAIL_LENGTHS]
        starts += [TailProgram(choices, level).solve(None, gap=1e-3) for level in levels]
    grid = steps or _START_STEPS
    if starts:
        choices.offer(choices.fitted(np.array(starts), grid))
    counted = not steps and _count_all(choices, grid)
    choices.thin()
    if not counted:
        _climb(choices, grid, 1 / grid)
        for run in range(runs):
            _evolve(choices, grid, run)
    if runs and not steps:
        _evolve(choices, None, 0)
        move = 1 / grid
        while (move := move / 4) > _FINEST_MOVE:
            _climb(choices, None, move)


def _count_all(choices: Choices, steps: int) -> bool:
    """Consider every choice if that is affordable, and say whether it was."""
    shape = (steps + 1,) * len(choices.premiums)
    total = math.prod(shape)
    if total * choices.work > _COUNTABLE:
        return False
    for first in range(0, total, _COUNTED_AT_ONCE):
        numbers = np.arange(first, min(first + _COUNTED_AT_ONCE, total))
        shares = np.column_stack(np.unravel_index(numbers, shape)) / steps
        choices.consider(shares[choices.allowed(shares)])
    return True


def _evolve(choices: Choices, steps: int | None, run: int) -> None:
    """Search by differential evolution, from random choices and, in the last run, the best too."""
    from scipy.optimize import differential_evolution

    count, rng = len(choices.premiums), np.random.default_rng(run)
    population = rng.uniform(-_OVERHANG, 1 + _OVERHANG, (20 + 4 * count, count))
    if run == _RUNS - 1 or not steps:
        population[0] = choices.best
    found = differential_evolution(
        lambda shares: choices.screen(choices.fitted(shares.T, steps)),
        [(-_OVERHANG, 1 + _OVERHANG)] * count,
        strategy="randtobest1bin",
        maxiter=int(np.clip(_RUN_WORK / choices.work / len(population), *_GENERATIONS)),
        init=population,
        tol=0,
        polish=False,
        updating="deferred",
        vectorized=True,
        rng=rng,
    )
    choices.offer(choices.fitted(found.x[None], steps))
    if choices.consider(choices.fitted(found.population, steps)) or run == _RUNS - 1:
        _climb(choices, steps, 1 / (steps or _START_STEPS))


def _climb(choices: Choices, steps: int | None, move: float) -> None:
    """Move one share, or else two together, for as long as that gains."""
    units = np.eye(len(choices.premiums))
    singles = np.concatenate([size * units for size in (1, 2, 3, 5, 8, 13, 20)])
    sizes = [(1, 1), (1, -1), (2, -1), (1, -2), (4, -1), (1, -4), (3, -3)]
    pairs = [
        a * one + b * other for one, other in itertools.combinations(units, 2) for a, b in sizes
    ]
    moves = [
        move * np.concatenate([some, np.negative(some)]) for some in (singles, pairs) if len(some)
    ]
    for _ in range(_MOST_MOVES):
        neighbours = (
            np.unique(choices.fitted(choices.best + some, steps), axis=0) for some in moves
        )
        if not any(choices.consider(shares) for shares in neighbours):
            return
