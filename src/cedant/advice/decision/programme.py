"""The programme of least annual cost: a choice among the quotes, or a tower in round numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cedant._workers import Workers
from cedant.advice.decision.choice import BAD_YEARS, Choice, by_period
from cedant.advice.decision.layers import (
    Candidate,
    PricedLayer,
    layers_in_force,
    plain_span,
    spanning,
)
from cedant.advice.decision.prices import Prices, premiums_in
from cedant.advice.findings import Log
from cedant.advice.modelling.company import Company, years_to_simulate
from cedant.advice.options import Options
from cedant.losses.totals.compound import Compound
from cedant.losses.years.sources import lines_of
from cedant.optimization.cost import NO_COVER, CostOptimum, CostProblem, Position
from cedant.optimization.programs.design import design_program
from cedant.optimization.programs.result import ProgramOptimum
from cedant.optimization.programs.selection import select_quotes
from cedant.pricing.comparison import compare_quotes
from cedant.pricing.criterion import Standing
from cedant.treaties.annual import split
from cedant.treaties.inner import has_aggregate_terms, with_share
from cedant.treaties.terms import ExcessOfLoss, StopLoss, Treaty


def choose_programme(
    company: Company,
    prices: Prices,
    rivals: Mapping[str, Treaty],
    options: Options,
    workers: Workers,
    log: Log,
) -> Choice:
    """Search, and measure the ``rivals`` and the programme in force on the same years."""
    loss = company.loss
    terms: dict[str, Any] = {
        "level": options.level,
        "cost_of_capital": options.cost_of_capital,
        "measure": options.measure,
        "n_years": years_to_simulate(options),
        "rng": options.seed,
        "workers": workers,
    }
    limits: dict[str, Any] = {"budget": options.budget, "appetite": options.appetite}
    quotes = None
    if prices.quotes:
        found = select_quotes(loss, prices.quotes, in_force=options.current, **limits, **terms)
        quotes = compare_quotes(loss, prices.quotes, **terms).assign(share_taken=found.shares)
    else:
        found = design_program(
            loss,
            market=prices.market,
            reinstatement_rate=options.reinstatement_rate,
            min_retention=company.least_retentions,
            in_force=options.current,
            **limits,
            **terms,
        )

    frontier = found.frontier
    advised = int(frontier["chosen"].argmax())
    treaties: dict[str, Treaty] = {"none": NO_COVER, "advice": found.treaty, **rivals}
    standings = {
        "none": found.uninsured,
        "advice": Standing(*(float(frontier[name].iloc[advised]) for name in Standing._fields)),
    }
    with log.required("rivals"):
        for name, rival in rivals.items():
            standings[name] = found.position(rival, premiums_in(prices.market, split(loss, rival)))
    periods = found.return_periods(BAD_YEARS)
    outgo = {"none": _outgo(periods, "gross"), "advice": _outgo(periods, "net_with_premiums")}
    current_layers: tuple[PricedLayer, ...] = ()
    if (current := options.current) is not None:
        sides = split(loss, current, rng=options.seed, workers=workers)
        premiums = prices.expiring or premiums_in(prices.market, sides)
        treaties["current"], standings["current"] = current, found.position(current, premiums)
        periods = found.return_periods(BAD_YEARS, current, premiums)
        outgo["current"] = _outgo(periods, "net_with_premiums")
        current_layers = layers_in_force(sides, premiums)

    problem = None
    if len(lines_of(loss)) < 2 and options.measure == "value_at_risk":
        problem = CostProblem.checked(loss, prices.market, options.level, options.cost_of_capital)
    return Choice(
        basis="quotes" if prices.quotes else "designed",
        prices=prices,
        best=_as_one_layer(found),
        layers=_layers(found, quotes),
        current_layers=current_layers,
        treaties=treaties,
        positions={name: _position(each, loss.mean()) for name, each in standings.items()},
        position_stderr={
            name: Position(0, 0, error, options.cost_of_capital * error, 0)
            for name, each in standings.items()
            if (error := each.capital_stderr)
        },
        bad_years=by_period({name: amounts for name, (amounts, _) in outgo.items()}),
        bad_year_stderr=by_period({name: errors for name, (_, errors) in outgo.items()}),
        quotes=quotes,
        candidates=_candidates(frontier),
        advised=advised,
        on_each_claim=_on_each_claim(found) if isinstance(loss, Compound) else None,
        problem=problem,
    )


def _as_one_layer(found: ProgramOptimum) -> CostOptimum:
    return CostOptimum(
        treaty=spanning(found.layers),
        criterion=found.criterion,
        objective=found.objective,
        split=found.split,
        premium=found.premium,
        boundary=found.boundary,
        margin=found.margin,
        capital=found.capital,
    )


def _layers(found: ProgramOptimum, quotes: pd.DataFrame | None) -> tuple[PricedLayer, ...]:
    figures = found.table[list(PricedLayer._fields[2:])].astype(float)
    if quotes is not None:
        # The table has what a layer adds, which is less than it pays if a later treaty would have
        # paid a part. A layer on each loss sees the gross claims, as its quote did alone.
        alone = quotes["expected_recovery"].to_numpy() * found.shares
        paid: dict[Treaty, float] = {
            with_share(single, share): recovery
            for quote, share, recovery in zip(found.quotes, found.shares, alone, strict=True)
            if share and isinstance(single := quote.treaty, ExcessOfLoss)
        }
        added = figures["expected_recovery"].to_numpy()
        own = np.array([paid.get(*pair) for pair in zip(found.layers, added, strict=True)])
        figures = figures.assign(expected_recovery=own, margin=figures["margin"] + added - own)
    rows = zip(figures.index, found.layers, figures.to_numpy().tolist(), strict=True)
    return tuple(PricedLayer(name, single, *row) for name, single, row in rows)


def _position(standing: Standing, mean: float) -> Position:
    figures = standing.premium, standing.margin, standing.capital, standing.annual_cost
    return Position(*figures, standing.expected_recovery / mean)


def _outgo(periods: pd.DataFrame, column: str) -> tuple[list[float], list[float]]:
    errors = periods.get(f"{column}_stderr", [0.0] * len(periods))
    return list(periods[column]), list(errors)


def _candidates(frontier: pd.DataFrame) -> tuple[Candidate, ...]:
    rows = frontier[list(Candidate._fields)].itertuples(index=False)
    return tuple(Candidate(tuple(layers), *figures) for layers, *figures in rows)


def _on_each_claim(found: ProgramOptimum) -> Treaty | None:
    if found.market is not None:
        return plain_span(found.layers)
    if any(isinstance(single, StopLoss) or has_aggregate_terms(single) for single in found.layers):
        return None
    treaty: Treaty = found.treaty
    return treaty
