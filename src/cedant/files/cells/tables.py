"""The rows of a text file, a sheet or a DataFrame, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant.files.cells import threads
from cedant.files.cells.column import Cells, Rows
from cedant.files.cells.limits import require_within
from cedant_kernels import delimited


class Table(ABC):
    """The rows that are not empty. A column is only taken apart when it is asked for."""

    #: Each row's number as the user sees it, and how many of its cells hold something.
    lines: NDArray[Any]
    filled: NDArray[Any]
    width: int
    empty_rows: int
    #: The headings, where they are not one of the rows.
    headings: list[str] | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def column(self, column: int, rows: Rows) -> Cells:
        """Return some cells of a column."""

    def texts(self, rows: Rows) -> list[tuple[str, ...]]:
        """Return a few rows as the user sees them."""
        return list(zip(*(self.column(j, rows).texts() for j in range(self.width)), strict=True))


class TextTable(Table):
    """Delimited UTF-8 text that ends with a line feed."""

    def __init__(self, data: bytes, separator: str, most_rows: int | None = None) -> None:
        self.data, self.separator = data, separator
        size = self._find_rows(most_rows)
        self.width = int(self.widths.max(initial=0))
        require_within("columns", self.width)
        #: The rows with a line end inside quotes.
        self.broken_rows, self.empty_rows = np.empty(0, np.intp), 0
        if most_rows is None and len(self) < size:
            self._count_spare_lines(size)

    def column(self, column: int, rows: Rows) -> Cells:
        offsets = self.offsets[rows]
        starts, ends = np.empty((2, len(offsets)), np.int64)
        mark = ord(self.separator)

        def find(part: slice) -> None:
            delimited.find_cells(self.data, mark, offsets[part], column, starts[part], ends[part])

        threads.for_each(find, threads.parts(len(offsets)))
        return Cells(self.data, starts, ends)

    def raw(self, row: int) -> bytes:
        """Return a row's bytes, with the empty rows after it."""
        end = self.offsets[row + 1] if row + 1 < len(self) else len(self.data)
        return self.data[self.offsets[row] : end]

    def _find_rows(self, most_rows: int | None) -> int:
        """Find the rows, and return the number of lines."""
        text = memoryview(self.data)
        blocks = _blocks(self.data) if most_rows is None else [slice(0, len(text))]
        sizes = [most_rows or delimited.count_lines(text[block]) for block in blocks]
        require_within("rows", sum(sizes))
        offsets, tallies = np.empty(sum(sizes), np.int64), np.empty((3, sum(sizes)), np.int32)

        def find(block: slice) -> slice:
            place = blocks.index(block)
            first = sum(sizes[:place])
            room = slice(first, first + sizes[place])
            rows = delimited.find_rows(
                text[: block.stop], ord(self.separator), block.start, first + 1, offsets[room],
                *tallies[:, room],
            )  # fmt: skip
            return slice(first, first + rows)

        found = threads.for_each(find, blocks)
        # Empty rows leave gaps between the blocks.
        gapless = all(one.stop == other.start for one, other in pairwise(found))
        kept = slice(found[-1].stop) if gapless else np.r_[tuple(found)]
        self.offsets = offsets[kept]
        self.lines, self.widths, self.filled = (tally[kept] for tally in tallies)
        return sum(sizes)

    def _count_spare_lines(self, size: int) -> None:
        """Tell the lines that are empty rows from those that lie inside a quoted cell."""
        self.empty_rows = size - len(self)
        if b'"' not in self.data:
            return
        padding = b' \t\r\n"' + self.separator.encode()
        followed = np.flatnonzero(np.diff(self.lines, append=size + 1) > 1)
        breaks = [len(self.raw(row).rstrip(padding).splitlines()[1:]) for row in followed.tolist()]
        self.broken_rows = followed[np.array(breaks, bool)]
        self.empty_rows -= sum(breaks)


def _blocks(data: bytes) -> list[slice]:
    """Divide text at line ends, unless it has quotes, within which a line end ends no row."""
    parts = threads.parts(len(data), least=1 << 21)
    if len(parts) > 1 and b'"' in data:
        return [slice(0, len(data))]
    cuts = sorted({0, *(data.index(b"\n", part.stop - 1) + 1 for part in parts)})
    return [slice(start, stop) for start, stop in pairwise(cuts)]


class SheetTable(Table):
    """A worksheet's rows, of which the first is the sheet's row 1."""

    def __init__(self, rows: Sequence[list[Any]]) -> None:
        self.width = len(rows[0]) if rows else 0
        require_within("columns", self.width)
        filled = np.array([self.width - row.count("") - row.count(" ") for row in rows], int)
        kept = np.flatnonzero(filled)
        self.lines, self.filled, self.empty_rows = kept + 1, filled[kept], len(rows) - len(kept)
        self._rows = rows

    def as_lines(self) -> list[str]:
        """Return the rows as lines of text if each is just one cell of text, and else nothing."""
        if (self.filled > 1).any() or not all(isinstance(c, str) for r in self._rows for c in r):
            return []
        return [" ".join("".join(row).splitlines()) for row in self._rows]

    def column(self, column: int, rows: Rows) -> Cells:
        return Cells.of_values([self._rows[line - 1][column] for line in self.lines[rows].tolist()])


class FrameTable(Table):
    """A DataFrame. Its rows go by their index where that is whole numbers, and else from 1."""

    def __init__(self, frame: pd.DataFrame) -> None:
        require_within("rows", len(frame))
        require_within("columns", frame.shape[1])
        numbered = frame.index.dtype.kind in "iu" and not frame.index.hasnans
        lines = frame.index.to_numpy(np.int64) if numbered else np.arange(1, len(frame) + 1)
        if not numbered or frame.index.name is not None:
            frame = _with_index_as_columns(frame)
        filled = frame.notna().to_numpy().sum(axis=1)
        self._frame, self._kept = frame, np.flatnonzero(filled)
        self.lines, self.filled = lines[self._kept], filled[self._kept]
        self.width, self.empty_rows = frame.shape[1], len(frame) - len(self._kept)
        self.headings = [_heading(label) for label in frame.columns]

    def column(self, column: int, rows: Rows) -> Cells:
        values = self._frame.iloc[self._kept[rows], column]
        if values.dtype.kind in "fiu":
            return Cells.of_stored(values.to_numpy(float, na_value=np.nan))
        if values.dtype.kind == "M":
            # The local date, not the one at Greenwich.
            return Cells.of_stored(pd.DatetimeIndex(values).tz_localize(None).to_numpy())
        return Cells.of_values(values.tolist())


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    levels = frame.index.to_frame(index=False)
    levels.columns = [name or "" for name in frame.index.names]
    return pd.concat([frame.reset_index(drop=True), levels], axis=1)


def _heading(label: object) -> str:
    text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return "" if text.startswith("Unnamed: ") else text.strip()
