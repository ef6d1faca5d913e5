"""A whole year: the layer of least annual cost, its rivals, and how sure it is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cedant._warn import warn
from cedant._workers import Workers, is_executor
from cedant.advice.findings import AtExtreme, Finding, NegativeCapital, RemoteCover
from cedant.advice.grids import STEPS, Alternatives, round_axis, two_digits
from cedant.advice.options import Options
from cedant.advice.thresholds import compare_thresholds, threshold_findings
from cedant.errors import FitError, FitWarning
from cedant.experience.bootstrap import Bootstrap, resample
from cedant.experience.model import AnnualModel
from cedant.losses.base import Loss
from cedant.optimization.cost import NO_COVER, CostOptimum, CostProblem, Position
from cedant.optimization.frontier import Frontier, measure_layers
from cedant.treaties.annual import split
from cedant.treaties.splits import RETURN_PERIODS, Split
from cedant.treaties.terms import Layer, Treaty

_CONFIDENCE = 0.9
# A cap above this multiple of the largest loss rests on the fitted tail alone.
_REMOTE = 1.5
#: A narrower layer does as well if its annual cost is within this share of the least.
AS_GOOD = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnualStudy:
    """The advice, and every treaty that it is compared with."""

    model: AnnualModel
    best: CostOptimum
    #: ``none``, ``advice``, each rival by its criterion, and ``current`` if there is one.
    treaties: dict[str, Treaty]
    #: Where each of those leaves the insurer.
    positions: dict[str, Position]
    #: The standard errors of the positions that are simulated.
    position_stderr: dict[str, Position]
    frontier: Frontier
    #: The frontier's grid, with the fields of a ``Position``.
    alternatives: Alternatives
    bootstrap: Bootstrap | None
    #: The standard errors of the ``lower`` and ``upper`` ends of its intervals.
    interval_stderr: pd.DataFrame | None
    thresholds: pd.DataFrame
    #: A year's total: ``gross`` and ``net`` of the advice, and both with no fitted tail, as
    #: ``gross_sample`` and ``net_sample``. Those that would only repeat another are left out.
    totals: dict[str, Loss]
    #: The amount that each of those exceeds once in so many years.
    return_periods: pd.DataFrame
    findings: tuple[Finding, ...]


def study_year(
    model: AnnualModel, rivals: Mapping[str, Treaty], options: Options, workers: Workers
) -> AnnualStudy:
    """Find the layer of least annual cost, and measure it against the ``rivals``."""
    problem = CostProblem.checked(
        model.total, options.principle, options.level, options.cost_of_capital
    )
    best = problem.optimum(problem.cheapest())
    treaties: dict[str, Treaty] = {"none": NO_COVER, "advice": best.treaty, **rivals}
    positions = {name: problem.position(treaty) for name, treaty in treaties.items()}
    position_stderr = {}
    if options.current is not None:
        sides = split(model.total, options.current, rng=options.seed, workers=workers)
        treaties["current"], positions["current"] = options.current, problem.position_of(sides)
        if (errors := _position_stderr(sides, options)) is not None:
            position_stderr["current"] = errors
    bootstrap = _bootstrap(model, problem, best, options, workers)
    totals, periods = _totals(model, best), np.array(RETURN_PERIODS)
    by_period = {name: total.value_at_risk(1 - 1 / periods) for name, total in totals.items()}
    frontier = _frontier(problem, best.treaty)
    alternatives = _alternatives(frontier)
    thresholds = compare_thresholds(model, best.treaty, options)
    return AnnualStudy(
        model=model,
        best=best,
        treaties=treaties,
        positions=positions,
        position_stderr=position_stderr,
        frontier=frontier,
        alternatives=alternatives,
        bootstrap=bootstrap,
        interval_stderr=_interval_stderr(bootstrap) if bootstrap else None,
        thresholds=thresholds,
        totals=totals,
        return_periods=pd.DataFrame(by_period, pd.Index(periods, name="return_period")),
        findings=(*threshold_findings(thresholds), *_findings(model, best, alternatives)),
    )


def _position_stderr(sides: Split, options: Options) -> Position | None:
    """Errors from the same simulated years are added, which bounds them whatever their relation."""
    outgo: Any = sides.net_cost(options.principle)
    if not hasattr(outgo, "value_at_risk_stderr"):
        return None
    ceded = sum(getattr(recovery, "stderr", 0.0) for recovery in sides.recoveries)
    margin = options.loading * ceded
    capital = float(outgo.value_at_risk_stderr(options.level)) + outgo.stderr
    annual_cost = margin + options.cost_of_capital * capital
    return Position(ceded + margin, margin, capital, annual_cost, ceded / sides.loss.mean())


def _bootstrap(
    model: AnnualModel, problem: CostProblem, best: CostOptimum, options: Options, workers: Workers
) -> Bootstrap | None:
    if not options.resamples:
        return None
    # The work holds the GIL, so more threads would only slow it.
    workers = workers if is_executor(workers) else 1
    try:
        return resample(model, problem, best, options.resamples, _CONFIDENCE, options.seed, workers)
    except FitError as error:
        warn(f"there are no intervals for the advice: {error}", FitWarning)
        return None


def _interval_stderr(bootstrap: Bootstrap) -> pd.DataFrame:
    """The rank of a sample's quantile is binomial, so its neighbours show how far it could move."""
    draws, outside = bootstrap.resamples[bootstrap.intervals.index], (1 - bootstrap.confidence) / 2
    spread = math.sqrt(outside * (1 - outside) / len(draws))
    if spread > outside:  # too few resamples lie beyond the ends
        return pd.DataFrame(math.inf, draws.columns, ["lower", "upper"])
    errors = {}
    for end, level in {"lower": outside, "upper": 1 - outside}.items():
        below, above = (
            draws.quantile(level + k * spread, interpolation="nearest") for k in (-1, 1)
        )
        errors[end] = (above - below) / 2
    return pd.DataFrame(errors)


