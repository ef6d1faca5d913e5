"""The report of ``cedant price``."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cedant._display import format_percent
from cedant.advice.price import PriceStudy
from cedant.report.content import (
    Bullets,
    Cell,
    Columns,
    Document,
    Folded,
    Heading,
    Note,
    Part,
    Picture,
    Section,
    Table,
)
from cedant.report.figures import Kind, Number, money, numbers
from cedant.report.output import Report
from cedant.report.sections import names
from cedant.report.sections import warnings as wording
from cedant.report.sections.background.record import inputs_of, record, record_section, subject_of
from cedant.report.sections.evidence.assumptions import model_assumptions
from cedant.report.sections.evidence.burning import HOW_TO_CHECK, burning_tables
from cedant.report.sections.evidence.data import data_section, summary
from cedant.report.sections.evidence.history import history_section
from cedant.report.sections.evidence.prices import against_the_line, market_in_words
from cedant.report.sections.evidence.tail import tail_section
from cedant.report.sections.evidence.years import lines_section, occurrence_parts
from cedant.studies.request import Input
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
_METHODS: dict[str, tuple[str, Kind]] = {
    "burning_cost": ("Burning cost", "amount"),
    "burning_rate": ("As a rate on exposure", "chance"),
    "expected_recovery": ("Model", "amount"),
    "expected_recovery_lower": ("Model, 5%", "amount"),
    "expected_recovery_upper": ("Model, 95%", "amount"),
    "exposure_cost": ("Exposure rate", "amount"),
    "credibility": ("Credibility", "share"),
    "blend": ("Blend", "amount"),
}
# The return periods that the terminal shows.
_BRIEF_PERIODS = (10, 50, 200, 1000)
# The columns of more layers than this need a page's whole width, and overflow a terminal's.
_FEW_LAYERS = 2
_TOTALS = {
    "gross": "Gross",
    "ceded": "Ceded",
    "net": "Net",
    "net_with_premiums": "Net with premiums",
}


@dataclass(frozen=True)
class PriceReport(Report):
    """A programme's price, in words and tables."""

    study: PriceStudy
    #: The files that were read beside the claims and tables.
    files: Sequence[Input] = ()
    #: The text of a study file that would make the report again.
    recipe: str | None = None

    @property
    def _per(self) -> str:
        return names.basis_of(self.study.lines)

    def _inputs(self) -> list[Input]:
        return inputs_of(self.study.lines, self.files)

    def _headline(self) -> list[Sequence[Part]]:
        study = self.study
        caveats = wording.word_caveats(study.findings, self._per)
        return [
            wording.doubts_in_brief(study.findings),
            [_verdict(study), market_in_words(study.prices)],
            _methods(study)[:1],
            [_layers(study)],
            [_periods_in_brief(study)],
            [Bullets([*map(wording.in_a_line, caveats)])],
            [summary(study.claims, study.lines, self._per)],
        ]

    def _document(self) -> Document:
        study, inputs = self.study, self._inputs()
        facts = record(study.claims, study.lines, study.options, inputs, self.recipe)
        warnings = wording.word_findings(study.findings, self._per)
        caveats = wording.word_caveats(study.findings, self._per)
        assumptions = Bullets(model_assumptions(study.lines, study.options))
        sections = [
            *wording.check_first(study.findings),
            Section("price", "Price", _first_screen(study, caveats), "decision"),
            data_section(study.claims, study.lines, self._per, self.files),
            *history_section(study.lines),
            *tail_section(study.lines, {}),
            *_experience(study),
            *lines_section(study.by_line, study.options),
            Section("assumptions", "Assumptions", [assumptions]),
            wording.warnings_section(warnings, [*wording.word_doubts(study.findings), *caveats]),
            *wording.omitted_section(study.omissions),
            record_section(facts),
        ]
        results = {"warnings": warnings, "omitted": wording.word_omissions(study.omissions)}
        title = f"Reinsurance price{names.for_year(study.lines)}"
        return Document(title, sections, subject_of(inputs), facts, results)


def _first_screen(study: PriceStudy, caveats: Sequence[str]) -> list[Part]:
    from cedant import plot

    picture = Picture("The programme", "", lambda ax: plot.program(study.treaty, ax=ax))
    layers, methods = _layers(study), _methods(study)
    parts: list[Part] = [_verdict(study), market_in_words(study.prices)]
    if len(study.layers) + len(layers.simulated) <= _FEW_LAYERS:
        parts.append(Columns([[picture, *methods], [layers]]))
    else:
        parts += [Columns([[picture], methods]), layers]
    if caveats:
        parts += [Heading("Bear in mind"), Bullets(caveats)]
    totals = _return_periods(study)
    note = "Each column is ranked by itself, so they need not add up."
    if totals.simulated or layers.simulated:
        note += f" {names.SIMULATED}"
    return [*parts, Folded("A year's total, by return period", [totals, Note(note)])]


