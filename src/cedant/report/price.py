"""The report of ``cedant price``."""

from collections.abc import Sequence
from dataclasses import dataclass

from cedant._display import format_percent
from cedant.advice.price import PriceStudy
from cedant.report.content import Bullets, Cell, Document, Kind, Number, Section, Table, numbers
from cedant.report.formats.saving import Source
from cedant.report.output import Report
from cedant.report.sections.assumptions import model_assumptions
from cedant.report.sections.data import data_section, record, record_section
from cedant.report.sections.names import SIMULATED
from cedant.report.sections.warnings import check_first, word_doubts, word_findings
from cedant.treaties.inner import cover_of, reinstatement_rates, singles_of
from cedant.treaties.terms import ExcessOfLoss, Single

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

    def _sources(self) -> list[Source]:
        return [Source(self.study.claims.path, self.study.claims.digest)]

    def _document(self) -> Document:
        facts, warnings = record(self.study.claims, self.study.options), self._warnings()
        sections = [*self._sections(warnings), record_section(facts)]
        return Document("Reinsurance price", sections, facts, {"warnings": warnings})

    def _headline(self) -> list[Section]:
        doubts = word_doubts(self.study.findings)
        return self._sections([warning for warning in self._warnings() if warning not in doubts])

    def _sections(self, warnings: Sequence[str]) -> list[Section]:
        study = self.study
        sections = [
            *check_first(study.findings),
            Section("price", "Price", [_layers(study), _return_periods(study)]),
            data_section(study.claims, study.model.per),
            Section("assumptions", "Assumptions", [Bullets(_assumptions(study))]),
        ]
        if warnings:
            sections.append(Section("warnings", "Warnings", [Bullets(warnings)]))
        return sections

    def _warnings(self) -> tuple[str, ...]:
        return word_findings(self.study.findings, self.study.model.per)


def _layers(study: PriceStudy) -> Table:
    layers, terms = study.layers, [_terms(single) for single in singles_of(study.treaty)]
    names = dict.fromkeys(name for column in terms for name in column)
    rows: list[list[Cell]] = [[name, *(column.get(name, "") for column in terms)] for name in names]
    for name, (label, kind) in _FIGURES.items():
        if name in layers:
            rows.append([label, *numbers(layers[name], kind, layers.get(f"{name}_stderr"))])
    return Table("layers", "Per year", ["", *layers.index], rows)


def _return_periods(study: PriceStudy) -> Table:
    periods = study.return_periods
    names = {_NAMES.get(name, name): name for name in periods if not name.endswith("_stderr")}
    if len(study.layers) == 1:
        del names["Ceded"]  # it would repeat the one layer
    return Table.of(
        "return_periods",
        "A year's total",
        ("Once in", [f"{period:,.0f} years" for period in periods.index]),
        {heading: (periods[name], "amount") for heading, name in names.items()},
        stderr={heading: periods.get(f"{name}_stderr") for heading, name in names.items()},
    )


def _assumptions(study: PriceStudy) -> list[str]:
    loading = format_percent(study.options.loading)
    notes = [
        *model_assumptions(study.model),
        f"Expected premiums are the expected recovery plus {loading} (--loading).",
        "Each column of totals is ranked by itself, so they need not add up.",
    ]
    if _layers(study).simulated or _return_periods(study).simulated:
        notes.append(SIMULATED)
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
