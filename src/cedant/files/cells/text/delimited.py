"""Delimited text, split by Arrow. Rows may differ in length, and quotation marks may stray."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import TEXT, Cells, Rows, not_empty
from cedant.files.cells.limits import require_within
from cedant.files.cells.tables import Table

#: No text has a NUL, so under this separator every line is one cell.
NO_SEPARATOR = "\0"
#: Arrow parses so many bytes at a time, and no row may be longer.
_BLOCK = 1 << 26
_SAMPLE = 1 << 16
_QUOTED = rb'"(?:[^"]++|"")*+"'
#: The places of some rows of one length, and their columns.
Block = tuple[NDArray[np.intp], list[pa.ChunkedArray]]


class TextTable(Table):
    """UTF-8 text whose lines all end with a line feed.

    The cells lie in one array, which ends with an empty one. Rows of the same length lie together,
    column after column, so that a single long row does not widen all the others.
    """

    def __init__(self, data: bytes, separator: str, most_rows: int | None = None) -> None:
        self.separator = separator
        n_lines = data.count(b"\n")
        require_within("rows", n_lines)
        blocks = _split(data, separator)
        chunks = [chunk for _, columns in blocks for column in columns for chunk in column.chunks]
        self._cells = pa.concat_arrays([*chunks, pa.array([""], TEXT)])
        self._shapes = [(rows, len(columns)) for rows, columns in blocks]
        del blocks, chunks
        if b" " in data or b"\t" in data:
            self._cells = pc.ascii_trim(self._cells, " \t")

        firsts, strides, widths = self._places()
        filled = self._by_row(not_empty(self._cells))
        breaks, lines = np.zeros(len(filled), np.int64), np.arange(1, len(filled) + 1)
        if len(filled) < n_lines:
            breaks = self._by_row(pc.count_substring(self._cells, "\n").to_numpy())
            lines += np.cumsum(breaks) - breaks
        kept: Rows = slice(most_rows) if filled.all() else np.flatnonzero(filled)[:most_rows]
        self._firsts, self._strides = firsts[kept], strides[kept]
        self.lines, self.widths, self.filled = lines[kept], widths[kept], filled[kept]
        self.width = int(self.widths.max(initial=0))
        require_within("columns", self.width)
        self.empty_rows = len(filled) - int(np.count_nonzero(filled))
        #: The rows with a line end inside quotes.
        self.broken_rows = np.flatnonzero(breaks[kept])

    def column(self, column: int, rows: Rows) -> Cells:
        size = len(self)
        is_rectangle = len(self._shapes) == 1 and len(self._shapes[0][0]) == size
        if is_rectangle and isinstance(rows, slice) and column < self.width:  # nothing to copy
            return Cells(self._cells[column * size : (column + 1) * size][rows])
        return self._at(np.asarray(column), rows)

    def texts(self, rows: Rows) -> list[tuple[str, ...]]:
        texts = self._at(np.arange(self.width)[:, None], rows).texts()
        count = len(self.lines[rows])
        return [tuple(texts[row::count]) for row in range(count)]

    def unquoted(self, row: int) -> bytes:
        """Return a row as it would be without its quotation marks."""
        places = self._firsts[row] + np.arange(self.widths[row]) * self._strides[row]
        return self.separator.join(self._cells.take(places).to_pylist()).replace('"', "").encode()

    def _at(self, columns: NDArray[Any], rows: Rows) -> Cells:
        places = self._firsts[rows] + columns * self._strides[rows]
        places[columns >= self.widths[rows]] = len(self._cells) - 1
        return Cells(self._cells.take(places.ravel()))

    def _places(self) -> tuple[NDArray[Any], ...]:
        """Return each row's first cell, the step from one of its cells to the next, and length."""
        if len(self._shapes) == 1:
            ((rows, width),) = self._shapes
            return rows, np.broadcast_to(len(rows), len(rows)), np.broadcast_to(width, len(rows))
        places = np.empty((3, sum(len(rows) for rows, _ in self._shapes)), np.int64)
        start = 0
        for rows, width in self._shapes:
            places[0, rows] = np.arange(start, start + len(rows))
            places[1, rows], places[2, rows] = len(rows), width
            start += len(rows) * width
        return tuple(places)

    def _by_row(self, values: NDArray[Any]) -> NDArray[np.int64]:
        """Add up a value of each cell along the rows."""
        if len(self._shapes) == 1:
            totals: NDArray[np.int64] = values[:-1].reshape(self._shapes[0][1], -1).sum(axis=0)
            return totals
        sums = np.empty(sum(len(rows) for rows, _ in self._shapes), np.int64)
        start = 0
        for rows, width in self._shapes:
            stop = start + len(rows) * width
            sums[rows] = values[start:stop].reshape(width, len(rows)).sum(axis=0)
            start = stop
        return sums


