"""A list of claims."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Floats, read_only
from cedant._checks import NON_NEGATIVE, Range, require_choice
from cedant._display import Value, format_percent
from cedant._wording import counted
from cedant.errors import InputError

Period = Literal["day", "week", "month", "quarter", "year"]
DateUnit = Literal["day", "month", "year"]
Days = NDArray[np.datetime64]
#: pandas's name for each period, finest first. Weeks run from Monday to Sunday.
FREQUENCIES: dict[Period, str] = {
    "day": "D",
    "week": "W",
    "month": "M",
    "quarter": "Q",
    "year": "Y",
}
_NOTHING_SKIPPED = pd.DataFrame(columns=["row", "reason", "text"], dtype=str).astype({"row": int})
_RATE = Range("above -1 and at most 1", -1, 1, includes_high=True)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Claims(Value):
    """Amounts in the order given, with their dates if known, and how they were read."""

    amounts: Floats
    #: NaT where a row has no date. A bare month or year is held as its first day.
    dates: Days | None
    #: How fine the dates are.
    date_unit: DateUnit | None
    #: Which claims reached their policy limit.
    censored: NDArray[np.bool_] | None
    #: How many claims each row adds up.
    counts: NDArray[np.int64] | None
    source: str
    #: What was left out, assumed or inferred, in plain sentences.
    notes: tuple[str, ...]
    #: The SHA-256 of the file's bytes.
    digest: str | None
    _skipped: pd.DataFrame
    _options: dict[str, Any]

    def __init__(
        self,
        amounts: ArrayLike,
        dates: ArrayLike | None = None,
        *,
        source: str = "claims",
        date_unit: DateUnit | None = None,
        censored: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        skipped: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
        options: Mapping[str, Any] | None = None,
        digest: str | None = None,
    ) -> None:
        amounts = NON_NEGATIVE.array("amounts", amounts) + 0.0  # a copy, and no minus zero
        if amounts.ndim != 1 or not amounts.size:
            raise InputError(
                f"amounts must be a flat list of at least one claim, not of shape {amounts.shape}"
            )
        days, unit = _dates_and_unit(dates, date_unit, len(amounts))
        vars(self).update(
            amounts=read_only(amounts),
            dates=days,
            date_unit=unit,
            censored=_whole("censored", censored, len(amounts), np.bool_),
            counts=_whole("counts", counts, len(amounts), np.int64),
            source=source,
            notes=tuple(notes),
            digest=digest,
            _skipped=_NOTHING_SKIPPED if skipped is None else skipped.copy(),
            _options=dict(options or {}),
        )

    @property
    def skipped(self) -> pd.DataFrame:
        """The rows left out: each one's ``row`` number, the ``reason`` and the cell's ``text``."""
        return self._skipped.copy()

    @property
    def options(self) -> dict[str, Any]:
        """The keywords with which ``read_claims`` reads the same file in the same way."""
        return dict(self._options)

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        span = ""
        if self.dates is not None:
            first, last = np.nanmin(self.dates), np.nanmax(self.dates)
            span = f", {self._as_known(first)} to {self._as_known(last)}"
        left_out = f", {counted(len(self._skipped), 'row')} left out" if len(self._skipped) else ""
        return f"Claims({counted(len(self), 'amount')} from {self.source!r}{span}{left_out})"

    def _summary(self) -> dict[str, object]:
        summary = {"source": self.source, "rows": len(self), "total": float(self.amounts.sum())}
        return summary | ({"notes": " ".join(self.notes)} if self.notes else {})

    def totals(self, period: Period) -> pd.Series:
        """Return each period's total, by its first day, with 0 for periods without a claim.

        Rows without a date are in no period.
        """
        return self._add_up(self.amounts, period).rename("amount")

    def frequencies(self, period: Period) -> pd.Series:
        """Return each period's number of claims, on the same index as ``totals``."""
        counts = np.ones(len(self)) if self.counts is None else self.counts
        return self._add_up(counts, period).astype(np.int64).rename("count")

    def row_period(self) -> Period | None:
        """Return the period of which each row seems to be the total, or None for single claims.

        Rows count as totals when at least ten of them lie in distinct periods and fill nine tenths
        of their span. Claims that arrive at random would share some periods and skip others.
        """
        if self.dates is None:
            return None
        days = self.dates[~np.isnat(self.dates)]
        if not max(10, 0.9 * len(self)) <= len(days) <= np.ptp(days.view(np.int64)) + 1:
            return None
        for period in self._possible_periods():
            numbers = _periods(days, period).asi8
            if len(np.unique(numbers)) == len(days) >= 0.9 * (np.ptp(numbers) + 1):
                return period
        return None

    def indexed(
        self, rate: float, to: str | datetime.date | np.datetime64 | None = None
    ) -> "Claims":
        """Return the claims grown at the yearly ``rate`` from their dates to the date ``to``.

        ``to`` is the last date unless given. A bare month or year counts from its middle, and a
        row without a date stays as it is.
        """
        rate = _RATE.number("rate", rate)
        dates = self._require_dates("indexed amounts")
        target = self._as_known(np.nanmax(dates)) if to is None else _target(to)
        years = np.nan_to_num(_in_years(np.asarray(target)) - _in_years(self._as_known(dates)))
        note = f"Amounts were indexed at {format_percent(rate)} a year to {target}"
        if undated := int(np.isnat(dates).sum()):
            note += f", except for {counted(undated, 'row')} without a date"
        return Claims(
            self.amounts * (1 + rate) ** years,
            dates,
            source=self.source,
            date_unit=self.date_unit,
            censored=self.censored,
            counts=self.counts,
            skipped=self._skipped,
            notes=(*self.notes, f"{note}."),
            options=self._options,
            digest=self.digest,
        )

    def _add_up(self, values: NDArray[Any], period: Period) -> pd.Series:
        require_choice("period", period, tuple(FREQUENCIES))
        dates = self._require_dates(f"totals per {period}")
        if period not in (possible := self._possible_periods()):
            raise InputError(
                f"totals per {period} need finer dates: {self.source} gives only the "
                f"{self.date_unit}; choose {' or '.join(map(repr, possible))}"
            )
        dated = ~np.isnat(dates)
        # By day first, so that pandas sees each day once rather than each claim.
        first = np.nanmin(dates)
        daily = np.bincount((dates[dated] - first).view(np.int64), values[dated])
        days = first + np.arange(len(daily)).astype("timedelta64[D]")
        totals = pd.Series(daily).groupby(_periods(days, period)).sum()
        span = pd.period_range(totals.index[0], totals.index[-1])
        return totals.reindex(span).to_timestamp().rename_axis("date")

    def _possible_periods(self) -> list[Period]:
        periods = list(FREQUENCIES)
        return periods[periods.index(self.date_unit or "day") :]

    def _as_known(self, dates: Any) -> Any:
        return dates.astype(_numpy_type(self.date_unit or "day"))

    def _require_dates(self, what: str) -> Days:
        if self.dates is None:
            raise InputError(f"{what} need dates, but {self.source} has none; add a date column")
        return self.dates


