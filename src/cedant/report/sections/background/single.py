"""One loss taken alone: the two classical layers, and who pays what."""

import math

from cedant._display import format_percent
from cedant.advice.evidence.single import Outcome, Side, SingleStudy
from cedant.advice.options import Options
from cedant.report.content import Cell, Part, Picture, Section, Table, side_by_side
from cedant.report.figures import Number, money
from cedant.report.sections.names import TREATIES, unit_of

_CRITERIA = {"value_at_risk": "Least VaR", "correlation": "Greatest correlation"}
# A search that is drawn to 0 stops just short of it. So no amount has more decimals than this
# share of the mean loss would have.
_NEGLIGIBLE = 0.001


def single_lines(single: SingleStudy) -> list[str]:
    """Return a line for each of the two layers."""
    lines = []
    for key, layer in single.layers.items():
        best, found = layer.optimum, "no layer"
        if not best.buy_nothing:
            limit, retention = (
                _amount(single, x) for x in (best.treaty.limit, best.treaty.retention)
            )
            found = f"{limit} xs {retention}, for {money(best.premium)} per {single.per}"
        lines.append(f"{_CRITERIA[key]} on one {unit_of(single.per)} alone: {found}.")
    return lines


def single_section(single: SingleStudy, options: Options) -> Section:
    """Return the two layers, each party's side of them, and their pictures."""
    from cedant import plot

    best = single.least_var
    pictures = [
        Picture(
            "Exposure curve",
            "The share of the total cost that the insurer would keep with each retention. "
            "A layer's share is the rise of the curve across it; that of least VaR is shaded.",
            lambda ax: plot.exposure_curve(single.loss, best.treaty, ax=ax),
        ),
    ]
    if not best.buy_nothing:
        pictures.append(
            Picture(
                "Each party's exposure curve",
                "The same curve for each party's own payments under the layer of least VaR.",
                lambda ax: plot.exposure_curves(best.split, ax=ax),
            )
        )
    if single.most_correlated:
        marks = {TREATIES[key]: layer.optimum.treaty for key, layer in single.layers.items()}
        pictures.append(
            Picture(
                "Correlation surface",
                "How closely the two parties' payments move together, for every retention and "
                "cap. Thin layers, along the diagonal, tend to score highest, which is why the "
                "search asks for a least share.",
                lambda ax: plot.correlation_surface(single.loss, marks, ax=ax),
            )
        )
    parts: list[Part] = [
        *_explanation(single, options),
        _layers(single),
        _parties(single, format_percent(options.level)),
        *side_by_side(pictures),
    ]
    title = f"One {unit_of(single.per)} at a time"
    return Section("single", title, parts, "background")


def _amount(single: SingleStudy, value: float) -> Number:
    return Number(value, against=_NEGLIGIBLE * single.gross.mean)


def _explanation(single: SingleStudy, options: Options) -> list[str]:
    level, edge = format_percent(options.level), ""
    if single.most_correlated and single.most_correlated.boundary:
        edge = f"; here {single.most_correlated.boundary}"
    return [
        f"These two classical layers look at one {unit_of(single.per)} alone, and ignore that a "
        "year's losses offset one another, so neither is advice to buy. Their figures are per "
        f"{single.per}, at a flat loading of {format_percent(options.loading)}. Both take the "
        "losses as they are, and know none above the largest seen, "
        f"{money(single.loss.support()[1])}.",
        "The layer of least VaR minimises the insurer's VaR plus the premium. The correlation "
        "layer makes the two parties' payments move together as closely as possible, while ceding "
        f"at least {format_percent(options.min_ceded_share)} of the cost "
        f"(--min-ceded-share){edge}.",
        f"The {level} VaR (--level) is the least amount that {level} of outcomes do not exceed. "
        f"The TVaR is the mean of the worst {format_percent(1 - options.level)}. A party's share "
        "is its part of the mean loss; splitting the original premium in the same shares gives "
        "both the same loss ratio.",
    ]


def _layers(single: SingleStudy) -> Table:
    columns = {TREATIES[key]: _figures(single, layer) for key, layer in single.layers.items()}
    return Table.across("layers", f"Layers, per {single.per}", columns)


def _figures(single: SingleStudy, layer: Outcome) -> dict[str, Number]:
    best = layer.optimum

    def if_bought(value: float) -> float:
        return math.nan if best.buy_nothing else value

    return {
        "Retention": _amount(single, if_bought(best.treaty.retention)),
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
        [name, *(_amount(single, x) for x in amounts), Number(share, "share")]
        for name, (*amounts, share) in sides.items()
    ]
    header = ["", "Mean", f"VaR {level}", f"TVaR {level}", "Share"]
    return Table("parties", f"Who pays what, per {single.per}, before premiums", header, rows)
