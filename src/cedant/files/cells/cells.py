"""One column's cells: an Arrow array of text, and the values that a file stores as such."""

import datetime
import decimal
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats

Rows = slice | NDArray[np.intp]
#: No number, date or heading is longer, and so no pattern is tried on more text than this.
LONGEST = 200
#: Text whose offsets have 64 bits, since a column may pass 2 GB.
TEXT = pa.large_string()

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

    strings: pa.Array
    numbers: Floats | None = None
    days: NDArray[np.datetime64] | None = None

    @classmethod
    def of_texts(cls, texts: Sequence[str]) -> "Cells":
        return cls(pa.array([text.strip().encode(errors="replace") for text in texts], TEXT))

    @classmethod
    def of_stored(cls, values: NDArray[Any]) -> "Cells":
        """Hold an array of numbers or of dates."""
        empty = pa.repeat(pa.scalar("", TEXT), len(values))
        if values.dtype.kind == "M":
            return cls(empty, days=values.astype("datetime64[D]"))
        return cls(empty, numbers=values.astype(float))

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

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        """Put several columns end to end."""
        if len(parts) == 1:
            return parts[0]

        def stored(name: str, gap: Any) -> Any:
            if all(getattr(part, name) is None for part in parts):
                return None
            arrays = [(getattr(part, name), len(part)) for part in parts]
            return np.concatenate([np.full(size, gap) if a is None else a for a, size in arrays])

        strings = pa.concat_arrays([part.strings for part in parts])
        return cls(strings, stored("numbers", np.nan), stored("days", np.datetime64("NaT", "D")))

    def __len__(self) -> int:
        return len(self.strings)

    def take(self, rows: Rows) -> "Cells":
        strings = self.strings[rows] if isinstance(rows, slice) else self.strings.take(rows)
        numbers = None if self.numbers is None else self.numbers[rows]
        days = None if self.days is None else self.days[rows]
        return Cells(strings, numbers, days)

    def where(self, chosen: Flags) -> "Cells":
        """Return the cells that are ``chosen``."""
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def occupied(self) -> Flags:
        """Return which cells are not empty."""
        return not_empty(self.strings) | self._stored()

    def text(self, row: int) -> str:
        """Return a cell as the user sees it."""
        return self.take(slice(row, row + 1)).texts()[0]

    def texts(self) -> list[str]:
        """Return every cell as the user sees it."""
        texts = [text.strip() for text in _shortened(self.strings)]
        if self.numbers is not None:
            for row in np.flatnonzero(~np.isnan(self.numbers)):
                texts[row] = _written(self.numbers[row])
        if self.days is not None:
            for row in np.flatnonzero(~np.isnat(self.days)):
                texts[row] = str(self.days[row])
        return texts

    def values(self) -> list[Any]:
        """Return every cell as text, or as the number that is stored."""
        if self.numbers is None:
            return list(self.texts())
        pairs = zip(self.texts(), self.numbers.tolist(), strict=True)
        return [text if np.isnan(number) else number for text, number in pairs]

    @cached_property
    def shapes(self) -> Groups:
        """Group the cells by their text with every digit as a 9. A column has few such shapes."""
        # A slice shares its parent's buffer, of which only its own part is wanted.
        _, offsets, data = pa.concat_arrays([self.strings]).buffers()
        nines = pa.py_buffer(data.to_pybytes().translate(_DIGITS_AS_NINES) if data else b"")
        return _grouped(pa.Array.from_buffers(TEXT, len(self), [None, offsets, nines]))

    def distinct(self) -> Groups:
        """Group the cells by their text."""
        return _grouped(self.strings)

    def as_seen(self) -> Groups:
        """Group the cells by what the user sees, stored values included."""
        if self.numbers is None and self.days is None:
            return self.distinct()
        if self.numbers is not None and self.days is None and not not_empty(self.strings).any():
            codes, numbers = pd.factorize(self.numbers, use_na_sentinel=False)
            return Groups(Cells.of_stored(numbers).texts(), codes.astype(np.int32))
        return Cells.of_texts(self.texts()).distinct()

    def trimmed(self, before: Sequence[int], after: Sequence[int]) -> pa.Array:
        """Return the text less so many characters at each end, which are given for each shape."""
        cuts = list(zip(before, after, strict=True))
        strings = self.strings
        for first, last in set(cuts) - {(0, 0)}:
            cut = pc.utf8_slice_codeunits(self.strings, first, -last if last else LONGEST)
            chosen = self.shapes.where([each == (first, last) for each in cuts])
            strings = pc.if_else(chosen, cut, strings)
        return strings

    def with_plain_digits(self) -> "Cells":
        """Return the cells with the digits of other scripts, such as full-width ones, as 0 to 9."""
        foreign = {c for c in set("".join(self.shapes.texts)) if c.isdecimal() and c != "9"}
        if not foreign:
            return self
        plain = {ord(c): str(unicodedata.decimal(c)) for c in foreign}
        plain |= {0x66B: ".", 0x66C: ",", **{c: chr(c - 0xFEE0) for c in range(0xFF01, 0xFF5F)}}
        cells = Cells.of_texts([text.translate(plain) for text in _shortened(self.strings)])
        return replace(cells, numbers=self.numbers, days=self.days)

    def _stored(self) -> Flags:
        stored = np.zeros(len(self), bool) if self.numbers is None else ~np.isnan(self.numbers)
        return stored if self.days is None else stored | ~np.isnat(self.days)


def not_empty(strings: pa.Array) -> Flags:
    """Return which texts have any character."""
    flags: Flags = pc.binary_length(strings).to_numpy() > 0
    return flags


def _grouped(strings: pa.Array) -> Groups:
    encoded = strings.dictionary_encode()
    return Groups(_shortened(encoded.dictionary), encoded.indices.to_numpy())


def _shortened(strings: pa.Array) -> list[str]:
    # The dots keep the start of a longer cell from passing for a number.
    texts = strings.to_numpy(zero_copy_only=False).tolist()
    return [text if len(text) < LONGEST else f"{text[:LONGEST]} (...)" for text in texts]


def _written(number: float) -> str:
    # A whole number may be a claim's, of which every digit counts.
    return f"{number:.17g}" if number.is_integer() else f"{number:.15g}"


def _scattered(values: dict[int, Any], size: int) -> Floats:
    array = np.full(size, np.nan)
    array[list(values)] = list(values.values())
    return array
