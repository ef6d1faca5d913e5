"""Why the advised layer is the best for a year, and how bad a year can be."""

import math

import pandas as pd

from cedant.advice.evidence.annual import AnnualStudy
from cedant.advice.options import Options
from cedant.experience.bootstrap import Bootstrap
from cedant.optimization.cost import NO_COVER, Position
from cedant.report.content import Cell, Number, Part, Picture, Section, Table, money
from cedant.report.sections.names import POSITION, SIMULATED, TREATIES, unit_of
from cedant.treaties.terms import Layer, Treaty

_EXACT = Position(0, 0, 0, 0, 0)
_TOTALS = {
    "gross": "Gross",
    "net": "Net",
    "gross_sample": "Gross, sample",
    "net_sample": "Net, sample",
}


def comparison(year: AnnualStudy) -> list[Part]:
    """Return the advice beside the other treaties, each with its own annual cost."""
    columns: list[list[Cell]] = []
    for key, treaty in year.treaties.items():
        position, errors = year.positions[key], year.position_stderr.get(key, _EXACT)
        amounts = [
            Number(getattr(position, name), stderr=getattr(errors, name)) for name in POSITION
        ]
        share = Number(position.ceded_share, "share", errors.ceded_share)
        columns.append([*_ends(treaty), *amounts, share])
    labels: list[Cell] = ["Retention", "Limit", *POSITION.values(), "Share ceded"]
    rows = [list(row) for row in zip(labels, *columns, strict=True)]
    header = ["", *(TREATIES[key] for key in year.treaties)]
    table = Table("comparison", "Treaties, per year", header, rows)
    return [table, SIMULATED] if table.simulated else [table]


def choice_section(year: AnnualStudy, options: Options) -> Section:
    """Return the comparison, the frontier and the intervals."""
    from cedant import plot

    marks = {
        TREATIES[key]: year.positions[key]
        for key, treaty in year.treaties.items()
        if key in ("advice", "current") and treaty != NO_COVER
    }
    parts: list[Part] = [
        "The annual cost is the reinsurer's margin plus the cost of the capital still needed. "
        "The advice makes it least. The other two layers are the best by criteria that look at "
        f"one {unit_of(year.model.per)} alone, and ignore that a year's losses offset one another.",
        *comparison(year),
        Picture(
            "Efficient frontier",
            "Each dot is a layer. Those on the line leave the least capital for what they cost.",
            lambda ax: plot.frontier(year.frontier, marks, ax=ax),
        ),
    ]
    if year.bootstrap and year.interval_stderr is not None:
        parts += _intervals(year.bootstrap, year.interval_stderr, options.resamples)
    if len(year.thresholds) > 1:
        parts += _thresholds(year.thresholds)
    return Section("choice", "Why this layer", parts)


def years_section(year: AnnualStudy, options: Options) -> Section:
    """Return the annual total gross and net, by return period."""
    from cedant import plot

    periods, gross, net = year.return_periods, year.positions["none"].capital, year.best.capital
    labels = ("Once in", ["Mean", *(f"{period:,} years" for period in periods.index)])
    columns = {
        _TOTALS[key]: ([total.mean(), *periods[key]], "amount")
        for key, total in year.totals.items()
    }
    curves = {_TOTALS[key]: total for key, total in year.totals.items()}
    text = (
        "A year's losses are exceeded this often, gross and net of the advice, before premiums. "
        f"The capital needed is the amount exceeded once in {1 / (1 - options.level):,.4g} years, "
        f"less the mean: {money(gross)} gross and {money(net)} net, a saving of "
        f"{money(gross - net)}."
    )
    if year.model.tail:
        text += " Beside the model's figures stand those of the sample, with no fitted tail."
    parts: list[Part] = [
        text,
        Table.of("return_periods", "A year's total", labels, columns),
        Picture(
            "Return periods",
            "The same figures as curves.",
            lambda ax: plot.return_periods(curves, ax=ax),
        ),
    ]
    return Section("years", "How bad a year can be", parts)


def _ends(treaty: Treaty) -> list[Cell]:
    if not isinstance(treaty, Layer):
        return ["as given", "as given"]
    if not treaty.limit:
        return [Number(math.nan), Number(math.nan)]
    return [Number(treaty.retention), Number(treaty.limit)]


def _intervals(bootstrap: Bootstrap, stderr: pd.DataFrame, resamples: int) -> list[Part]:
    text = (
        f"How sure is this? The losses were drawn again from the list {resamples} times, and the "
        "model and the advice worked out anew. Nine in ten results fell in these ranges."
    )
    if nothing := int((bootstrap.resamples["limit"] == 0).sum()):
        text += f" Buying nothing was best in {nothing}, which counts as an unlimited retention."
    intervals = bootstrap.intervals
    labels = ("", ["Retention", "Premium", "Capital needed", "Annual cost"])
    columns = {name.capitalize(): (intervals[name], "amount") for name in intervals}
    errors = {name.capitalize(): stderr[name] for name in stderr}
    table = Table.of("intervals", "The advice, with 90% intervals", labels, columns, stderr=errors)
    return [f"{text} {SIMULATED}", table]


def _thresholds(fits: pd.DataFrame) -> list[Part]:
    columns = {
        "Losses above": (fits["n_tail"], "count"),
        "Shape": (fits["shape"], "ratio"),
        "Capital, no cover": (fits["gross_capital"], "amount"),
        "Capital, advice": (fits["net_capital"], "amount"),
    }
    labels = ("Threshold", map(Number, fits["threshold"]))
    return [
        "Where the tail starts is a judgement, and the intervals above do not allow for it. "
        "Higher thresholds follow the largest losses more closely, but rest on fewer.",
        Table.of("thresholds", "Other thresholds", labels, columns),
    ]
