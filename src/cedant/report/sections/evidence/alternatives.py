"""What else could be bought, and what would then be best."""

import math

import numpy as np
import pandas as pd

from cedant.advice.decision.grids import Alternatives
from cedant.advice.decision.result import Decision
from cedant.advice.evidence.annual import AnnualStudy
from cedant.advice.options import Options
from cedant.advice.study import Study
from cedant.report.content import (
    Cell,
    Columns,
    Control,
    Folded,
    LayerGrid,
    Note,
    Part,
    Picture,
    Section,
    Table,
)
from cedant.report.figures import Kind, Number, numbers
from cedant.report.sections import names
from cedant.report.sections.changes import market_grid, name_of_program, scenario_table
from cedant.report.sections.names import POSITION, TREATIES
from cedant.treaties.inner import singles_of
from cedant.treaties.terms import Layer, Treaty

# The rows of the intervals, by the scenarios of a predictive model or by a bootstrap.
_ESTIMATES = {
    "retention": "Retention",
    "claims_per_year": "Claims a year",
    "mean": "Mean of a year's claims",
    "gross_capital": "Capital, no cover",
    "recovery": "Expected recovery",
    "premium": "Premium",
    "capital": "Capital needed",
    "annual_cost": "Annual cost",
}


def choice_section(study: Study, year: AnnualStudy) -> Section:
    """Return the frontier, the advice beside its rivals, and other markets."""
    parts: list[Part] = [
        "A programme's annual cost is the reinsurers' margin plus the cost of the capital still "
        "needed. The advice makes it least."
    ]
    intervals = _intervals(year, study.options)
    if decision := study.decision:
        picture, programmes = _frontier(decision)
        parts += [Columns([[picture], intervals]) if intervals else picture, programmes]
        parts += _scenarios(decision)
    else:
        parts += intervals
    parts.append(Folded("The advice beside other treaties", _comparison(year)))
    if len(year.thresholds) > 1:
        parts.append(Folded("Single tails from other thresholds", _thresholds(year.thresholds)))
    return Section("choice", "Alternatives", parts)


def explore_section(study: Study) -> list[Section]:
    """Return the control, set at the advice; or no section if there is nothing to move."""
    market = market_grid(study.decision) if study.decision else None
    layers = _layer_grid(study, study.alternatives) if study.alternatives else None
    if not (market or layers):
        return []
    parts: list[Part] = [Control(market, layers)]
    if layers:
        parts.append(layers.table())
    if market and layers:
        note = (
            "A layer of your own has free and unlimited reinstatements. Few reinsurers sell those, "
            "so it can look cheaper than a programme that can be placed."
        )
        parts.append(Note(note))
    return [Section("explore", "Try it yourself", parts)]


def _scenarios(decision: Decision) -> list[Part]:
    table, what_if = scenario_table(decision), decision.what_if
    if table.detail:
        return [table]
    barred = "" if what_if.bearable[what_if.nothing] else ", though that exceeds your appetite"
    note = (
        f"Savings are against no cover{barred}. Each case chooses among the programmes on the "
        "frontier, and keeps the advice unless another gains over 1% on it. 6% is a regulator's "
        "cost of capital, and many buyers' own is higher (--cost-of-capital)."
    )
    return [table, Note(note)]


def _frontier(decision: Decision) -> tuple[Picture, Folded]:
    from cedant.plot.market import draw_frontier

    candidates, at = decision.candidates, decision.positions
    table = pd.DataFrame(candidates)
    marks = {
        TREATIES[key]: (at[key].margin, at[key].capital)
        for key in ("advice", "none", "current")
        if key in at and (key != "advice" or decision.layers)
    }
    picture = Picture(
        "The frontier",
        "Each dot leaves the least capital for its margin.",
        lambda ax: draw_frontier(table, marks, ax),
    )
    rows: list[list[Cell]] = []
    for k, each in enumerate(candidates):
        name = name_of_program(decision, each.layers)
        if k == decision.advised:
            name += " (the advice)"
        elif not each.feasible:
            name += " (over budget or appetite)"
        rate = decision.what_if.cost_of_capital
        cost = Number(each.margin + rate * each.capital, stderr=rate * each.capital_stderr)
        capital = Number(each.capital, stderr=each.capital_stderr)
        rows.append([name, Number(each.premium), Number(each.margin), capital, cost])
    header = ["", "Premium", "Margin", "Capital needed", "Annual cost"]
    listed = Table("frontier", "Programmes, per year", header, rows)
    return picture, Folded("The programmes on the frontier", [listed])


