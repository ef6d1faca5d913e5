"""Telling which columns hold the amounts, the dates, the counts and the censoring."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files import vocabulary as words
from cedant.files.cells.column import Cells
from cedant.files.cells.tables import Table
from cedant.files.kinds import CellKind, cell_kind
from cedant.files.layout.header import Header
from cedant.files.values.amounts import plain_numbers
from cedant.files.values.date_spellings import is_placeholder, meanings
from cedant.files.values.numerals import currencies

_SAMPLE = 300
_SO_FAR = re.compile(r"(?i)to[\W_]?date|\bytd\b|(?:net|gross|excess) of.*|after .*|(?:ex|in)cl.*")
_COUNT_FILLERS = words.Vocabulary("of de di der total daily")


@dataclass(frozen=True, eq=False)
class Column:
    """A column of data, and what its heading and a sample of its cells say of it."""

    table: Table
    header: Header
    place: int

    @property
    def name(self) -> str:
        return self.header.names[self.place]

    @property
    def key(self) -> str | int:
        """What names this column and no other in an option."""
        unique = self.name and self.header.names.count(self.name) == 1
        return self.name if unique else self.place + 1

    def __str__(self) -> str:
        if isinstance(self.key, str):
            return quoted(self.name)
        return f"{self.key} ({quoted(self.name or next(iter(self.sample), ''), 20)})"

    def cells(self) -> Cells:
        return self.table.column(self.place, slice(self.header.start, None))

    @cached_property
    def _sample(self) -> Cells:
        """The first cells and some from all over, or more if those are nearly all empty."""
        start, stop = self.header.start, len(self.table)
        spread = np.linspace(start, stop - 1, _SAMPLE).astype(np.intp)
        rows = np.union1d(np.arange(start, min(start + _SAMPLE // 3, stop)), spread)
        cells = self.table.column(self.place, rows)
        if len(rows) < stop - start and sum(map(bool, cells.texts())) < 10:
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
        numbers = plain_numbers(self._sample)
        return numbers[~np.isnan(numbers)]

    def holds(self, kind: CellKind) -> bool:
        return 2 * self.kinds[kind] >= max(len(self.sample), 1)

    def says(self, *vocabularies: words.Vocabulary) -> bool:
        name = _SO_FAR.sub("", self.name)
        return any(vocabulary.found_in(name) for vocabulary in vocabularies)

    @cached_property
    def date_units(self) -> set[str]:
        """How fine the cells are as dates, if nearly all of those with digits could be dates."""
        texts = [
            text for text in self.sample[:: len(self.sample) // 100 + 1] if words.has_digit(text)
        ]
        texts = [text for text in texts if not (is_placeholder(text) or words.TOTAL.found_in(text))]
        found = [list(days.values())[-1] for days in map(meanings, texts) if days]
        return {day.unit for day in found} if len(found) >= 0.9 * len(texts) else set()


class Columns:
    """The columns of a table, and the search among them for each role."""

    def __init__(self, table: Table, header: Header) -> None:
        self.all = [Column(table, header, place) for place in range(table.width)]

    def named(self, wanted: str | int, role: str) -> Column:
        """Return the column with this heading, in any letter case, or with this number from 1."""
        name = str(wanted)
        for simplify in (str, words.fold, _letters_and_digits):
            found = [c for c in self.all if c.name and simplify(c.name) == simplify(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise _several(f"are called {quoted(name)}", found, role)
        if name.isdecimal() and 1 <= int(name) <= len(self.all):
            return self.all[int(name) - 1]
        raise ClaimsFileError(
            f"there is no {role} column {quoted(name)}; name one of {self._choices()} with "
            f"{option(role)}"
        )

    def amount_candidates(self, taken: Iterable[Column] = ()) -> tuple[list[Column], bool]:
        """Return the columns that could hold the amounts, and whether their headings say so."""
        free = [column for column in self.all if column not in taken and not _is_barred(column)]
        plain = [column for column in free if column.says(words.AMOUNT, words.COST)]
        numeric = [column for column in plain if column.holds("number")]
        rivals = [c for c in free if c not in plain and _may_be_named_amount(c, bool(numeric))]
        if numeric:
            return sorted(numeric + rivals, key=lambda column: column.place), True
        # A column of amounts that is empty or unreadable must not hand its role to another.
        if broken := [c for c in plain if c.says(words.AMOUNT) or not c.holds("words")]:
            return broken + rivals, True
        if rivals:
            return rivals, True
        found = [column for column in free if _looks_like_amounts(column)]
        return [column for column in found if not _looks_like_days(column)] or found, False

    def amount(self, taken: Iterable[Column]) -> Column:
        found, _ = self.amount_candidates(taken)
        if len(found) > 1:
            raise _several("could hold the amounts", found, "amount")
        if not found:
            raise ClaimsFileError(
                f"no column seems to hold the amounts; name one of {self._choices()} with "
                f"{option('amount')}"
            )
        return found[0]

    def date(self, taken: Iterable[Column]) -> Column | None:
        """Return the one column with the finest dates, if there is any."""
        free = [c for c in self.all if c not in taken and not c.says(words.OTHER_DATE)]
        dated = [column for column in free if _holds_dates(column)]
        found = (
            [column for column in dated if "day" in column.date_units]
            or [column for column in free if column not in dated and _holds_odd_dates(column)]
            or [column for column in dated if "month" in column.date_units]
            or dated
        )
        if len(found) > 1:
            raise _several("hold dates", found, "date")
        return found[0] if found else None

    def count(self, taken: Iterable[Column]) -> Column | None:
        return _only([c for c in self.all if c not in taken and _names_a_count(c.name)])

    def censored(self, taken: Iterable[Column]) -> Column | None:
        def is_plain(name: str) -> bool:
            rest = [word for word in words.words(name) if word not in ("is", "flag", "right")]
            return len(rest) == 1 and bool(words.CENSORED.knows(rest[0]))

        return _only([c for c in self.all if c not in taken and is_plain(c.name)])

    def _choices(self) -> str:
        return listed((str(column) for column in self.all if column.name or column.sample), 30)


def _only(columns: list[Column]) -> Column | None:
    return columns[0] if len(columns) == 1 else None


def _several(predicate: str, columns: list[Column], role: str) -> ClaimsFileError:
    return ClaimsFileError(
        f"several columns {predicate}; name one of {listed(map(str, columns))} with {option(role)}"
    )


def _letters_and_digits(name: str) -> str:
    return "".join(filter(str.isalnum, words.fold(name))) or name


def _is_barred(column: Column) -> bool:
    """Whether the heading rules out the amounts: Claim No, Loss Year, Premium."""
    is_insured_loss = "insured" in words.words(column.name) and column.says(words.COST)
    if column.says(words.OTHER_MONEY) and not is_insured_loss:
        return True
    if column.says(words.AMOUNT):
        return column.holds("date") or words.words(column.name)[-1] in ("id", "code", "currency")
    name = re.sub(r"(?i)\b(?:per|pro|par|por|by)[ _].*", "", _SO_FAR.sub("", column.name))
    if words.LABEL.found_in(name) or column.holds("date"):
        return True
    times = (words.DATE, words.YEAR, words.PERIOD, words.OTHER_DATE)
    return any(v.found_in(name) for v in times) and (_all_whole(column) or bool(column.date_units))


def _may_be_named_amount(column: Column, has_rival: bool) -> bool:
    if column.says(words.CLAIM) and has_rival and _all_whole(column):
        return False  # beside "Paid", "Claim" is its number and "Total claims" a count
    is_currency = any(currencies(word) for word in words.words(column.name) if len(word) > 1)
    is_named = is_currency or column.says(words.PERHAPS_AMOUNT, words.CLAIM)
    return is_named and _looks_like_amounts(column, named=column.says(words.PERHAPS_AMOUNT))


def _looks_like_amounts(column: Column, named: bool = False) -> bool:
    if not column.holds("number") or not len(column.numbers):
        return False
    if not _all_whole(column):
        return True
    numbers = column.numbers
    if numbers.max() <= 1 or _are_years(numbers) or _are_compact_dates(column):
        return False
    return named or not _are_identifiers(column)


def _all_whole(column: Column) -> bool:
    """Whether the numbers are bare digits, as years and claim numbers are."""
    texts = [text for text in column.sample if cell_kind(text) == "number"]
    return all(re.fullmatch(r"\d+(?:[.,]0)?", text) for text in texts)


def _are_years(numbers: Floats) -> bool:
    return bool(len(numbers) and numbers.min() >= 1900 and numbers.max() <= 2100)


def _are_compact_dates(column: Column) -> bool:
    numbers = column.numbers
    in_range = len(numbers) and numbers.min() >= 19_000_000 and numbers.max() <= 21_010_000
    return bool(in_range and column.date_units)


def _are_identifiers(column: Column) -> bool:
    """Whether whole numbers run on, or lie evenly. Claims have many small and a few large."""
    if any(re.match(r"0\d", text) for text in column.sample):
        return True
    numbers = column.numbers[: max(len(column.numbers) - 1, 3)]  # the last may be a total
    low, high = numbers.min(), numbers.max()
    if len(numbers) < 2:
        return bool(low >= 1e9)
    if _run_on(numbers) or (low >= 10_000 and high < 1.2 * low):
        return True
    if len(numbers) < 20 or len(np.unique(numbers)) < 0.9 * len(numbers):
        return False
    even = np.median(numbers) - low > 0.35 * (high - low)
    dense = high - low < 2 * len(column.table)
    rising, same_length = (np.diff(numbers) > 0).all(), len(f"{low:.0f}") == len(f"{high:.0f}")
    return bool(even and (dense or rising or same_length))


def _run_on(numbers: Floats) -> bool:
    return bool(np.mean(np.abs(np.diff(numbers[: _SAMPLE // 3])) == 1) > 0.5)


def _looks_like_days(column: Column) -> bool:
    """Whether a column that is not headed as money is a spreadsheet's days of 1970 to 2050."""
    numbers = column.numbers
    if len(numbers) < 20 or column.says(words.COST, words.PERHAPS_AMOUNT, words.CLAIM):
        return False
    in_range = numbers.min() >= 25_569 and numbers.max() <= 55_153
    return bool(in_range and column.date_units and not _run_on(numbers))


