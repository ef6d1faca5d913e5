"""One column's cells, as spans of a buffer of text."""

import datetime
import decimal
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant_kernels import grouping

Flags = NDArray[np.bool_]
Rows = slice | NDArray[np.intp]
#: No number, date or heading is longer, and so no pattern is tried on more text than this.
LONGEST = 200

_DIGITS_AS_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_NUMBERS = (float, int, decimal.Decimal, np.integer, np.floating)


class Groups(NamedTuple):
    """The distinct texts of a column, and which of them each cell has."""

    texts: list[str]
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, texts: list[str]) -> "Groups":
        """Put each text in a group of its own."""
        return cls(texts, np.arange(len(texts), dtype=np.int32))

    def where(self, chosen: Sequence[bool] | Flags) -> Flags:
        """Return which cells have a text that is ``chosen``."""
        flags = np.asarray(chosen, bool)
        if flags.all() or not flags.any():
            return np.full(len(self.codes), flags.any())
        return flags[self.codes]


@dataclass(frozen=True)
class Cells:
    """Text cells, and beside them the numbers and dates that a workbook or DataFrame stores.

    A stored value's text is empty, so that no decimal mark or order of dates can bear on it.
    """

    data: bytes
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]
    numbers: Floats | None = None
    days: NDArray[np.datetime64] | None = None

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> "Cells":
        encoded = [text.strip().encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, encoded), np.int64, len(encoded))
        ends = np.cumsum(lengths)
        return cls(b"".join(encoded) + b"\n", ends - lengths, ends)

    @classmethod
    def of_stored(cls, values: NDArray[Any]) -> "Cells":
        """Hold an array of numbers or of dates."""
        empty = np.zeros(len(values), np.int64)
        if values.dtype.kind == "M":
            return cls(b"\n", empty, empty, days=values.astype("datetime64[D]"))
        return cls(b"\n", empty, empty, numbers=values.astype(float))

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> "Cells":
        """Hold any mixture of text, numbers, dates and gaps."""
        texts = [""] * len(values)
        numbers, days = {}, {}
        for row, value in enumerate(values):
            if isinstance(value, str):
                texts[row] = value
            elif isinstance(value, _NUMBERS) and not isinstance(value, bool):
                numbers[row] = value
            elif isinstance(value, datetime.date) and value is not pd.NaT:
                days[row] = value.toordinal()
            elif pd.isna(value) is not True:
                texts[row] = value.decode("latin-1") if isinstance(value, bytes) else str(value)
        cells = cls.of_texts(texts)
        if numbers:
            cells = replace(cells, numbers=_scattered(numbers, len(values)))
        if days:
            since = (_scattered(days, len(values)) - 1).astype("timedelta64[D]")
            cells = replace(cells, days=np.datetime64("0001-01-01") + since)
        return cells

    def __len__(self) -> int:
        return len(self.starts)

    def take(self, rows: Rows) -> "Cells":
        numbers = None if self.numbers is None else self.numbers[rows]
        days = None if self.days is None else self.days[rows]
        return Cells(self.data, self.starts[rows], self.ends[rows], numbers, days)

    def occupied(self) -> Flags:
        """Return which cells are not empty."""
        occupied = self.ends > self.starts
        if self.numbers is not None:
            occupied |= ~np.isnan(self.numbers)
        return occupied if self.days is None else occupied | ~np.isnat(self.days)

    def text(self, row: int) -> str:
        """Return a cell as the user sees it."""
        return self.take(slice(row, row + 1)).texts()[0]

    def texts(self) -> list[str]:
        """Return every cell as the user sees it."""
        texts = [_decoded(span).strip().replace('""', '"') for span in self._spans()]
        if self.numbers is not None:
            for row in np.flatnonzero(~np.isnan(self.numbers)):
                texts[row] = f"{self.numbers[row]:.15g}"
        if self.days is not None:
            for row in np.flatnonzero(~np.isnat(self.days)):
                texts[row] = str(self.days[row])
        return texts

    @cached_property
    def shapes(self) -> Groups:
        """Group the cells by their text with every digit as a 9. A column has few such shapes."""
        return self._grouped(as_shape=True)

    def distinct(self) -> Groups:
        """Group the cells by their text."""
        return self._grouped(as_shape=False)

    def as_seen(self) -> Groups:
        """Group the cells by what the user sees, stored values included."""
        stored = self.occupied() & (self.ends == self.starts)
        return Groups.of(self.texts()) if stored.any() else self.distinct()

    def with_plain_digits(self) -> "Cells":
        """Return the cells with the digits of other scripts, such as full-width ones, as 0 to 9."""
        foreign = {c for c in set("".join(self.shapes.texts)) if c.isdecimal() and c != "9"}
        if not foreign:
            return self
        plain = {ord(c): str(unicodedata.decimal(c)) for c in foreign}
        plain |= {0x66B: ".", 0x66C: ",", **{c: chr(c - 0xFEE0) for c in range(0xFF01, 0xFF5F)}}
        cells = Cells.of_texts([_decoded(span).translate(plain) for span in self._spans()])
        return replace(cells, numbers=self.numbers, days=self.days)

    def _grouped(self, as_shape: bool) -> Groups:
        codes, firsts = np.empty(len(self), np.int32), np.empty(len(self), np.int64)
        count = grouping.group_cells(self.data, self.starts, self.ends, as_shape, codes, firsts)
        spans = self.take(firsts[:count])._spans()
        fold = _DIGITS_AS_NINES if as_shape else None
        return Groups([_decoded(span.translate(fold)) for span in spans], codes)

    def _spans(self) -> list[bytes]:
        ends = np.minimum(self.ends, self.starts + LONGEST)
        return [self.data[a:b] for a, b in zip(self.starts.tolist(), ends.tolist(), strict=True)]


def _decoded(span: bytes) -> str:
    # The dots keep the start of a longer cell from passing for a number.
    return span.decode(errors="replace") + " (...)" * (len(span) == LONGEST)


def _scattered(values: dict[int, Any], size: int) -> Floats:
    array = np.full(size, np.nan)
    array[list(values)] = list(values.values())
    return array
