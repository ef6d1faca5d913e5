"""A series of totals, checked and ready for estimation."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cedant._arrays import Floats, Indices, read_only
from cedant._checks import as_floats
from cedant.errors import InputError

#: The fewest log returns from which parameters are estimated.
LEAST_RETURNS = 20
_DAYS_PER_MONTH = 365.25 / 12


@dataclass(frozen=True, eq=False)
class History:
    """One total for each period. A missing one is NaN, and an empty one is 0."""

    totals: Floats
    index: pd.Index
    negatives: int

    @cached_property
    def positive(self) -> Indices:
        """The periods with a positive total. Returns run from each to the next."""
        return np.flatnonzero(self.totals > 0)

    @cached_property
    def unit(self) -> float:
        """A typical early total. Working in it makes the estimates free of the currency."""
        return float(np.median(self.totals[self.positive[:LEAST_RETURNS]]))

    @cached_property
    def logs(self) -> Floats:
        """The logarithms of the positive totals, in that unit."""
        return np.log(self.totals[self.positive] / self.unit)

    @cached_property
    def returns_seen(self) -> Indices:
        """For each period, how many returns are known at its end; -1 before any positive total."""
        return np.cumsum(self.totals > 0) - 1

    @property
    def first_estimate(self) -> int:
        """The first period that has parameters."""
        return int(self.positive[LEAST_RETURNS])

    @cached_property
    def starts(self) -> Floats:
        """For each period, the latest positive total."""
        return self.totals[self.positive[np.maximum(self.returns_seen, 0)]]

    @cached_property
    def empty_shares(self) -> Floats:
        """For each period, the share of the observed ones so far that were empty."""
        return np.cumsum(self.totals == 0) / np.maximum(np.cumsum(self.totals >= 0), 1)

    @cached_property
    def daily(self) -> bool:
        """Whether the periods are days, judged by the early ones alone."""
        dates = _dates(self.index[: self.first_estimate + 1])
        return dates is not None and np.median(np.diff(dates)) == np.timedelta64(1, "D")

    def weekdays(self, ahead: int) -> Indices:
        """Return the weekday of each period and of ``ahead`` more; all 0 unless they are days."""
        if not self.daily:
            return np.zeros(len(self.index) + ahead, dtype=np.intp)
        days = np.concatenate([self.index.day_of_week, self.future(ahead).day_of_week])
        return days.astype(np.intp)

    @cached_property
    def return_weekdays(self) -> Indices:
        """The weekday on which each return ends."""
        return self.weekdays(1)[self.positive[1:]]

    def future(self, steps: int) -> pd.Index:
        """Return the labels of the next periods."""
        index, ahead = self.index, np.arange(1, steps + 1)
        if isinstance(index, pd.PeriodIndex):
            return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
        if isinstance(index, pd.DatetimeIndex):
            dates = pd.date_range(index[-1], periods=steps + 1, freq=self._spacing, name=index.name)
            return dates[1:]
        if index.dtype.kind in "iuf":
            return pd.Index(index[-1] + np.diff(index).min() * ahead, name=index.name)
        return pd.Index(len(index) - 1 + ahead)

    @cached_property
    def _spacing(self) -> Any:
        index = self.index
        if self.daily:
            return "D" if (index.day_of_week > 4).any() else "B"
        gap = pd.Series(index.tz_localize(None)).diff().median()
        if gap.days < 28:
            return pd.DateOffset(days=gap.days) if gap.days else gap
        months = round(gap.days / _DAYS_PER_MONTH)
        return (
            pd.offsets.MonthEnd(months)
            if index.is_month_end.all()
            else pd.DateOffset(months=months)
        )

    def notes(self) -> list[str]:
        """Say how the periods without a usable total were treated."""
        absent, index = int(np.isnan(self.totals).sum()), self.index
        if isinstance(index, pd.DatetimeIndex):
            absent += max(
                len(pd.date_range(index[0], index[-1], freq=self._spacing)) - len(index), 0
            )
        elif isinstance(index, pd.PeriodIndex):
            absent += (index[-1] - index[0]).n + 1 - len(index)
        facts = [
            (
                int(np.sum(self.totals == 0)),
                "Periods with no positive total: {:,}. Their share so far is the chance of an "
                "empty period, and returns run from one positive total to the next.",
            ),
            (self.negatives, "Negative totals, which count as empty periods: {:,}."),
            (
                absent,
                "Missing periods: {:,}. They count as unobserved, and a return across them as one "
                "step; if they had no claims, fill them with 0.",
            ),
        ]
        return [text.format(count) for count, text in facts if count]


def read_history(series: Any) -> History:
    """Check a pandas Series or a list of totals."""
    is_series = isinstance(series, pd.Series)
    if is_series and pd.api.types.is_numeric_dtype(series) and series.dtype.kind != "b":
        series = series.astype(float)
    totals = as_floats("series", series)
    if totals.ndim != 1:
        raise InputError(f"series must be one column of totals, not of shape {totals.shape}")
    index = _in_order(series.index) if is_series else pd.RangeIndex(len(totals))
    if np.isinf(totals).any():
        raise InputError(f"series is infinite at {index[np.isinf(totals)][0]}; correct that total")
    history = History(read_only(np.maximum(totals, 0)), index, int(np.sum(totals < 0)))
    if len(history.positive) <= LEAST_RETURNS:
        raise InputError(
            f"series has {len(history.positive)} positive totals, but {LEAST_RETURNS + 1} are "
            "needed; use more history, or shorter periods"
        )
    if np.ptp(np.diff(history.logs)) < 1e-12:
        raise InputError(
            "series is constant, or grows at a constant rate, so it has no volatility to estimate; "
            "pass the actual totals"
        )
    return history


def _in_order(index: pd.Index) -> pd.Index:
    if index.has_duplicates:
        raise InputError(
            f"series has the period {index[index.duplicated()][0]} more than once; add its rows up "
            "with series.groupby(level=0).sum()"
        )
    if not index.is_monotonic_increasing:
        raise InputError(
            "series is not in time order; give it dates or numbers as its index, and call "
            "series.sort_index()"
        )
    return index


def _dates(index: pd.Index) -> Any:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    return index.tz_localize(None).to_numpy() if isinstance(index, pd.DatetimeIndex) else None
