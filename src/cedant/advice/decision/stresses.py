"""What other losses would do to each candidate programme, with its premiums held fixed.

A tower on one listing is measured by exact laws. Anything else is measured on one set of years,
which each stress bends rather than draws again, so that chance does not pass for an effect.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._workers import Workers
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.layers import plain_span
from cedant.advice.modelling.company import Company, years_to_simulate
from cedant.advice.options import Options
from cedant.experience.model import AnnualModel
from cedant.experience.prediction.totals import count_with, held_to, year_of
from cedant.losses.base import Loss
from cedant.losses.totals.compound import Compound
from cedant.losses.years.copula import draw_scores
from cedant.losses.years.portfolio import Portfolio
from cedant.losses.years.rows import Years
from cedant.losses.years.sampled import lowest
from cedant.losses.years.sources import years_of
from cedant.optimization.cost import CostProblem
from cedant.pricing.book import floors_for
from cedant.pricing.criterion import risk_in_years
from cedant.pricing.stack import arrange
from cedant.treaties.inner import has_aggregate_terms
from cedant.treaties.terms import StopLoss
from cedant.treaties.years import settle

Assumption = Literal["price", "cost_of_capital", "tail", "claim_count", "claim_size", "correlation"]

# About as far as a missed trend, or late reports, put out a count or the size of claims.
_MULTIPLES = (0.8, 1.25)
# The tails are those of the scenarios at the ends of a 90% interval.
_TAIL_RANKS = (0.05, 0.95)
# Correlations are taken to 0, and half of the way to 1.
_TOWARDS_ONE = 0.5
# The relative error allowed in a VaR, far below any change that moves the advice.
_ACCURACY = 1e-3
# One tail is bent into another between the claims that are exceeded with these chances.
_CHANCES = np.geomspace(0.999, 1e-10, 400)


class Stress(NamedTuple):
    """An assumption at another value."""

    assumption: Assumption
    value: float
    #: What that adds to each candidate's expected recovery, and to its capital, in two rows.
    changes: Floats


class _Tail(NamedTuple):
    severity: Loss
    #: Its expected cost above the claim of once a year, over the predictive model's.
    multiple: float


def stresses(
    company: Company, choice: Choice, options: Options, workers: Workers
) -> Iterator[Stress]:
    """Yield each assumption about the losses, moved to either side."""
    if company.model and choice.problem and choice.basis != "quotes":
        return _by_laws(company.model, choice, options)
    return _on_years(company, choice, options, workers)


def _by_laws(model: AnnualModel, choice: Choice, options: Options) -> Iterator[Stress]:
    spans = [plain_span(candidate.layers) for candidate in choice.candidates]

    def figures(total: Loss) -> Floats:
        problem = CostProblem(total, options.principle, options.level, 0.0, _ACCURACY)
        found = [problem.estimate(span.retention, span.limit) for span in spans]
        return np.array([[at.premium - at.margin, at.capital] for at in found]).T

    total = model.total
    today = figures(total)
    for multiple in _MULTIPLES:
        yield Stress("claim_size", multiple, figures(multiple * total) - today)
        if model.per == "claim":
            mean = multiple * total.count.mean
            count = count_with(mean, mean + total.count.contagion * mean**2)
            yield Stress("claim_count", multiple, figures(Compound(count, total.severity)) - today)
    for tail in _other_tails(model):
        other = year_of(model.count, tail.severity, None, model.small_claims)
        yield Stress("tail", tail.multiple, figures(other) - today)


def _on_years(
    company: Company, choice: Choice, options: Options, workers: Workers
) -> Iterator[Stress]:
    singles = [single for candidate in choice.candidates for single in candidate.layers]
    if not singles:
        return
    # A stress lifts claims from below the lowest retention into the layers.
    floors = {line: floor / max(_MULTIPLES) for line, floor in floors_for(singles).items()}
    n_years = years_to_simulate(options)
    years = years_of(company.loss, floors, n_years=n_years, rng=options.seed, workers=workers)
    years = years.above(lowest(floors))

    def nets_in(years: Years) -> Iterator[Floats]:
        for layers in (candidate.layers for candidate in choice.candidates):
            yield settle(years, arrange(layers), by_single=False).net if layers else years.totals

    def figures(years: Years) -> Floats:
        return np.transpose([_measured(years, net.sum(axis=0), options) for net in nets_in(years)])

    today = figures(years)
    for multiple in _MULTIPLES:
        yield Stress("claim_size", multiple, figures(years.scaled(multiple)) - today)
    models = {line.name: line.model for line in company.lines if line.model}
    tails = {name: _other_tails(model) for name, model in models.items() if model.predictive}
    for side in zip(*tails.values(), strict=True):
        bent = years
        for name, tail in zip(tails, side, strict=True):
            bent = _bent(bent, name, models[name], tail.severity)
        multiple = float(np.mean([tail.multiple for tail in side]))
        yield Stress("tail", multiple, figures(bent) - today)

    # A line's net years can be put in another order only if no other line has a part in them.
    on_totals = [s for s in singles if isinstance(s, StopLoss) or has_aggregate_terms(s)]
    is_separable = all(single.lines and len(single.lines) == 1 for single in on_totals)
    if isinstance(company.loss, Portfolio) and len(company.lines) > 1 and is_separable:
        yield from _correlations(company.loss, years, nets_in(years), options)


def _measured(years: Years, net: Floats, options: Options) -> tuple[float, float]:
    """Return the expected recovery and the capital."""
    recovery, mean = float(np.mean(years.total - net)), float(net.mean())
    by_tail = options.measure == "tail_value_at_risk"
    return recovery, float(risk_in_years(net, options.level, len(net), tail=by_tail)) - mean


def _correlations(
    portfolio: Portfolio, years: Years, nets: Iterator[Floats], options: Options
) -> Iterator[Stress]:
    matrix, masks = portfolio.correlation, [years.mask([name]) for name in portfolio.parts]
    others = [np.eye(len(masks)), matrix + _TOWARDS_ONE * (1 - matrix)]
    others = [other for other in others if not np.array_equal(other, matrix)]
    ranked = [years.totals[mask].sum(axis=0).argsort(kind="stable") for mask in masks]
    picks = []
    for each in (matrix, *others):
        rng = np.random.default_rng(options.seed)
        scores = draw_scores(each, portfolio.tail_df, years.n_years, rng)
        pick = np.empty(scores.shape, dtype=np.intp)
        np.put_along_axis(pick, scores.argsort(axis=1), np.array(ranked), axis=1)
        picks.append(pick)
    figures = []
    for net in nets:
        parts = np.array([net[mask].sum(axis=0) for mask in masks])
        totals = (np.take_along_axis(parts, pick, axis=1).sum(axis=0) for pick in picks)
        figures.append([_measured(years, total, options) for total in totals])
    today, *changed = np.transpose(figures, (1, 2, 0))
    pairs = np.triu_indices(len(masks), 1)
    for other, found in zip(others, changed, strict=True):
        yield Stress("correlation", float(other[pairs].mean()), found - today)


def _bent(years: Years, line: str, model: AnnualModel, severity: Loss) -> Years:
    """Return the years with each of the line's listed claims at its rank in another law."""
    assert model.outlook is not None
    # Claims that are held at a largest loss keep the rank at which they first reach it.
    before = held_to(model.outlook.severity.loss, model.max_claim).isf(_CHANCES)
    before, firsts = np.unique(before, return_index=True)
    after = severity.isf(_CHANCES)[firsts]
    place = years.lines.index(line) if years.lines else 0
    rows = np.flatnonzero(years.line == place) if years.line is not None else slice(None)
    amount, totals = years.amount.copy(), years.totals.copy()
    growth = np.interp(amount[rows], before, after - before, left=0)
    amount[rows] = np.maximum(amount[rows] + growth, 0)
    year = np.repeat(np.arange(years.n_years), np.diff(years.starts))
    totals[place] += np.bincount(year, amount - years.amount, years.n_years)
    return replace(years, amount=amount, totals=totals)


def _other_tails(model: AnnualModel) -> Sequence[_Tail]:
    """Return a predictive model's light and heavy tail."""
    if model.outlook is None:
        return []
    predictive = held_to(model.outlook.severity.loss, model.max_claim)
    # In a book of few claims, the large ones are the upper half.
    large = float(predictive.isf(min(1 / model.count.mean, 0.5)))
    severities = [severity for _, severity in model.outlook.scenarios]
    ends = [large, model.max_claim or np.inf]
    costs = np.array([np.diff(severity.limited_moment(ends)).item() for severity in severities])
    order, today = costs.argsort(kind="stable"), float(predictive.stop_loss(large))
    return [
        _Tail(held_to(severities[k], model.max_claim), float(costs[k]) / today if today else 1.0)
        for k in (order[int(rank * len(order))] for rank in _TAIL_RANKS)
    ]
