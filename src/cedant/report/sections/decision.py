"""The advice in three sentences and a table, and the control over other layers."""

import numpy as np

from cedant._display import format_percent
from cedant.advice.evidence.annual import AnnualStudy
from cedant.advice.options import Options
from cedant.advice.evidence.single import SingleStudy
from cedant.advice.study import Study
from cedant.report.content import Explorer, Number, Part, Section, Table, money
from cedant.report.sections.names import POSITION, TREATIES, unit_of


def advice_section(study: Study) -> Section:
    """Return what to buy."""
    if study.year:
        return Section("advice", "Advice", _for_a_year(study.year, study.options))
    return Section("advice", "Advice", _for_one_loss(study.single, study.options))


def explore_section(study: Study) -> Section:
    """Return the grid of layers, with the control set at the advice."""
    grid, start = study.alternatives, study.recommended.treaty
    names = POSITION
    if not study.year:
        names = {
            "premium": f"Premium per {study.single.per}",
            "capital": "Capital (VaR less mean)",
            "value_at_risk": "VaR with premium",
        }
    figures = np.stack([grid.figures[name] for name in (*names, "ceded_share")], axis=-1)
    control = Explorer(
        [Number(retention) for retention in grid.retentions.tolist()],
        [Number(limit) for limit in grid.limits.tolist()],
        [*names.values(), "Insurer's share", "Reinsurer's share"],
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
    text = "Move the retention and the limit to see what changes."
    return Section("explore", "Other layers", [text, control])


def _for_a_year(year: AnnualStudy, options: Options) -> list[Part]:
    best, bare, unit = year.best, year.positions["none"], unit_of(year.model.per)
    rate = format_percent(options.cost_of_capital)
    if best.buy_nothing:
        text = (
            f"Buy no layer on each {unit}. At a {format_percent(options.loading)} loading, each "
            f"would cost more than the capital that it frees. Hold capital of "
            f"{money(bare.capital)} instead, which at {rate} costs {money(bare.annual_cost)} a "
            "year."
        )
    else:
        text = (
            f"Buy cover of {money(best.treaty.limit)} above a retention of "
            f"{money(best.treaty.retention)} on each {unit}. It costs a premium of "
            f"{money(best.premium)} a year, of which you can expect "
            f"{money(best.premium - best.margin)} back in recoveries. It frees "
            f"{money(bare.capital - best.capital)} of capital, which at {rate} saves "
            f"{money(bare.annual_cost - best.objective)} a year after the reinsurer's margin."
        )
    columns = {}
    for key in ("none", "advice"):
        position = year.positions[key]
        columns[TREATIES[key]] = (
            [position.premium, position.capital, position.annual_cost],
            "amount",
        )
    labels = ("", ["Premium", "Capital needed", "Cost of margin and capital"])
    return [text, Table.of("advice", "Per year", labels, columns)]


def _for_one_loss(single: SingleStudy, options: Options) -> list[Part]:
    best, gross = single.least_var, single.gross.value_at_risk
    per, unit = single.per, unit_of(single.per)
    level, loading = format_percent(options.level), format_percent(options.loading)
    if best.buy_nothing:
        text = (
            f"Buy nothing. At a {loading} loading, every layer costs more than it takes off a "
            f"large {unit}. {level} of {per}s cost at most {money(gross)}."
        )
    else:
        text = (
            f"Cede the part of each {unit} between {money(best.treaty.retention)} and "
            f"{money(best.treaty.cap)}. At a {loading} loading that costs {money(best.premium)} "
            f"per {per}. It lowers the most that {level} of {per}s cost you from {money(gross)} "
            f"to {money(best.objective)}, premium included."
        )
    columns = {
        TREATIES["none"]: ([0, gross], "amount"),
        TREATIES["advice"]: ([best.premium, best.objective], "amount"),
    }
    labels = ("", ["Premium", f"VaR {level} with premium"])
    return [text, Table.of("advice", f"Per {per}", labels, columns)]
