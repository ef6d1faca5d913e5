"""The report of ``cedant price``."""

from dataclasses import dataclass

from cedant._display import format_percent
from cedant._workers import Workers
from cedant.advice.options import Options
from cedant.advice.price import PriceStudy, study_price
from cedant.claims.listing import Claims
from cedant.report.content import Bullets, Cell, Document, Kind, Number, Section, Table
from cedant.report.output import Report
from cedant.report.sections.assumptions import model_assumptions
from cedant.report.sections.data import data_section, record, record_section
from cedant.report.sections.warnings import word_findings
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
class PriceReport(Report):
    """A programme's price, in words and tables."""

    study: PriceStudy

    def _document(self) -> Document:
        facts = record(self.study.claims, self.study.options)
        sections = [*self._headline(), record_section(facts)]
        return Document("Reinsurance price", sections, facts, {"warnings": self._warnings()})

    def _headline(self) -> list[Section]:
        study = self.study
        sections = [
            Section("price", "Price", [_layers(study), _return_periods(study)]),
            data_section(study.claims, study.model.per),
            Section("assumptions", "Assumptions", [Bullets(_assumptions(study))]),
        ]
        if warnings := self._warnings():
            sections.append(Section("warnings", "Warnings", [Bullets(warnings)]))
        return sections

    def _warnings(self) -> tuple[str, ...]:
        return word_findings(self.study.findings, self.study.model.per)


def price_report(claims: Claims, treaty: Treaty, options: Options, workers: Workers) -> PriceReport:
    """Price ``treaty`` on the annual model of the claims, beside its burning cost."""
    return PriceReport(study_price(claims, treaty, options, workers))


def _layers(study: PriceStudy) -> Table:
    layers, terms = study.layers, [_terms(single) for single in singles_of(study.treaty)]
    names = dict.fromkeys(name for column in terms for name in column)
    rows: list[list[Cell]] = [[name, *(column.get(name, "") for column in terms)] for name in names]
    for name, (label, kind) in _FIGURES.items():
        if name in layers:
            rows.append([label, *(Number(value, kind) for value in layers[name])])
    return Table("layers", "Per year", ["", *layers.index], rows)


def _return_periods(study: PriceStudy) -> Table:
    periods = study.return_periods
    columns = {
        _NAMES.get(name, name): (periods[name], "amount")
        for name in periods
        if not name.endswith("_stderr")
    }
    if len(study.layers) == 1:
        del columns["Ceded"]
    labels = ("Once in", [f"{period:,.0f} years" for period in periods.index])
    return Table.of("return_periods", "A year's total", labels, columns)


def _assumptions(study: PriceStudy) -> list[str]:
    periods, loading = study.return_periods, format_percent(study.options.loading)
    notes = [
        *model_assumptions(study.model),
        f"Expected premiums are the expected recovery plus {loading} (--loading).",
        "Each column of totals is ranked by itself, so they need not add up.",
    ]
    if "net_stderr" in periods:
        error = periods.loc[200, "net_stderr"] / (periods.loc[200, "net"] or 1)
        notes.append(
            "The net totals are simulated; the 200-year figure has a standard error of "
            f"{error:.2%}."
        )
    return notes


def _terms(single: Single) -> dict[str, Cell]:
    if not isinstance(single, ExcessOfLoss):
        return {}
    prices = ", ".join(map(format_percent, reinstatement_rates(single))) or "none"
    return {
        "Reinstatements": "free" if single.reinstatements == "unlimited" else prices,
        "Aggregate deductible": Number(single.aggregate_deductible),
        "Aggregate limit": Number(cover_of(single).aggregate),
    }
