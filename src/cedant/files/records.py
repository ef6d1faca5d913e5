"""A plain table of records under its header, for every kind of file but a claims listing."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cedant._wording import listed, option, quoted
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import Cells
from cedant.files.cells.door import Form, Opened, open_tables
from cedant.files.cells.sources import Source
from cedant.files.cells.tables import Table
from cedant.files.cells.text.delimited import TextTable
from cedant.files.cells.text.separators import HeadingTest
from cedant.files.layout.alignment import with_row_names
from cedant.files.layout.columns import Column, columns_of
from cedant.files.layout.header import Header, find_header
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.kinds import cell_kind
from cedant.files.spelling.typed import Typed, digits_in, size_in_heading, typed
from cedant.files.values.amounts import decimal_mark

#: The header is looked for in so many rows.
_DEPTH = 100


class Records:
    """A table, whose header is the row with the most known headings."""

    def __init__(self, table: Table, form: Form, is_heading: HeadingTest) -> None:
        if not len(table):
            raise ClaimsFileError("it is empty; it needs a header and a row under it")
        self.table, self.form, self.remarks = table, form, Remarks()
        known = _known_header(table, is_heading) if form.header is None else None
        self.header = known or find_header(table, form.header, ())
        if isinstance(table, TextTable):
            self.header = with_row_names(table, self.header)
        if self.header.start == len(table):
            raise ClaimsFileError("there is a header but nothing under it; add the rows")
        self.columns = columns_of(table, self.header)
        self.lines = table.lines[self.header.start :]
        self.known = sum(bool(is_heading(name)) for name in self.header.names if name)
        #: The columns whose numbers settle the decimal mark.
        self.used: list[Column] = []

    def require_aligned(self) -> None:
        """Refuse a row with more cells than the header, as when 1,250 is not in quotes."""
        if not isinstance(self.table, TextTable) or self.header.row is None:
            return
        named = max((place for place, name in enumerate(self.header.names) if name), default=0)
        for column in self.columns[max(named + 1, self.table.widths[self.header.row]) :]:
            if (spilled := column.cells().occupied()).any():
                raise ClaimsFileError(
                    f"row {self.lines[np.argmax(spilled)]} has more cells than the header; put "
                    "quotes around any number or text that has the separator in it"
                )

    def rows(self) -> list[int]:
        """Return the rows of a short table, without totals, remarks and repeated headers."""
        self.require_aligned()
        texts = self.table.texts(slice(self.header.start, None))
        kept = [row for row in range(len(texts)) if self._is_record(row, texts[row])]
        if not kept:
            raise ClaimsFileError("there is a header but no numbers under it; add the rows")
        return kept

    def body(self) -> slice:
        """Return the rows of a long table, without units above them or totals below."""
        self.require_aligned()

        def is_record(row: int) -> bool:
            place = self.header.start + row
            return self._is_record(row, self.table.texts(slice(place, place + 1))[0])

        rows = range(len(self.lines))
        first = next(filter(is_record, rows[:_DEPTH]), 0)
        last = next(filter(is_record, rows[::-1][:_DEPTH]), rows[-1])
        return slice(first, last + 1)

    def text(self, column: Column | None, row: int) -> str:
        """Return a cell, with a stored number written under the table's decimal mark."""
        if column is None:
            return ""
        place = self.header.start + row
        cell = self.table.column(column.place, slice(place, place + 1))
        if cell.numbers is not None and math.isfinite(number := float(cell.numbers[0])):
            return repr(number).removesuffix(".0").replace(".", self.decimal)
        return "" if words.says_none(text := cell.text(0)) else text

    def number(self, column: Column, row: int) -> Typed | None:
        """Return a cell's number, in the size that its heading gives unless it has its own."""
        if not (text := self.text(column, row)):
            return None
        if (number := typed(text, self.decimal)) is None:
            raise self.error(row, f"{quoted(text)} under {column} is not a number; correct it")
        sized = number.in_size(size_in_heading(column.name))
        if sized != number:
            self.remarks.note(f"The numbers under {column} were multiplied by {sized.size:,.0f}.")
        return sized

    def error(self, row: int, problem: str) -> ClaimsFileError:
        return ClaimsFileError(f"in row {self.lines[row]}, {problem}")

    @cached_property
    def decimal(self) -> str:
        """The one decimal mark of all the numbers in the columns that are ``used``."""
        if self.form.decimal:
            return self.form.decimal
        found = [
            (digits, line)
            for column in self.used
            for text, line in zip(_written(column), self.lines, strict=True)
            for digits in digits_in(text)
        ]
        return decimal_mark(Cells.of_texts([d for d, _ in found]), np.array([n for _, n in found]))

    def _is_record(self, row: int, texts: tuple[str, ...]) -> bool:
        filled = [text for text in texts if text]
        label = words.words(filled[0]) if filled else ()
        is_total = len(label) <= 3 and any(map(words.TOTAL.knows, label))
        is_remark = len(filled) == 1 and cell_kind(filled[0]) == "words" and len(label) > 2
        if is_total or is_remark or not any(map(words.has_digit, filled)):
            self.remarks.note(f"Row {self.lines[row]} is no record, and was left out.")
            return False
        return True