def _split(data: bytes, separator: str) -> list[Block]:
    """Parse the rows of the usual length, and then those of each other length."""
    if separator == NO_SEPARATOR:
        # Arrow takes no NUL, so another control code stands in for it.
        data, separator = data.replace(b"\x01", "\ufffd".encode()), "\x01"
    if b'"' in data:
        data = _with_regular_quotes(data, separator)
    others: dict[int, dict[int, str]] = defaultdict(dict)

    def set_aside(row: csv.InvalidRow) -> str:
        others[row.actual_columns][row.number - 1] = row.text
        return "skip"

    columns = _parse(data, separator, _usual_width(data, separator), set_aside)
    usual = np.ones(len(columns[0]) + sum(map(len, others.values())), bool)
    blocks = []
    for width, texts in others.items():
        rows = np.fromiter(texts, np.intp)
        usual[rows] = False
        lines = "\n".join(texts.values()).encode() + b"\n"
        blocks.append((rows, _parse(lines, separator, width)))
    return [(np.flatnonzero(usual), columns), *blocks]


def _parse(
    data: bytes, separator: str, width: int, set_aside: Callable[[Any], str] | None = None
) -> list[pa.ChunkedArray]:
    require_within("columns", width)
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            # Only a single thread knows the number of a row that it sets aside.
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        raise ClaimsFileError(
            f"a row is damaged, or longer than the limit of {_BLOCK:,} bytes; save it again as CSV"
        ) from None
    columns: list[pa.ChunkedArray] = table.columns
    return columns


def _usual_width(data: bytes, separator: str) -> int:
    """Guess the commonest length of a row from the last ones. A wrong guess only costs time."""
    start = data.rfind(b"\n", 0, max(len(data) - _SAMPLE, 0)) + 1
    lines = re.sub(rb'"[^"\n]*"', b"", data[start:]).split(b"\n")[-200:]
    counts = Counter(line.count(separator.encode()) for line in lines if line)
    return 1 + max(counts, key=counts.__getitem__, default=0)


def _with_regular_quotes(data: bytes, separator: str) -> bytes:
    """Make plain text of a quotation mark that nothing closes where a cell ends.

    Arrow would let it swallow the rows after it. Blanks around a quoted cell go too.
    """
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?:"(?:[^"]|"")*"| *(?:[^" \\t\\n{mark}][^\\n{mark}]*)?)'
    whole = pa.array([data], pa.large_binary())
    if pc.match_substring_regex(whole, f"\\A(?:{cell}[\\n{mark}])*\\z")[0].as_py():
        return data
    blank = rb"[%b]*+" % b" \t".replace(separator.encode(), b"")
    inside = f"[^\\n{mark}]".encode()
    quoted_or_stray = rb'(?<!%b)%b(?:(%b)%b(?!%b)|("%b*))' % (
        inside, blank, _QUOTED, blank, inside, inside,
    )  # fmt: skip
    return re.sub(
        quoted_or_stray, lambda found: found[1] or b'"%b"' % found[2].replace(b'"', b'""'), data
    )
