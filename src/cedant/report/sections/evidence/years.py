"""How bad a year can be: in all, in its largest loss, and by line."""

from collections.abc import Mapping

import pandas as pd

from cedant._display import format_percent
from cedant.advice.evidence.annual import AnnualStudy
from cedant.advice.options import Options
from cedant.losses.base import Loss
from cedant.report.content import Cell, Columns, Part, Picture, Section, Table
from cedant.report.figures import Number, money, numbers
from cedant.report.sections.names import with_legend, worst_year

_TOTALS = {
    "gross": "Gross",
    "net": "Net",
    "gross_sample": "Gross, sample",
    "net_sample": "Net, sample",
}


def years_section(year: AnnualStudy, options: Options) -> Section:
    """Return the annual total gross and net by return period."""
    from cedant import plot

    periods, errors = year.return_periods, year.return_period_stderr
    columns: dict[str, dict[str, Cell]] = {}
    for key, total in year.totals.items():
        amounts = numbers(periods[key], "amount", errors.get(key))
        mean = Number(total.mean(), stderr=getattr(total, "stderr", 0.0))
        columns[_TOTALS[key]] = dict(
            zip(["Mean", *_periods(periods)], [mean, *amounts], strict=True)
        )
    table = Table.across("return_periods", "A year's total", columns, "Once in")
    gross, net = year.positions["none"].capital, year.best.capital
    text = (
        f"The capital needed is {worst_year(options)}, less the mean: {money(gross)} with no cover"
    )
    if "net" in year.totals:
        text += f", and {money(net)} with the advice and its reinstatement premiums"
    text += ". The amounts here are claims less recoveries, before any premium."
    if "gross_sample" in year.totals:
        text += " The sample is the past losses alone, and shows how much rests on the tail."
    curves = {_TOTALS[key]: year.totals[key] for key in ("gross", "net") if key in year.totals}
    picture = Picture(
        "Aggregate curve", "The year's total.", lambda ax: plot.return_periods(curves, ax=ax)
    )
    parts = [
        text,
        Columns([[picture], with_legend(table)]),
        *occurrence_parts(year.curves, year.occurrence),
    ]
    return Section("years", "How bad a year can be", parts)


def occurrence_parts(curves: Mapping[str, tuple[Loss, Loss]], amounts: pd.DataFrame) -> list[Part]:
    """Return the year's largest loss by return period, where that is known."""
    from cedant import plot

    if not curves:
        return []
    largest = {_TOTALS[key]: law for key, (_, law) in curves.items()}
    columns = {_TOTALS[key]: (amounts[key], "amount") for key in curves}
    levels = 1 - 1 / amounts.index.to_numpy()
    errors = {
        name: law.value_at_risk_stderr(levels)
        for name, law in largest.items()
        if hasattr(law, "value_at_risk_stderr")
    }
    labels = ("Once in", _periods(amounts))
    table = Table.of("occurrence", "A year's largest loss", labels, columns, stderr=errors)
    picture = Picture(
        "Occurrence curve",
        "The year's largest single loss.",
        lambda ax: plot.return_periods(largest, ax=ax).set_ylabel("A year's largest loss"),
    )
    return [Columns([[picture], [table]])]


def lines_section(by_line: Mapping[str, pd.DataFrame], options: Options) -> list[Section]:
    """Return each line's share of the capital, or no section for a single line."""
    if not by_line:
        return []
    gross = by_line["gross"]
    alone, together = (gross["alone"] - gross["mean"]).sum(), gross["capital"].sum()
    text = (
        f"By themselves the lines would need {money(alone)}, and together they need "
        f"{money(together)}, since their bad years seldom coincide. A line's share is what it "
        f"costs, above its mean, in the worst {format_percent(1 - options.level)} of the whole "
        "account's years."
    )
    if options.measure == "value_at_risk":
        text += " That is the TVaR, so these totals are above the capital by VaR elsewhere."
    figures = {
        "Mean": (gross["mean"], gross["mean_stderr"]),
        "Alone": (gross["alone"] - gross["mean"], gross["alone_stderr"]),
    }
    for key, shares in by_line.items():
        figures[f"Share, {key}"] = shares["capital"], shares["allocated_stderr"]
    cells = [numbers(values, "amount", errors) for values, errors in figures.values()]
    rows: list[list[Cell]] = [
        [str(line), *row] for line, *row in zip(gross.index, *cells, strict=True)
    ]
    # The sum of the errors bounds that of the sum, however the lines are related.
    totals = [Number(sum(x.value for x in c), stderr=sum(x.stderr for x in c)) for c in cells]
    rows.append(["All lines", *totals])
    table = Table("capital_by_line", "Capital by line", ["", *figures], rows)
    return [Section("lines", "Capital by line", [text, *with_legend(table)])]


def _periods(table: pd.DataFrame) -> list[str]:
    return [f"{period:,.0f} years" for period in table.index]
