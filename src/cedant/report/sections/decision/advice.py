"""The first screen: the verdict, its picture, its prices, and what it does to a bad year."""

from collections.abc import Sequence
from dataclasses import replace

from cedant.advice.decision.choice import BAD_YEARS
from cedant.advice.decision.result import Decision
from cedant.advice.study import Study
from cedant.report.content import Alert, Bullets, Cell, Columns, Heading, Note, Part, Picture, Table
from cedant.report.figures import PLUS_MINUS, Number, money, roughly, term
from cedant.report.sections import names
from cedant.report.sections.changes import what_could_change
from cedant.report.sections.decision.verdict import verdict
from cedant.report.sections.evidence.prices import layer_row, market_in_brief, market_in_words
from cedant.report.sections.names import TREATIES, in_order_of_lines, joined
from cedant.report.sections.warnings import in_a_line, word_reach

# The terminal's headings for the rows of the table of a year.
_IN_BRIEF = ["", "Premium", "Capital", "Annual cost", None, "1-in-10 year", "1-in-200 year"]


def first_screen(study: Study, decision: Decision, warnings: Sequence[str]) -> list[Part]:
    """Return the decision for a page, with the ``warnings`` that bear on it."""
    years, reach = _years(study, decision), word_reach(study.findings)
    figures: list[Part] = [years, Note(_legend(study, years))]
    if decision.layers or decision.current_layers:
        figures = [Columns([[_picture(study, decision)], figures])]
    return [
        *verdict(study, decision),
        *([Alert(reach + _without_the_tail(study))] if reach else []),
        *figures,
        *_layers(decision),
        Note(_prices(study, decision)),
        Heading("What could change this"),
        Bullets(what_could_change(decision)),
        Heading("Bear in mind"),
        Bullets([warning for warning in warnings if warning != reach]),
    ]


def in_brief(study: Study, decision: Decision, warnings: Sequence[str]) -> list[list[Part]]:
    """Return the decision and its ``warnings`` for a terminal, in blocks."""
    first: list[Part] = [" ".join(verdict(study, decision))]
    if reach := word_reach(study.findings):
        first.append(in_a_line(reach))
    others = [in_a_line(warning) for warning in warnings if warning != reach]
    last: list[Part] = [Bullets([*what_could_change(decision), *others])]
    if decision.basis != "quotes":
        last.insert(0, market_in_brief(decision.prices))
    years = replace(_years(study, decision).for_reader().turned(), headings=_IN_BRIEF)
    return [first, [*_layers(decision)], [years], last]


def _picture(study: Study, decision: Decision) -> Picture:
    from cedant.plot.towers import draw_program

    programs = {
        TREATIES[key]: decision.treaties[key] for key in decision.bad_years if key != "none"
    }
    if len(programs) == 1:
        programs = {"": decision.treaties["advice"]}
    largest = {
        line.name: float(line.model.losses.max()) if line.model else None for line in study.lines
    }
    caption = "Dashes mark the largest loss so far." if any(largest.values()) else ""
    return Picture("The programme", caption, lambda ax: draw_program(programs, largest, ax))


def _without_the_tail(study: Study) -> str:
    """Say how much of the ruinous year the losses that were seen account for, if that is known."""
    assert study.year is not None
    year = study.year.return_periods.loc[BAD_YEARS[-1]]
    if "gross_sample" not in year:
        return ""
    return (
        f" On past losses alone, a 1-in-{BAD_YEARS[-1]} year with no cover would cost "
        f"{money(year['gross_sample'])}, not {money(year['gross'])}."
    )


def _legend(study: Study, years: Table) -> str:
    assert study.year is not None
    sentences = [
        "Amounts are in the unit of the data. A year costs its claims less recoveries, plus "
        "premiums. The margin is what cover adds to the average year. Capital covers "
        f"{names.worst_year(study.options)}, less the average."
    ]
    if years.simulated:
        sentences.append(f"{PLUS_MINUS} is the standard error of the simulation alone.")
    intervals = study.year.intervals
    if intervals is not None and "gross_capital" in intervals.index:
        lower, upper = map(roughly, intervals.loc["gross_capital", ["lower", "upper"]])
        sentences.append(
            f"The claims put the capital with no cover between {lower} and {upper}, with 90% "
            "confidence."
        )
    return " ".join(sentences)


def _layers(decision: Decision) -> list[Table]:
    if not decision.layers:
        return []
    rate = decision.what_if.cost_of_capital
    rows = [
        [
            *layer_row(layer),
            Number(layer.break_even, stderr=rate * layer.capital_stderr),
        ]
        for layer in in_order_of_lines(decision)
    ]
    header = ["", "Reinstatements", "Premium", "Rate on line", "Break-even"]
    return [Table("programme", "Layers to buy", header, rows)]


def _prices(study: Study, decision: Decision) -> str:
    options, sentences, limits = study.options, [], []
    if decision.layers:
        sentences.append("Break-even is the most that a layer is worth paying, given the others.")
    if decision.basis == "quotes":
        sentences.append("The prices are those of your quotes.")
    else:
        sentences.append(market_in_words(decision.prices))
    if options.budget is not None and decision.layers:
        limits.append(f"your budget of {term(options.budget, spoken=True)}")
    if options.appetite:
        limits.append("your risk appetite")
    if limits:
        sentences.append(f"The advice keeps within {joined(limits)}.")
    return " ".join(sentences)


def _years(study: Study, decision: Decision) -> Table:
    assert study.year is not None
    columns: dict[str, dict[str, Cell]] = {}
    for key in decision.bad_years:
        figures = names.position_of(key, decision.positions, decision.position_stderr)
        column: dict[str, Cell] = {
            "Premium": figures["premium"],
            "Capital needed": figures["capital"],
            "Cost of margin and capital": figures["annual_cost"],
            "An average year costs": Number(study.year.loss.mean() + figures["margin"].value),
        }
        for period, amount in decision.bad_years[key].items():
            error = float(decision.bad_year_stderr.loc[period, key])
            column[f"A 1-in-{period} year costs"] = Number(amount, stderr=error)
        columns[TREATIES[key]] = column
    table = Table.across("advice", "Per year", columns)
    if decision.layers or "current" in decision.positions:
        return table
    return replace(table, headings=["", TREATIES["none"], None])  # which is the advice
