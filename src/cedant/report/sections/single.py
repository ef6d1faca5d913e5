"""One loss taken alone: the two classical layers, and who pays what."""

import math

from cedant._display import format_amount, format_percent
from cedant.advice.options import Options
from cedant.advice.evidence.single import Outcome, Side, SingleStudy
from cedant.report.content import Cell, Number, Part, Picture, Section, Table
from cedant.report.sections.names import TREATIES, unit_of


def single_summary(single: SingleStudy, options: Options) -> list[Part]:
    """Return the two layers and each party's side of them."""
    best = single.least_var
    if best.buy_nothing:
        verdict = "no layer lowers the VaR by more than its premium"
    else:
        retention, cap = format_amount(best.treaty.retention), format_amount(best.treaty.cap)
        verdict = f"the layer of least VaR lies between {retention} and {cap}"
    return [
        f"For one {unit_of(single.per)} taken alone, {verdict}. These figures are per "
        f"{single.per}, not per year.",
        _layers(single),
        _parties(single, format_percent(options.level)),
    ]


def single_section(single: SingleStudy, options: Options) -> Section:
    """Return the summary with its pictures."""
    from cedant import plot

    best = single.least_var
    parts = [
        *single_summary(single, options),
        Picture(
            "Exposure curve",
            "The share of the total cost that the insurer would keep with each retention. "
            "A layer's share is the rise of the curve across it; that of least VaR is shaded.",
            lambda ax: plot.exposure_curve(single.loss, best.treaty, ax=ax),
        ),
    ]
    if not best.buy_nothing:
        parts.append(
            Picture(
                "Each party's exposure curve",
                "The same curve for each party's own payments under the layer of least VaR.",
                lambda ax: plot.exposure_curves(best.split, ax=ax),
            )
        )
    if single.most_correlated:
        marks = {TREATIES[key]: layer.optimum.treaty for key, layer in single.layers.items()}
        parts.append(
            Picture(
                "Correlation surface",
                "How closely the two parties' payments move together, for every retention and "
                "cap. Thin layers, along the diagonal, tend to score highest, which is why the "
                "search asks for a least share.",
                lambda ax: plot.correlation_surface(single.loss, marks, ax=ax),
            )
        )
    return Section("single", f"One {unit_of(single.per)} at a time", parts)


def _layers(single: SingleStudy) -> Table:
    columns = [_figures(layer) for layer in single.layers.values()]
    rows: list[list[Cell]] = [[name, *(column[name] for column in columns)] for name in columns[0]]
    header = ["", *(TREATIES[key] for key in single.layers)]
    return Table("layers", f"Layers, per {single.per}", header, rows)


def _figures(layer: Outcome) -> dict[str, Number]:
    best = layer.optimum

    def if_bought(value: float) -> float:
        return math.nan if best.buy_nothing else value

    return {
        "Retention": Number(if_bought(best.treaty.retention)),
        "Cap": Number(if_bought(best.treaty.cap)),
        "Limit": Number(if_bought(best.treaty.limit)),
        "Premium": Number(best.premium),
        "Rate on line": Number(if_bought(best.rate_on_line), "chance"),
        "Insurer's VaR with premium": Number(layer.insurer.value_at_risk + best.premium),
        "Correlation of the parties": Number(layer.correlation, "ratio"),
    }


def _parties(single: SingleStudy, level: str) -> Table:
    sides: dict[str, Side] = {"No reinsurance": single.gross}
    for key, layer in single.layers.items():
        if not layer.optimum.buy_nothing:
            sides[f"{TREATIES[key]}: insurer"] = layer.insurer
            sides[f"{TREATIES[key]}: reinsurer"] = layer.reinsurer
    rows: list[list[Cell]] = [
        [name, *map(Number, amounts), Number(share, "share")]
        for name, (*amounts, share) in sides.items()
    ]
    header = ["", "Mean", f"VaR {level}", f"TVaR {level}", "Share"]
    return Table("parties", f"Who pays what, per {single.per}, before premiums", header, rows)
