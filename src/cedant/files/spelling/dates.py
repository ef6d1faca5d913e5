"""How one date is written, and what it means under each order of day, month and year."""

import datetime
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from cedant.claims.checks import DateUnit
from cedant.files.spelling.vocabulary import WEEKDAY, fold, month_number

ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, LAST_YEAR = 1800, 2100
#: Two-digit years below this are in the 2000s, and the rest in the 1900s.
PIVOT = 50
#: Day 0 of a spreadsheet, and the serial numbers of the years 1927 to 2100.
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_SERIALS = range(10_000, 73_416)

#: What follows the date itself: a time of day, or the decimals of a number.
TIME = re.compile(
    r"""(?ix)(?:
        (?: (?:T|[\s,_-]*[\s_](?:(?:at|um|à)\s)?|(?<=\d{4}):) \d\d?(?:[:h]\d\d|(?=\s?[ap]m))
          | (?<=\.\d{4})\s\d\d?\.\d\d | (?<=\d{4}-\d\d-\d\d)(?:T\d+|(?=Z|[+-]\d\d:))
          | (?<=^\d{8})T?\d{6} )
        (?:[:.]\d\d(?:[.:]\d+)?)?                       # seconds
        (?:\s?[ap]\.?\s?m\.?)?
        (?:\s?[^\W\d]{1,5})?(?:\s?[+-]\d\d:?(?:\d\d)?)?  # the zone
      | (?<=^\d{5})[.,]\d+
    )$"""
)
_ZERO_DECIMALS = re.compile(r"^(\d{4,8})[.,]0+$")
_EXPONENT = re.compile(r"(\d)[.,](\d+)[eE]\+?0*([3-7])")
_PLACEHOLDER = re.compile(
    r"[0\W]+|.*(?:9999|1899|0001|1753).*|\W*0?[01]\W0?[01]\W1900|1900\W0?1\W0?[01]"
)
_ISO = re.compile(r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}")
_NUMERIC = re.compile(r"(\d{1,4})(?:[-/.\\ ] ?)(\d\d?)(?:[-/.\\ ] ?)(\d{1,4})\.?")
_MONTH = re.compile(r"(?P<y>\d{4}) ?(?:[-/.]|m)(?P<m>\d\d?)|(?P<n>\d\d?)[-/. ](?P<x>\d{4})")
_YEAR = re.compile(
    r"(?:[facu]w?y ?|q[1-4][-/ ]?)?(\d{4})(?:[-/ ]?q[1-4]|[-/](\d{4}|\d\d))?|[facu]w?y ?(\d\d)"
)
_FILLERS = re.compile(r"(?<=\d)(?:st|nd|rd|th|er|o)\b|\b(?:of|de|del|the|le|den|\u0433)\b")
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: [a-z]{3,4}| [+-]\d{4})?")


class Day(NamedTuple):
    """A date, how fine it is, and what was assumed in reading it."""

    ordinal: int
    unit: DateUnit = "day"
    serial: bool = False
    short_year: bool = False


#: What a text means under each order that it fits.
Meanings = dict[str, Day]


def without_time(text: str) -> str:
    """Return the date alone, in plain characters."""
    if not text.isascii():
        text = re.sub("[\u2010-\u2015\u2212年月년월]", "-", unicodedata.normalize("NFKC", text))
        text = re.sub("[日일\u200e\u200f\ufeff]|-$", "", text)
    # 4.383500E+04 is a serial number, but 4.38E+04 has lost its last digits.
    if (found := _EXPONENT.fullmatch(text.strip())) and len(found[2]) >= (power := int(found[3])):
        text = f"{found[1]}{found[2][:power]}.{found[2][power:] or 0}"
    return _ZERO_DECIMALS.sub(r"\1", TIME.sub("", text.strip().lstrip("'")))


def is_placeholder(text: str) -> bool:
    """Whether ``text`` is what a system writes for no date, such as 0000-00-00 or 9999-12-31."""
    return bool(_PLACEHOLDER.fullmatch(without_time(text)))