def _holds_dates(column: Column) -> bool:
    if column.says(words.LABEL) and not column.says(words.DATE, words.YEAR):
        return False
    if column.holds("date") or (column.says(words.DATE) and column.kinds["date"]):
        return bool(column.date_units)
    if not column.holds("number") or column.says(words.AMOUNT, words.OTHER_MONEY):
        return False
    if column.says(words.DATE):
        return bool(column.date_units)
    if column.says(words.YEAR, words.PERIOD):
        return bool(column.date_units) and "day" not in column.date_units
    unnamed_years = not column.name and _all_whole(column) and _are_years(column.numbers)
    return unnamed_years or _are_compact_dates(column) or _looks_like_days(column)


def _holds_odd_dates(column: Column) -> bool:
    """Whether a column is meant as dates, though many of its cells cannot be read as such."""
    if column.says(words.LABEL, words.AMOUNT):
        return False
    if column.holds("date"):
        return True
    odd = sum(words.has_digit(text) and len(text) > 3 for text in column.sample)
    is_named = column.says(words.DATE) and bool(
        re.search("dat|fecha|tarih", words.fold(column.name))
    )
    return is_named and 2 * odd > len(column.sample)


def _names_a_count(name: str) -> bool:
    """Whether a heading is "count" or "number of claims", but not "claim number" or "num"."""
    parts = [word for word in words.words(name) if not _COUNT_FILLERS.knows(word)]
    rest = [word for word in parts if not words.CLAIM.knows(word) and word != "losses"]
    if len(rest) != 1:
        return False
    if rest[0] in ("number", "no", "numero", "num", "nb", "n", "#"):
        return len(parts) == 2 and parts[0] == rest[0] and parts[1].endswith("s")
    return bool(words.COUNT.knows(rest[0]))
