"""What was read, and what became of every row."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cedant._wording import counted, listed, quoted
from cedant.advice.lines import Catastrophes
from cedant.advice.modelling.listings import LineStudy
from cedant.claims.listing import Claims
from cedant.losses.years.table import YearTable
from cedant.report.content import Bullets, Cell, Part, Section, Table
from cedant.report.figures import Number, money
from cedant.report.sections.names import Place, basis_of, for_reader, joined, places
from cedant.studies.request import Input

# How many of the rows left out are named for each reason, and listed in all.
_MOST_NAMED, _MOST_LISTED = 5, 10_000
# The readers' notes that nothing can be amiss in, for which a terminal has no room.
_ROUTINE = re.compile(r"and left none out\.$|^(Also read|By line):|^Only the year")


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
    beside: dict[str, list[str]] = {}
    for file in files:
        beside.setdefault(f"The {file.role}, from {file.source}", []).extend(file.notes)
    for name, notes in beside.items():
        if notes:
            items.append(f"{name}: {for_reader(' '.join(dict.fromkeys(notes)))}")
    parts: list[Part] = [Bullets(items)]
    every = list({(data.source, data.digest): data for data, _ in accounts}.values())
    for data, place in zip(every, places([data.source for data in every]), strict=True):
        if isinstance(data, Claims) and len(data.skipped):
            parts += _left_out(data, place)
    return Section("data", "The data", parts)


def _accounts(
    claims: Claims | None, lines: Sequence[LineStudy], per: str
) -> list[tuple[Claims | Catastrophes, list[str]]]:
    """Return each reading of a file, with sentences. Several lines may share one."""
    every = [(line.data, basis_of([line])) for line in lines] if claims is None else [(claims, per)]
    readings: dict[tuple[str, object, object, str], list[Any]] = {}
    for data, basis in every:
        key = data.source, data.digest or id(data), data.notes, basis
        readings.setdefault(key, []).append(data)
    accounts = []
    for (*_, basis), parts in readings.items():
        data = parts[0]
        sentences = _listing(parts, basis) if isinstance(data, Claims) else [*map(_table, parts)]
        # The warnings among the notes open the report.
        sentences += [for_reader(note) for note in data.notes if note not in data.warnings]
        accounts.append((data, sentences))
    return accounts


def _table(data: Catastrophes) -> str:
    table = data.table
    if isinstance(table, YearTable):
        size = counted(table.n_years, "modelled year")
    else:
        size = counted(len(table.rates), "modelled event")
    return f"{size} from {data.source}, with a mean of {money(table.mean())} a year."


def _listing(parts: Sequence[Claims], per: str) -> list[str]:
    claims, span = parts[0], ""
    if claims.dates is not None:
        dates = np.concatenate([np.asarray(part.dates) for part in parts])
        first, last = (claims.as_known(end(dates)) for end in (np.nanmin, np.nanmax))
        span = f", dated {first} to {last}"
    rows = counted(sum(map(len, parts)), "row")
    total = money(sum(part.amounts.sum() for part in parts))
    if len(parts) == 1:
        rows += _of_line(claims)
    lines = [f"{rows} from {claims.source}{span}, with a total of {total}."]
    if len(parts) > 1:
        each = (f"{len(x):,}{_of_line(x)} ({money(x.amounts.sum())})" for x in parts)
        lines.append(f"By line: {joined(each)}.")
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


def _of_line(claims: Claims) -> str:
    if claims.lines is None or (claims.lines != claims.lines[0]).any():
        return ""
    return f" of the line {quoted(str(claims.lines[0]))}"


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
