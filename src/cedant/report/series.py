"""The report's study of totals over time."""

from dataclasses import dataclass

import pandas as pd

from cedant._display import format_percent
from cedant.calibration.backtest import Backtest, backtest
from cedant.claims.listing import FREQUENCIES, Claims, Period
from cedant.errors import InputError
from cedant.processes.base import Model
from cedant.report.content import Bullets, Picture, Section, Table, money
from cedant.treaties.terms import StopLoss

_MODELS: dict[Model, str] = {
    "gbm": "Random walk",
    "jump_diffusion": "Random walk with jumps",
    "mean_reverting": "Mean reversion",
}
_AHEAD: dict[Period, int] = {"day": 14, "week": 8, "month": 12, "quarter": 4}
_FEWEST_PERIODS, _FEWEST_CLAIMS, _MOST_EMPTY = 60, 5, 0.1


@dataclass(frozen=True, kw_only=True)
class SeriesStudy:
    """Three models scored out of sample, and the forecast of the best."""

    period: Period
    treaty: StopLoss
    backtests: dict[Model, Backtest]
    best: Model
    forecast: pd.DataFrame

    def section(self) -> Section:
        """Return the scores, the pictures and the forecast."""
        from cedant import plot

        test, treaty, period = self.backtests[self.best], self.treaty, self.period
        fitted, name = test.calibration, _MODELS[self.best].lower()
        jumps, history = self.backtests["jump_diffusion"].calibration, fitted.costs(treaty).dropna()
        verdict = "It beats" if test.beats_naive else "It does not beat"
        return Section(
            "time",
            "Claims over time",
            [
                f"The claims are added up by {period}, the shortest period with enough of them. To "
                f"show how cost and premium split over time, a stop loss covers each {period}'s "
                f"total between {money(treaty.retention)} and {money(treaty.cap)}, which 30% and "
                "1% of the early totals exceeded. It is an illustration, and not the advice.",
                Picture(
                    f"Totals by {period}",
                    "A jump is a change far beyond the usual ones before it.",
                    lambda ax: plot.totals(jumps, ax=ax),
                ),
                f"Three models forecast each of the last {len(test.table):,} {period}s from "
                f"earlier ones alone. The best by CRPS, a forecast's typical error, is {name}, and "
                f"it is used below. {verdict} the naive forecast that each {period} repeats the "
                f"last. Its 90% intervals held {format_percent(round(test.coverage, 2))} of the "
                "totals.",
                self._scores(),
                *[Bullets(fitted.notes)] * bool(fitted.notes),
                Picture(
                    "Parameters",
                    f"Each {period}'s estimates use only the totals up to it.",
                    lambda ax: plot.parameters(fitted, ax=ax),
                ),
                Picture(
                    "Each party's cost",
                    f"As expected one {period} ahead.",
                    lambda ax: plot.costs(fitted, treaty, ax=ax),
                ),
                Picture(
                    "Each party's share",
                    "The split of the premium that gives both the same loss ratio.",
                    lambda ax: plot.shares(fitted, treaty, ax=ax),
                ),
                Picture(
                    "Forecast",
                    "Nine in ten totals should fall within the band.",
                    lambda ax: plot.forecast(fitted, self.forecast, ax=ax),
                ),
                self._by_date("forecast", "Forecast", self.forecast, lower="From", upper="To"),
                self._by_date("costs_over_time", f"Expected costs by {period}", history),
            ],
        )

    def cautions(self) -> list[str]:
        """Return what to beware of."""
        if any(test.beats_naive for test in self.backtests.values()):
            return []
        return [
            f"None of the three models of claims over time beats the naive forecast that each "
            f"{self.period} repeats the last, so give the forecast little weight."
        ]

    def _scores(self) -> Table:
        rows = {_MODELS[model]: test.scores.loc["model"] for model, test in self.backtests.items()}
        scores = pd.DataFrame({**rows, "Naive": self.backtests["gbm"].scores.loc["naive"]}).T
        columns = {
            "CRPS": (scores["crps"], "amount"),
            "RMSE": (scores["rmse"], "amount"),
            "MAPE": (scores["mape"], "share"),
        }
        columns["Layer priced over paid"] = (scores["ceded_ratio"], "ratio")
        return Table.of("backtest", "Scores out of sample", ("", scores.index), columns)

    def _by_date(self, key: str, title: str, table: pd.DataFrame, **more: str) -> Table:
        names = {"expected": "Expected", **more, "retained": "Insurer", "ceded": "Reinsurer"}
        columns = {label: (table[name], "amount") for name, label in names.items()}
        columns["Share ceded"] = (table["ceded_share"], "share")
        labels = (
            self.period.capitalize(),
            table.index.strftime("%Y-%m-%d" if self.period in ("day", "week") else "%Y-%m"),
        )
        return Table.of(key, title, labels, columns, detail=not more)


def study_series(claims: Claims) -> SeriesStudy:
    """Choose the period and the model. Raise ``InputError`` if the claims allow none."""
    period, totals = _totals(claims)
    train = min(200, 3 * len(totals) // 5)
    retention, cap = totals.iloc[:train].quantile([0.7, 0.99])
    treaty = StopLoss(retention=retention, cap=cap)
    backtests = {model: backtest(totals, treaty, model=model, train=train) for model in _MODELS}
    best = min(backtests, key=lambda model: backtests[model].crps)
    forecast = backtests[best].calibration.forecast(treaty, steps=_AHEAD[period])
    return SeriesStudy(
        period=period, treaty=treaty, backtests=backtests, best=best, forecast=forecast
    )


def _totals(claims: Claims) -> tuple[Period, pd.Series]:
    if claims.dates is None:
        raise InputError("the claims have no dates")
    rows = claims.row_period()
    periods = [period for period in claims._possible_periods() if period in _AHEAD]
    for period in periods:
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
    late = dates.min() - spans[0].start_time > length / 5
    early = spans[-1].end_time.normalize() - dates.max() > length / 5
    return totals.iloc[int(late) : len(totals) - int(early)]
