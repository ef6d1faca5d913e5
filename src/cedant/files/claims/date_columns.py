"""Telling the date of the loss from those of its report, valuation and settlement."""

import datetime
import re
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from cedant._wording import option
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import Cells
from cedant.files.layout.columns import Column, has_claim_numbers, several
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.dates import meanings

#: What a date is the date of. It is "plain" where the heading does not say.
Event = Literal["loss", "plain", "policy", "report", "valuation", "settlement", "payment", "entry"]
#: A date belongs to an accident year if it lies in that year for this share of the rows. A year
#: that begins in another month needs more, since a date that merely comes later nearly fits one.
_AGREEING, _AGREEING_SHIFTED = 0.9, 0.98
_EVENTS: dict[Event, tuple[words.Vocabulary, ...]] = {
    "valuation": (headings.DEVELOPMENT,),
    "report": (headings.OF_REPORT,),
    "settlement": (headings.OF_CLOSING,),
    "payment": (headings.PAID, headings.PAYMENT),
    "entry": (headings.OF_HANDLING,),
    "policy": (headings.OF_POLICY,),
    "loss": (headings.OF_LOSS,),
}
_ENDING = words.Vocabulary("to until bis au hasta")


def event_of(column: Column) -> Event:
    """Return what a heading says has happened. In "Loss reported" the later event counts."""
    if headings.names_valuation(column.name):
        return "valuation"
    # Beside a month, "dy" is the day and no development year.
    if column.name.lower() == "dy" and any(map(headings.MONTH.found_in, column.header.names)):
        return "plain"
    return _event_named(words.words(column.subject))


@lru_cache(maxsize=1024)
def _event_named(heading: tuple[str, ...]) -> Event:
    for event, vocabularies in _EVENTS.items():
        if any(known.knows(word) for word in heading for known in vocabularies):
            return event
    return "plain"


def find_date(columns: list[Column]) -> list[Column]:
    """Return the column with the dates of loss, or those of their year, month and day."""
    free = [c for c in columns if not c.says(words.OTHER_DATE) and not _is_as_at(c, columns)]
    early = [column for column in free if event_of(column) in ("loss", "plain")]
    late = _finest([column for column in free if event_of(column) not in ("loss", "plain")])
    found = _finest(early)
    of_loss = _finest([column for column in early if event_of(column) == "loss"])
    if of_loss and (set(of_loss) <= set(found) or not _all_lie_in(found, of_loss[0])):
        found = of_loss
    elif not of_loss and (parts := _in_three_columns(early, found)):
        return parts
    # A bare "Year" may just repeat that of a report or a payment, and then says no more.
    if not found or (not of_loss and len(late) == 1 and _repeats_year(found[0], late[0])):
        found = late
    if found == of_loss:  # a loss that lasts is dated by its beginning
        found = [column for column in found if not column.says(_ENDING)] or found
    if len(found) > 1:
        raise several("hold dates", found, "date")
    if found and found[0].date_units == {"year"}:
        return found + _month_and_day(found[0], columns)
    return found


def find_dates_of(event: Event, columns: list[Column]) -> list[Column]:
    """Return the finest columns with the dates of one event."""
    found = [column for column in columns if event_of(column) == event]
    dated = [c for c in found if c.holds("date") or c.says(words.DATE) or c.holds_years()]
    if event == "valuation":  # "As at" names no date, and its cells may be serial numbers
        dated += [c for c in found if c not in dated and _holds_only_dates(c)]
    dated = [c for c in dated if c.date_units and not c.says(words.AMOUNT)]
    return [column for column in dated if "day" in column.date_units] or dated


def date_cells(columns: list[Column]) -> Cells:
    """Return a column of dates, or join a year, a month and a day as 2024-01-31."""
    if len(columns) == 1:
        return columns[0].cells()
    if len(columns) > 3:
        raise ClaimsFileError(f"{option('date')} takes one column, or a year, a month and a day")
    parts = [column.cells().as_seen() for column in columns]
    codes = np.zeros(len(parts[0].codes), np.int64)
    for part in parts:
        codes = pd.factorize(codes * len(part.texts) + part.codes)[0]
    firsts = np.unique(codes, return_index=True)[1]
    texts = [_joined([part.texts[part.codes[row]] for part in parts]) for row in firsts]
    return Cells.of_texts(texts).take(codes)


def _joined(parts: list[str]) -> str:
    """Write as much of a date as is known. A month or a day of 0 is not."""
    year, *rest = (re.sub(r"[.,]0+$", "", part) for part in parts)
    known = [year]
    for part in rest:
        if words.says_none(part) or not part.strip("0") or not year.isdecimal():
            break
        known.append(str(words.month_number(part) or part).zfill(2))
    return "-".join(known)