def _periods(days: Days, period: Period) -> pd.PeriodIndex:
    return pd.DatetimeIndex(days).to_period(FREQUENCIES[period])


def _numpy_type(unit: DateUnit) -> str:
    return f"datetime64[{FREQUENCIES[unit]}]"


def _in_years(dates: Days) -> Floats:
    """Return the years from 1970 to the middle of each day, month or year."""
    per_year = {"Y": 1, "M": 12, "D": 365.25}[np.datetime_data(dates.dtype)[0]]
    return np.where(np.isnat(dates), np.nan, (dates.view(np.int64) + 0.5) / per_year)


def _target(to: object) -> np.datetime64:
    try:
        target = np.datetime64(str(to)[:10])
    except ValueError:
        target = np.datetime64("NaT", "D")
    if np.isnat(target) or not np.datetime64("1700") <= target <= np.datetime64("2200"):
        raise InputError(f"to must be a date such as '2024-12-31', or a year, not {to!r}")
    return target


def _dates_and_unit(
    dates: ArrayLike | None, unit: DateUnit | None, size: int
) -> tuple[Days | None, DateUnit | None]:
    if dates is None:
        return None, None
    given = np.asarray(dates)
    if given.shape != (size,):
        raise InputError(f"dates must give one date for each of the {size} amounts")
    days = _as_days(given)
    unit = unit or _own_unit(given)
    require_choice("date_unit", unit, ("day", "month", "year"))
    if np.isnat(days).all():
        return None, None
    if unit != "day":
        days = days.astype(_numpy_type(unit)).astype("datetime64[D]")
    return read_only(days), unit


def _as_days(dates: NDArray[Any]) -> Days:
    if dates.dtype.kind == "M":
        return dates.astype("datetime64[D]")
    try:
        if dates.dtype.kind in "biuf":
            raise TypeError
        stamps = pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601")).tz_localize(None)
    except (TypeError, ValueError):
        raise InputError("dates must be dates, or text such as 2024-01-31") from None
    return stamps.to_numpy().astype("datetime64[D]")


def _own_unit(dates: NDArray[Any]) -> DateUnit:
    """Return the unit that the dates' type, or the length of their text, implies."""
    units: dict[object, DateUnit] = {"Y": "year", "M": "month", 4: "year", 7: "month"}
    if dates.dtype.kind == "M":
        return units.get(np.datetime_data(dates.dtype)[0], "day")
    if all(isinstance(date, str) for date in dates):
        return units.get(max(map(len, dates)), "day")
    return "day"


def _whole(name: str, values: ArrayLike | None, size: int, kind: type) -> NDArray[Any] | None:
    if values is None:
        return None
    given = np.asarray(values)
    numbers = given if given.dtype.kind == "b" else NON_NEGATIVE.array(name, given)
    result: NDArray[Any] = np.minimum(numbers, 2**53).astype(kind)
    if result.shape != (size,) or (result != numbers).any():
        each = "true or false" if kind is np.bool_ else "a whole number"
        raise InputError(f"{name} must give {each} for each of the {size} amounts")
    return read_only(result)
