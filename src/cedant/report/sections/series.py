"""Claims over time: the backtests, and the forecast of the best model."""

import pandas as pd

from cedant._display import format_percent
from cedant.advice.series import ABOVE_CAP, ABOVE_RETENTION, SeriesStudy
from cedant.report.content import Bullets, Part, Picture, Section, Table, money

_MODELS = {
    "gbm": "Random walk",
    "jump_diffusion": "Random walk with jumps",
    "mean_reverting": "Mean reversion",
}
_COSTS = {
    "expected": "Expected",
    "lower": "From",
    "upper": "To",
    "retained": "Insurer",
    "ceded": "Reinsurer",
}


def series_section(series: SeriesStudy) -> Section:
    """Return the scores, the pictures and the forecast."""
    parts = [*_totals(series), *_scores(series), *_forecast(series)]
    return Section("time", "Claims over time", parts)


def _totals(series: SeriesStudy) -> list[Part]:
    from cedant import plot

    period, treaty = series.period, series.treaty
    jumps = series.backtests["jump_diffusion"].calibration
    return [
        f"The claims are added up by {period}, the shortest period with enough of them. To show "
        f"how cost and premium split over time, a stop loss covers each {period}'s total between "
        f"{money(treaty.retention)} and {money(treaty.cap)}, which {ABOVE_RETENTION:.0%} and "
        f"{ABOVE_CAP:.0%} of the early totals exceeded. It is an illustration, and not the advice.",
        Picture(
            f"Totals by {period}",
            "A jump is a change far beyond the usual ones before it.",
            lambda ax: plot.totals(jumps, ax=ax),
        ),
    ]


def _scores(series: SeriesStudy) -> list[Part]:
    best, period = series.backtests[series.best], series.period
    verdict = "It beats" if best.beats_naive else "It does not beat"
    rows = {_MODELS[model]: test.scores.loc["model"] for model, test in series.backtests.items()}
    scores = pd.DataFrame({**rows, "Naive": best.scores.loc["naive"]}).T
    columns = {
        "CRPS": (scores["crps"], "amount"),
        "RMSE": (scores["rmse"], "amount"),
        "MAPE": (scores["mape"], "share"),
        "Layer priced over paid": (scores["ceded_ratio"], "ratio"),
    }
    parts: list[Part] = [
        f"Three models forecast each of the last {len(best.table):,} {period}s from earlier ones "
        "alone. The best by CRPS, a forecast's typical error, is "
        f"{_MODELS[series.best].lower()}, and it is used below. {verdict} the naive forecast that "
        f"each {period} repeats the last. Its 90% intervals held "
        f"{format_percent(round(best.coverage, 2))} of the totals.",
        Table.of("backtest", "Scores out of sample", ("", scores.index), columns),
    ]
    if best.calibration.notes:
        parts.append(Bullets(best.calibration.notes))
    return parts


def _forecast(series: SeriesStudy) -> list[Part]:
    from cedant import plot

    fitted, treaty, period = series.backtests[series.best].calibration, series.treaty, series.period
    return [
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
            lambda ax: plot.forecast(fitted, series.forecast, ax=ax),
        ),
        _by_date("forecast", "Forecast", series.forecast, period),
        _by_date(
            "costs_over_time", f"Expected costs by {period}", series.costs, period, detail=True
        ),
    ]


def _by_date(
    key: str, title: str, costs: pd.DataFrame, period: str, *, detail: bool = False
) -> Table:
    columns = {label: (costs[name], "amount") for name, label in _COSTS.items() if name in costs}
    columns["Share ceded"] = (costs["ceded_share"], "share")
    dates = costs.index.strftime("%Y-%m-%d" if period in ("day", "week") else "%Y-%m")
    return Table.of(key, title, (period.capitalize(), dates), columns, detail=detail)
