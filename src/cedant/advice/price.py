"""The price of a given programme, by each method that the data allow."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant._workers import Workers
from cedant.advice.decision.prices import Prices, at_loading, study_prices, unlimited_layers
from cedant.advice.evidence import totals as years
from cedant.advice.evidence.burning import assumed_curves, burn, part_on, prior_of
from cedant.advice.evidence.intervals import recovery_interval
from cedant.advice.findings import Finding, Log, Omission
from cedant.advice.lines import Subject, lines_from
from cedant.advice.modelling.company import Company, covers, input_findings, model_company
from cedant.advice.modelling.listings import LineStudy, whole_listing
from cedant.advice.options import Options
from cedant.advice.study import Progress, treaties_in
from cedant.claims.listing import Claims
from cedant.experience.burning import BurningCost
from cedant.experience.model import AnnualModel
from cedant.losses.base import Loss
from cedant.treaties.annual import split
from cedant.treaties.inner import singles_of, stages_of
from cedant.treaties.terms import Treaty

_STEPS = 3
# The columns of a line's experience. Amounts add up over lines, and ratios do not.
_AMOUNTS = ("burning_cost", "exposure_cost", "blend")
_COLUMNS = ("burning_cost", "burning_rate", "exposure_cost", "credibility", "blend")


@dataclass(frozen=True, kw_only=True, eq=False)
class PriceStudy:
    """A programme on next year's losses."""

    #: The listing, after any indexing; None for a table, or for several files.
    claims: Claims | None
    options: Options
    lines: tuple[LineStudy, ...]
    treaty: Treaty
    #: The gross total, and its model if it is that of one listing.
    loss: Loss
    model: AnnualModel | None
    prices: Prices
    #: ``Split.layer_table``. Where they are known it has ``expected_recovery_lower`` and
    #: ``_upper``, ``burning_cost``, ``burning_rate``, ``exposure_cost``, ``credibility`` and
    #: ``blend``.
    layers: pd.DataFrame
    #: ``Split.return_periods``.
    return_periods: pd.DataFrame
    # These four are as in ``AnnualStudy``.
    curves: dict[str, tuple[Loss, Loss]]
    occurrence: pd.DataFrame
    by_line: dict[str, pd.DataFrame]
    burning: dict[str, BurningCost]
    findings: tuple[Finding, ...]
    omissions: tuple[Omission, ...]


def study_price(
    subject: Subject,
    treaty: Treaty,
    options: Options,
    workers: Workers = None,
    progress: Progress | None = None,
) -> PriceStudy:
    """Price ``treaty`` on the model of next year, beside its burning cost and exposure rate."""
    tell, log = progress or (lambda *_: None), Log()
    tell("model", 0, _STEPS)
    given = [treaty, *treaties_in(options)]
    lines = lines_from(subject, options, given)
    with log.required():
        company = model_company(lines, given, options, workers)
        company.require_complete(treaty)
        tell("advice", 1, _STEPS)
        prices = study_prices(company, options, workers)
        unlimited = unlimited_layers(treaty, prices.market)
        market = at_loading(prices.market) if unlimited else prices.market
        sides = split(company.loss, treaty, rng=options.seed, workers=workers)
        layers = sides.layer_table(market)
        return_periods = sides.return_periods(principle=market)
        tell("evidence", 2, _STEPS)
        totals = {"gross": company.loss, "net": sides.retained}
        curves = years.curves_of(company, totals)
        occurrence = years.occurrence_of(curves)
        by_line = years.capital_by_line(totals, options.level)
        burning = burn(company, treaty, options, log)
        layers = layers.assign(**_experience(company, treaty, burning))
        if company.model and company.model.predictive and options.resamples:
            layers = layers.assign(**_interval_ends(company.model, treaty, layers))
    findings = [*input_findings(lines), *company.findings, *prices.findings, *unlimited]
    tell("evidence", _STEPS, _STEPS)
    return PriceStudy(
        claims=whole_listing(lines),
        options=options,
        lines=company.lines,
        treaty=treaty,
        loss=company.loss,
        model=company.model,
        prices=prices,
        layers=layers,
        return_periods=return_periods,
        curves=curves,
        occurrence=occurrence,
        by_line=by_line,
        burning=burning,
        findings=tuple(dict.fromkeys([*findings, *log.findings, *assumed_curves(company)])),
        omissions=tuple(log.omissions),
    )


def _experience(
    company: Company, treaty: Treaty, burning: dict[str, BurningCost]
) -> dict[str, Floats]:
    """Return each column that any treaty has. One that lacks a line's figure has NaN."""
    singles = singles_of(treaty)
    total, n_lines = np.zeros((len(singles), len(_COLUMNS))), np.zeros(len(singles))
    for line in company.lines:
        rows = [k for k, single in enumerate(singles) if covers(single, line)]
        table = _of_line(line, part_on(company, treaty, line), burning.get(line.name))
        total[rows] += math.nan if table is None else table.reindex(columns=_COLUMNS).to_numpy()
        n_lines[rows] += 1
    total[n_lines == 0] = math.nan  # on the lines within a catastrophe table
    columns = {}
    for name, figures in zip(_COLUMNS, total.T, strict=True):
        known = figures if name in _AMOUNTS else np.where(n_lines == 1, figures, math.nan)
        if not np.isnan(known).all():
            columns[name] = known
    return columns


def _of_line(line: LineStudy, own: Treaty | None, burnt: BurningCost | None) -> pd.DataFrame | None:
    if burnt is not None:
        return burnt.table.rename(columns={"rate": "burning_rate", "prior_cost": "exposure_cost"})
    if own is None or (prior := prior_of(line)) is None:
        return None
    costs = [recovery.mean() for recovery in split(prior, own).recoveries]
    return pd.DataFrame({"exposure_cost": costs})


def _interval_ends(model: AnnualModel, treaty: Treaty, layers: pd.DataFrame) -> dict[str, Floats]:
    """Only the treaties of the first stage see the gross claims, and have an interval."""
    intervals = np.full((len(layers), 3), math.nan)
    for row, single in enumerate(stages_of(treaty)[0]):
        intervals[row] = recovery_interval(model, single, layers["expected_recovery"].iloc[row])
    return {"expected_recovery_lower": intervals[:, 1], "expected_recovery_upper": intervals[:, 2]}
