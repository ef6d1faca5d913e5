"""Finding the row that names the columns, under whatever titles lie above it."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cedant._wording import option
from cedant.errors import ClaimsFileError
from cedant.files.cells.tables import Table
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.kinds import VALUES, CellKind, cell_kind

#: The header is looked for in this many rows that are not empty, or twice as many of mere text.
_DEPTH = 100
_MONEY = (words.AMOUNT, words.COST)
_KNOWN = (*_MONEY, words.DATE, words.YEAR, words.PERHAPS_AMOUNT, words.LABEL)
Row = tuple[str, ...]


class Header(NamedTuple):
    """The columns' names, with nothing for none, and where the rows of data begin."""

    names: list[str]
    #: The header's place among the table's rows, if it is one of them.
    row: int | None
    start: int


def find_header(table: Table, line: int | None, wanted: Sequence[str]) -> Header:
    """Return the header at row number ``line``, or find it. ``wanted`` are names it should have."""
    if table.headings is not None:
        return Header(table.headings, None, 0)
    if line:
        row = int(np.searchsorted(table.lines, line))
        if row == len(table) or table.lines[row] != line:
            raise ClaimsFileError(f"row {line} is empty; give another {option('header')}")
        return Header(list(table.texts(slice(row, row + 1))[0]), row, row + 1)
    rows = table.texts(slice(2 * _DEPTH))
    kinds = [[cell_kind(cell) for cell in row] for row in rows]
    usual = _value_columns(kinds)
    if not usual and line is None and len(table) > len(rows):
        _refuse_deep_header(table)
    found = None if line == 0 else _best_row(rows, kinds, usual, set(map(words.fold, wanted)))
    if found is None:
        start = next((i for i, row in enumerate(kinds) if not _is_text(row, usual)), 0)
        return Header([""] * table.width, None, start)
    return Header(_names(rows, kinds, found), found, found + 1)


def _refuse_deep_header(table: Table) -> None:
    last_rows = table.texts(slice(max(len(table) - _DEPTH, 2 * _DEPTH), None))
    if any(cell_kind(cell) in VALUES for row in last_rows for cell in row):
        raise ClaimsFileError(
            f"its first {2 * _DEPTH} rows have no numbers, which is the limit for finding the "
            f"header; give the number of that row with {option('header')}"
        )


def _value_columns(kinds: list[list[CellKind]]) -> dict[int, CellKind]:
    """Return the columns that hold numbers or dates, judged mainly on the later rows."""
    valued = [row for row in kinds if any(kind in VALUES for kind in row)]
    usual = {}
    for column, cells in enumerate(zip(*valued[len(valued) // 3 :], strict=True)):
        counts = Counter(kind for kind in cells if kind != "none")
        if 2 * (counts["number"] + counts["date"]) >= max(counts.total(), 1):
            usual[column] = max(VALUES, key=counts.__getitem__)
    return usual


def _is_text(kinds: list[CellKind], usual: dict[int, CellKind]) -> bool:
    return "words" in kinds and not any(kinds[column] == kind for column, kind in usual.items())


def _is_data(kinds: list[CellKind], usual: dict[int, CellKind]) -> bool:
    cells = [kinds[column] for column in usual]
    return "words" not in cells and any(kinds[column] == kind for column, kind in usual.items())


def _best_row(
    rows: list[Row], kinds: list[list[CellKind]], usual: dict[int, CellKind], wanted: set[str]
) -> int | None:
    if _counts_columns(rows[0]) and len(rows) > 1:
        return 0
    scores: dict[int, tuple[int, ...]] = {}
    data_above = fullest = 0
    columns = sum(any(cells) for cells in zip(*rows[len(rows) // 2 :], strict=True))
    first_data = next((place for place, row in enumerate(kinds) if _is_data(row, usual)), 0)
    for place, row in enumerate(rows[: max(_DEPTH, first_data)]):
        row_kinds = kinds[place]
        if _is_data(row_kinds, usual):
            data_above, fullest = data_above + 1, max(fullest, _filled(row))
        elif _may_be_header(row, row_kinds, usual, columns):
            named = sum(words.fold(cell) in wanted for cell in row)
            has_money = any(_names_money(row[column]) for column in usual)
            worded = sum(row_kinds[column] == "words" for column in usual)
            # A line such as "Rows: 2167" can pass for data, but only above a plain header.
            outranks = not scores or (worded > max(scores.values())[1] and columns > 1)
            is_plain = named or has_money or worded == len(usual) > 1 or 2 * fullest <= _filled(row)
            if not data_above or (is_plain and outranks and data_above <= 10):
                known = sum(
                    any(v.found_in(cell) for v in _KNOWN) for cell in row if ":" not in cell
                )
                scores[place] = (named, worded, known, _filled(row), -data_above, place)
    if not scores:
        return None
    best = max(scores, key=scores.__getitem__)
    return rows.index(rows[best])


def _may_be_header(
    row: Row, kinds: list[CellKind], usual: dict[int, CellKind], columns: int
) -> bool:
    if columns > 1 and row[0] and not any(row[1:]):
        # A title, unless it names the numbers under it: then cells without a name follow them.
        money = (*_MONEY, words.PERHAPS_AMOUNT)
        is_name = len(words.words(row[0])) == 1 and any(v.found_in(row[0]) for v in money)
        return is_name and usual.get(0) == "number"
    values = [row[column] for column in usual if kinds[column] in VALUES]
    has_words = any(kinds[column] == "words" for column in usual or range(len(row)))
    # Years and months head the columns of a triangle.
    return has_words and (not values or (len(usual) > 2 and all(map(_is_period, values))))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_period(cell: str) -> bool:
    return cell.isdecimal() and len(cell) <= 4


def _names_money(cell: str) -> bool:
    return any(v.found_in(cell) for v in _MONEY) and not words.TOTAL.found_in(cell)


def _counts_columns(row: Row) -> bool:
    """Whether a row is the 0, 1, 2 that pandas writes over columns without names."""
    cells = [cell for cell in row if cell]
    return len(row) > 1 and cells == [str(number) for number in range(len(cells))]


def _names(rows: list[Row], kinds: list[list[CellKind]], place: int) -> list[str]:
    """Return the header's names, with those of a merged cell that begins in the row above."""
    names = list(rows[place])
    if place and _filled(rows[place - 1]) > 1:
        for column, kind in enumerate(kinds[place - 1]):
            if kind == "words" and not names[column]:
                names[column] = rows[place - 1][column]
    return names
