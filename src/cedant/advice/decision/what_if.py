"""The advice at other prices and costs of capital, chosen anew from the frontier's programmes."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.layers import Candidate
from cedant.advice.options import Options
from cedant.optimization.programs.descent import WORTH_OF_SIMPLICITY

# From a soft market to one for remote catastrophe cover: four times the assumed margin is a
# loading of 80% and a minimum rate of 4%. Quotes are firmer, and move by a part of their premium.
_PRICES = {
    "margin": (0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0),
    "premium": (0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0),
}
# From below the regulator's rate to what owners of a small insurer may ask.
_COSTS_OF_CAPITAL = (0.03, 0.04, 0.06, 0.08, 0.1, 0.12, 0.15, 0.2)
# A flip is placed to within one of so many steps from today's value to the grid's end.
_FLIP_STEPS = 200
# A premium that equals the budget may pass it by rounding.
_ROUNDING = 1e-9


class Flip(NamedTuple):
    """From this value of an assumption on, buying turns into not buying, or the reverse."""

    assumption: Literal["price", "cost_of_capital"]
    value: float
    #: The position of the candidate that is advised there.
    candidate: int


@dataclass(frozen=True, kw_only=True, eq=False)
class WhatIf:
    """Each candidate keeps its capital, and its margin moves with the price."""

    candidates: tuple[Candidate, ...]
    advised: int
    #: Whether a price is a multiple of the reinsurers' margin, or of all their premiums.
    scales: Literal["margin", "premium"]
    cost_of_capital: float
    budget: float
    #: Which candidates meet the appetite.
    bearable: tuple[bool, ...]

    @cached_property
    def prices(self) -> Floats:
        """The multiples of today's price on the grid."""
        return np.array(_PRICES[self.scales])

    @cached_property
    def costs_of_capital(self) -> Floats:
        """The rates on the grid, today's among them."""
        return np.union1d(_COSTS_OF_CAPITAL, [self.cost_of_capital])

    @property
    def start(self) -> tuple[int, int]:
        """The positions of today's price and rate."""
        rate = self.costs_of_capital.searchsorted(self.cost_of_capital)
        return int(self.prices.searchsorted(1)), int(rate)

    @cached_property
    def nothing(self) -> int:
        """The position of no cover among the candidates."""
        return next(k for k in range(len(self.candidates)) if not self.buys(k))

    @cached_property
    def premiums(self) -> Floats:
        """The up-front premiums, as [price, candidate]."""
        return np.array([self.premiums_at(price) for price in self.prices])

    @cached_property
    def annual_costs(self) -> Floats:
        """The annual costs, as [price, rate, candidate]."""
        rates = self.costs_of_capital
        return np.array([[self.costs_at(price, rate) for rate in rates] for price in self.prices])

    @cached_property
    def choice(self) -> Indices:
        """The candidate to buy, as [price, rate]; -1 where none meets the limits."""
        rows = zip(self.prices, self.annual_costs, strict=True)
        return np.array([[self.best(costs, price) for costs in row] for price, row in rows])

    @cached_property
    def flips(self) -> tuple[Flip, ...]:
        """The nearest flip to each side of today's price and rate, where the grid has one."""
        flips: list[Flip] = []
        for end in self.prices[[0, -1]]:
            flips += self._flip("price", np.linspace(1, end, _FLIP_STEPS + 1))
        for end in self.costs_of_capital[[0, -1]]:
            rates = np.linspace(self.cost_of_capital, end, _FLIP_STEPS + 1)
            flips += self._flip("cost_of_capital", rates)
        return tuple(flips)

    def figures(self, name: str) -> Floats:
        """Return one figure of every candidate."""
        return np.array([getattr(candidate, name) for candidate in self.candidates])

    def premiums_at(self, price: float) -> Floats:
        """Return each candidate's up-front premium, which moves as its expected premiums do."""
        today = self._recoveries + self._margins
        paid = self._recoveries + self._margins_at(price)
        ratio = np.divide(paid, today, out=np.ones(len(today)), where=today > 0)
        premiums: Floats = self.figures("premium") * ratio
        return premiums

    def costs_at(self, price: float, cost_of_capital: float) -> Floats:
        """Return each candidate's annual cost."""
        return self._margins_at(price) + cost_of_capital * self.figures("capital")

    def best(self, costs: Floats, price: float = 1.0) -> int:
        """Return the candidate to buy at these annual costs, or -1 if none meets the limits.

        The cost is flat near its least, so today's advice stands unless another gains over 1% on
        it. A designed tower is bought only if it saves over 1%, or as much as today's advice does.
        Quotes are taken for any saving, as in ``select_quotes``.
        """
        allowed = self._allowed(price)
        if not allowed.any():
            return -1
        least = int(np.where(allowed, costs, math.inf).argmin())
        slack = WORTH_OF_SIMPLICITY * abs(costs[least])
        if allowed[self.nothing] and self.nothing != self.advised:
            today = self._today[self.nothing] - self._today[self.advised]
            saving, is_quoted = costs[self.nothing] - costs[least], self.scales == "premium"
            if saving <= 0 or (not is_quoted and saving < min(slack, today)):
                return self.nothing
        if allowed[self.advised] and costs[self.advised] - costs[least] <= slack + self._concession:
            return self.advised
        return least

    def buys(self, candidate: int) -> bool:
        """Whether the candidate has any cover."""
        return bool(self.candidates[candidate].layers)

    @cached_property
    def _margins(self) -> Floats:
        return self.figures("margin")

    @cached_property
    def _recoveries(self) -> Floats:
        return self.figures("expected_recovery")

    @cached_property
    def _today(self) -> Floats:
        return self.costs_at(1, self.cost_of_capital)

    @cached_property
    def _concession(self) -> float:
        """What today's advice gives away to the cheapest candidate, for its round numbers."""
        return float(self._today[self.advised] - self._today[self._allowed(1)].min())

    def _margins_at(self, price: float) -> Floats:
        if self.scales == "margin":
            return price * self._margins
        return self._margins + (price - 1) * (self._recoveries + self._margins)

    def _allowed(self, price: float) -> np.ndarray:
        affordable = self.premiums_at(price) <= self.budget * (1 + _ROUNDING)
        return np.asarray(affordable & self.bearable)

    def _flip(self, assumption: Literal["price", "cost_of_capital"], values: Floats) -> list[Flip]:
        for value in values[1:].tolist():
            price, rate = (value, self.cost_of_capital) if assumption == "price" else (1.0, value)
            best = self.best(self.costs_at(price, rate), price)
            if best >= 0 and self.buys(best) != self.buys(self.advised):
                return [Flip(assumption, value, best)]
        return []


def study_what_if(choice: Choice, options: Options) -> WhatIf:
    """Return the choice at other prices and costs of capital."""
    return WhatIf(
        candidates=choice.candidates,
        advised=choice.advised,
        scales="premium" if choice.basis == "quotes" else "margin",
        cost_of_capital=options.cost_of_capital,
        budget=math.inf if options.budget is None else options.budget,
        # Under an appetite, one that is over the budget is not known to meet it.
        bearable=tuple(each.feasible or not options.appetite for each in choice.candidates),
    )
