"""A list of claims."""

import copy
import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Flags, Floats
from cedant._checks import Range, require_choice, require_kind
from cedant._display import Value, format_percent
from cedant._wording import counted
from cedant.claims import checks
from cedant.claims.checks import NUMPY_TYPES, DateUnit, Days
from cedant.errors import InputError

Period = Literal["day", "week", "month", "quarter", "year"]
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
    censored: Flags | None
    #: How many claims each row adds up.
    counts: NDArray[np.int64] | None
    #: The claim numbers, as text.
    numbers: NDArray[np.object_] | None
    #: The day on which each claim was reported, and that on which its amount was valued, or NaT.
    reported: Days | None
    valued: Days | None
    #: Which claims are known to be closed.
    closed: Flags | None
    #: Each claim's line of business, as text.
    lines: NDArray[np.object_] | None
    #: Each claim's policy limit, which is infinite where there is none.
    limits: Floats | None
    source: str
    #: The file that was read, with links resolved, even if it came as an open file.
    path: Path | None
    #: What was left out, assumed or inferred, in plain sentences.
    notes: tuple[str, ...]
    #: Those of the notes that bear on any advice.
    warnings: tuple[str, ...]
    #: The SHA-256 of the file's bytes.
    digest: str | None
    _history: pd.DataFrame | None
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
        numbers: ArrayLike | None = None,
        reported: ArrayLike | None = None,
        valued: ArrayLike | None = None,
        closed: ArrayLike | None = None,
        lines: ArrayLike | None = None,
        limits: ArrayLike | None = None,
        history: pd.DataFrame | None = None,
        warnings: Iterable[str] = (),
        path: Path | None = None,
    ) -> None:
        amounts = checks.amounts(amounts)
        size, notes, warnings = len(amounts), tuple(notes), tuple(warnings)
        days, unit = checks.dates_and_unit("dates", dates, date_unit, size)
        vars(self).update(
            amounts=amounts,
            dates=days,
            date_unit=unit,
            censored=checks.whole("censored", censored, size, np.bool_),
            counts=checks.whole("counts", counts, size, np.int64),
            numbers=checks.labels("numbers", numbers, size),
            reported=checks.dates_and_unit("reported", reported, None, size)[0],
            valued=checks.period_ends("valued", valued, size),
            closed=checks.whole("closed", closed, size, np.bool_),
            lines=checks.labels("lines", lines, size),
            limits=checks.limits(limits, size),
            source=source,
            path=path,
            notes=(*notes, *(warning for warning in warnings if warning not in notes)),
            warnings=warnings,
            digest=digest,
            _history=checks.history(history, size),
            _skipped=_NOTHING_SKIPPED if skipped is None else skipped.copy(),
            _options=dict(options or {}),
        )

    @property
    def history(self) -> pd.DataFrame | None:
        """Every valuation: its ``claim``, as a position in ``amounts``, ``valued`` and ``amount``.

        The rows are in order of claim, and then of date.
        """
        return None if self._history is None else self._history.copy()

    @property
    def skipped(self) -> pd.DataFrame:
        """The rows left out: each one's ``row`` number, the ``reason`` and the cell's ``text``."""
        return self._skipped.copy()

    @property
    def options(self) -> dict[str, Any]:
        """The keywords with which ``read_claims`` reads the same file in the same way."""
        return copy.deepcopy(self._options)

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        span = ""
        if self.dates is not None:
            first, last = np.nanmin(self.dates), np.nanmax(self.dates)
            span = f", {self.as_known(first)} to {self.as_known(last)}"
        left_out = f", {counted(len(self._skipped), 'row')} left out" if len(self._skipped) else ""
        return f"Claims({counted(len(self), 'amount')} from {self.source!r}{span}{left_out})"

    def _summary(self) -> dict[str, object]:
        summary = {"source": self.source, "rows": len(self), "total": float(self.amounts.sum())}
        if self.notes:
            summary["notes"] = " ".join(self.notes)
        return summary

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
        for period in self.possible_periods():
            numbers = _periods(days, period).asi8
            if len(np.unique(numbers)) == len(days) >= 0.9 * (np.ptp(numbers) + 1):
                return period
        return None

    def indexed(
        self, rate: float, to: str | datetime.date | np.datetime64 | None = None
    ) -> "Claims":
        """Return the claims grown at the yearly ``rate`` from their dates to the date ``to``.

        ``to`` is the last date unless given. A bare month or year counts from its middle, and a
        row without a date stays as it is. A claim's limit and earlier valuations grow with it.
        """
        rate = _RATE.number("rate", rate)
        dates = self.require_dates("indexed amounts")
        target = self.as_known(np.nanmax(dates)) if to is None else _target(to)
        years = np.nan_to_num(_in_years(np.asarray(target)) - _in_years(self.as_known(dates)))
        note = f"Amounts were indexed at {format_percent(rate)} a year to {target}"
        if undated := int(np.isnat(dates).sum()):
            note += f", except for {counted(undated, 'row')} without a date"
        growth, history = (1 + rate) ** years, self.history
        if history is not None:
            history["amount"] *= growth[history["claim"]]
        return self.replace(
            amounts=self.amounts * growth,
            limits=None if self.limits is None else self.limits * growth,
            history=history,
            notes=(*self.notes, f"{note}."),
        )

    def select(self, mask: ArrayLike) -> "Claims":
        """Return the claims where ``mask`` is true, such as ``claims.lines == "Motor"``."""
        chosen = np.asarray(mask)
        if chosen.dtype.kind != "b" or chosen.shape != self.amounts.shape:
            raise InputError(f"mask must give true or false for each of the {len(self)} claims")
        if not chosen.any():
            raise InputError(f"mask selects none of the claims of {self.source}; widen it")
        arrays = {name: v[chosen] for name, v in vars(self).items() if isinstance(v, np.ndarray)}
        return self.replace(history=history_of(self._history, chosen), **arrays)

    def replace(self, **changes: Any) -> "Claims":
        """Return a copy in which the given arguments of ``Claims`` are changed."""
        given = {f.name.removeprefix("_"): getattr(self, f.name) for f in fields(self)}
        return Claims(**(given | changes))

    def possible_periods(self) -> list[Period]:
        """Return the periods by which the dates are fine enough to add up, finest first."""
        periods = list(FREQUENCIES)
        return periods[periods.index(self.date_unit or "day") :]

    def as_known(self, dates: Any) -> Any:
        """Return NumPy dates as bare months or years, if those are all that the claims give."""
        return dates.astype(NUMPY_TYPES[self.date_unit or "day"])

    def require_dates(self, what: str) -> Days:
        """Return the dates, or refuse ``what`` needs them, such as ``"figures by year"``."""
        if self.dates is None:
            raise InputError(f"{what} need dates, but {self.source} has none; add a date column")
        return self.dates

    def _add_up(self, values: NDArray[Any], period: Period) -> pd.Series:
        require_choice("period", period, tuple(FREQUENCIES))
        dates = self.require_dates(f"totals per {period}")
        if period not in (possible := self.possible_periods()):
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


def require_listing(claims: object) -> None:
    """Refuse what is not a list of claims."""
    require_kind("claims", claims, Claims, "pass read_claims(path) or Claims(amounts, dates)")


def history_of(history: pd.DataFrame | None, chosen: Flags) -> pd.DataFrame | None:
    """Return the valuations of the ``chosen`` claims, which are numbered anew."""
    if history is None:
        return None
    history = history[chosen[history["claim"]]]
    return history.assign(claim=np.cumsum(chosen)[history["claim"]] - 1)


def _periods(days: Days, period: Period) -> pd.PeriodIndex:
    return pd.DatetimeIndex(days).to_period(FREQUENCIES[period])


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
