"""The time that a listing covers, and its division into treaty years."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cedant._arrays import Flags, Floats, Indices
from cedant._wording import counted, option
from cedant.claims.checks import DateUnit, Days, last_days
from cedant.claims.listing import Claims
from cedant.errors import InputError

DAY = np.timedelta64(1, "D")
#: What is less likely than this is taken as clear evidence.
UNLIKELY = 0.01
# Fewer months say too little of a year.
_FEWEST_MONTHS = 3
# So many dates do not all fall on the same day of the month by chance.
_NO_COINCIDENCE = 8
# Two whole years can show a quiet season, which in another may last half as long again.
_YEARS_OF_A_SEASON, _LATE_SEASON = 2, 1.5
# Strays together hold less than this share of a typical year's claims.
_STRAYS = 0.2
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

    An end is that of the first or last claim's year. If the gap that this leaves is unlikely, and
    is not a quiet season, it is that of the claim's month, and failing that its day.
    """
    calendar, period = Calendar.beginning(start), claims.row_period()
    distinct = np.unique(days)
    starts, ends = _possible_ends(distinct[0], distinct[-1], calendar, unit)
    if period == "quarter":
        rest = np.timedelta64(2 - int(_months(distinct[-1])) % 3, "M")
        ends[1:] = [last_days(distinct[-1].astype("datetime64[M]") + rest, "month")]
    quiet_start, quiet_end = _quiet_seasons(distinct, calendar)
    if start is not None or quiet_start:
        starts = [starts[0] if start is None else start]
    if end is not None or quiet_end:
        ends = [ends[0] if end is None else end]
    # The claims of one day often have one cause, and then count as one.
    events = len(distinct) if unit == "day" else len(days)

    def likely(gap: np.timedelta64, length: np.timedelta64) -> bool:
        if period is not None:  # totals leave no gaps
            return not gap
        return gap_chance(gap / (length + DAY), events) >= UNLIKELY

    first, last = starts[0], ends[0]
    # Twice, since a gap at one end makes the claims seem rarer to the test of the other.
    for _ in range(2):
        first = next(day for day in starts if likely(starts[-1] - day, last - day))
        last = next(day for day in ends if likely(day - ends[-1], day - first))
    if start is None or end is None:
        require_months(int(_months(last) - _months(first)) + 1, claims)
    return Span(calendar, first, last)


def _possible_ends(
    first: Any, last: Any, calendar: Calendar, unit: DateUnit
) -> tuple[list[Any], list[Any]]:
    """Return the days on which a listing may start, and end: the widest first."""
    starts = [calendar.first_day(calendar.year_of(first))]
    ends = [calendar.last_day(calendar.year_of(last))]
    if unit != "year":
        starts.append(first.astype("datetime64[M]").astype("datetime64[D]"))
        ends.append(last_days(last, "month"))
    if unit == "day":
        starts.append(first)
        ends.append(last)
    return starts, ends


def _quiet_seasons(days: Days, calendar: Calendar) -> tuple[bool, bool]:
    """Whether the years between usually begin as late as the first, and end as early as the last.

    ``days`` are in order. Hail and hurricanes leave such gaps in every year.
    """
    years = calendar.year_of(days)
    times = calendar.time(days, years)
    changes = np.flatnonzero(np.diff(years))
    if len(changes) < _YEARS_OF_A_SEASON + 1:
        return False, False
    firsts, lasts = times[changes[:-1] + 1], times[changes[1:]]
    return (
        bool(times[0] < _LATE_SEASON * np.median(firsts)),
        bool(1 - times[-1] < _LATE_SEASON * np.median(1 - lasts)),
    )


def gap_chance(share: float, events: int) -> float:
    """Return the chance that events at random times all miss this share of a span."""
    return float(max(1 - share, 0) ** events)


def require_months(months: int, claims: Claims) -> None:
    """Refuse a listing that covers too little time."""
    if months < _FEWEST_MONTHS:
        raise InputError(
            f"the dates of {claims.source} lie within {counted(months, 'month')}, too few to tell "
            f"the claims per year; give that number with {option('claims_per_year')}"
        )


def strays(years: Indices) -> tuple[Flags, Flags]:
    """Return which claims lie in leading years of strays, and which in trailing ones.

    Together they hold under a fifth of a typical year beside them. Trailing strays must also follow
    two empty years, since a thin last year is more often an unfinished one.
    """
    offsets = years - years.min()
    counts = np.bincount(offsets)
    held, last = np.cumsum(counts), len(counts) - 1
    for year in np.flatnonzero(counts[:-3]):
        typical = np.median(counts[max(year - 2, 0) : year + 1])
        if held[year + 2] == held[year] and held[-1] - held[year] < _STRAYS * typical:
            last = int(year)
            break
    thin = [
        k for k in range(1, last + 1) if held[k - 1] < _STRAYS * np.median(counts[k : last + 1])
    ]
    return offsets < max(thin, default=0), offsets > last


def named_years(years: Iterable[int]) -> str:
    """Write ``2011 to 2013, 2016``."""
    runs: list[list[int]] = []
    for year in sorted(set(years)):
        if runs and year == runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in runs)
