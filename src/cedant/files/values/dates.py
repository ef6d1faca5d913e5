"""Reading a column of dates, in one order for the whole column."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Flags
from cedant._wording import option, quoted
from cedant.claims.checks import DateUnit, Days
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.cells import Cells, Groups
from cedant.files.spelling import dates as spellings
from cedant.files.spelling.dates import ORDERS, PIVOT, TIME, Day, Meanings
from cedant.files.spelling.vocabulary import has_digit

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_NO_DAY = np.iinfo(np.int64).min  # NaT
#: The days between the beginnings of a spreadsheet's two calendars.
_DAYS_TO_1904 = 1462


class Dates(NamedTuple):
    """A column's dates, with NaT where a cell holds none."""

    days: Days
    unit: DateUnit
    #: Cells with digits that make no date.
    unreadable: Flags
    #: The order or format used, where it matters.
    date_format: str | None
    notes: list[str]


class DateColumn:
    """The distinct texts of a column of dates, each read once under every order."""

    def __init__(self, cells: Cells, date_format: str | None, from_1904: bool = False) -> None:
        # Serial numbers that are text came from elsewhere, and not from the workbook's calendar.
        self._first_year = 1904 if from_1904 and cells.numbers is not None else 1900
        self._stored, self._format = cells.days, date_format
        self._order = None if date_format is None else order_of(date_format)
        self._patterns = []
        if date_format is not None and "%" in date_format:
            self._patterns = [re.sub(r"[ T]*%-?[HI].*", "", date_format), date_format]
        self._groups = _distinct_dates(cells)
        self._meanings = [self._read(text) for text in self._groups.texts]
        if date_format is None:
            self._prefer_periods()

    def dated(self) -> Flags:
        """Return which cells hold a date under some order."""
        return self._groups.where([bool(meanings) for meanings in self._meanings])

    def read(self, kept: Flags, lines: NDArray[Any]) -> Dates:
        """Return the dates of the rows that are ``kept``. All rows help settle the order."""
        order, notes = (self._order, []) if self._order else self._find_order(lines)
        chosen = [meanings.get(order or "dmy") for meanings in self._meanings]
        groups = self._groups
        used = np.ones(len(chosen), bool)
        if not kept.all():
            groups = Groups(groups.texts, groups.codes[kept])
            used = np.bincount(groups.codes, minlength=len(chosen)) > 0
        days = [day for day, is_used in zip(chosen, used.tolist(), strict=True) if day and is_used]
        units = {day.unit for day in days}
        unit: DateUnit = "year" if "year" in units else "month" if "month" in units else "day"
        numbers = np.array([day.ordinal - _EPOCH if day else _NO_DAY for day in chosen], np.int64)
        unreadable = [
            not day and has_digit(text) and not spellings.is_placeholder(text)
            for day, text in zip(chosen, groups.texts, strict=True)
        ]
        return Dates(
            numbers.take(groups.codes).view("datetime64[D]"),
            unit,
            groups.where(unreadable),
            self._format or order,
            notes + _assumptions(days, unit, self._first_year),
        )

    def _read(self, text: str) -> Meanings:
        for pattern in self._patterns:
            if day := _by_format(text, pattern):
                return dict.fromkeys(ORDERS, day)
        meanings = spellings.meanings(text)
        if self._first_year == 1904 and (day := meanings.get("dmy")) and day.serial:
            return dict.fromkeys(ORDERS, day._replace(ordinal=day.ordinal + _DAYS_TO_1904))
        # Systems write the first day of a spreadsheet's calendar for no date.
        return {} if "1900" in text and spellings.is_placeholder(text) else meanings

    def _prefer_periods(self) -> None:
        """Read 202401 as a month, and 2010-11 as a financial year, where all the others are."""
        first = next(filter(None, self._meanings), {})
        if "ym" not in first and all(day.unit == "day" for day in first.values()):
            return
        found = [(row, meanings) for row, meanings in enumerate(self._meanings) if meanings]
        if all("ym" in meanings for _, meanings in found):
            periods = [meanings["ym"] for _, meanings in found]
        elif len(found) > 1 and all(re.fullmatch(r"\d{4}\D\d\d", self._text(r)) for r, _ in found):
            periods = [day for row, _ in found if (day := spellings.year_alone(self._text(row)))]
        else:
            return
        if len(periods) == len(found):
            for (row, _), period in zip(found, periods, strict=True):
                self._meanings[row] = dict.fromkeys(ORDERS, period)

    def _find_order(self, lines: NDArray[Any]) -> tuple[str | None, list[str]]:
        open_ = [code for code, found in enumerate(self._meanings) if _depends_on_order(found)]
        if not open_:
            return None, []
        readings = {
            order: [self._meanings[code][order].ordinal for code in open_]
            for order in ORDERS
            if all(order in self._meanings[code] for code in open_)
        }
        if not readings:
            raise self._mixed_orders(ORDERS, open_, lines)
        if list(readings) == ["ymd"]:
            self._refuse_turned(open_, lines)
        order, *others = _plausible(readings, self._text(open_[0]))
        for other in others:
            differ = np.not_equal(readings[order], readings[other])
            if differ.any():
                raise ClaimsFileError(
                    f"dates such as {self._example(open_[np.argmax(differ)], lines)} could be "
                    f"{_ORDER_NAMES[order]} or {_ORDER_NAMES[other]}; give "
                    f"{option('date_format')} as {order} or {other}"
                )
        self._refuse_swapped(open_, lines)
        example = self._example(open_[0], lines)
        return order, [f"Dates such as {example} were read {_ORDER_NAMES[order]}."]

    def _refuse_turned(self, open_: list[int], lines: NDArray[Any]) -> None:
        """Keep one slip, such as 30/02/24, from making a whole column year first."""
        for order in ("dmy", "mdy"):
            both = [self._meanings[code] for code in open_ if order in self._meanings[code]]
            readings = {key: [found[key].ordinal for found in both] for key in (order, "ymd")}
            if 2 * len(both) >= len(open_) and order in _plausible(readings, self._text(open_[0])):
                raise self._mixed_orders([order], open_, lines)

    def _mixed_orders(
        self, orders: Sequence[str], open_: list[int], lines: NDArray[Any]
    ) -> ClaimsFileError:
        usual = max(orders, key=lambda order: sum(order in self._meanings[c] for c in open_))
        odd = next(code for code in open_ if usual not in self._meanings[code])
        return ClaimsFileError(
            f"most dates are {_ORDER_NAMES[usual]}, but {self._example(odd, lines)} cannot be; "
            f"write them alike, or give their order with {option('date_format')}"
        )

    def _refuse_swapped(self, open_: list[int], lines: NDArray[Any]) -> None:
        """Refuse the work of a spreadsheet that took what dates it could in the wrong order."""
        if self._stored is None:
            return
        stored = pd.DatetimeIndex(np.unique(self._stored)).dropna()
        left_as_text = not any({"dmy", "mdy"} <= self._meanings[code].keys() for code in open_)
        if left_as_text and (stored.day <= 12).all() and (stored.day != stored.month).sum() >= 3:
            raise ClaimsFileError(
                f"dates after the 12th, such as {self._example(open_[0], lines)}, are text and "
                "the others are not, so a spreadsheet may have swapped their days and months; "
                f"use the original export, or accept them with {option('date_format')}"
            )

    def _text(self, code: int) -> str:
        return self._groups.texts[code]

    def _example(self, code: int, lines: NDArray[Any]) -> str:
        return f"{quoted(self._text(code))} in row {lines[np.argmax(self._groups.codes == code)]}"


