"""The time that a listing covers, and its division into treaty years."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats, Indices
from cedant.claims.checks import NUMPY_TYPES, DateUnit, Days, last_days
from cedant.claims.listing import Claims
from cedant.errors import InputError

DAY = np.timedelta64(1, "D")
#: What is less likely than this is taken as clear evidence.
UNLIKELY = 0.01
# Fewer months say too little of a year.
_FEWEST_MONTHS = 3
# So many dates do not all fall on the same day of the month by chance.
_NO_COINCIDENCE = 8
_EPOCH = 1970


class Calendar(NamedTuple):
    """Years that begin ``shift`` months after January, named by the year in which they begin."""

    shift: int = 0

    @classmethod
    def beginning(cls, day: np.datetime64 | None) -> "Calendar":
        """Return the years that begin in the month of ``day``, or else in January."""
        return cls(0 if day is None else int(_months(day)) % 12)

    def year_of(self, days: Any) -> Any:
        """Return the year in which each day lies."""
        return (_months(days) - self.shift) // 12 + _EPOCH

    def first_day(self, years: Any, months_on: int = 0) -> Any:
        """Return each year's first day, or that of a later month of it."""
        months = (np.asarray(years, np.int64) - _EPOCH) * 12 + self.shift + months_on
        return months.astype("datetime64[M]").astype("datetime64[D]")

    def last_day(self, years: Any) -> Any:
        """Return each year's last day."""
        return self.first_day(years, 12) - DAY

    def time(self, days: Any, since: Any = _EPOCH) -> Any:
        """Return the years from the year ``since`` to each day's start. A month is a twelfth."""
        first = days.astype("datetime64[M]").astype("datetime64[D]")
        part = (days - first) / (last_days(days, "month") + DAY - first)
        return (_months(days) - self.shift - 12 * (since - _EPOCH) + part) / 12


class Span(NamedTuple):
    """The days from ``start`` to ``end``, both included."""

    calendar: Calendar
    start: np.datetime64
    end: np.datetime64

    @property
    def years(self) -> Indices:
        """Every year that the span touches."""
        return np.arange(self.calendar.year_of(self.start), self.calendar.year_of(self.end) + 1)

    def ages(self, years: Indices) -> Floats:
        """Return the time from each year's beginning to the span's end."""
        return np.asarray(self.calendar.time(self.end + DAY, years))

    def observed(self, years: Indices) -> Floats:
        """Return the part of each year that lies in the span."""
        missed = np.clip(self.calendar.time(self.start, years), 0, 1)
        return np.asarray(np.maximum(np.minimum(self.ages(years), 1) - missed, 0))


def _months(days: Any) -> Any:
    return days.astype("datetime64[M]").astype(np.int64)


def real_unit(days: Days, unit: DateUnit) -> DateUnit:
    """Return how fine the dates are, seeing through months or years that are written as days."""
    if unit == "year" or len(days) < _NO_COINCIDENCE:
        return unit
    months = days.astype("datetime64[M]")
    into = days - months.astype("datetime64[D]")
    if (into != into[0]).any() and (days != last_days(days, "month")).any():
        return unit
    numbers = months.astype(np.int64)
    if np.ptp(numbers) and not np.ptp(numbers % 12):
        return "year"
    return "month"


def span_of(
    claims: Claims,
    days: Days,
    unit: DateUnit,
    start: np.datetime64 | None = None,
    end: np.datetime64 | None = None,
) -> Span:
    """Return the span of the claims that lie on ``days``, inferring each end that is not given.

    An end is that of the first or last claim's year. If the gap that this leaves is unlikely, it
    is that of the claim's month, and failing that its day.
    """
    calendar = Calendar.beginning(start)
    first, last = days.min(), days.max()
    starts = [calendar.first_day(calendar.year_of(first))]
    ends = [calendar.last_day(calendar.year_of(last))]
    if unit != "year":
        starts.append(first.astype(NUMPY_TYPES["month"]).astype(NUMPY_TYPES["day"]))
        ends.append(last_days(last, "month"))
    if unit == "day":
        starts.append(first)
        ends.append(last)
    whole = Span(calendar, starts[0] if start is None else start, ends[0] if end is None else end)
    # The claims of one day often have one cause, and then count as one.
    events = len(np.unique(days)) if unit == "day" else len(days)
    if (period := claims.row_period()) is not None:
        # Totals leave no gaps, and the last one runs to the end of its period.
        events = np.iinfo(np.int32).max
        if period == "quarter":
            ends[1:] = [last_days(last.astype("datetime64[M]") + _rest_of_quarter(last), "month")]

    def likely(gap: np.timedelta64) -> bool:
        return gap_chance(gap / (whole.end + DAY - whole.start), events) >= UNLIKELY

    span = whole
    if start is None:
        span = span._replace(start=next(day for day in starts if likely(starts[-1] - day)))
    if end is None:
        span = span._replace(end=next(day for day in ends if likely(day - ends[-1])))
    if start is None or end is None:
        require_months(int(_months(span.end) - _months(span.start)) + 1, claims)
    return span


def _rest_of_quarter(day: np.datetime64) -> np.timedelta64:
    return np.timedelta64(2 - int(_months(day)) % 3, "M")


def gap_chance(share: float, events: int) -> float:
    """Return the chance that events at random times all miss this share of a span."""
    return float(max(1 - share, 0) ** events)


def require_months(months: int, claims: Claims) -> None:
    """Refuse a listing that covers too little time."""
    if months < _FEWEST_MONTHS:
        raise InputError(
            f"the dates of {claims.source} lie within {'1 month' if months == 1 else '2 months'}, "
            "too few to tell the claims per year; give that number with --claims-per-year "
            "(claims_per_year=)"
        )


def strays(years: Indices) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return which claims lie in leading years of strays, and which in trailing ones.

    Together they hold under a fifth of a typical one of the other years. Trailing strays must
    also follow an empty year, since a thin last year is more often an unfinished one.
    """
    offsets = years - years.min()
    counts = np.bincount(offsets)
    first, last = _stray_years(counts), len(counts) - 1
    if trailing := _stray_years(counts[first:][::-1]):
        empty = np.flatnonzero(counts[-trailing:] == 0)
        if empty.size:
            last = len(counts) - trailing + int(empty[0]) - 1
    # A date far in the future hides those in the past among the empty years.
    first = _stray_years(counts[: last + 1])
    return offsets < first, offsets > last


def _stray_years(counts: Indices) -> int:
    """Return the most leading years that hold under a fifth of the median of the others."""
    held = np.cumsum(counts)
    thin = [k for k in range(1, len(counts)) if 5 * held[k - 1] < np.median(counts[k:])]
    return max(thin, default=0)
