"""The figures of many choices of shares at once, and the best of any list of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.optimization.programs.goal import Figures, Goal
from cedant.pricing.criterion import risk_in_years, years_beyond
from cedant.pricing.stack import Extract, Outcome, Stack, stage_of
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.terms import Layer

# Outgoes are made in blocks of about this many numbers, which stay in the processor's cache.
_BLOCK = 2**16
# A choice that is measured adds this multiple of its tail's years to the bad ones.
_TAIL_MULTIPLE = 1.5
# A year costs about this many times more when quota shares or stop losses follow the layers.
_NONLINEAR_WORK = 4
# A thinned screening takes this many ordinary years, and has its best few choices measured.
_SAMPLED_YEARS, _MEASURED_OF_ROUGH = 2000, 6
# A tower allows this much rounding in its shares and its ends.
_ROUNDING = 5e-15
_TIE = 1e-13


@dataclass(eq=False)
class Choices:
    """Shares of a stack's quotes, judged by ``goal``. Arrays of shares are [choice, quote].

    Only the bad years decide a risk measure. So where the outgo is linear in the shares, choices
    are screened on the years that were bad for any choice measured so far. That can only flatter
    them, and the most promising are then measured on all years. Under a quota share or a stop loss
    the margin depends on the other years too, and all are screened until ``thin`` is called.
    """

    stack: Stack
    goal: Goal

    def __post_init__(self) -> None:
        self.n_years = self.stack.book.years.n_years
        self.premiums = np.array([quote.premium for quote in self.stack.quotes])
        self.best, self.least = np.zeros(len(self.premiums)), np.inf
        self._is_bad = np.zeros(self.n_years, bool)
        self._is_thinned = False
        self._extract: Extract | None = None
        self.offer(self.best[None])

    @cached_property
    def overlaps(self) -> Floats:
        """A row for each slice that could be placed twice, with each quote's share of it."""
        singles = [singles_of(quote.treaty)[0] for quote in self.stack.quotes]
        stages = np.array([stage_of(single) for single in singles])
        shares = np.array([cover_of(single).share for single in singles])
        starts, ends = np.transpose(
            [(s.retention, s.cap) if isinstance(s, Layer) else (0, np.inf) for s in singles]
        )
        rows = []
        for on_line in np.transpose([self.stack.book.years.mask(s.lines) for s in singles]):
            for stage, start in zip(stages, starts, strict=True):
                point = start * (1 + 2 * _ROUNDING)
                covering = (starts <= point) & (point < ends)
                rows.append(np.where(on_line & (stages == stage) & covering, shares, 0))
        distinct = np.unique(rows, axis=0)
        return distinct[distinct.sum(axis=1) > 1 + _ROUNDING]

    @property
    def work(self) -> int:
        """About how many numbers the screening of one choice takes."""
        size = len(self._screening.gross)
        return size if self.stack.is_linear else _NONLINEAR_WORK * size

    def thin(self) -> None:
        """From now on, let a sample stand for the ordinary years, though its margins are rough."""
        self._is_thinned = not self.stack.is_linear and self.n_years > 4 * _SAMPLED_YEARS
        self._extract = None

    def fitted(self, shares: Floats, steps: int | None) -> Floats:
        """Return shares in whole ``steps``, cut back to the budget and to place no slice twice."""
        shares = np.clip(shares, 0, 1)
        if steps:
            shares = np.round(shares * steps) / steps
        limits = [*((row, 1.0) for row in self.overlaps), (self.premiums, self.goal.budget)]
        for row, most in limits:
            used = shares @ row
            over = used > most * (1 + _ROUNDING)
            shares[over] *= np.where(row > 0, most / used[over, None], 1)
        return np.floor(shares * steps + 1e-9) / steps if steps else shares

    def allowed(self, shares: Floats) -> Indices:
        """Return the positions of the choices that are in the budget and place no slice twice."""
        once = (shares @ self.overlaps.T <= 1 + _ROUNDING).all(axis=1)
        return np.flatnonzero(once & (shares @ self.premiums <= self.goal.budget * (1 + _ROUNDING)))

    def figures(self, shares: Floats) -> Figures:
        """Return one choice's figures on all years, and note its bad ones."""
        outcome = self.stack.outcome(shares[None], self.stack.all_years)
        lowest = min(self.goal.levels)
        first = max(self.n_years - int(_TAIL_MULTIPLE * years_beyond(lowest, self.n_years)) - 2, 0)
        self._is_bad[outcome.outgo[0].argpartition(first)[first:]] = True
        self._extract = None
        figures = self._figures(shares[None], outcome)
        return Figures(*(figure[..., 0] for figure in figures))

    def offer(self, shares: Floats) -> None:
        """Measure each choice on all years, and keep the best so far."""
        for choice in shares:
            score = float(self.goal.score(self.figures(choice), self.stack.book.mean))
            if score < self.least - _TIE:
                self.best, self.least = choice, score

    def screen(self, shares: Floats) -> Floats:
        """Return the choices' scores or less; once thinned, estimates of them."""
        size = max(_BLOCK // self.work, 1)
        blocks = [self._screened(shares[k : k + size]) for k in range(0, len(shares), size)]
        figures = Figures(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks, strict=True)))
        return self.goal.score(figures, self.stack.book.mean)

    def consider(self, shares: Floats) -> bool:
        """Keep the best of these choices if it beats the best so far, and say whether it does."""
        before, measured = self.least, 1
        if self._is_thinned:
            self.offer(shares[self.screen(shares).argsort(kind="stable")[:_MEASURED_OF_ROUGH]])
            return self.least < before
        while len(shares):
            scores = self.screen(shares)
            order = scores.argsort(kind="stable")
            order = order[scores[order] < self.least - _TIE]
            self.offer(shares[order[:measured]])
            rest = order[measured:]
            shares, measured = shares[rest[scores[rest] < self.least - _TIE]], 2 * measured
        return self.least < before

    @property
    def _screening(self) -> Extract:
        if not (self.stack.is_linear or self._is_thinned):
            return self.stack.all_years
        if self._extract is None:
            years = np.flatnonzero(self._is_bad)
            weights = np.full(len(years), 1 / self.n_years)
            if self._is_thinned and not self._is_bad.all():
                ordinary = self._by_gross[~self._is_bad[self._by_gross]]
                size = min(len(ordinary), _SAMPLED_YEARS)
                middles = (2 * np.arange(size) + 1) * len(ordinary) // (2 * size)
                years = np.append(years, ordinary[middles])
                weights = np.append(weights, np.full(size, len(ordinary) / size / self.n_years))
            self._extract = self.stack.all_years.of(years, weights)
        return self._extract

    @cached_property
    def _by_gross(self) -> Indices:
        return self.stack.all_years.gross.argsort()

    def _screened(self, shares: Floats) -> Figures:
        return self._figures(shares, self.stack.outcome(shares, self._screening))

    def _figures(self, shares: Floats, outcome: Outcome) -> Figures:
        goal, book, outgo = self.goal, self.stack.book, outcome.outgo
        margin = outcome.expected_premium - outcome.expected_recovery
        risk = risk_in_years(outgo, goal.level, self.n_years, tail=goal.by_tail)
        at_risk = [risk_in_years(outgo, level, self.n_years) for level in goal.appetite_levels]
        mean = book.mean + margin
        strains = np.reshape(at_risk, (-1, len(shares))) - mean
        return Figures(shares @ self.premiums, margin, risk - mean, strains)
