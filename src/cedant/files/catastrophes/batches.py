"""The rows of a model's output, a batch at a time and only in the columns that are needed."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

from cedant._arrays import Flags, Floats
from cedant._wording import option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import TEXT, Cells
from cedant.files.cells.door import Form, Opened, open_tables
from cedant.files.cells.sources import Source, digest_of, kind_of, path_of, reporting_damage
from cedant.files.cells.tables import FrameTable
from cedant.files.layout.columns import Column
from cedant.files.layout.model_output import by_role, role_of
from cedant.files.records import choose_records, only_one
from cedant.files.spelling.vocabulary import says_none
from cedant.files.values.amounts import proven_mark, read_amounts

_BATCH_ROWS, _HEAD_ROWS = 1 << 20, 10_000


class Batch:
    """Some rows. Numbers that a file stores as such never become text."""

    def __init__(
        self, cells: dict[Column, Cells | pa.Array], lines: NDArray[Any], decimal: str | None
    ) -> None:
        self._cells, self.lines, self._decimal = cells, lines, decimal

    def numbers(self, column: Column) -> Floats:
        """Return a column, with NaN for an empty cell or a word."""
        cells = self._cells[column]
        if isinstance(cells, Cells):
            return read_amounts(cells, self.lines, self._decimal).values
        values: Floats = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return values

    def amounts(self, column: Column, what: str, kept: Flags | None = None) -> Floats:
        """Return a column that must be finite and at least 0 in the rows that are ``kept``."""
        values = self.numbers(column)
        wrong = ~((values >= 0) & (values < np.inf))
        if kept is not None:
            wrong &= kept
        if wrong.any():
            row = int(np.argmax(wrong))
            problem = "negative" if values[row] < 0 else "missing or not a number"
            raise ClaimsFileError(
                f"the {what} in row {self.lines[row]}, under {column}, is {problem}; correct it, "
                f"or export the table again with every {what}"
            )
        return values if kept is None else values[kept]

    def filled(self, column: Column) -> Flags:
        """Return which cells hold more than a dash or N/A."""
        cells = self._cells[column]
        if not isinstance(cells, Cells):
            return ~np.isnan(self.numbers(column))
        has_text = cells.shapes.where([not says_none(shape) for shape in cells.shapes.texts])
        return has_text if cells.numbers is None else has_text | ~np.isnan(cells.numbers)

    def labels(self, column: Column) -> tuple[NDArray[Any], list[str]]:
        """Return a code for each row, and the text of each code."""
        cells = self._cells[column]
        if isinstance(cells, Cells):
            texts, codes = cells.as_seen()
            return codes, texts
        encoded = cells.dictionary_encode(null_encoding="encode")
        return encoded.indices.to_numpy(), encoded.dictionary.cast(TEXT).fill_null("").to_pylist()

    def kept(self, wanted: dict[Column, str]) -> Flags:
        """Return which rows have the ``wanted`` label in each of some columns."""
        kept = np.ones(len(self.lines), bool)
        for column, label in wanted.items():
            codes, texts = self.labels(column)
            kept &= np.array([text.casefold() == label.casefold() for text in texts])[codes]
        return kept


class Output:
    """A model's output: its columns, judged by the first rows if it is Parquet, and its rows."""

    def __init__(self, source: Source, form: Form) -> None:
        self._path = path_of(source) if isinstance(source, str | os.PathLike) else None
        if self._path and _is_parquet(self._path) and form.sheet is None:
            head, self.size = _parquet_head(self._path)
            self.opened = Opened({"": head}, self._path.name, self._path)
        else:
            self._path, self.opened = None, open_tables(source, form, is_heading=role_of)
        self._records = choose_records(self.opened, form, role_of)
        if self._path is None:
            self.size, self._body = len(self._records.lines), self._records.body()
        self.columns, self.remarks = self._records.columns, self._records.remarks
        self._roles = by_role(self.columns)
        numeric = [column.spread for column in self.columns if column.holds("number")]
        self._decimal = form.decimal or (proven_mark(Cells.joined(numeric)) if numeric else None)

    def digest(self) -> str | None:
        return self.opened.digest or digest_of(self._path)

    def get(self, role: str) -> Column | None:
        """Return the column with this role, if there is one."""
        return only_one(role.replace("_", " "), self._roles.get(role, []))

    def batches(self, columns: list[Column]) -> Iterator[Batch]:
        if self._path is None:
            cells = {column: column.cells().take(self._body) for column in columns}
            yield Batch(dict(cells), self._records.lines[self._body], self._decimal)
            return
        # Without buffering ahead, only one batch is in memory at a time.
        with (
            reporting_damage("Parquet file"),
            parquet.ParquetFile(self._path, pre_buffer=False, buffer_size=_BATCH_ROWS) as file,
        ):
            names = {column: file.schema_arrow.names[column.place] for column in columns}
            first = 1
            for rows in file.iter_batches(_BATCH_ROWS, columns=list(set(names.values()))):
                arrays = {column: _as_stored(rows[name]) for column, name in names.items()}
                yield Batch(arrays, np.arange(first, first + len(rows)), self._decimal)
                first += len(rows)

    def filters(self, line: str | int | None, sample_type: int) -> dict[Column, str]:
        """Choose the rows of one line and one type of sample, and refuse several perspectives."""
        wanted = {}
        if line is not None:
            column = self.get("line")
            if column is None or str(line).casefold() not in map(
                str.casefold, self.distinct(column)
            ):
                raise ClaimsFileError(
                    f"there is no line {quoted(str(line))}; name another with {option('line')}"
                )
            wanted[column] = str(line)
        if column := self.get("sample_type"):
            types = self.distinct(column)
            wanted[column] = str(sample_type) if str(sample_type) in types else types[0]
            self.remarks.note(f"Only the rows with {wanted[column]} under {column} were read.")
        if (column := self.get("perspective")) and len(self.distinct(column)) > 1:
            raise ClaimsFileError(
                f"the column {column} has several perspectives, which must not be added up; export "
                "just one"
            )
        return wanted

    def distinct(self, column: Column) -> list[str]:
        found = (text for batch in self.batches([column]) for text in batch.labels(column)[1])
        return list(dict.fromkeys(found))


def _is_parquet(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return kind_of(file.read(1000)) == "parquet"
    except (OSError, ClaimsFileError):
        return False


def _parquet_head(path: Path) -> tuple[FrameTable, int]:
    """Return the first rows of a Parquet file, and how many it has."""
    with reporting_damage("Parquet file"), parquet.ParquetFile(path, pre_buffer=False) as file:
        head = next(file.iter_batches(_HEAD_ROWS), None)
        frame = pd.DataFrame() if head is None else head.to_pandas(ignore_metadata=True)
        return FrameTable(frame), file.metadata.num_rows


def _as_stored(array: pa.Array) -> Cells | pa.Array:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_integer(array.type) or pa.types.is_floating(array.type):
        return array
    return Cells(array.cast(TEXT).fill_null(""))