def _intervals(year: AnnualStudy, options: Options) -> list[Part]:
    if (intervals := year.intervals) is None:
        return []
    errors = {}
    if year.bootstrap is None:
        text = (
            "The true figures should lie in these ranges nine times in ten. They take in the doubt "
            "about the tail and the count, and not that about the data or the market. An estimate "
            "allows for that doubt, so it need not lie in the middle."
        )
    else:
        text = (
            f"The losses were drawn again from the list {options.resamples} times, and the model "
            "and the best single layer worked out anew. Nine in ten results fell in these ranges."
        )
        if nothing := int((year.bootstrap.resamples["limit"] == 0).sum()):
            text += f" Buying nothing was best in {nothing}, as if with an unlimited retention."
    if year.interval_stderr is not None:
        errors = {name.capitalize(): year.interval_stderr[name] for name in year.interval_stderr}
        text += f" {names.SIMULATED}"
    labels = ("", [_ESTIMATES[name] for name in intervals.index])
    columns = {name.capitalize(): (intervals[name], "amount") for name in intervals}
    title = "How sure the advice's figures are: 90% intervals"
    return [Table.of("intervals", title, labels, columns, stderr=errors), Note(text)]


def _comparison(year: AnnualStudy) -> list[Part]:
    columns: dict[str, dict[str, Cell]] = {}
    for key, treaty in year.treaties.items():
        figures = names.position_of(key, year.positions, year.position_stderr)
        columns[TREATIES[key]] = {
            **_ends(key, treaty),
            **{label: figures[name] for name, label in POSITION.items()},
            "Share ceded": figures["ceded_share"],
        }
    return names.with_legend(Table.across("comparison", "Treaties, per year", columns))


def _ends(key: str, treaty: Treaty) -> dict[str, Cell]:
    whole, *others = names.merged(singles_of(treaty))
    if others or not isinstance(whole, Layer):
        return dict.fromkeys(["Retention", "Limit"], "several" if key == "advice" else "as given")
    ends = (whole.retention, whole.limit) if whole.limit else (math.nan, math.nan)
    # The layers on one loss end at some claim or other, and are nobody's terms.
    kind: Kind = "term" if key in ("advice", "current") else "amount"
    return dict(zip(["Retention", "Limit"], numbers(ends, kind), strict=True))


def _thresholds(fits: pd.DataFrame) -> list[Part]:
    columns = {
        "Losses above": (fits["n_tail"], "count"),
        "Shape": (fits["shape"], "ratio"),
        "Capital, no cover": (fits["gross_capital"], "amount"),
        "Capital, advice": (fits["net_capital"], "amount"),
    }
    labels = ("Threshold", map(Number, fits["threshold"]))
    return [
        "Each row is the one generalised Pareto tail that fits best above its threshold. Higher "
        "thresholds follow the largest losses more closely, but rest on fewer.",
        Table.of("thresholds", "Other thresholds", labels, columns),
    ]


def _layer_grid(study: Study, grid: Alternatives) -> LayerGrid:
    start, labels = study.recommended.treaty, POSITION
    if study.single and not study.year:
        labels = {
            "premium": f"Premium per {study.single.per}",
            "capital": "Capital (VaR less mean)",
            "value_at_risk": "VaR with premium",
        }
    figures = np.stack([grid.figures[name] for name in (*labels, "ceded_share")], axis=-1)
    return LayerGrid(
        numbers(grid.retentions, "term"),
        numbers(grid.limits, "term"),
        [*labels.values(), "Insurer's share", "Reinsurer's share"],
        [
            [
                [*map(Number, amounts), Number(1 - share, "share"), Number(share, "share")]
                for *amounts, share in row
            ]
            for row in figures.tolist()
        ],
        (
            int(np.abs(grid.retentions - start.retention).argmin()),
            int(np.abs(grid.limits - start.limit).argmin()),
        ),
    )
