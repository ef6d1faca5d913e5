"""Which assumptions could change the advice, ranked by what it would cost to be wrong about each.

Each assumption is moved by itself, to either side. The frontier's programmes are measured again,
and the best of them is set against today's advice.
"""

from typing import NamedTuple

from cedant._arrays import Floats
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.stresses import Assumption, stresses
from cedant.advice.decision.what_if import WhatIf
from cedant.advice.modelling.company import Company
from cedant.advice.options import Options
from cedant.treaties.terms import Single

# A cheaper and a dearer market, as multiples of the margin or of the quoted premiums.
_PRICES = {"margin": (0.5, 2.0), "premium": (0.8, 1.25)}
# Multiples of the cost of capital, which make 4% and 12% of the regulator's 6%.
_RATES = (2 / 3, 2.0)


class Sensitivity(NamedTuple):
    """The advice if one assumption were otherwise."""

    assumption: Assumption
    #: The cost of capital, the mean correlation, or a multiple: of the price, of the number or size
    #: of claims, or for the tail of the expected cost above the claim of once a year.
    value: float
    #: What to buy then; none for nothing.
    layers: tuple[Single, ...]
    #: What it would then cost a year to keep today's advice instead.
    regret: float
    #: Whether buying turns into not buying, or the reverse.
    flips: bool


def study_sensitivities(
    company: Company, choice: Choice, what_if: WhatIf, options: Options, workers: Workers
) -> tuple[Sensitivity, ...]:
    """Return the costlier side of each assumption that changes the advice, most regret first."""
    rate, found = options.cost_of_capital, []
    for price in _PRICES[what_if.scales]:
        found += _compared(what_if, "price", price, what_if.costs_at(price, rate))
    for other in (min(multiple * rate, 1) for multiple in _RATES):
        found += _compared(what_if, "cost_of_capital", other, what_if.costs_at(1, other))
    # Quotes keep their price whatever the losses are. A market's follows the expected recovery.
    on_margin = -1.0 if choice.basis == "quotes" else choice.prices.market.loading
    with gathering():  # a stress's roughness is nothing to act on
        for stress in stresses(company, choice, options, workers):
            recoveries, capitals = stress.changes
            costs = what_if.costs_at(1, rate) + on_margin * recoveries + rate * capitals
            found += _compared(what_if, stress.assumption, stress.value, costs)
    worst: dict[Assumption, Sensitivity] = {}
    for each in sorted(found, key=lambda each: -each.regret):
        worst.setdefault(each.assumption, each)
    return tuple(worst.values())


def _compared(
    what_if: WhatIf, assumption: Assumption, value: float, costs: Floats
) -> list[Sensitivity]:
    best, advised = what_if.best(costs, value if assumption == "price" else 1), what_if.advised
    if best in (-1, advised):
        return []
    changed = Sensitivity(
        assumption,
        value,
        what_if.candidates[best].layers,
        regret=max(float(costs[advised] - costs[best]), 0.0),
        flips=what_if.buys(best) != what_if.buys(advised),
    )
    return [changed]
