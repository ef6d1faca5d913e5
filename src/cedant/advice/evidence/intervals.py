"""How sure the advice's figures are: by a predictive model's scenarios, or by a bootstrap."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant._warn import warn
from cedant._workers import Workers, is_executor
from cedant.advice.decision.choice import Choice
from cedant.advice.decision.layers import from_stages
from cedant.advice.options import Options
from cedant.errors import FitError, FitWarning
from cedant.experience.bootstrap import Bootstrap, resample
from cedant.experience.model import AnnualModel
from cedant.experience.prediction.intervals import Interval
from cedant.treaties.annual import split
from cedant.treaties.inner import singles_of, stages_of
from cedant.treaties.terms import ExcessOfLoss, Single, StopLoss, Treaty

_CONFIDENCE = 0.9
# Aggregate terms that take this little off the expected recovery hardly change its interval.
_SLIGHT = 0.02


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


def recovery_interval(model: AnnualModel, single: Single, recovered: float) -> Floats:
    """Return what a treaty on the gross claims has ``recovered`` on average, and its interval."""
    return _moved(np.array(model.recovery_interval(_quicker(model, single, recovered))), recovered)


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
    best, level, mean = choice.best, options.level, model.total.mean()
    recovered = choice.positions["advice"].ceded_share * mean
    treaty = choice.on_each_claim or _quicker(model, choice.treaties["advice"], recovered)
    found = model.intervals(treaty if choice.layers else None, level=level)
    rows = {name: row.to_numpy() for name, row in found.iterrows()}
    recovery, capital = np.zeros(3), rows["capital"]
    if choice.layers:
        recovery = _moved(rows["recovery"], recovered)
        capital = _moved(rows["net_capital"], best.capital)
    # What the market would charge if it knew the truth.
    margin = best.margin + choice.prices.market.loading * (recovery - recovered)
    up_front = best.premium / (recovered + best.margin) if best.premium else 0.0
    table = {
        "claims_per_year": rows["claims_per_year"],
        "mean": rows["mean"],
        "gross_capital": rows["capital"],
        "recovery": recovery,
        "premium": up_front * (recovery + margin),
        "capital": capital,
        # Both parts rise with the tail, so adding their ends errs only a little, on the wide side.
        "annual_cost": margin + options.cost_of_capital * capital,
    }
    unknown = []
    if choice.basis == "quotes":  # whose prices do not follow the truth
        unknown += ["premium", "annual_cost"]
    if options.measure != "value_at_risk":  # the scenarios' capitals are by VaR
        unknown += ["gross_capital", "capital", "annual_cost"]
    columns = list(Interval._fields)
    gross = stages_of(choice.treaties["advice"])[0]
    layers = {
        layer.name: recovery_interval(model, layer.treaty, layer.expected_recovery)
        for layer in choice.layers
        if layer.treaty in gross
    }
    by_layer = pd.DataFrame(layers, columns).T if layers else None
    return Doubt(pd.DataFrame(table, columns).T.drop(unknown), by_layer)


def _quicker(model: AnnualModel, treaty: Treaty, recovered: float) -> Treaty:
    """Return the treaty without its layers' aggregate terms, if those hardly matter.

    They need a simulation in each scenario. Figures without them are then ``_moved`` back.
    """
    if any(isinstance(single, StopLoss) for single in singles_of(treaty)):
        return treaty
    plain = from_stages([list(map(_plain, stage)) for stage in stages_of(treaty)])
    assert plain is not None
    is_close = split(model.total, plain).ceded.mean() <= (1 + _SLIGHT) * recovered
    return plain if is_close else treaty


def _plain(single: Single) -> Single:
    if not isinstance(single, ExcessOfLoss):
        return single
    return ExcessOfLoss(retention=single.retention, limit=single.limit, share=single.share)


def _moved(interval: Floats, estimate: float) -> Floats:
    """Return the interval of a like figure, in proportion if both are positive."""
    if interval[0] > 0 and estimate > 0:
        return np.asarray(interval * (estimate / interval[0]))
    return np.asarray(interval + (estimate - interval[0]))