def meanings(text: str) -> Meanings:
    """Return what ``text`` means under each order that it fits."""
    if _ISO.fullmatch(text):
        try:
            return _always(Day(datetime.date.fromisoformat(text).toordinal()))
        except ValueError:
            return {}
    return _spelled(text)


@lru_cache(maxsize=4096)
def _spelled(text: str) -> Meanings:
    text = fold(without_time(text))
    if found := _NUMERIC.fullmatch(text):
        return _in_any_order(*found.groups())
    if text.isdecimal():
        return _of_digits(text)
    if found := _MONTH.fullmatch(text):
        month = _day(found["y"] or found["x"], found["m"] or found["n"], unit="month")
        if month:
            return _always(month)
    return _always(year_alone(text)) or _with_month_name(text)


def year_alone(text: str) -> Day | None:
    """Read 2024, FY24, 2024Q1, or a financial year such as 2023/24 as the year it begins in."""
    found = _YEAR.fullmatch(text)
    if not found or (found[2] and (int(found[2]) - int(found[1])) % 100 != 1):
        return None
    return _day(found[1] or found[3], unit="year")


def _in_any_order(first: str, second: str, third: str) -> Meanings:
    if len(first) == 4:
        return _always(_day(first, second, third))
    days = _day(third, second, first), _day(third, first, second), _day(first, second, third)
    return {order: day for order, day in zip(ORDERS, days, strict=True) if day}


def _of_digits(text: str) -> Meanings:
    if len(text) == 4:
        return _always(_day(text, unit="year"))
    if len(text) == 5 and int(text) in _SERIALS:
        return _always(Day(_SERIAL_ZERO + int(text), serial=True))
    if len(text) == 6:
        month = _day(text[:4], text[4:], unit="month")
        return _in_any_order(text[:2], text[2:4], text[4:]) | ({"ym": month} if month else {})
    if len(text) == 8 and (day := _day(text[:4], text[4:6], text[6:])):
        return _always(day)
    # A spreadsheet drops the leading zero of 01022024.
    return _in_any_order(text[:-6], text[-6:-4], text[-4:]) if len(text) in (7, 8) else {}


def _with_month_name(text: str) -> Meanings:
    text = _CLOCK.sub(" ", _FILLERS.sub(" ", text))
    parts = re.findall(r"\d+|[^\W\d_]+", text)
    names = [part for part in parts if part.isalpha()]
    # A weekday may come first or last. Tuesday is "mar" in several languages, as is March.
    weekdays = [name for name in names if WEEKDAY.knows(name) and name in (parts[0], parts[-1])]
    if weekdays and (len(names) == 2 or len(parts) == 4):
        parts.remove(weekdays[0])
        names.remove(weekdays[0])
        if not names and (found := _NUMERIC.search(text)):
            return _in_any_order(*found.groups())
    month = month_number(names[0]) if len(names) == 1 else None
    numbers = [part for part in parts if part.isdecimal()]
    if not month or len(numbers) not in (1, 2):
        return {}
    if len(numbers) == 1:
        # "Jan-24" is how a spreadsheet shows a month, and "24-Jan" a day without its year.
        has_year = len(numbers[0]) == 4 or parts[0] == names[0]
        return _always(_day(numbers[0], month, unit="month")) if has_year else {}
    year_last, year_first = _day(numbers[1], month, numbers[0]), _day(numbers[0], month, numbers[1])
    if len(numbers[0]) == 4:
        return _always(year_first)
    return _always(year_last) | ({"ymd": year_first} if year_first and parts[1].isalpha() else {})


def _day(year: str, month: str | int = 1, day: str = "1", unit: DateUnit = "day") -> Day | None:
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdecimal():
        return None
    number = int(year) if len(year) == 4 else with_century(int(year))
    try:
        ordinal = datetime.date(number, int(month), int(day)).toordinal()
    except ValueError:
        return None
    return Day(ordinal, unit, False, len(year) == 2) if FIRST_YEAR <= number <= LAST_YEAR else None


def with_century(year: int) -> int:
    """Return the year that ends in the two digits ``year``."""
    return year + (2000 if year < PIVOT else 1900)


def _always(day: Day | None) -> Meanings:
    return {"dmy": day, "mdy": day, "ymd": day} if day else {}
