"""Totals over time: which model forecasts them best, and its forecast."""

from dataclasses import dataclass
from typing import NamedTuple, get_args

import pandas as pd

from cedant.advice.findings import Finding, WeakForecast
from cedant.advice.options import Options
from cedant.calibration.backtest import Backtest, backtest
from cedant.claims.listing import FREQUENCIES, Claims, Period
from cedant.errors import InputError
from cedant.processes.estimation import Model, Shocks
from cedant.treaties.terms import StopLoss

# How many periods are forecast.
_AHEAD: dict[Period, int] = {"day": 14, "week": 8, "month": 12, "quarter": 4}
# The models work on logarithms, so most periods need claims, and enough to smooth their total.
_FEWEST_PERIODS, _FEWEST_CLAIMS, _MOST_EMPTY = 60, 5, 0.1
# The backtest starts after three fifths of the periods, or after this many.
_MOST_TRAINED = 200
#: The shares of the early totals that exceed the illustrative layer's retention and its cap.
ABOVE_RETENTION, ABOVE_CAP = 0.3, 0.01


class Candidate(NamedTuple):
    """A model of the totals, and the law of its shocks."""

    model: Model
    shocks: Shocks


_NORMAL = [Candidate(model, "normal") for model in get_args(Model)]
# Past surprises hold their own jumps, so a walk with jumps would only repeat the plain one.
_EMPIRICAL = [Candidate("gbm", "empirical"), Candidate("mean_reverting", "empirical")]


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesStudy:
    """Several models scored out of sample, and the forecast of the best."""

    period: Period
    treaty: StopLoss
    backtests: dict[Candidate, Backtest]
    #: That of least CRPS, among those with the shocks asked for.
    best: Candidate
    forecast: pd.DataFrame
    #: The best model's expected costs in each past period.
    costs: pd.DataFrame
    findings: tuple[Finding, ...]


def study_series(claims: Claims, options: Options) -> SeriesStudy:
    """Choose the period and the model. Raise ``InputError`` if the claims allow none."""
    period, totals = _totals(claims)
    train = min(_MOST_TRAINED, 3 * len(totals) // 5)
    retention, cap = totals.iloc[:train].quantile([1 - ABOVE_RETENTION, 1 - ABOVE_CAP])
    treaty = StopLoss(retention=retention, cap=cap)
    candidates = _NORMAL if options.shocks == "normal" else _NORMAL + _EMPIRICAL
    backtests = {
        each: backtest(totals, treaty, model=each.model, shocks=each.shocks, train=train)
        for each in candidates
    }
    allowed = [each for each in candidates if options.shocks in (None, each.shocks)]
    best = min(allowed, key=lambda each: backtests[each].crps)
    fitted = backtests[best].calibration
    beats_naive = any(backtests[each].beats_naive for each in allowed)
    return SeriesStudy(
        period=period,
        treaty=treaty,
        backtests=backtests,
        best=best,
        forecast=fitted.forecast(treaty, steps=_AHEAD[period]),
        costs=fitted.costs(treaty).dropna(),
        findings=() if beats_naive else (WeakForecast(period),),
    )


def _totals(claims: Claims) -> tuple[Period, pd.Series]:
    """Return the shortest period with enough claims, and its totals."""
    if claims.dates is None:
        raise InputError("the claims have no dates")
    rows = claims.row_period()
    for period in (period for period in claims.possible_periods() if period in _AHEAD):
        totals, counts = claims.totals(period), claims.frequencies(period)
        enough = period == rows or counts.median() >= _FEWEST_CLAIMS
        if period not in (rows, claims.date_unit):
            totals = _whole_periods(totals, claims, period)
        if enough and len(totals) >= _FEWEST_PERIODS and (totals == 0).mean() <= _MOST_EMPTY:
            return period, totals
    raise InputError(
        f"it takes {_FEWEST_PERIODS} days, weeks, months or quarters, most with {_FEWEST_CLAIMS} "
        "claims or more"
    )


def _whole_periods(totals: pd.Series, claims: Claims, period: Period) -> pd.Series:
    """Drop a first or last period of which the claims miss more than a fifth."""
    dates, spans = pd.Series(claims.dates), totals.index.to_period(FREQUENCIES[period])
    length = spans[0].end_time - spans[0].start_time
    if dates.min() - spans[0].start_time > length / 5:
        totals = totals.iloc[1:]
    if spans[-1].end_time.normalize() - dates.max() > length / 5:
        totals = totals.iloc[:-1]
    return totals
