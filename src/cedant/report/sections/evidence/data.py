"""What was read, and what became of every row."""

from collections.abc import Sequence

import numpy as np

from cedant._wording import counted, listed
from cedant.advice.lines import Catastrophes
from cedant.advice.modelling.listings import LineStudy
from cedant.claims.listing import Claims
from cedant.losses.years.table import YearTable
from cedant.report.content import Bullets, Cell, Heading, Part, Section, Table
from cedant.report.figures import Number, money
from cedant.report.sections.names import Place, for_reader, places
from cedant.studies.request import Input

# How many of the rows left out are named for each reason, and listed in all.
_MOST_NAMED, _MOST_LISTED = 5, 10_000


def data_of(claims: Claims | None, lines: Sequence[LineStudy]) -> dict[str, Claims | Catastrophes]:
    """Return a study's one listing, or else each line's own data, by name."""
    return {line.name: line.data for line in lines} if claims is None else {"": claims}


def summary(claims: Claims | None, lines: Sequence[LineStudy], per: str | None) -> list[str]:
    """Say what was read, in a paragraph for each file. Lines of one file share their notes."""
    said: set[str] = set()
    paragraphs = []
    for data in data_of(claims, lines).values():
        new = [sentence for sentence in _describe(data, per) if sentence not in said]
        paragraphs.append(" ".join(new))
        said.update(new)
    return paragraphs


def _describe(data: Claims | Catastrophes, per: str | None) -> list[str]:
    """Say what was read. ``per`` is what one loss of a listing is, if that is known."""
    # The warnings among the notes open the report.
    notes = [for_reader(note) for note in data.notes if note not in data.warnings]
    if isinstance(data, Claims):
        return [*_listing(data, per), *notes]
    table = data.table
    if isinstance(table, YearTable):
        size = counted(table.n_years, "modelled year")
    else:
        size = counted(len(table.rates), "modelled event")
    return [f"{size} from {data.source}, with a mean of {money(table.mean())} a year.", *notes]


def data_section(
    claims: Claims | None, lines: Sequence[LineStudy], per: str | None, files: Sequence[Input]
) -> Section:
    """Return the account of every file."""
    every = data_of(claims, lines)
    parts: list[Part] = ["All amounts in this report are in the unit of the data."]
    for data, place in zip(every.values(), places(list(every)), strict=True):
        parts += [*place.heading(), Bullets(_describe(data, per))]
        if isinstance(data, Claims) and len(data.skipped):
            parts += _left_out(data, place)
    for file in files:
        if file.notes:
            parts += [
                Heading(f"The {file.role}: {file.source}"),
                Bullets([*map(for_reader, file.notes)]),
            ]
    return Section("data", "The data", parts)


def _listing(claims: Claims, per: str | None) -> list[str]:
    span = ""
    if claims.dates is not None:
        first, last = (claims.as_known(end(claims.dates)) for end in (np.nanmin, np.nanmax))
        span = f", dated {first} to {last}"
    rows, total = counted(len(claims), "row"), money(claims.amounts.sum())
    lines = [f"{rows} from {claims.source}{span}, with a total of {total}."]
    if per is None or per == "claim":
        return lines
    if per == claims.row_period():
        lines.append(f"There is one row a {per}, so each is read as a total (--per claim if not).")
    else:
        lines.append(
            f"They are added up by {per}. The first and last count as whole, and one with no row "
            "as 0."
        )
    return lines


def _left_out(claims: Claims, place: Place) -> list[Table]:
    skipped = claims.skipped
    reasons: list[list[Cell]] = [
        [reason, Number(len(rows), "count"), listed(map(str, rows), _MOST_NAMED)]
        for reason, rows in skipped.groupby("reason", sort=False)["row"]
    ]
    each: list[list[Cell]] = [
        [Number(row, "count"), reason, text]
        for row, reason, text in skipped[:_MOST_LISTED].itertuples(index=False)
    ]
    title = "Rows left out"
    if len(skipped) > _MOST_LISTED:
        title += f" (the first {_MOST_LISTED:,})"
    return [
        Table(
            place.key("left_out"), "Rows left out, by reason", ["Reason", "Rows", "Which"], reasons
        ),
        Table(place.key("rows_left_out"), title, ["Row", "Reason", "Text"], each, detail=True),
    ]
