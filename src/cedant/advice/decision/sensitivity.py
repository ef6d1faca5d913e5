"""Which assumptions could change the advice, ranked by what it would cost to be wrong about each.

Each assumption is moved by itself, to either side. The frontier's programmes are measured again,
and the best of them is set against today's advice.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.layers import plain_span
from cedant.advice.decision.what_if import WhatIf
from cedant.advice.modelling.company import Company, correlations, join, years_to_simulate
from cedant.advice.options import Options
from cedant.experience.model import AnnualModel
from cedant.experience.prediction.totals import count_with, year_of
from cedant.losses.base import Loss
from cedant.losses.totals.compound import Compound
from cedant.losses.years.portfolio import Portfolio
from cedant.losses.years.sources import years_of
from cedant.optimization.cost import CostProblem
from cedant.pricing.book import floors_for
from cedant.pricing.criterion import risk_in_years
from cedant.pricing.stack import arrange
from cedant.treaties.terms import Single
from cedant.treaties.years import settle

Assumption = Literal["price", "cost_of_capital", "tail", "claim_count", "claim_size", "correlation"]

# A cheaper and a dearer market, as multiples of the margin or of the quoted premiums.
_PRICES = {"margin": (0.5, 2.0), "premium": (0.8, 1.25)}
# Multiples of the cost of capital, which make 4% and 12% of the regulator's 6%.
_RATES = (2 / 3, 2.0)
# About as far as a missed trend, or late reports, put out a count or the size of claims.
_MULTIPLES = (0.8, 1.25)
# The tails are those of the scenarios at the ends of a 90% interval.
_TAIL_RANKS = (0.05, 0.95)
# Correlations are taken to 0, and half of the way to 1.
_TOWARDS_ONE = 0.5
# The relative error allowed in a VaR, far below any change that moves the advice.
_ACCURACY = 1e-3


class Sensitivity(NamedTuple):
    """The advice if one assumption were otherwise."""

    assumption: Assumption
    #: The cost of capital, the mean correlation, or a multiple: of the price, of the number or size
    #: of claims, or for the tail of the claim that is as rare as the level.
    value: float
    #: What to buy then; none for nothing.
    layers: tuple[Single, ...]
    #: What it would then cost a year to keep today's advice instead.
    regret: float
    #: What today's advice would then save a year, against no cover.
    saving: float
    #: Whether buying turns into not buying, or the reverse.
    flips: bool


class _Variant(NamedTuple):
    assumption: Assumption
    value: float
    loss: Loss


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
    with gathering():  # a variant's roughness is nothing to act on
        today = _figures(company.loss, choice, options, workers)
        for variant in _variants(company, options, workers):
            # Only the change is taken from the rougher measure.
            recoveries, capitals = _figures(variant.loss, choice, options, workers) - today
            costs = what_if.costs_at(1, rate) + on_margin * recoveries + rate * capitals
            found += _compared(what_if, variant.assumption, variant.value, costs)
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
    nothing = next(k for k in range(len(costs)) if not what_if.buys(k))
    changed = Sensitivity(
        assumption,
        value,
        what_if.candidates[best].layers,
        regret=max(float(costs[advised] - costs[best]), 0.0),
        saving=float(costs[nothing] - costs[advised]),
        flips=what_if.buys(best) != what_if.buys(advised),
    )
    return [changed]


def _figures(loss: Loss, choice: Choice, options: Options, workers: Workers) -> Floats:
    """Return each candidate's expected recovery and capital, with its premiums held fixed."""
    if isinstance(loss, Compound) and choice.problem and choice.basis != "quotes":
        problem = CostProblem(loss, options.principle, options.level, 0.0, _ACCURACY)
        spans = (plain_span(candidate.layers) for candidate in choice.candidates)
        found = [problem.estimate(span.retention, span.limit) for span in spans]
        return np.array([[at.premium - at.margin, at.capital] for at in found]).T
    treaties = [arrange(candidate.layers) for candidate in choice.candidates]
    floors = floors_for(single for each in choice.candidates for single in each.layers)
    n_years, by_tail = years_to_simulate(options), options.measure == "tail_value_at_risk"
    years = years_of(loss, floors, n_years=n_years, rng=options.seed, workers=workers)
    figures = []
    for candidate, treaty in zip(choice.candidates, treaties, strict=True):
        net = years.total.copy()
        if candidate.layers:
            net = settle(years, treaty, workers=workers, by_single=False).net.sum(axis=0)
        recovery = float(np.mean(years.total - net))
        risk = risk_in_years(net, options.level, len(net), tail=by_tail)
        figures.append([recovery, risk - (loss.mean() - recovery)])
    return np.array(figures).T


def _variants(company: Company, options: Options, workers: Workers) -> Iterator[_Variant]:
    losses = {line.name: line.loss for line in company.lines if line.loss is not None}
    models = {line.name: line.model for line in company.lines if line.model is not None}
    correlation = correlations(options, list(losses))

    def total(changed: Mapping[str, Loss], correlation: Any = correlation) -> Loss:
        if isinstance(company.loss, Portfolio):
            return join({**losses, **changed}, correlation, options, workers)
        return next(iter(changed.values()))

    counted = {name: model for name, model in models.items() if model.per == "claim"}
    for multiple in _MULTIPLES:
        yield _Variant("claim_size", multiple, multiple * company.loss)
        if counted:
            more = {name: _with_count(model, multiple) for name, model in counted.items()}
            yield _Variant("claim_count", multiple, total(more))
    predictive = {name: model for name, model in models.items() if model.predictive}
    if predictive:
        tails = [_other_tails(model, options.level) for model in predictive.values()]
        for side in zip(*tails, strict=True):
            multiples, totals = zip(*side, strict=True)
            changed = dict(zip(predictive, totals, strict=True))
            yield _Variant("tail", float(np.mean(multiples)), total(changed))
    if isinstance(company.loss, Portfolio) and len(losses) > 1:
        matrix, pairs = company.loss.correlation, np.triu_indices(len(losses), 1)
        for other in (np.eye(len(losses)), matrix + _TOWARDS_ONE * (1 - matrix)):
            if not np.array_equal(other, matrix):
                yield _Variant("correlation", float(other[pairs].mean()), total({}, other))


def _with_count(model: AnnualModel, multiple: float) -> Compound:
    count = model.total.count
    mean = multiple * count.mean
    return Compound(count_with(mean, mean + count.contagion * mean**2), model.total.severity)


def _other_tails(model: AnnualModel, level: float) -> Sequence[tuple[float, Compound]]:
    """Return a light and a heavy tail: the multiple of the rare claim, and the year."""
    assert model.outlook is not None
    chance = min((1 - level) / model.count.mean, 1)
    severities = [severity for _, severity in model.outlook.scenarios]
    rare = np.array([severity.isf(chance) for severity in severities])
    order, most = np.argsort(rare, kind="stable"), model.max_claim or np.inf
    today = min(float(model.outlook.severity.loss.isf(chance)), most)
    return [
        (
            min(float(rare[k]), most) / today if today else 1.0,
            year_of(model.count, severities[k], model.max_claim, model.small_claims),
        )
        for k in (order[int(rank * len(order))] for rank in _TAIL_RANKS)
    ]
