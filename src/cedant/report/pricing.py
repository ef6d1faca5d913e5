"""The price of a given programme on a list of claims."""

import contextlib
from dataclasses import dataclass

from cedant._display import format_percent
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.claims.listing import Claims
from cedant.errors import InputError
from cedant.experience.burning import burning_cost
from cedant.report.content import (
    Bullets,
    Cell,
    Document,
    Kind,
    Number,
    Part,
    Section,
    Table,
    explained,
)
from cedant.report.fits import model_assumptions, model_cautions
from cedant.report.options import Options
from cedant.report.output import Report
from cedant.report.record import data_section, record, record_section
from cedant.treaties.annual import split
from cedant.treaties.inner import cover_of, reinstatement_rates, singles_of
from cedant.treaties.terms import ExcessOfLoss, Single, Treaty

_FIGURES: dict[str, tuple[str, Kind]] = {
    "expected_recovery": ("Expected recovery", "amount"),
    "burning_cost": ("Burning cost", "amount"),
    "std": ("Standard deviation", "amount"),
    "premium": ("Up-front premium", "amount"),
    "reinstatement_premium": ("Expected reinstatement premium", "amount"),
    "rate_on_line": ("Rate on line", "chance"),
    "attachment": ("Chance of attaching", "chance"),
    "full_limit": ("Chance of a full limit", "chance"),
    "exhaustion": ("Chance of exhausting", "chance"),
}
_NAMES = {
    "gross": "Gross",
    "ceded": "Ceded",
    "net": "Net",
    "net_with_premiums": "Net with premiums",
}


@dataclass(frozen=True)
class Quote(Report):
    """The report of ``cedant price``."""

    document: Document

    def _document(self) -> Document:
        return self.document

    def _headline(self) -> list[Section]:
        return self.document.sections[:-1]


def quote(claims: Claims, treaty: Treaty, options: Options, workers: Workers) -> Quote:
    """Price ``treaty`` on the annual model of the claims, beside its burning cost."""
    claims = options.prepared(claims)
    with gathering() as gathered:
        model = options.model(claims)
        sides = split(model.total, treaty, rng=options.seed, workers=workers)
        layers, periods = (
            sides.layer_table(options.principle),
            sides.return_periods(principle=options.principle),
        )
    if model.per in ("claim", claims.row_period()):
        with contextlib.suppress(InputError):  # too few dates, or none
            layers["burning_cost"] = burning_cost(claims, treaty).table["burning_cost"]

    terms = [_terms(single) for single in singles_of(treaty)]
    rows: list[list[Cell]] = [
        [name, *(column.get(name, "") for column in terms)]
        for name in dict.fromkeys(k for column in terms for k in column)
    ]
    rows += [
        [label, *(Number(v, kind) for v in layers[name])]
        for name, (label, kind) in _FIGURES.items()
        if name in layers
    ]
    columns = {
        _NAMES.get(name, name): (periods[name], "amount")
        for name in periods
        if not name.endswith("_stderr")
    }
    if len(layers) == 1:
        del columns["Ceded"]
    labels = ("Once in", [f"{period:,.0f} years" for period in periods.index])
    parts: list[Part] = [
        Table("layers", "Per year", ["", *layers.index], rows),
        Table.of("return_periods", "A year's total", labels, columns),
    ]
    notes = [
        *model_assumptions(model),
        f"Expected premiums are the expected recovery plus {format_percent(options.loading)} "
        "(--loading).",
        "Each column of totals is ranked by itself, so they need not add up.",
    ]
    if "net_stderr" in periods:
        error = periods.loc[200, "net_stderr"] / (periods.loc[200, "net"] or 1)
        notes.append(
            "The net totals are simulated; the 200-year figure has a standard error of "
            f"{error:.2%}."
        )
    cautions = explained(gathered) + model_cautions(model)
    facts = record(claims, options)
    sections = [
        Section("price", "Price", parts),
        data_section(claims, model.per),
        Section("assumptions", "Assumptions", [Bullets(notes)]),
        *[Section("warnings", "Warnings", [Bullets(cautions)])] * bool(cautions),
        record_section(facts),
    ]
    return Quote(Document("Reinsurance price", sections, facts, {"warnings": cautions}))


def _terms(single: Single) -> dict[str, Cell]:
    if not isinstance(single, ExcessOfLoss):
        return {}
    prices = ", ".join(map(format_percent, reinstatement_rates(single))) or "none"
    return {
        "Reinstatements": "free" if single.reinstatements == "unlimited" else prices,
        "Aggregate deductible": Number(single.aggregate_deductible),
        "Aggregate limit": Number(cover_of(single).aggregate),
    }
