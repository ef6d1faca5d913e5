"""A list of claims."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Floats, read_only
from cedant._checks import NON_NEGATIVE, require_choice
from cedant._display import Value
from cedant.errors import InputError

Period = Literal["day", "week", "month", "quarter", "year"]
#: pandas's name for each period. Weeks run from Monday to Sunday.
FREQUENCIES: dict[Period, str] = {
    "day": "D",
    "week": "W",
    "month": "M",
    "quarter": "Q",
    "year": "Y",
}


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Claims(Value):
    """Amounts in the order given, with their dates if known, and where they came from."""

    amounts: Floats
    dates: NDArray[np.datetime64] | None
    source: str

    def __init__(
        self, amounts: ArrayLike, dates: ArrayLike | None = None, *, source: str = "claims"
    ) -> None:
        amounts = np.array(NON_NEGATIVE.array("amounts", amounts))
        if amounts.ndim != 1 or not amounts.size:
            raise InputError(
                f"amounts must be a flat list of at least one claim, not of shape {amounts.shape}"
            )
        days = None if dates is None else read_only(_as_days(dates, len(amounts)))
        vars(self).update(amounts=read_only(amounts), dates=days, source=source)

    def __len__(self) -> int:
        return len(self.amounts)

    def __repr__(self) -> str:
        span = "" if self.dates is None else f", {self.dates.min()} to {self.dates.max()}"
        return f"Claims({len(self):,} amounts from {self.source!r}{span})"

    def _summary(self) -> dict[str, object]:
        return {"source": self.source, "rows": len(self), "total": float(self.amounts.sum())}

    def totals(self, period: Period) -> pd.Series:
        """Return each period's total, by its first day, with 0 for periods without a claim."""
        totals = pd.Series(self.amounts, name="amount").groupby(self._periods(period)).sum()
        span = pd.period_range(totals.index[0], totals.index[-1])
        return totals.reindex(span, fill_value=0.0).to_timestamp().rename_axis("date")

    def row_period(self) -> Period | None:
        """Return the period of which each row seems to be the total, or None for single claims.

        Rows count as totals when at least ten of them lie in distinct periods and fill nine tenths
        of their span. Claims that arrive at random would share some periods and skip others.
        """
        if self.dates is None or len(self) < 10 or len(np.unique(self.dates)) < len(self):
            return None
        for period in FREQUENCIES:
            numbers = self._periods(period).asi8
            if len(np.unique(numbers)) == len(self) >= 0.9 * (np.ptp(numbers) + 1):
                return period
        return None

    def _periods(self, period: Period) -> pd.PeriodIndex:
        require_choice("period", period, tuple(FREQUENCIES))
        if self.dates is None:
            raise InputError(
                f"totals per {period} need dates, but {self.source} has none; add a date column"
            )
        return pd.DatetimeIndex(self.dates).to_period(FREQUENCIES[period])


def _as_days(dates: ArrayLike, size: int) -> NDArray[np.datetime64]:
    try:
        if np.asarray(dates).dtype.kind in "biuf":
            raise TypeError
        stamps = pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601")).tz_localize(None)
    except (TypeError, ValueError):
        raise InputError("dates must be dates, or text such as 2024-01-31") from None
    if len(stamps) != size or stamps.hasnans:
        raise InputError(f"dates must give one date for each of the {size} amounts, none missing")
    days: NDArray[np.datetime64] = stamps.to_numpy().astype("datetime64[D]")
    return days
