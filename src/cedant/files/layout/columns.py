"""A table's columns, what their headings and cells suggest, and finding one by its name."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from cedant._arrays import Floats
from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import LONGEST, Cells
from cedant.files.cells.tables import Table
from cedant.files.layout.header import Header
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.dates import is_placeholder, meanings
from cedant.files.spelling.headings import names_claim_number, squashed
from cedant.files.spelling.kinds import CellKind, cell_kind
from cedant.files.values.amounts import plain_numbers

_SAMPLE = 300
#: A message offers at most so many columns.
_MOST_OFFERED = 30
_SO_FAR = re.compile(r"(?i)to[\W_]?date|\bytd\b|(?:net|gross|excess) of.*|after .*|(?:ex|in)cl.*")
_SMALL = re.compile(r"\d{1,3}(?:[.,]\d\d?)?")
#: The spreadsheet's days of 1970 to 2050.
_FIRST_SERIAL, _LAST_SERIAL = 25_569, 55_153


@dataclass(frozen=True, eq=False)
class Column:
    """A column of data, and what its heading and a sample of its cells say of it."""

    table: Table
    header: Header
    place: int

    @property
    def name(self) -> str:
        return self.header.names[self.place]

    @cached_property
    def subject(self) -> str:
        """The heading without what qualifies it, such as "to date" or "net of recoveries"."""
        return _SO_FAR.sub("", self.name)

    @property
    def key(self) -> str | int:
        """What names this column and no other in an option."""
        unique = self.name and self.header.names.count(self.name) == 1
        return self.name if unique else self.place + 1

    def __str__(self) -> str:
        if isinstance(self.key, str):
            return quoted(self.name, LONGEST)
        return f"{self.key} ({quoted(self.name or next(iter(self.sample), ''), 20)})"

    def cells(self) -> Cells:
        return self.table.column(self.place, slice(self.header.start, None))

    @cached_property
    def spread(self) -> Cells:
        """The first cells and some from all over, of the same rows in every column."""
        start, stop = self.header.start, len(self.table)
        if stop - start <= _SAMPLE:
            return self.cells()
        rows = np.linspace(start, stop - 1, _SAMPLE).astype(np.intp)
        return self.table.column(self.place, np.union1d(start + np.arange(_SAMPLE // 3), rows))

    @cached_property
    def _sample(self) -> Cells:
        """The spread of cells, or others if those are nearly all empty."""
        cells = self.spread
        if len(cells) < len(self.table) - self.header.start and cells.occupied().sum() < 10:
            cells = self.cells()
            cells = cells.take(np.flatnonzero(cells.occupied())[:_SAMPLE])
        return cells.with_plain_digits()

    @cached_property
    def sample(self) -> list[str]:
        """The sampled cells that hold something."""
        return [text for text in self._sample.texts() if cell_kind(text) != "none"]

    @cached_property
    def kinds(self) -> Counter[CellKind]:
        return Counter(map(cell_kind, self.sample))

    @cached_property
    def numbers(self) -> Floats:
        """The sampled numbers."""
        numbers = self.aligned if self._sample is self.spread else plain_numbers(self._sample)
        return numbers[~np.isnan(numbers)]

    @cached_property
    def aligned(self) -> Floats:
        """The number in each cell of the spread, or NaN, for comparing columns row by row."""
        return plain_numbers(self.spread)

    def holds(self, kind: CellKind) -> bool:
        return 2 * self.kinds[kind] >= max(len(self.sample), 1)

    def says(self, *vocabularies: words.Vocabulary) -> bool:
        return any(known.knows(word) for word in self._words for known in vocabularies)

    @cached_property
    def _words(self) -> tuple[str, ...]:
        return words.words(self.subject)

    @cached_property
    def date_units(self) -> set[str]:
        """How fine the cells are as dates, if nearly all of those with digits could be dates."""
        texts = [
            text for text in self.sample[:: len(self.sample) // 100 + 1] if words.has_digit(text)
        ]
        texts = [text for text in texts if not (is_placeholder(text) or words.TOTAL.found_in(text))]
        found = [list(days.values())[-1] for days in map(meanings, texts) if days]
        return {day.unit for day in found} if len(found) >= 0.9 * len(texts) else set()

    @cached_property
    def is_whole(self) -> bool:
        """Whether the numbers are bare digits, as years and claim numbers are."""
        texts = (text for text in self.sample if cell_kind(text) == "number")
        return all(re.fullmatch(r"\d+(?:[.,]0)?", text) for text in texts)

    def holds_years(self) -> bool:
        numbers = self.numbers
        return bool(len(numbers) and numbers.min() >= 1900 and numbers.max() <= 2100)

    def holds_compact_dates(self) -> bool:
        """Whether the numbers are dates such as 20240131."""
        if self._has_small_number():
            return False
        numbers = self.numbers
        in_range = len(numbers) and numbers.min() >= 19_000_000 and numbers.max() <= 21_010_000
        return bool(in_range and self.date_units)

    def holds_serial_days(self) -> bool:
        """Whether a column that is not headed as money is a spreadsheet's days."""
        if self._has_small_number():
            return False
        numbers = self.numbers
        if len(numbers) < 20 or self.says(words.COST, words.PERHAPS_AMOUNT, words.CLAIM):
            return False
        in_range = numbers.min() >= _FIRST_SERIAL and numbers.max() <= _LAST_SERIAL
        return bool(in_range and self.date_units and not _run_on(numbers))

    def holds_identifiers(self) -> bool:
        """Whether whole numbers run on, or lie evenly. Claims have many small and a few large."""
        if any(re.match(r"0\d", text) for text in self.sample):
            return True
        numbers = self.numbers[: max(len(self.numbers) - 1, 3)]  # the last may be a total
        low, high = numbers.min(), numbers.max()
        if len(numbers) < 2:
            return bool(low >= 1e9)
        if _run_on(numbers) or (low >= 10_000 and high < 1.2 * low):
            return True
        if len(numbers) < 20 or len(np.unique(numbers)) < 0.9 * len(numbers):
            return False
        even = np.median(numbers) - low > 0.35 * (high - low)
        dense = high - low < 2 * len(self.table)
        rising, same_length = (np.diff(numbers) > 0).all(), len(f"{low:.0f}") == len(f"{high:.0f}")
        return bool(even and (dense or rising or same_length))

    def _has_small_number(self) -> bool:
        """Whether a cell is plainly below 1,000, which is quicker to see than to read them all."""
        return any(map(_SMALL.fullmatch, self.sample))


