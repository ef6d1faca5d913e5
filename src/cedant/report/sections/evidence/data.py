"""What was read, and what became of every row."""

import re
from collections.abc import Sequence

import numpy as np

from cedant._wording import counted, listed, quoted
from cedant.advice.lines import Catastrophes
from cedant.advice.modelling.listings import LineStudy
from cedant.claims.listing import Claims
from cedant.losses.years.table import YearTable
from cedant.report.content import Bullets, Cell, Part, Section, Table
from cedant.report.figures import Number, money
from cedant.report.sections.names import Place, basis_of, for_reader, places
from cedant.studies.request import Input

# How many of the rows left out are named for each reason, and listed in all.
_MOST_NAMED, _MOST_LISTED = 5, 10_000
# The readers' notes that nothing can be amiss in, for which a terminal has no room.
_ROUTINE = re.compile(r"and left none out\.$|^Also read:|^Only the year")


def summary(claims: Claims | None, lines: Sequence[LineStudy], per: str) -> str:
    """Say what was read, but for what goes without saying."""
    notes = (note for _, own in _accounts(claims, lines, per) for note in own)
    return " ".join(note for note in notes if not _ROUTINE.search(note))


def data_section(
    claims: Claims | None, lines: Sequence[LineStudy], per: str, files: Sequence[Input]
) -> Section:
    """Return the account of every file."""
    accounts = _accounts(claims, lines, per)
    items = [" ".join(notes) for _, notes in accounts]
    for file in files:
        if file.notes:
            items.append(f"The {file.role}, from {file.source}: {for_reader(' '.join(file.notes))}")
    parts: list[Part] = [Bullets(items)]
    every = list({(data.source, data.digest): data for data, _ in accounts}.values())
    for data, place in zip(every, places([data.source for data in every]), strict=True):
        if isinstance(data, Claims) and len(data.skipped):
            parts += _left_out(data, place)
    return Section("data", "The data", parts)


def _accounts(
    claims: Claims | None, lines: Sequence[LineStudy], per: str
) -> list[tuple[Claims | Catastrophes, list[str]]]:
    """Return the one listing or each line's own data, with sentences. A file's notes stand once."""
    every = [(line.data, basis_of([line])) for line in lines] if claims is None else [(claims, per)]
    accounts, noted = [], set()
    for data, basis in every:
        sentences = _listing(data, basis) if isinstance(data, Claims) else [_table(data)]
        if (data.source, data.digest) not in noted:
            # The warnings among the notes open the report.
            sentences += [for_reader(note) for note in data.notes if note not in data.warnings]
        noted.add((data.source, data.digest))
        accounts.append((data, sentences))
    return accounts


def _table(data: Catastrophes) -> str:
    table = data.table
    if isinstance(table, YearTable):
        size = counted(table.n_years, "modelled year")
    else:
        size = counted(len(table.rates), "modelled event")
    return f"{size} from {data.source}, with a mean of {money(table.mean())} a year."


def _listing(claims: Claims, per: str) -> list[str]:
    span = ""
    if claims.dates is not None:
        first, last = (claims.as_known(end(claims.dates)) for end in (np.nanmin, np.nanmax))
        span = f", dated {first} to {last}"
    rows, total = counted(len(claims), "row"), money(claims.amounts.sum())
    if claims.lines is not None and (claims.lines == claims.lines[0]).all():
        rows += f" of the line {quoted(str(claims.lines[0]))}"
    lines = [f"{rows} from {claims.source}{span}, with a total of {total}."]
    if per == "claim":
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
            place.key("left_out"),
            place.title("Rows left out, by reason"),
            ["Reason", "Rows", "Which"],
            reasons,
        ),
        Table(place.key("rows_left_out"), title, ["Row", "Reason", "Text"], each, detail=True),
    ]
