"""Claims inflation, as a yearly rate or a price index."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from cedant._arrays import Floats, Indices
from cedant._checks import FINITE
from cedant._display import format_percent
from cedant._wording import option
from cedant.claims.checks import Days
from cedant.claims.remarks import Remarks
from cedant.errors import InputError
from cedant.experience.history.inputs import ByYear, by_year
from cedant.experience.history.span import DAY, UNLIKELY, Calendar, named_years

_DAYS_A_YEAR = 365.25
# An index that ends too soon goes on at the mean rate of its last few years.
_RECENT_YEARS = 3
# An index that moves by more in a year is more likely rebased, or a list of rates.
_LEAP = 1.5
# An index is 1 or 100 in its base year, so one that never reaches this is a list of rates.
_LEAST_INDEX = 0.5
_FEWEST_YEARS = 4


class Prices(NamedTuple):
    """The log of the price level, which is linear between its knots and goes on beyond them."""

    #: Days from the middle of the year to be covered.
    knots: Floats
    logs: Floats
    target: np.datetime64

    def growth(self, days: Days) -> Floats:
        """Return the factor that takes an amount from each day to the year to be covered."""
        return np.exp(self._log(np.zeros(1)) - self._log((days - self.target) / DAY))

    def _log(self, days: Floats) -> Floats:
        slopes = np.diff(self.logs) / np.diff(self.knots)
        piece = np.clip(np.searchsorted(self.knots, days) - 1, 0, len(slopes) - 1)
        return self.logs[piece] + slopes[piece] * (days - self.knots[piece])


def prices_for(
    trend: "float | ByYear", calendar: Calendar, first: int, year: int, remarks: Remarks
) -> Prices:
    """Return the prices that take claims of the years from ``first`` on to ``year``."""
    target = calendar.first_day(year, 6)
    if isinstance(trend, Mapping | pd.Series):
        index = _covering(by_year("trend", trend), first, year, remarks)
        remarks.note(f"Amounts follow the price index to {target}.")
        middles = Calendar().first_day(list(index), 6)
        return Prices((middles - target) / DAY, np.log(list(index.values())), target)
    rate = FINITE.number("trend", trend)
    if abs(rate) >= 1:
        raise InputError(
            f"trend is a yearly rate between -1 and 1, not {rate:g}; for {rate:g}% pass "
            f"{rate / 100:.12g}"
        )
    if rate:
        remarks.note(f"Amounts grow by {format_percent(rate)} a year to {target}.")
    return Prices(np.array([0, _DAYS_A_YEAR]), np.array([0, np.log1p(rate)]), target)


def _covering(index: dict[int, float], first: int, year: int, remarks: Remarks) -> dict[int, float]:
    years, logs = np.array(list(index)), np.log(list(index.values()))
    if years[0] > first or len(years) < 2:
        raise InputError(
            f"the index in trend covers {named_years(index)}, but must have two years or more and "
            f"begin by {first}; extend it, or give a later {option('start')}"
        )
    if (most := max(index.values())) < _LEAST_INDEX:
        raise InputError(
            f"trend by year is an index of price levels, not rates such as {most:g}; compound "
            "them, or give one rate"
        )
    changes = np.diff(logs) / np.diff(years)
    if (leaps := np.flatnonzero(np.abs(changes) > np.log(_LEAP))).size:
        before, after = years[leaps[0]], years[leaps[0] + 1]
        remarks.warn(
            f"The price index goes from {index[before]:g} in {before} to {index[after]:g} in "
            f"{after}. Check that it gives price levels on one base, and not yearly rates."
        )
    if years[-1] >= year:
        return index
    rate = changes[-_RECENT_YEARS:].mean()
    remarks.warn(
        f"The price index ends in {years[-1]}, and is carried on to {year} at its recent "
        f"{np.expm1(rate):.1%} a year. Add your own forecast to it."
    )
    return index | {year: float(np.exp(logs[-1] + rate * (year - years[-1])))}


def notice_inflation(amounts: Floats, years: Indices, remarks: Remarks) -> None:
    """Warn if the median claim clearly rises from year to year."""
    positive = amounts > 0
    by_years = pd.Series(np.log(amounts[positive])).groupby(years[positive])
    medians, weights = by_years.median(), by_years.size().to_numpy()
    if len(medians) < _FEWEST_YEARS or not np.ptp(medians):
        return
    times = medians.index.to_numpy() - np.average(medians.index, weights=weights)
    logs = medians.to_numpy() - np.average(medians, weights=weights)
    spread, freedom = weights @ times**2, len(medians) - 2
    slope = weights @ (times * logs) / spread
    error = np.sqrt(weights @ (logs - slope * times) ** 2 / freedom / spread)
    if slope > error * special.stdtrit(freedom, 1 - UNLIKELY):
        remarks.warn(
            f"The median claim rises by {np.expm1(slope):.1%} a year, but amounts are taken as "
            f"they stand, which understates next year's. Give their inflation with "
            f"{option('trend')}."
        )
