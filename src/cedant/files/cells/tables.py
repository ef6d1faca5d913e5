"""The rows of a table behind one interface, and those of a sheet, a DataFrame or Parquet."""

import io
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant.files.cells.cells import Cells, Rows
from cedant.files.cells.limits import require_within
from cedant.files.cells.sources import reporting_damage

#: A double holds every whole number up to this.
_LARGEST_EXACT = 2**53


class Table(ABC):
    """The rows that are not empty. A column is only taken apart when it is asked for."""

    #: Each row's number as the user sees it, and how many of its cells hold something.
    lines: NDArray[Any]
    filled: NDArray[Any]
    width: int
    empty_rows: int
    #: The headings, where they are not one of the rows.
    headings: list[str] | None = None
    #: The comment lines by their number, and the numbers of a sheet's hidden rows.
    comments: Sequence[tuple[int, str]] = ()
    hidden: Sequence[int] = ()
    #: Whether days are counted from 1904, as in workbooks from old Macs.
    from_1904 = False
    #: The currency that the formats of a sheet show, for each column that has one.
    signs: Mapping[int, str] = {}

    def __len__(self) -> int:
        return len(self.lines)

    @abstractmethod
    def column(self, column: int, rows: Rows) -> Cells:
        """Return some cells of a column."""

    def texts(self, rows: Rows) -> list[tuple[str, ...]]:
        """Return a few rows as the user sees them."""
        return list(zip(*(self.column(j, rows).texts() for j in range(self.width)), strict=True))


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
        if values.dtype.kind in "iu" and (values > _LARGEST_EXACT).any():
            return Cells.of_values(values.astype("string").tolist())
        if values.dtype.kind in "fiu":
            return Cells.of_stored(values.to_numpy(float, na_value=np.nan))
        if values.dtype.kind == "M":
            # The local date, not the one at Greenwich.
            return Cells.of_stored(pd.DatetimeIndex(values).tz_localize(None).to_numpy())
        return Cells.of_values(values.tolist())


def parquet_table(data: bytes) -> FrameTable:
    """Return the rows of a Parquet file."""
    from pyarrow import parquet

    with reporting_damage("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        require_within("rows", about.num_rows)
        require_within("columns", about.num_columns)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        require_within("unpacked bytes", unpacked)
        table = FrameTable(file.read().to_pandas(date_as_object=False))
    if len(table) and table.lines.min() == 0:
        table.lines = table.lines + 1
    return table


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    levels = frame.index.to_frame(index=False)
    levels.columns = [name or "" for name in frame.index.names]
    return pd.concat([frame.reset_index(drop=True), levels], axis=1)


def _heading(label: object) -> str:
    text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return "" if text.startswith("Unnamed: ") else text.strip()
