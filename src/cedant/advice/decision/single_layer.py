"""The one layer of least annual cost: unrounded, and with free and unlimited reinstatements."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cedant._wording import option
from cedant._workers import Workers
from cedant.advice.decision.choice import BAD_YEARS, Choice, by_period
from cedant.advice.decision.grids import layer_grid
from cedant.advice.decision.layers import Candidate, PricedLayer, layers_in_force
from cedant.advice.decision.prices import Prices, at_loading, unlimited_layers
from cedant.advice.modelling.company import Company
from cedant.advice.options import Options
from cedant.errors import InputError
from cedant.losses.totals.compound import Compound
from cedant.optimization.cost import NO_COVER, CostOptimum, CostProblem, Position
from cedant.optimization.frontier import Frontier
from cedant.premiums import ExpectedValue
from cedant.pricing.market import Market
from cedant.treaties.annual import split
from cedant.treaties.inner import market_name
from cedant.treaties.splits import Split
from cedant.treaties.terms import ExcessOfLoss, Treaty

_LEVELS = 1 - 1 / np.array(BAD_YEARS)


def choose_layer(
    company: Company,
    prices: Prices,
    rivals: Mapping[str, Treaty],
    options: Options,
    workers: Workers,
) -> Choice:
    """Search, and measure the ``rivals`` and the programme in force by the same criterion."""
    if len(company.lines) > 1:
        raise InputError(
            f"{option('single_layer')} is for one line, and here there are {len(company.lines)}; "
            "leave it out, and each gets a tower of its own"
        )
    loss, market = company.loss, prices.market
    problem = _problem(company, market, options)
    # Claims that are taken as they stand say nothing of where their list is complete.
    least = company.lines[0].complete_above if company.lines[0].history else None
    best = _best(problem, least)
    treaties: dict[str, Treaty] = {"none": NO_COVER, "advice": best.treaty, **rivals}
    positions = {name: problem.position(treaty) for name, treaty in treaties.items()}
    outgo: dict[str, Any] = {"none": loss, "advice": best.split.net_cost(problem.principle)}
    position_stderr, outgo_stderr = {}, dict.fromkeys(outgo, 0.0)
    current_layers: tuple[PricedLayer, ...] = ()
    if (current := options.current) is not None:
        if unlimited_layers(current, market):
            market = at_loading(market)
        sides = split(loss, current, rng=options.seed, workers=workers)
        treaties["current"] = current
        positions["current"] = _problem(company, market, options).position_of(sides)
        outgo["current"] = sides.net_cost(market)
        current_layers = layers_in_force(sides, sides.premiums(market))
        outgo_stderr["current"] = 0.0
        if isinstance(loss, Compound) and hasattr(outgo["current"], "value_at_risk_stderr"):
            position_stderr["current"] = _stderr(sides, outgo["current"], market, options)
            outgo_stderr["current"] = outgo["current"].value_at_risk_stderr(_LEVELS)
    frontier = layer_grid(problem, best.treaty, least)
    candidates, advised = _candidates(frontier, best, positions)
    return Choice(
        basis="single_layer",
        prices=prices,
        best=best,
        layers=_layers(best, positions["none"]),
        current_layers=current_layers,
        treaties=treaties,
        positions=positions,
        position_stderr=position_stderr,
        bad_years=by_period({name: law.value_at_risk(_LEVELS) for name, law in outgo.items()}),
        bad_year_stderr=by_period(outgo_stderr),
        candidates=candidates,
        advised=advised,
        on_each_claim=best.treaty if isinstance(loss, Compound) else None,
        problem=problem,
        frontier=frontier,
    )


def _problem(company: Company, market: Market, options: Options) -> CostProblem:
    principle = market if market.min_rate else ExpectedValue(market.loading)
    return CostProblem.checked(company.loss, principle, options.level, options.cost_of_capital)


def _best(problem: CostProblem, least: float | None) -> CostOptimum:
    layer = problem.cheapest()
    if least is None or not layer.limit or layer.retention >= least:
        return problem.optimum(layer)
    raised = ExcessOfLoss(retention=least, cap=max(layer.cap, least))
    if problem.position(raised).annual_cost >= problem.position(NO_COVER).annual_cost:
        return problem.optimum(NO_COVER)
    return problem.optimum(raised, "the retention is down where the listing begins")


def _layers(best: CostOptimum, bare: Position) -> tuple[PricedLayer, ...]:
    if best.buy_nothing:
        return ()
    saving = bare.annual_cost - best.objective
    layer = PricedLayer(
        market_name(best.treaty),
        best.treaty,
        premium=best.premium,
        expected_recovery=best.premium - best.margin,
        margin=best.margin,
        capital_saved=bare.capital - best.capital,
        saving=saving,
        # With free reinstatements, a dearer premium moves the margin and leaves the capital.
        break_even=best.premium + saving,
    )
    return (layer,)


def _stderr(sides: Split, outgo: Any, market: Market, options: Options) -> Position:
    """Errors from the same simulated years are added, which bounds them whatever their relation."""
    ceded = sum(getattr(recovery, "stderr", 0.0) for recovery in sides.recoveries)
    margin = market.loading * ceded
    capital = float(outgo.value_at_risk_stderr(options.level)) + outgo.stderr
    annual_cost = margin + options.cost_of_capital * capital
    return Position(ceded + margin, margin, capital, annual_cost, ceded / sides.loss.mean())


def _candidates(
    frontier: Frontier, best: CostOptimum, positions: Mapping[str, Position]
) -> tuple[tuple[Candidate, ...], int]:
    """Return no cover, the advice and the grid's efficient layers, and the advice's position."""
    table = frontier.table
    figures = {
        ExcessOfLoss(retention=row.retention, limit=row.limit): row
        for row in table[table["efficient"] & (table["limit"] > 0)].itertuples()
    }
    figures |= {NO_COVER: positions["none"], best.treaty: positions["advice"]}
    order = sorted(figures, key=lambda layer: (figures[layer].margin, figures[layer].capital))
    candidates = []
    for layer in order:
        at, layers = figures[layer], (layer,) if layer.limit else ()
        amounts = at.premium, at.premium - at.margin, at.margin, at.capital
        candidates.append(Candidate(layers, *amounts))
    return tuple(candidates), order.index(best.treaty)
