"""Claims over time: the backtests, and the forecast of the best model."""

import pandas as pd

from cedant._display import format_percent
from cedant.advice.evidence.series import ABOVE_CAP, ABOVE_RETENTION, Candidate, SeriesStudy
from cedant.advice.options import Options
from cedant.report.content import Bullets, Part, Picture, Section, Table, side_by_side
from cedant.report.figures import money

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


def series_section(series: SeriesStudy, options: Options) -> Section:
    """Return the scores, the pictures and the forecast."""
    parts = [*_totals(series), *_scores(series, options), *_forecast(series)]
    return Section("time", "Claims over time, and their forecast", parts, "background")


def _totals(series: SeriesStudy) -> list[Part]:
    from cedant import plot

    period, treaty = series.period, series.treaty
    jumps = series.backtests[Candidate("jump_diffusion", "normal")].calibration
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


def _scores(series: SeriesStudy, options: Options) -> list[Part]:
    best, period = series.backtests[series.best], series.period
    among = "" if options.shocks is None else f" with {options.shocks} shocks (--shocks)"
    text = (
        f"Each model forecast each of the last {len(best.table):,} {period}s from earlier ones "
        f"alone. The best{among} by CRPS, a forecast's typical error, is "
        f"{_name(series.best).lower()}, and it is used below. Its 90% intervals held "
        f"{format_percent(round(best.coverage, 2))} of the totals. "
        f"{_verdict(best.beats_naive)} the naive forecast that each {period} repeats the last. "
        f"{_verdict(best.beats_burning_cost)} burning cost, which takes every earlier {period} as "
        "equally likely to recur."
    )
    if options.shocks != "normal":
        text += (
            " A model on past surprises draws its shocks from its own earlier errors, in place of "
            "a normal law (--shocks)."
        )
    parts: list[Part] = [text, _score_table(series)]
    if best.calibration.notes:
        parts.append(Bullets(best.calibration.notes))
    return parts


def _score_table(series: SeriesStudy) -> Table:
    baselines = series.backtests[series.best].scores
    models = {each: test.scores.loc["model"] for each, test in series.backtests.items()}
    # Format 1 of the JSON has the normal models and then the naive forecast as its first rows.
    rows = {_name(each): row for each, row in models.items() if each.shocks == "normal"}
    rows |= {"Naive": baselines.loc["naive"], "Burning cost": baselines.loc["burning_cost"]}
    rows |= {_name(each): row for each, row in models.items() if each.shocks != "normal"}
    scores = pd.DataFrame(rows).T
    columns = {
        "CRPS": (scores["crps"], "amount"),
        "RMSE": (scores["rmse"], "amount"),
        "MAPE": (scores["mape"], "share"),
        "Layer priced over paid": (scores["ceded_ratio"], "ratio"),
    }
    return Table.of("backtest", "Scores out of sample", ("", scores.index), columns)


def _name(candidate: Candidate) -> str:
    name = _MODELS[candidate.model]
    return name if candidate.shocks == "normal" else f"{name} on past surprises"


def _verdict(beats: bool) -> str:
    return "It beats" if beats else "It does not beat"


def _forecast(series: SeriesStudy) -> list[Part]:
    from cedant import plot

    fitted, treaty, period = series.backtests[series.best].calibration, series.treaty, series.period
    pictures = [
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
    ]
    return [
        *side_by_side(pictures),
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
