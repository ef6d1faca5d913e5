"""A whole year under the advice: how bad it can be, how sure that is, and what the past says."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cedant._workers import Workers
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.grids import Alternatives, alternatives_of, layer_grid
from cedant.advice.decision.layers import plain_span
from cedant.advice.evidence import totals as years
from cedant.advice.evidence.burning import assumed_curves, burn
from cedant.advice.evidence.intervals import Doubt, study_doubt
from cedant.advice.evidence.thresholds import compare_thresholds, threshold_findings
from cedant.advice.findings import (
    AtExtreme,
    Finding,
    LargestLossAssumed,
    Log,
    NegativeCapital,
    RemoteCover,
    in_line,
)
from cedant.advice.modelling.company import Company, covers, years_to_simulate
from cedant.advice.modelling.listings import LineStudy
from cedant.advice.options import Options
from cedant.experience.bootstrap import Bootstrap
from cedant.experience.burning import BurningCost
from cedant.experience.model import AnnualModel
from cedant.losses.base import Loss
from cedant.optimization.cost import CostOptimum, Position
from cedant.optimization.frontier import Frontier
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss, Treaty

# A cap above this multiple of the largest loss rests on the fitted tail alone.
_REMOTE = 1.5
#: A narrower layer does as well if its annual cost is within this share of the least.
AS_GOOD = 0.01


@dataclass(frozen=True, kw_only=True, eq=False)
class AnnualStudy:
    """The advice, and every treaty that it is compared with."""

    #: The gross total, and its model if it is that of one listing.
    loss: Loss
    model: AnnualModel | None
    # These five are as in ``Choice``.
    best: CostOptimum
    treaties: dict[str, Treaty]
    positions: dict[str, Position]
    position_stderr: dict[str, Position]
    frontier: Frontier | None
    #: The frontier's grid, with the fields of a ``Position`` and the ``expected_recovery``.
    alternatives: Alternatives | None
    # These four are as in ``Doubt``.
    intervals: pd.DataFrame | None
    layer_intervals: pd.DataFrame | None
    bootstrap: Bootstrap | None
    interval_stderr: pd.DataFrame | None
    #: Best fits at several thresholds.
    thresholds: pd.DataFrame
    #: A year's total before premiums: ``gross`` and ``net`` of the advice, and both with no fitted
    #: tail, as ``gross_sample`` and ``net_sample``. Those that would repeat another are left out.
    totals: dict[str, Loss]
    #: The amount that each of those exceeds once in so many years, and the errors of some.
    return_periods: pd.DataFrame
    return_period_stderr: pd.DataFrame
    #: The aggregate and the occurrence curve, and the second by return period. Not for one listing.
    curves: dict[str, tuple[Loss, Loss]]
    occurrence: pd.DataFrame
    #: ``YearTable.allocation``, ``gross`` and ``net``, where there are several lines.
    by_line: dict[str, pd.DataFrame]
    #: By line, the burning cost of the advice and of the programme in force.
    burning: dict[str, BurningCost]
    current_burning: dict[str, BurningCost]
    findings: tuple[Finding, ...]


class Around(NamedTuple):
    """What the advice's figures might be instead: by chance, by threshold, and by layer."""

    doubt: Doubt
    thresholds: pd.DataFrame
    frontier: Frontier | None
    findings: list[Finding]


def study_around(company: Company, choice: Choice, options: Options, workers: Workers) -> Around:
    """Work out the part of the evidence that can be done in another process."""
    log, frontier = Log(), choice.frontier
    with log.required("evidence"):
        # Claims that are too few for a tail are too few to be drawn again.
        model = company.model if company.has_a_tail else None
        doubt = study_doubt(model, choice, options, workers)
        thresholds = compare_thresholds(company.model, choice.on_each_claim, options)
        if frontier is None and choice.problem is not None:
            designed = [layer.treaty for layer in choice.layers if choice.basis == "designed"]
            least = company.lines[0].complete_above
            frontier = layer_grid(choice.problem, plain_span(designed), least)
    return Around(doubt, thresholds, frontier, log.findings)


