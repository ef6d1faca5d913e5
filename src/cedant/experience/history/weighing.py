"""How much of next year each year of experience stands for."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._wording import option
from cedant.claims.remarks import Remarks
from cedant.errors import InputError
from cedant.experience.history import counts, reporting
from cedant.experience.history.counts import Frequency
from cedant.experience.history.placing import Experience
from cedant.experience.history.reporting import Pattern
from cedant.experience.history.span import DAY, Span, named_years

# With fewer years than this, their months are the better evidence.
_ENOUGH_YEARS = 3


class Weighing(NamedTuple):
    """Arrays have an entry for each year of experience."""

    #: The claims after its end are too incomplete to count.
    complete: Span
    #: The number of claims that count, and the share of the year's claims that they are.
    numbers: Floats
    known: Floats
    #: The weight in next year's count: 0 for a year that is left out.
    weights: Floats
    #: The expected number of claims that count, as a multiple of next year's.
    sizes: Floats
    frequency: Frequency


def weigh(
    experience: Experience,
    numbers: Floats,
    pattern: Pattern | None,
    exposure: Mapping[int, float] | None,
    remarks: Remarks,
) -> Weighing:
    """Allow for volume and late reports, whether stated, estimated or only noticed.

    ``numbers`` tells how many claims each row of the experience counts for.
    """
    span, years = experience.span, experience.years
    volumes = np.ones(len(years))
    if exposure is not None:
        volumes = np.array([exposure[year] for year in years]) / exposure[experience.year]
    if pattern is None and not experience.by_report:
        span = _complete_part(experience, numbers, volumes, remarks)
    known = _known(experience, span, pattern or reporting.AT_ONCE)
    used = known > 0
    counted = experience.by_year(numbers * (experience.day <= span.end))
    yearly = np.where(used, counted, experience.by_year(numbers))
    if not yearly[used].any():
        raise InputError(
            f"no claim of {experience.claims.source} is left in the years that count; check "
            "reported, listed_above and the years of exposure"
        )

    weights, sizes = used.astype(float), volumes * known
    times = (years - experience.year)[used].astype(float)
    frequency = counts.steady(yearly[used], sizes[used])
    slope = counts.clear_slope(yearly[used], sizes[used], times)
    change = f"{'rises' if slope > 0 else 'falls'} by {abs(np.expm1(slope)):.1%} a year"
    if slope and exposure is None:
        mean = frequency.mean
        frequency, weights[used], sizes[used] = counts.drifting(
            yearly[used], sizes[used], times, slope
        )
        remarks.warn(
            f"The number of claims {change}, so next year's is the recent level, "
            f"{frequency.mean:,.1f}, and not the mean, {mean:,.1f}. The trend is not carried on. "
            f"Premium or exposure by year, with {option('exposure')}, would settle it."
        )
    elif slope:
        remarks.warn(
            f"The number of claims per unit of exposure {change}, which is not allowed for. Check "
            f"that the exposure is at next year's rates, and give any {option('trend')} and "
            f"{option('reported')}, or a later {option('start')}."
        )
    return Weighing(span, yearly, known, weights, sizes, frequency)


def estimated_pattern(experience: Experience, remarks: Remarks) -> Pattern | None:
    """Return the reporting pattern that report dates or valuations show, if they show one."""
    if experience.by_report:
        return None
    years, span = experience.claim_years, experience.span
    if experience.reported is not None:
        return reporting.from_reports(years, experience.reported, span, remarks)
    known = reporting.first_valued(experience.claims)
    return reporting.from_valuations(years, known, span, remarks)


def _known(experience: Experience, span: Span, pattern: Pattern) -> Floats:
    ages = span.ages(experience.years)
    begun, known = ages > 0, np.zeros(len(ages))
    # A first year may lack its beginning.
    present = span.observed(experience.years[begun]) / np.minimum(ages[begun], 1)
    known[begun] = pattern.at(ages[begun]) * present
    return known


def _complete_part(
    experience: Experience, numbers: Floats, volumes: Floats, remarks: Remarks
) -> Span:
    """Return the span without the last years, or else months, that clearly lack claims."""
    span, years = experience.span, experience.years
    remedy = (
        f"Report dates in the file, or the shares known by age with {option('reported')}, would "
        f"settle it; so would {option('valued')} if the listing stops early, or "
        f"{option('exposure')} if the book shrank."
    )
    if len(years) >= _ENOUGH_YEARS or experience.unit == "year":
        observed, yearly = span.observed(years), experience.by_year(numbers)
        short = counts.short_periods(yearly, volumes * observed, ends_in_a_part=observed[-1] < 1)
        if short:
            remarks.warn(
                f"There are too few claims in {named_years(years[-short:])} "
                f"({', '.join(f'{n:,.0f}' for n in yearly[-short:])}, after "
                f"{yearly[-short - 1]:,.0f} the year before), as if more were still to be "
                f"reported. The count and the burning cost leave that time out. {remedy}"
            )
            return span._replace(end=span.calendar.first_day(years[-short]) - DAY)
    if experience.unit != "year":
        first = _first_short_month(experience, numbers, volumes)
        if first is not None:
            remarks.warn(
                f"There are too few claims from {first} on, as if more were still to be reported. "
                f"The count and the burning cost leave those months out. {remedy}"
            )
            return span._replace(end=first.astype("datetime64[D]") - DAY)
    return span


def _first_short_month(
    experience: Experience, numbers: Floats, volumes: Floats
) -> np.datetime64 | None:
    """Test the last twelve months, against the seasons of the earlier ones if there are enough."""
    span, calendar = experience.span, experience.span.calendar
    months = np.arange(span.start.astype("datetime64[M]"), span.end + DAY, dtype="datetime64[M]")
    months = np.union1d(months, span.end.astype("datetime64[M]"))
    months = months[np.isin(calendar.year_of(months), experience.years)]
    begins = np.maximum(months.astype("datetime64[D]"), span.start)
    ends = np.minimum((months + np.timedelta64(1, "M")).astype("datetime64[D]"), span.end + DAY)
    sizes = (ends - begins) / DAY
    sizes *= volumes[np.searchsorted(experience.years, calendar.year_of(months))]
    rows = np.searchsorted(months, experience.day.astype("datetime64[M]"))
    monthly = np.bincount(rows, numbers, len(months))
    if len(months) >= 24:
        season = months.astype(np.int64) % 12
        # One claim more in each season keeps a month that never had any from a size of 0.
        rates = (np.bincount(season[:-12], monthly[:-12], 12) + 1) / np.maximum(
            np.bincount(season[:-12], sizes[:-12], 12), sizes.min()
        )
        sizes *= rates[season]
    short = counts.short_periods(monthly[-12:], sizes[-12:])
    return months[-short] if short else None