def _finest(columns: list[Column]) -> list[Column]:
    dated = [column for column in columns if _holds_dates(column)]
    return (
        [column for column in dated if "day" in column.date_units]
        or [column for column in columns if _holds_odd_dates(column) and column not in dated]
        or [column for column in dated if "month" in column.date_units]
        or dated
    )


def _is_as_at(column: Column, columns: list[Column]) -> bool:
    """Whether a date is just that of the listing, which cannot stand in for a date of loss."""
    if not headings.names_valuation(column.name):
        return False
    return len(set(column.sample)) == 1 or has_claim_numbers(columns)


def _years_and_months(column: Column) -> pd.DataFrame:
    """Return the year and month of each sampled cell, under the order that fits the most."""
    found = [meanings(text) for text in column.spread.texts()]
    order = max(("dmy", "mdy", "ymd"), key=lambda order: sum(order in each for each in found))
    days = {
        row: datetime.date.fromordinal(each[order].ordinal)
        for row, each in enumerate(found)
        if order in each
    }
    rows = [(day.year, day.month) for day in days.values()]
    return pd.DataFrame(rows, list(days), ["year", "month"])


def _all_lie_in(dates: list[Column], year: Column) -> bool:
    """Whether finer dates agree with accident years, which may begin in any month."""
    years = _years_and_months(year)["year"]
    for column in dates:
        own = _years_and_months(column)
        since = ((own["year"] - years) * 12 + own["month"] - 1).dropna()
        shares = {start: since.between(start, start + 11).mean() for start in range(-11, 12)}
        if not (shares[0] >= _AGREEING or max(shares.values()) >= _AGREEING_SHIFTED):
            return False
    return True


def _repeats_year(year: Column, date: Column) -> bool:
    if year.date_units != {"year"} or date.date_units == {"year"}:
        return False
    gaps = (_years_and_months(date)["year"] - _years_and_months(year)["year"]).dropna()
    return bool(len(gaps) and not gaps.any())


def _in_three_columns(columns: list[Column], dates: list[Column]) -> list[Column]:
    """Return a year, month and day, if the ``dates`` in one column are those of something else."""
    years = [c for c in columns if c.says(words.YEAR) and c.date_units == {"year"}]
    if len(years) != 1 or years[0] in dates or _all_lie_in(dates, years[0]):
        return []
    parts = years + _month_and_day(years[0], columns)
    return parts if len(parts) == 3 else []


def _month_and_day(year: Column, columns: list[Column]) -> list[Column]:
    """Return the columns that go with a year: "Start Month" and "Start Day" with "Start Year"."""
    found: list[Column] = []
    qualifiers = _without(year, words.YEAR)
    for unit, highest in ((headings.MONTH, 12), (headings.DAY, 31)):
        fitting = [
            column
            for column in columns
            if column is not year and column.says(unit) and _counts_to(column, highest)
            if _without(column, unit) in (qualifiers, []) and "weekday" not in column.name.lower()
            if event_of(column) in (event_of(year), "plain")
        ]
        fitting = [column for column in fitting if _without(column, unit)] or fitting
        if len(fitting) != 1:
            break
        found += fitting
    return found


def _without(column: Column, unit: words.Vocabulary) -> list[str]:
    return [word for word in words.words(column.name) if not unit.knows(word)]


def _counts_to(column: Column, highest: int) -> bool:
    if highest == 12 and column.holds("words"):
        return all(map(words.month_number, column.sample))
    return column.holds("number") and column.is_whole and bool(column.numbers.max() <= highest)


def _holds_only_dates(column: Column) -> bool:
    is_money = column.says(words.COST, words.PERHAPS_AMOUNT, headings.DEVELOPMENT)
    return (
        not is_money
        and column.holds("number")
        and len(set(column.sample)) * 2 <= len(column.sample)
    )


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
    unnamed_years = not column.name and column.is_whole and column.holds_years()
    return unnamed_years or column.holds_compact_dates() or column.holds_serial_days()


def _holds_odd_dates(column: Column) -> bool:
    """Whether a column is meant as dates, though many of its cells cannot be read as such."""
    if column.says(words.LABEL, words.AMOUNT):
        return False
    if column.holds("date"):
        return True
    if not column.says(words.DATE) or not re.search("dat|fecha|tarih", words.fold(column.name)):
        return False
    odd = sum(words.has_digit(text) and len(text) > 3 for text in column.sample)
    return 2 * odd > len(column.sample)