def order_of(date_format: str) -> str:
    """Return the order that ``dmy``, ``DD/MM/YYYY`` or ``%d/%m/%Y`` stands for."""
    if "%" in date_format:
        fields = "".join(re.findall(r"%-?([dmbByY])", date_format)).lower().replace("b", "m")
        if "y" in fields and _is_valid(date_format):
            return fields if fields in ORDERS else "ymd"
    elif (letters := re.sub(r"(.)\1+", r"\1", re.sub(r"\W", "", date_format.lower()))) in ORDERS:
        return letters
    raise InputError(
        f"{option('date_format')} must be dmy, mdy, ymd or a pattern with a year such as "
        f"%d/%m/%Y, not {quoted(date_format)}"
    )


def _is_valid(date_format: str) -> bool:
    date_format = date_format.replace("%-", "%")
    try:
        written = datetime.datetime(2001, 2, 3, tzinfo=datetime.UTC).strftime(date_format)
        datetime.datetime.strptime(written, date_format)
    except (ValueError, re.error):
        return False
    return True


def _by_format(text: str, date_format: str) -> Day | None:
    try:
        date = datetime.datetime.strptime(text.strip(), date_format.replace("%-", "%")).date()
        if short_year := "%y" in date_format:
            date = date.replace(year=spellings.with_century(date.year % 100))
    except ValueError:
        return None
    if not spellings.FIRST_YEAR <= date.year <= spellings.LAST_YEAR or str(date) == "1900-01-01":
        return None
    unit: DateUnit = "month" if re.search("%-?[mbB]", date_format) else "year"
    has_day = re.search("%-?[djwu]", date_format)
    return Day(date.toordinal(), "day" if has_day else unit, short_year=short_year)


