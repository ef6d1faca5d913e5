"""How sure the advice's figures are: by a predictive model's scenarios, or by a bootstrap."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant._warn import warn
from cedant._workers import Workers, is_executor
from cedant.advice.decision.choice import Choice
from cedant.advice.options import Options
from cedant.errors import FitError, FitWarning
from cedant.experience.bootstrap import Bootstrap, resample
from cedant.experience.model import AnnualModel
from cedant.experience.prediction.intervals import Interval
from cedant.treaties.inner import stages_of
from cedant.treaties.terms import ExcessOfLoss, Treaty

_CONFIDENCE = 0.9


@dataclass(frozen=True, eq=False)
class Doubt:
    """Estimates with the ends of their 90% intervals. A table is None where there are none."""

    intervals: pd.DataFrame | None = None
    #: The expected recovery of each layer on the gross claims, by its name.
    layers: pd.DataFrame | None = None
    bootstrap: Bootstrap | None = None
    #: The standard errors of a bootstrap's ``lower`` and ``upper`` ends.
    stderr: pd.DataFrame | None = None


def study_doubt(
    model: AnnualModel | None, choice: Choice, options: Options, workers: Workers
) -> Doubt:
    """Return the intervals of one listing's advice."""
    if model is None or not options.resamples:
        return Doubt()
    if model.predictive:
        return _by_scenarios(model, choice, options)
    if choice.problem is None or choice.basis == "quotes" or options.budget or options.appetite:
        return Doubt()  # each resample's search knows only plain layers, under no limits
    # The work holds the GIL, so more threads would only slow it.
    workers = workers if is_executor(workers) else 1
    size, seed = options.resamples, options.seed
    try:
        drawn = resample(model, choice.problem, choice.best, size, _CONFIDENCE, seed, workers)
    except FitError as error:
        warn(f"there are no intervals for the advice: {error}", FitWarning)
        return Doubt()
    return Doubt(drawn.intervals, bootstrap=drawn, stderr=interval_stderr(drawn))


def recovery_intervals(model: AnnualModel, treaty: Treaty) -> list[Interval]:
    """Return the interval of each single treaty that sees the gross claims."""
    return [model.recovery_interval(single) for single in stages_of(treaty)[0]]


def interval_stderr(bootstrap: Bootstrap) -> pd.DataFrame:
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


def _by_scenarios(model: AnnualModel, choice: Choice, options: Options) -> Doubt:
    """The scenarios take the programme as terms on each claim where they can, which is far quicker.

    The ends are then moved in proportion, as far as the estimate is from the programme's own.
    """
    treaty = choice.on_each_claim or choice.treaties["advice"]
    found = model.intervals(treaty if choice.layers else None, level=options.level)
    best, rows = choice.best, {name: row.to_numpy() for name, row in found.iterrows()}
    table = {name: rows[name] for name in ("claims_per_year", "mean")}
    recovery, capital = np.zeros(3), rows["capital"]
    if choice.layers:
        recovered = choice.positions["advice"].ceded_share * model.total.mean()
        recovery = _moved(rows["recovery"], recovered)
        capital = _moved(rows["net_capital"], best.capital)
    by_var = options.measure == "value_at_risk"
    if by_var:
        table["gross_capital"] = rows["capital"]
    table["recovery"] = recovery
    if choice.basis != "quotes":
        # What the market would charge if it knew the truth.
        loading, more = choice.prices.market.loading, recovery - recovery[0]
        paid = recovery[0] + best.margin
        table["premium"] = best.premium * (1 + (1 + loading) * more / paid) if paid else more
    if by_var:
        table["capital"] = capital
    if by_var and choice.basis != "quotes":
        # Margin and capital both rise with the tail. Adding their ends errs on the wide side.
        table["annual_cost"] = best.margin + loading * more + options.cost_of_capital * capital
    columns = list(Interval._fields)
    return Doubt(pd.DataFrame(table, columns).T, _by_layer(model, choice))


def _by_layer(model: AnnualModel, choice: Choice) -> pd.DataFrame | None:
    if not choice.layers:
        return None
    rows = {}
    gross = list(stages_of(choice.treaties["advice"])[0])
    for layer in choice.layers:
        if layer.treaty in gross:
            treaty = layer.treaty
            if choice.basis == "designed":
                treaty = ExcessOfLoss(retention=layer.retention, limit=layer.limit)
            own = np.array(model.recovery_interval(treaty))
            rows[layer.name] = _moved(own, layer.expected_recovery)
    return pd.DataFrame(rows, list(Interval._fields)).T


def _moved(interval: np.ndarray, estimate: float) -> np.ndarray:
    if interval[0] > 0 and estimate > 0:
        return np.asarray(interval * (estimate / interval[0]))
    return np.asarray(interval + (estimate - interval[0]))
