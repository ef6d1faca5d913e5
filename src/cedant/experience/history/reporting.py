"""Late reports: the share of each year's claims that is known so far."""

from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._wording import counted, option
from cedant.claims.checks import NUMPY_TYPES, Days, last_days
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.experience.history.span import DAY, Span, real_unit

#: A last link above this suggests that more is to come.
UNFINISHED_LINK = 1.05
_LONG_AFTER = 183 * DAY
# A complete listing lacks so many expected reports less than once in a thousand times.
_MISSING_REPORTS = 7


class Pattern(NamedTuple):
    """The share of a year's claims that is known at each age, in years from its beginning."""

    ages: Floats
    shares: Floats

    @classmethod
    def yearly(cls, shares: Floats) -> "Pattern":
        """Return the pattern with these shares at the ages 1, 2, ..."""
        return cls(np.arange(1.0, len(shares) + 1), shares)

    def at(self, ages: Floats) -> Floats:
        """Interpolate, from 0 at the age 0 to 1 a year after the last age."""
        return np.interp(ages, [0, *self.ages, self.ages[-1] + 1], [0, *self.shares, 1])


#: Every claim is known at once.
AT_ONCE = Pattern.yearly(np.ones(1))


def report_days(claims: Claims, valued: np.datetime64 | None, remarks: Remarks) -> Days | None:
    """Return the report dates, if most claims have one. A bare month or year is its last day."""
    given = claims.reported
    if given is None:
        return None
    dated = given[~np.isnat(given)]
    bare_years = (dated == dated.astype("datetime64[Y]")).all()
    reported = last_days(given, real_unit(dated, "year" if bare_years else "day"))
    if valued is not None:
        reported = np.where(given <= valued, np.minimum(reported, valued), reported)
    if claims.dates is not None and (early := reported < claims.dates).any():
        first = int(np.argmax(early))
        remarks.warn(
            f"The report comes before the loss in {counted(int(early.sum()), 'claim')}, such as "
            f"that of {claims.dates[first]}, reported on {given[first]}. They count as reported "
            "at once; check that the two columns are not swapped."
        )
    if len(dated) < len(given) / 2:
        remarks.note("Most claims have no report date, so those of the others are not used.")
        return None
    return reported


def first_valued(claims: Claims) -> Days:
    """Return the day of each claim's first valuation, if claims have several, and else NaT."""
    known = np.full(len(claims), "NaT", "datetime64[D]")
    if (history := claims.history) is not None and len(history) > history["claim"].nunique():
        firsts = history.drop_duplicates("claim")
        known[firsts["claim"]] = firsts["valued"].to_numpy("datetime64[D]")
    return known


def lists_by_report(lost: Days, reported: Days, start: np.datetime64 | None) -> bool:
    """Whether the file lacks the reports before some day, and so lists claims by that date.

    The later claims' delays tell how many of the earlier ones would have been reported sooner.
    """
    # A bare month or year of report may mean its first day.
    first = np.nanmin(reported).astype(NUMPY_TYPES[real_unit(reported[~np.isnat(reported)], "day")])
    earlier = lost < first
    if start is not None:
        earlier &= lost >= start
    if not earlier.any() or first - lost[earlier].min() < _LONG_AFTER:
        return False
    delays = np.sort((reported - lost)[(lost >= first) & ~np.isnat(reported)])
    expected = np.searchsorted(delays, first - lost[earlier]).sum() / max(len(delays), 1)
    return bool(expected > _MISSING_REPORTS)


def from_reports(years: Indices, reported: Days, span: Span, remarks: Remarks) -> Pattern | None:
    """Estimate the pattern from the counts at completed year ends."""
    dated = ~np.isnat(reported)
    last = int(span.calendar.year_of(span.end + DAY)) - 1
    seen = span.calendar.year_of(reported[dated])
    links = _links(years[dated], seen, int(span.years[0]), last)
    return _pattern(links, 1.0, "report dates", remarks)


def from_valuations(years: Indices, known: Days, span: Span, remarks: Remarks) -> Pattern | None:
    """Estimate the pattern from the counts at the anniversaries of the span's end."""
    dated = ~np.isnat(known)
    if not dated.any():
        return None
    seen = valuation_years(known[dated], span)
    last = int(span.years[-1])
    # Before the first valuation no claim is seen, however many there were.
    links = _links(years[dated], seen, int(seen.min()), last)
    return _pattern(links, float(span.ages(span.years)[-1]), "valuations", remarks)


def valuation_years(days: Days, span: Span) -> Indices:
    """Return the year of the first anniversary of the span's end on or after each day."""
    before = span.calendar.time(span.end + DAY) - span.calendar.time(days + DAY)
    # A valuation on the month's last working day belongs to that month's end.
    slack = 1 / 24
    return np.asarray(span.years[-1] - np.floor(before + slack).astype(np.intp))


def _links(years: Indices, seen: Indices, first: int, last: int) -> Floats:
    """Return the volume-weighted links, from the counts at the ends of years first to last."""
    if first >= last:
        return np.empty(0)
    links = np.ones(max(last - int(years.min()), 0))
    for age in range(len(links)):
        observed = (years + age >= first) & (years + age < last)
        if before := np.sum(observed & (seen <= years + age)):
            links[age] = np.sum(observed & (seen <= years + age + 1)) / before
        elif np.any(observed & (seen == years + age + 1)):
            links[age] = np.inf
    return links


def _pattern(links: Floats, first_age: float, source: str, remarks: Remarks) -> Pattern | None:
    if not links.size:
        return None
    # An infinite link leaves nothing known at the younger ages, and those years without weight.
    shares = np.append(1 / np.cumprod(links[::-1])[::-1], 1)
    shown = shares[: int(np.argmax(shares == 1)) + 1]
    remarks.note(
        f"By the chain ladder on the {source}, the share of a year's claims known at the age "
        f"{first_age:.2g} and each year later is {', '.join(f'{s:.1%}' for s in shown)}."
    )
    if links[-1] > UNFINISHED_LINK:
        remarks.warn(
            f"Claims are still being reported for the oldest year, whose count rose by a factor of "
            f"{links[-1]:.2f} in its latest. None is assumed after that, so next year's count is "
            f"too low; give a longer pattern with {option('reported')}."
        )
    ages = first_age + np.arange(len(shares))
    return Pattern(ages, shares)
