"""Each step from the listing to next year's count and cost."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from cedant.advice.modelling.listings import LineStudy
from cedant.experience.history.result import AsIf
from cedant.report.content import (
    Bullets,
    Cell,
    Folded,
    Note,
    Part,
    Picture,
    Section,
    Sheet,
    Table,
    side_by_side,
)
from cedant.report.figures import Kind, Number, money, numbers
from cedant.report.sections.names import Place, for_reader, places

# More claims than this would make the workbook slow to write, and of no use by hand.
_MOST_CLAIMS = 50_000


def history_section(lines: Sequence[LineStudy]) -> list[Section]:
    """Return the as-if years of the lines that have any, or no section."""
    every = zip(lines, places([line.name for line in lines]), strict=True)
    restated = [(line.history, place) for line, place in every if line.history]
    if not restated:
        return []
    notes = [_notes(history) for history, _ in restated]
    common = [note for note in notes[0] if all(note in own for own in notes)]
    several = len(restated) > 1
    parts: list[Part] = [Bullets(common)] if several and common else []
    for (history, place), own in zip(restated, notes, strict=True):
        own = [note for note in own if not (several and note in common)]
        parts += place.around(_line(history, place, own), _expected(history), len(restated))
    return [Section("history", "As-if years", parts)]


def _notes(history: AsIf) -> list[str]:
    # The warnings among the notes open the report.
    return [for_reader(note) for note in history.notes if note not in history.warnings]


def _expected(history: AsIf) -> str:
    cost = money(history.cost_per_year)
    if history.per != "claim":
        return f"claims that cost {cost}"
    above = "" if history.threshold is None else f" above {money(history.threshold)}"
    return f"{money(history.claims_per_year)} claims{above}, at a cost of {cost}"


def _line(history: AsIf, place: Place, notes: Sequence[str]) -> list[Part]:
    from cedant import plot

    pictures = [Picture("Each year's cost", "", lambda ax: plot.history(history, "cost", ax=ax))]
    if history.per == "claim":
        pictures.insert(
            0, Picture("Each year's claims", "", lambda ax: plot.history(history, ax=ax))
        )
    table = _years(history, place)
    years: list[Part] = [table, *_legend(history, table)]
    return [
        f"Restated as if they were {history.year}, the past years point to {_expected(history)}.",
        *([Bullets(notes)] if notes else []),
        *side_by_side(pictures),
        # Several lines' tables would push the rest of the evidence far down.
        *([Folded("Year by year", years)] if place.name else years),
        Sheet(partial(_claims, history, place)),
    ]


def _legend(history: AsIf, table: Table) -> list[Note]:
    sentences = []
    if history.threshold is not None:
        sentences.append(f"Only claims above {money(history.threshold)} count, once restated.")
    if "Volume" in table.header:
        source = "its exposure and the share reported"
        if history.frequency.trend is not None:
            source = "the trend in the number of claims"
        sentences.append(
            f"A year's volume follows {source}, and is 1 in {history.year}. Its as-if figures are "
            "its own over its volume."
        )
    if "Weight" in table.header:
        sentences.append("The weights are those of the years in next year's number of claims.")
    return [Note(" ".join(sentences))] if sentences else []


def _years(history: AsIf, place: Place) -> Table:
    """Return the table by year, without the steps that change nothing."""
    years = history.years
    steps: list[tuple[str, str, Kind, pd.Series | float | None]] = [
        ("listed", "Rows listed", "count", None),
        ("listed_total", "Their total", "amount", None),
        ("growth", "Price factor", "ratio", 1),
        ("total", "Total, restated", "amount", years["listed_total"]),
        ("claims", "Claims counted", "amount", years["listed"]),
        ("cost", "Total, developed", "amount", years["total"]),
        ("exposure", "Exposure", "amount", 1),
        ("reported", "Share reported", "share", 1),
        ("weight", "Weight", "ratio", 1),
        ("size", "Volume", "ratio", 1),
        ("claims_as_if", f"Claims as if {history.year}", "amount", years["claims"]),
        ("cost_as_if", f"Cost as if {history.year}", "amount", years["cost"]),
    ]
    columns: dict[str, dict[str, Cell]] = {}
    for name, heading, kind, unchanged in steps:
        values = years[name].astype(float)
        if unchanged is not None and (np.isclose(values, unchanged) | values.isna()).all():
            continue
        if name == "claims" and np.allclose(values, values.round()):
            kind = "count"
        missing = "left out" if name.endswith("_as_if") else ""
        columns[heading] = {
            str(year): missing if np.isnan(value) else Number(value, kind)
            for year, value in values.items()
        }
    return Table.across(place.key("as_if_years"), place.title("Year by year"), columns, "Year")


def _claims(history: AsIf, place: Place) -> Table:
    listing, restated = history.listing, history.restated
    title, chosen = "As-if claims", np.arange(len(listing))
    if len(chosen) > _MOST_CLAIMS:
        title += f" (the largest {_MOST_CLAIMS:,})"
        chosen = np.argsort(restated.amounts)[-_MOST_CLAIMS:]
    # Aggregate terms are used up in the order of the dates.
    chosen = chosen[np.lexsort([chosen, restated.days[chosen]])]
    days, amounts, limits = restated.days[chosen], restated.amounts[chosen], restated.limits[chosen]
    ratios, rows = restated.development
    columns: dict[str, Sequence[Cell]] = {}
    if listing.date_unit != "year":
        columns["Date"] = np.datetime_as_string(listing.as_known(days)).tolist()
    columns["Year"] = [str(year) for year in restated.span.calendar.year_of(days)]
    for heading, texts in {"Claim": listing.numbers, "Line": listing.lines}.items():
        if texts is not None:
            columns[heading] = [str(text) for text in texts[chosen]]
    columns["As listed"] = numbers(listing.amounts[chosen], "term")
    columns[f"At the prices of {history.year}"] = numbers(amounts, "amount")
    if np.isfinite(limits).any():
        columns["Policy limit"] = numbers(limits, "term")
    if not np.allclose(ratios, 1):
        columns["Mean development to come"] = numbers(ratios.mean(axis=1)[rows[chosen]], "ratio")
    cells = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(place.key("as_if_claims"), place.title(title), list(columns), cells)