def _totals(model: AnnualModel, best: CostOptimum) -> dict[str, Loss]:
    totals: dict[str, Loss] = {"gross": model.total}
    if not best.buy_nothing:
        totals["net"] = best.split.retained
    if model.tail:
        totals["gross_sample"] = sample = model.sample_total
        if not best.buy_nothing:
            totals["net_sample"] = split(sample, best.treaty).retained
    return totals


def _frontier(problem: CostProblem, advice: Layer) -> Frontier:
    retentions, limits = problem.axes(STEPS, STEPS)
    # Buying nothing has no retention of its own to add to the grid.
    retention = advice.retention if advice.limit else two_digits(retentions[-1])
    return measure_layers(
        problem, round_axis(retentions, retention), round_axis(limits, advice.limit)
    )


def _alternatives(frontier: Frontier) -> Alternatives:
    figures = {name: frontier.figures[..., k] for k, name in enumerate(Position._fields)}
    return Alternatives(retentions=frontier.retentions, limits=frontier.limits, figures=figures)


def _findings(model: AnnualModel, best: CostOptimum, grid: Alternatives) -> list[Finding]:
    findings: list[Finding] = []
    if best.boundary and not best.buy_nothing:
        findings.append(AtExtreme("annual_cost", best.boundary))
    if best.capital < 0:
        findings.append(NegativeCapital())
    layer, largest = best.treaty, float(model.losses.max())
    if layer.cap > _REMOTE * largest:
        costs = grid.figures["annual_cost"][grid.retentions.searchsorted(layer.retention)]
        as_good = costs <= costs.min() + AS_GOOD * abs(best.objective)
        enough = float(grid.limits[np.argmax(as_good)])
        findings.append(RemoteCover(layer.cap, largest, enough if enough < layer.limit else None))
    return findings
