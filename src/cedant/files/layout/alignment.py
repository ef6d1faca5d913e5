"""Catching rows of a text file whose cells have slipped out of their columns."""

import re

import numpy as np

from cedant._arrays import Flags
from cedant._wording import option
from cedant.errors import ClaimsFileError
from cedant.files.cells.text.delimited import TextTable
from cedant.files.layout.columns import Column
from cedant.files.layout.header import Header
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.kinds import cell_kind

_MOST_CHECKED = 1000
#: The shapes of the two cells that 1,234.50 falls into.
_THOUSANDS = re.compile(r"[^9]{0,5}9{1,3}")
_UNITS = re.compile(r"999(\.9+)?[^9./:-]{0,5}")


def with_row_names(table: TextTable, header: Header) -> Header:
    """Shift a header that has no name for the first column, as R writes its row numbers."""
    if header.row is None or table.separator == ",":
        return header
    width = table.widths[header.row]
    if not (table.widths[header.start :] == width + 1).all() or width + 1 != table.width:
        return header
    rows = table.texts(slice(header.start, header.start + 20))
    numbers = [int(row[0]) for row in rows if row[0].isdecimal() and row[-1]]
    if rows and len(numbers) == len(rows) and numbers == sorted(set(numbers)):
        return header._replace(names=["", *header.names[:-1]])
    return header


def misaligned(table: TextTable, amount: Column, spaced: bool) -> Flags:
    """Return the rows of data in which the amount may be cut short or be another column's cell."""
    header, body = amount.header, slice(amount.header.start, None)
    widths = table.widths[body]
    named = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    if header.row is None:
        expected = int(np.bincount(widths).argmax())
    else:
        expected = max(named, table.widths[header.row])
    # Between spaces an empty cell leaves no trace, so the cells after it move up.
    flags = (widths < expected) & (widths > 1) if spaced else np.zeros(len(widths), bool)
    if table.width > expected:
        for place in range(expected, min(table.width, expected + 20)):
            flags |= table.column(place, body).occupied()
    after = amount.place + 1
    if table.separator == "," and after < table.width:
        # 1,234.50 without quotes spills into the next cell.
        unnamed = header.row is not None and after >= named
        rows = np.flatnonzero((widths > expected) | unnamed)
        shapes = table.column(after, rows + header.start).shapes
        flags[rows] |= shapes.where([shape.startswith("9") for shape in shapes.texts])
        flags |= _fills_omitted_cell(amount, Column(table, header, after))
    return flags


def _fills_omitted_cell(amount: Column, after: Column) -> Flags:
    """Return the rows whose amount spills into the next cell, and yet are of the right length."""
    if after.holds("date"):
        return np.zeros(len(amount.table) - amount.header.start, bool)
    left, right = amount.cells().shapes, after.cells().shapes
    suspects = left.where([bool(_THOUSANDS.fullmatch(shape)) for shape in left.texts])
    suspects &= right.where([bool(_UNITS.fullmatch(shape)) for shape in right.texts])
    if not suspects.any():
        return suspects
    # What the other rows hold tells whether two such numbers belong there.
    kinds = {cell_kind(right.texts[code]) for code in np.unique(right.codes[~suspects])}
    if "number" not in kinds and ("words" in kinds or after.says(words.REMARK)):
        return suspects
    with_cents = left.where(["." in shape for shape in left.texts])
    without = left.where(["9" in shape and "." not in shape for shape in left.texts]) & ~suspects
    always_cents = with_cents.any() and not without.any()
    if always_cents and (kinds <= {"none"} or ("none" in kinds and with_cents.sum() > 2)):
        return suspects & right.where(["." in shape for shape in right.texts])
    return np.zeros_like(suspects)


def refuse_swallowed_rows(table: TextTable, amount: Column) -> None:
    """Refuse a stray quotation mark that makes the rows after it the text of one cell."""
    rows = table.broken_rows[table.broken_rows >= amount.header.start]
    if not len(rows):
        return
    spans = np.diff(table.lines, append=np.iinfo(np.int32).max)[rows]
    for row in rows[np.argsort(-spans)[:_MOST_CHECKED]].tolist():
        lines = table.unquoted(row).splitlines()[:2]
        if any(line.count(table.separator.encode()) + 1 < table.widths[row] for line in lines):
            continue  # as for most notes of several lines, which are too many to parse
        inner = TextTable(b"\n".join(lines) + b"\n", table.separator)
        kinds = [cell_kind(text) for text in inner.column(amount.place, slice(2)).texts()]
        if kinds == ["number", "number"] and inner.widths.min() >= table.widths[row]:
            raise ClaimsFileError(
                f"a quotation mark in row {table.lines[row]} is only closed in a later row, which "
                "hides the claims between them; remove or close it"
            )


def misaligned_error(line: int) -> ClaimsFileError:
    return ClaimsFileError(
        f"the cells of row {line} do not line up with the columns; put quotes around any amount "
        f"or text that has the separator in it, give the right {option('separator')}, or leave "
        f"out such rows with {option('skip_unreadable')}"
    )