def columns_of(table: Table, header: Header) -> list[Column]:
    return [Column(table, header, place) for place in range(table.width)]


def has_claim_numbers(columns: list[Column]) -> bool:
    """Whether a heading is like "Claim No", which only a list of real claims has."""
    return any(names_claim_number(column.name) for column in columns)


def named(columns: list[Column], wanted: str | int, role: str) -> Column:
    """Return the column with this heading, in any letter case, or with this number from 1."""
    name = str(wanted)
    for simplify in (str, words.fold, _comparable):
        found = [c for c in columns if c.name and simplify(c.name) == simplify(name)]
        if len(found) == 1:
            return found[0]
        if found:
            raise several(f"are called {quoted(name)}", found, role)
    if name.isdecimal() and 1 <= int(name) <= len(columns):
        return columns[int(name) - 1]
    raise ClaimsFileError(
        f"there is no {role.replace('_', ' ')} column {quoted(name)}; name one of "
        f"{choices(columns)} with {option(role)}"
    )


def choices(columns: list[Column]) -> str:
    """List the columns that are not empty."""
    return offered(column for column in columns if column.name or column.sample)


def offered(columns: Iterable[Column]) -> str:
    """List columns as an option takes them."""
    return listed(map(str, islice(columns, _MOST_OFFERED + 1)), _MOST_OFFERED)


def several(predicate: str, columns: list[Column], role: str) -> ClaimsFileError:
    return ClaimsFileError(
        f"several columns {predicate}; name one of {offered(columns)} with {option(role)}"
    )


def _comparable(name: str) -> str:
    """Return what is left of a heading once a message has shown it and a user has typed it."""
    return squashed(name[:LONGEST])[: LONGEST // 2] or name


def _run_on(numbers: Floats) -> bool:
    return bool(np.mean(np.abs(np.diff(numbers[: _SAMPLE // 3])) == 1) > 0.5)