def open_records(
    source: Source,
    form: Form,
    is_heading: HeadingTest,
    upright: Callable[[Table], Table] | None = None,
) -> Records:
    """Return the records of a file. ``upright`` turns any table that lies on its side."""
    opened = open_tables(source, form, is_heading=is_heading)
    if upright is not None:
        opened.tables = {name: upright(table) for name, table in opened.tables.items()}
    return choose_records(opened, form, is_heading)


def choose_records(opened: Opened, form: Form, is_heading: HeadingTest) -> Records:
    """Return the table with the most known headings."""
    tables = {name: table for name, table in opened.tables.items() if len(table) > 1}
    tables = tables or opened.tables
    if len(tables) > 1:
        tables = {name: t for name, t in tables.items() if _may_have_records(t, is_heading)}
    found = {name: Records(table, replace(form), is_heading) for name, table in tables.items()}
    most = max((records.known for records in found.values()), default=0)
    best = [name for name, records in found.items() if records.known == most]
    if len(best) != 1:
        raise ClaimsFileError(
            f"it is unclear which sheet is meant; name one of "
            f"{listed(map(quoted, best or opened.sheets))} with {option('sheet')}"
        )
    opened.choose(best[0], form)
    found[best[0]].remarks.note(*opened.notes)
    return found[best[0]]


def only_one(what: str, columns: list[Column]) -> Column | None:
    """Return the only one of the ``columns``, or None, and refuse several."""
    if len(columns) > 1:
        raise ClaimsFileError(
            f"several columns could give the {what} ({listed(map(str, columns))}); keep one"
        )
    return columns[0] if columns else None


def rows_of(table: Table) -> list[list[Any]]:
    """Return a short table's rows, with a frame's headings first, so that it can be turned."""
    columns = [table.column(place, slice(None)).values() for place in range(table.width)]
    rows = [list(row) for row in zip(*columns, strict=True)]
    return rows if table.headings is None else [list(table.headings), *rows]


def _may_have_records(table: Table, is_heading: HeadingTest) -> bool:
    header = _known_header(table, is_heading)
    return header is not None and header.start < len(table)


def _known_header(table: Table, is_heading: HeadingTest) -> Header | None:
    if table.headings is not None:
        return None
    rows = table.texts(slice(_DEPTH))
    counts = [
        sum(bool(is_heading(cell)) for cell in row if cell and not re.search(r"\d\s*xs", cell))
        for row in rows
    ]
    if max(counts, default=0) < 2:
        return None
    best = counts.index(max(counts))
    return Header(list(rows[best]), best, best + 1)


def _written(column: Column) -> list[str]:
    """Return the cells that are text, in which a mark may be in doubt."""
    return replace(column.cells(), numbers=None, days=None).texts()
