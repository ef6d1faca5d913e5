"""Dividing dated claims into years."""

from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.claims.listing import Claims
from cedant.errors import InputError


class Years(NamedTuple):
    """Twelve-month spans from the month of the first claim to that of the last."""

    labels: list[str]
    #: The part of each year that the claims span: 1, but perhaps for the last.
    exposures: Floats
    #: The dated claims' positions, in date order, and each one's year.
    order: Indices
    year: Indices

    @property
    def counts(self) -> Indices:
        """The number of claims in each year."""
        return np.bincount(self.year, minlength=len(self.labels))


def years_of(claims: Claims) -> Years:
    """Return the claims' years. Bare years count as whole ones."""
    dates = claims._require_dates("figures by year")
    order = np.argsort(dates, kind="stable")[: int(np.sum(~np.isnat(dates)))]
    months = dates[order].astype("datetime64[M]")
    elapsed = (months - months[0]).astype(np.intp)
    span = int(elapsed[-1]) + (12 if claims.date_unit == "year" else 1)
    if span < 3:
        raise InputError(
            f"the dates of {claims.source} lie within {span} month{'s' * (span > 1)}, too few to "
            "tell the claims per year; give that number with --claims-per-year (claims_per_year=)"
        )
    firsts = np.arange(0, span, 12)
    starts = [str(month) for month in months[0] + firsts.astype("timedelta64[M]")]
    labels = [start[:4] if start.endswith("-01") else f"from {start}" for start in starts]
    return Years(labels, np.minimum(span - firsts, 12) / 12, order, elapsed // 12)
