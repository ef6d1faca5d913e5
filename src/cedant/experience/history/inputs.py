"""Checking what the user says about the history: days, figures by year, a reporting pattern."""

import datetime
import re
import reprlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._arrays import Floats
from cedant._checks import FRACTION, POSITIVE
from cedant.claims.checks import DateUnit, last_days
from cedant.claims.remarks import Remarks
from cedant.errors import InputError

#: A date, text such as 2024-12-31 or 2024-12, or a year.
When: TypeAlias = "str | int | datetime.date | np.datetime64"
ByYear: TypeAlias = "Mapping[Any, float] | pd.Series"

_ISO = re.compile(r"\d{4}(-\d\d(-\d\d)?)?(?=$|[ T]\d)")
#: By the length of the text.
_UNITS: dict[int, DateUnit] = {4: "year", 7: "month", 10: "day"}
_FIRST_YEAR, _LAST_YEAR = 1700, 2200
# No book grows or shrinks this much in a year, and no two units differ by less.
_ANOTHER_UNIT = 5


def first_day(name: str, when: When) -> np.datetime64:
    """Return the day, or the first one of a bare month or year."""
    return _as_given(name, when).astype("datetime64[D]")


def last_day(name: str, when: When) -> np.datetime64:
    """Return the day, or the last one of a bare month or year."""
    given = _as_given(name, when)
    day: np.datetime64 = last_days(np.array([given]), _UNITS[len(str(given))])[0]
    return day


def _as_given(name: str, when: When) -> np.datetime64:
    found = _ISO.match(str(when))
    if found and _FIRST_YEAR <= int(found[0][:4]) <= _LAST_YEAR:
        try:
            return np.datetime64(found[0])
        except ValueError:
            pass
    raise InputError(f"{name} must be a date such as '2024-12-31', or a year, not {when!r}")


def whole_year(name: str, year: Any) -> int:
    """Return a year that is given as a number, as text or by a date in it."""
    text = str(getattr(year, "year", year)).strip().removesuffix(".0")
    if not (text.isdecimal() and _FIRST_YEAR <= int(text) <= _LAST_YEAR):
        raise InputError(f"{name} must be a year such as 2024, not {reprlib.repr(year)}")
    return int(text)


def by_year(name: str, given: ByYear) -> dict[int, float]:
    """Return a positive figure for each year, in order."""
    if not isinstance(given, Mapping | pd.Series) or not len(given):
        raise InputError(
            f"{name} must give a figure for each year, as {{2023: 1.5, 2024: 1.6}} or a Series, "
            f"not {reprlib.repr(given) if isinstance(given, Mapping) else type(given).__name__}"
        )
    figures: dict[int, float] = {}
    for key, value in given.items():
        year = whole_year(f"each key of {name}", key)
        if year in figures:
            raise InputError(f"{name} gives {year} twice; give one figure for each year")
        figures[year] = POSITIVE.number(f"{name} for {year}", value)
    return dict(sorted(figures.items()))


def check_units(volumes: Mapping[int, float], remarks: Remarks) -> None:
    """Warn of exposure that leaps from one year to the next."""
    years, values = list(volumes), list(volumes.values())
    for k in range(1, len(years)):
        if max(values[k] / values[k - 1], values[k - 1] / values[k]) > _ANOTHER_UNIT:
            remarks.warn(
                f"The exposure goes from {values[k - 1]:,.10g} in {years[k - 1]} to "
                f"{values[k]:,.10g} in {years[k]}, which looks like another unit. Next year's "
                "figures are in proportion to it, so give every year in the same one."
            )
            return


def reporting_shares(reported: ArrayLike) -> Floats:
    """Return the shares of a year's claims that are known at the ages 1, 2, ..."""
    shares = np.atleast_1d(FRACTION.array("reported", reported))
    if shares.ndim != 1 or not shares.size:
        raise InputError("reported must list the shares known after 1, 2, ... years: [0.4, 0.9]")
    if (falls := np.flatnonzero(np.diff(shares) < 0)).size:
        age = falls[0] + 1
        raise InputError(
            f"reported falls from {shares[age - 1]:g} at age {age} to {shares[age]:g} at age "
            f"{age + 1}; give the cumulative share known at each age, youngest first"
        )
    return shares
