"""The search among round retentions and caps, for one line or several together."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from cedant.optimization.programs.goal import Figures, Goal
from cedant.optimization.programs.rounding import (
    LADDERS,
    ONE_DIGIT,
    TWO_DIGITS,
    around,
    cut,
    has_one_digit,
    round_amounts,
)
from cedant.optimization.programs.towers import Cover, Design, Towers
from cedant.treaties.prices import LinearPrice

#: The cost is flat near its least, so a simpler programme is worth this part of it.
WORTH_OF_SIMPLICITY = 0.01
# The first scan takes every pair of at most this many amounts.
_SCANNED = 13
# Then the ends move by these factors, and last to the next round amount.
_STRIDES = (1.3, 1.12, 1.04, 1.0)
# Under a budget or an appetite, the best designs at these multiples of the cost of capital are
# starts too, since one line cannot give way to another in a single move.
_OTHER_RATES = (0.5, 1, 2, 4, 8)
_REFINED = 2
# With more lines than this, a rough search is one round from the best design at this rate.
_FEW_LINES, _USUAL_RATE = 2, 0.1


@dataclass(frozen=True)
class Span:
    """The lowest retention and the highest cap that are tried on a line."""

    low: float
    high: float

    @cached_property
    def amounts(self) -> list[float]:
        return round_amounts(self.low, self.high, TWO_DIGITS)

    @cached_property
    def covers(self) -> list[Cover]:
        """No cover, and that between each pair of a few round amounts."""
        return [None, *itertools.combinations(self._few, 2)]

    def simpler(self, cover: tuple[float, float]) -> list[Cover]:
        """Return the scanned covers, and those that round or keep one of these ends or both."""
        retentions, caps = (sorted({end, *around(end, ONE_DIGIT)}) for end in cover)
        pairs = [
            *itertools.product([*retentions, *self._few], caps),
            *itertools.product(retentions, self._few),
        ]
        return [*self.covers, *((low, high) for low, high in pairs if self.low <= low < high)]

    @cached_property
    def _few(self) -> list[float]:
        ladders = (round_amounts(self.low, self.high, digits) for digits in LADDERS)
        few = next((amounts for amounts in ladders if len(amounts) <= _SCANNED), [])
        return sorted({self.low, *few, self.high})

    def moved(self, cover: Cover, strides: Iterable[float]) -> list[Cover]:
        """Return the covers whose ends are where they were, or a stride away."""
        if cover is None:
            return [None]
        retentions, caps = (self._near(end, tuple(strides)) for end in cover)
        return [(low, high) for low in retentions for high in caps if low < high]

    def _near(self, amount: float, strides: tuple[float, ...]) -> list[float]:
        amounts, here = self.amounts, bisect_left(self.amounts, amount)
        places = {here}
        for stride in strides:
            places.add(max(min(bisect_left(amounts, amount / stride), here - 1), 0))
            places.add(max(bisect_left(amounts, amount * stride), here + 1))
        return sorted({amounts[min(place, len(amounts) - 1)] for place in places})


@dataclass(frozen=True, eq=False)
class Descent:
    """The search for one goal in one market. A line with no losses has no span."""

    towers: Towers
    spans: tuple[Span | None, ...]
    price: LinearPrice
    goal: Goal
    _scores: dict[Design, float] = field(default_factory=dict, init=False)

    def best(self, *, roughly: bool = False) -> Design:
        """Return the simplest design whose cost is near the least, or ``roughly`` near it."""
        starts = self._starts()
        if roughly and len(self._lines) > _FEW_LINES:
            # Each goal sets out from the same design, whose neighbours are then measured only once.
            usual = Goal(self.goal.level, self.goal.measure, _USUAL_RATE)
            return self._each_in_turn(replace(self, goal=usual).scanned(starts[1]))
        if len(self._lines) == 1:
            (line,) = self._lines
            scanned = [_with(starts[0], line, cover) for cover in self._lines[line].covers]
        else:
            if self.goal.is_limited and not roughly:
                for multiple in _OTHER_RATES:
                    rate = min(multiple * self.goal.cost_of_capital, 1)
                    free = Goal(self.goal.level, self.goal.measure, rate)
                    starts.append(replace(self, goal=free).scanned(starts[1]))
            scanned = [self.scanned(start) for start in starts]
        promising = sorted(dict.fromkeys(scanned), key=self.score)[:_REFINED]
        if roughly:
            return self._simplified(self._refined(promising[0], _STRIDES[:2]))
        return self._simplified(min(map(self._refined, promising), key=self.score))

    def cheapest_that_pays(self) -> Design:
        """Return the design of least premium that is worth buying, of those that a search meets."""
        nothing, unit = self._starts()[0], self.towers.book.mean
        self.best()
        bar = (1 - WORTH_OF_SIMPLICITY) * self.goal.cost(self.figures(nothing))
        paying = [
            design
            for design in self._scores
            if self.goal.allows(self.figures(design), unit)
            and self.goal.cost(self.figures(design)) < bar
        ]
        return min(paying, key=lambda design: float(self.figures(design).premium), default=nothing)

    def figures(self, design: Design) -> Figures:
        return self.towers.figures(design, self.price, self.goal)

    def score(self, design: Design) -> float:
        if design not in self._scores:
            score = self.goal.score(self.figures(design), self.towers.book.mean)
            self._scores[design] = float(score)
        return self._scores[design]

    @cached_property
    def _lines(self) -> dict[int, Span]:
        return {line: span for line, span in enumerate(self.spans) if span}

    def _starts(self) -> list[Design]:
        """No cover and all cover: by VaR, one line's may be worth nothing without another's."""
        widest = tuple((span.low, span.high) if span else None for span in self.spans)
        return [(None,) * len(self.spans), widest]

    def scanned(self, design: Design) -> Design:
        """Give each line in turn its best cover, given the others, until none changes."""
        while (better := self._each_in_turn(design)) != design:
            design = better
        return design

    def _each_in_turn(self, design: Design) -> Design:
        for line, span in self._lines.items():
            options = [_with(design, line, cover) for cover in span.covers]
            design = min([design, *options], key=self.score)
        return design

    def _refined(self, design: Design, lengths: tuple[float, ...] = _STRIDES) -> Design:
        for strides in itertools.pairwise(lengths):
            while (
                better := min([design, *self._moves(design, strides)], key=self.score)
            ) != design:
                design = better
        return design

    def _moves(self, design: Design, strides: tuple[float, float]) -> Iterator[Design]:
        for line, span in self._lines.items():
            for cover in span.moved(design[line], strides if self.goal.is_limited else strides[1:]):
                yield _with(design, line, cover)
        if not self.goal.is_limited:
            return
        # What one line gives up of a limit that binds, another can use.
        for one, other in itertools.combinations(self._lines, 2):
            for first in self._lines[one].moved(design[one], strides[1:]):
                for second in self._lines[other].moved(design[other], strides[1:]):
                    yield _with(_with(design, one, first), other, second)

    def _simplified(self, design: Design) -> Design:
        goal, unit = self.goal, self.towers.book.mean
        if goal.frugal or not goal.allows(self.figures(design), unit):
            return design
        least = float(goal.cost(self.figures(design)))
        most = least + WORTH_OF_SIMPLICITY * abs(least)

        def will_do(design: Design) -> bool:
            figures = self.figures(design)
            return goal.allows(figures, unit) and bool(goal.cost(figures) <= most)

        # A line less to place is worth more than rounder ends, so it is tried first.
        for line in sorted(self._lines, key=lambda line: self.score(_with(design, line, None))):
            if len(self._lines) > 1 and will_do(without := _with(design, line, None)):
                design = without
        for line, span in self._lines.items():
            if cover := design[line]:
                options = [_with(design, line, other) for other in span.simpler(cover)]
                ranks = {o: (_intricacy(o[line]), self.score(o)) for o in options if will_do(o)}
                design = min(ranks, key=ranks.__getitem__)
        return design


def _with(design: Design, line: int, cover: Cover) -> Design:
    return (*design[:line], cover, *design[line + 1 :])


def _intricacy(cover: Cover) -> tuple[int, int]:
    """Return how many of the ends have two digits, and how many layers there are."""
    if cover is None:
        return 0, 0
    return sum(not has_one_digit(end) for end in cover), len(cut(*cover)) - 1
