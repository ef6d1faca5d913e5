"""Dividing dated claims into years, and no more: ``history/`` brings them to next year's level."""

from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.claims.checks import Days, last_days
from cedant.claims.listing import Claims
from cedant.experience.history.span import Calendar, Span, real_unit, require_months, span_of


class Years(NamedTuple):
    """The years from that of the first claim to that of the last."""

    labels: list[str]
    #: The part of each year that the listing covers: 1, but perhaps for the first and the last.
    exposures: Floats
    #: The dated claims' positions, in date order, and each one's year.
    order: Indices
    year: Indices

    @property
    def counts(self) -> Indices:
        """The number of claims in each year."""
        return np.bincount(self.year, minlength=len(self.labels))


def years_of(claims: Claims, *, whole: bool = True) -> Years:
    """Return the claims' calendar years, whole unless a gap at either end is unlikely.

    Without ``whole``, years run from the month of the first claim and stop with that of the last,
    which overstates the frequency of a short list.
    """
    dates = claims.require_dates("figures by year")
    order = np.argsort(dates, kind="stable")[: int(np.sum(~np.isnat(dates)))]
    days, unit = dates[order], claims.date_unit or "day"
    span = span_of(claims, days, real_unit(days, unit)) if whole else _between_months(claims, days)
    starts = [str(day)[:7] for day in span.calendar.first_day(span.years)]
    labels = [start[:4] if start.endswith("-01") else f"from {start}" for start in starts]
    year = span.calendar.year_of(days) - span.years[0]
    return Years(labels, span.observed(span.years), order, year)


def _between_months(claims: Claims, days: Days) -> Span:
    first = days[0].astype("datetime64[M]")
    end = last_days(days, "year" if claims.date_unit == "year" else "month")[-1]
    require_months(int((end.astype("datetime64[M]") - first).astype(int)) + 1, claims)
    return Span(Calendar.beginning(first), first.astype("datetime64[D]"), end)