def _distinct_dates(cells: Cells) -> Groups:
    """Group the cells by date. Times of day, which would make every cell distinct, are cut off."""
    sample = replace(cells, numbers=None, days=None).take(np.arange(0, len(cells), 997))
    if any(map(TIME.search, sample.texts())):
        times = [len(shape) - len(TIME.sub("", shape)) for shape in cells.shapes.texts]
        cells = replace(cells, strings=cells.trimmed([0] * len(times), times))
    texts, codes = cells.distinct()
    if cells.numbers is not None:
        # A fraction of a serial number is a time of day; that of 2024.01 is not.
        numbers = np.where(cells.numbers >= 10_000, np.floor(cells.numbers), cells.numbers)
        stored, values = pd.factorize(numbers)
        codes = np.where(stored < 0, codes, stored + len(texts)).astype(np.int32)
        texts += [
            f"{value:.15g}" if value % 1 == 0 else f"{value:.3f}" for value in values.tolist()
        ]
    if cells.days is not None:
        stored, values = pd.factorize(cells.days.astype("datetime64[s]"))
        codes = np.where(stored < 0, codes, stored + len(texts)).astype(np.int32)
        texts += np.datetime_as_string(values, "D").tolist()
    return Groups(texts, codes)


def _depends_on_order(meanings: Meanings) -> bool:
    day = meanings.get("dmy")
    return bool(meanings) and not (day and day is meanings.get("mdy") is meanings.get("ymd"))


def _plausible(readings: dict[str, list[int]], example: str) -> list[str]:
    """Settle whether two-digit years come first or last, where the dates fit both."""
    year_last = [order for order in readings if order != "ymd"]
    if "ymd" not in readings or not year_last:
        return list(readings)
    spans = {order: max(days) - min(days) for order, days in readings.items()}
    first, last = spans["ymd"], min(spans[order] for order in year_last)

    # Days of the month taken for years scatter the dates over three decades. Month ends, which
    # have few distinct days, prove nothing.
    def varied(order: str) -> bool:
        return len({datetime.date.fromordinal(day).day for day in readings[order]}) >= 20

    if varied("ymd") and 2 * first < last:
        return ["ymd"]
    if any(map(varied, year_last)) and 2 * last < first:
        return year_last
    # By custom a short year comes first only in 24-01-31 and 240131.
    customary = not re.fullmatch(r"\d\d-?\d\d-?\d\d", spellings.without_time(example))
    has_name = any(map(str.isalpha, spellings.without_time(example)))
    return year_last if has_name or (customary and last <= first) else list(readings)


def _assumptions(days: list[Day], unit: DateUnit, first_year: int) -> list[str]:
    notes = []
    if any(day.serial for day in days):
        notes.append(
            f"Dates given as numbers were read as a spreadsheet's days since {first_year}."
        )
    if any(day.short_year for day in days):
        notes.append(f"Two-digit years were read as {1900 + PIVOT} to {1999 + PIVOT}.")
    if any(day.unit != unit for day in days):
        notes.append(f"Some dates give only the {unit}, so only the {unit} of each date is used.")
    elif unit != "day":
        notes.append(f"Only the {unit} of each claim is known, not the day.")
    return notes