def study_year(
    company: Company,
    choice: Choice,
    wait_for_around: Callable[[], Around],
    options: Options,
    workers: Workers,
    log: Log,
) -> AnnualStudy:
    """Gather the evidence on a choice."""
    model, treaty = company.model, choice.treaties["advice"]
    totals = {"gross": company.loss}
    if choice.layers:
        totals["net"] = _net(company.loss, choice, options, workers)
    curves, by_line = years.curves_of(company, totals), years.capital_by_line(totals, options.level)
    if model and (model.tail or model.predictive):
        totals["gross_sample"] = sample = model.sample_total
        if choice.layers:
            totals["net_sample"] = _split(sample, choice.on_each_claim or treaty, options, workers)
    return_periods = years.by_return_period(totals)
    doubt, thresholds, frontier, reservations = wait_for_around()
    alternatives = None if frontier is None else alternatives_of(frontier)
    findings = [*reservations, *_findings(company, choice, alternatives), *assumed_curves(company)]
    if model and not model.predictive:  # which has averaged over the thresholds
        findings = [*threshold_findings(thresholds), *findings]
    current = options.current
    return AnnualStudy(
        loss=company.loss,
        model=model,
        best=choice.best,
        treaties=choice.treaties,
        positions=choice.positions,
        position_stderr=choice.position_stderr,
        frontier=frontier,
        alternatives=alternatives,
        intervals=doubt.intervals,
        layer_intervals=doubt.layers,
        bootstrap=doubt.bootstrap,
        interval_stderr=doubt.stderr,
        thresholds=thresholds,
        totals=totals,
        return_periods=return_periods,
        return_period_stderr=years.stderr_by_return_period(totals),
        curves=curves,
        occurrence=years.occurrence_of(curves),
        by_line=by_line,
        burning=burn(company, treaty, options, log) if choice.layers else {},
        current_burning={} if current is None else burn(company, current, options, log),
        findings=tuple(findings),
    )


def _net(loss: Loss, choice: Choice, options: Options, workers: Workers) -> Loss:
    if choice.basis == "single_layer":
        return choice.best.split.retained
    return _split(loss, choice.treaties["advice"], options, workers)


def _split(loss: Loss, treaty: Treaty, options: Options, workers: Workers) -> Loss:
    n_years = years_to_simulate(options)
    return split(loss, treaty, n_paths=n_years, rng=options.seed, workers=workers).retained


def _findings(company: Company, choice: Choice, grid: Alternatives | None) -> list[Finding]:
    findings: list[Finding] = []
    best = choice.best
    # Cover up to a largest loss that the user has stated is neither extreme nor remote.
    is_bounded = any(_stated_most(line) for line in company.lines)
    if best.boundary and not (
        best.buy_nothing or (is_bounded and "greatest claim" in best.boundary)
    ):
        findings.append(AtExtreme("annual_cost", best.boundary))
    if best.capital < 0:
        findings.append(NegativeCapital())
    for line in company.lines:
        caps = [
            layer.treaty.cap
            for layer in choice.layers
            if isinstance(layer.treaty, ExcessOfLoss) and covers(layer.treaty, line)
        ]
        if line.model is None or not caps or _stated_most(line):
            continue
        if max(caps) > _REMOTE * (largest := float(line.model.losses.max())):
            enough = _enough(best, grid) if grid and choice.basis == "single_layer" else None
            remote = RemoteCover(max(caps), largest, enough)
            findings.append(in_line(remote, line.name, len(company.lines)))
    return findings


def _stated_most(line: LineStudy) -> bool:
    """Whether the line's largest possible loss is known, and not assumed."""
    assumed = any(isinstance(finding, LargestLossAssumed) for finding in line.findings)
    return line.model is not None and line.model.max_claim is not None and not assumed


def _enough(best: CostOptimum, grid: Alternatives) -> float | None:
    """Return a lower limit over the same retention that does as well, if there is one."""
    costs = grid.figures["annual_cost"][grid.retentions.searchsorted(best.treaty.retention)]
    as_good = costs <= costs.min() + AS_GOOD * abs(best.objective)
    enough = float(grid.limits[np.argmax(as_good)])
    return enough if enough < best.treaty.limit else None