def _experience(study: PriceStudy) -> list[Section]:
    from cedant import plot

    sections, lines = [], [line.name for line in study.lines]
    if past := burning_tables(study.burning, lines, "burning_cost", "Recoveries in past years"):
        sections.append(Section("burning", "Burning cost", [*past, HOW_TO_CHECK]))
    if quotes := against_the_line(study.prices):
        sections.append(Section("prices", "The market", quotes))
    if study.curves:
        totals = {_TOTALS[key]: total for key, (total, _) in study.curves.items()}
        picture = Picture(
            "Aggregate curve", "The year's total.", lambda ax: plot.return_periods(totals, ax=ax)
        )
        parts = [picture, *occurrence_parts(study.curves, study.occurrence)]
        sections.append(Section("years", "How bad a year can be", parts))
    return sections


def _verdict(study: PriceStudy) -> str:
    total = study.layers.sum()
    later = ""
    if total["reinstatement_premium"]:
        later = f" and an expected {money(total['reinstatement_premium'])} for reinstatements"
    return (
        f"The price is {money(total['premium'])} up front{later}, for expected recoveries of "
        f"{money(total['expected_recovery'])} a year."
    )


def _rows(study: PriceStudy, figures: dict[str, tuple[str, Kind]]) -> list[list[Cell]]:
    layers = study.layers
    rows: list[list[Cell]] = []
    for name, (label, kind) in figures.items():
        if name in layers:
            rows.append([label, *numbers(layers[name], kind, layers.get(f"{name}_stderr"))])
    return rows


def _methods(study: PriceStudy) -> list[Part]:
    """Return the expected recovery by each method, side by side, if there are several."""
    rows = _rows(study, _METHODS)
    if len(rows) == 1:
        return []
    header = ["", *map(names.layer_name, singles_of(study.treaty))]
    table = Table("methods", "Expected recovery, by each method", header, rows).turned()
    note = "The price rests on the model. The burning cost is what the past years would have paid."
    if "blend" in study.layers:
        note += (
            " The exposure rate comes from the risk profile. The blend gives the burning cost its "
            "credibility, and the exposure rate the rest."
        )
    return [table, Note(note)]


def _layers(study: PriceStudy) -> Table:
    terms = [_terms(single) for single in singles_of(study.treaty)]
    labels = dict.fromkeys(name for column in terms for name in column)
    rows: list[list[Cell]] = [
        [name, *(column.get(name, "") for column in terms)] for name in labels
    ]
    header = ["", *study.layers.index]
    return names.with_short_names(
        Table("layers", "Per year", header, rows + _rows(study, _FIGURES))
    )


def _return_periods(study: PriceStudy) -> Table:
    periods = study.return_periods
    columns = {_TOTALS.get(name, name): name for name in periods if not name.endswith("_stderr")}
    if len(study.layers) == 1:
        del columns["Ceded"]  # it would repeat the one layer
    table = Table.of(
        "return_periods",
        "A year's total",
        ("Once in", [f"{period:,.0f} years" for period in periods.index]),
        {heading: (periods[name], "amount") for heading, name in columns.items()},
        stderr={heading: periods.get(f"{name}_stderr") for heading, name in columns.items()},
    )
    return names.with_short_names(table)


def _periods_in_brief(study: PriceStudy) -> Table:
    table = _return_periods(study)
    rows = zip(study.return_periods.index, table.rows, strict=True)
    table = replace(table, rows=[row for period, row in rows if period in _BRIEF_PERIODS])
    if len(study.layers) <= _FEW_LAYERS:
        return table
    return replace(table, headings=[None if x in study.layers.index else x for x in table.header])


def _terms(single: Single) -> dict[str, Cell]:
    if not isinstance(single, ExcessOfLoss):
        return {}
    prices = ", ".join(map(format_percent, reinstatement_rates(single))) or "none"
    return {
        "Reinstatements": "free" if single.reinstatements == "unlimited" else prices,
        "Aggregate deductible": Number(single.aggregate_deductible, "term"),
        "Aggregate limit": Number(cover_of(single).aggregate, "term"),
    }
