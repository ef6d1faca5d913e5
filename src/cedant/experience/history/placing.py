"""Which years are the experience, and which of them each claim belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cedant._arrays import Flags, Floats, Indices
from cedant._wording import counted, option
from cedant.claims.checks import DateUnit, Days
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.errors import InputError
from cedant.experience.history.reporting import first_valued, lists_by_report, report_days
from cedant.experience.history.span import (
    DAY,
    UNLIKELY,
    Calendar,
    Span,
    gap_chance,
    named_years,
    real_unit,
    span_of,
    strays,
)

# With more of the claims undated, the figures by year are largely guesses.
_MANY_UNDATED = 0.2
_HALF_A_MONTH = 14 * DAY


@dataclass(frozen=True)
class Experience:
    """The claims that were known at the span's end, each placed in time."""

    claims: Claims
    span: Span
    #: The years of experience, and the one to be covered.
    years: Indices
    year: int
    #: Each claim's day of loss, or the middle of its month or year.
    lost: Days
    #: The day by which it is counted: that of its loss or, if ``by_report``, of its report.
    day: Days
    unit: DateUnit
    reported: Days | None
    by_report: bool

    @cached_property
    def claim_years(self) -> Indices:
        """The year in which each claim is counted."""
        return np.asarray(self.span.calendar.year_of(self.day))

    def by_year(self, values: Floats) -> Floats:
        """Add up a value of each claim by year. All claims must lie in the years of experience."""
        return np.bincount(np.searchsorted(self.years, self.claim_years), values, len(self.years))

    def select(self, mask: Flags) -> "Experience":
        """Return the same years with only these claims."""
        if mask.all():
            return self
        return replace(
            self,
            claims=self.claims.select(mask),
            lost=self.lost[mask],
            day=self.day[mask],
            reported=None if self.reported is None else self.reported[mask],
        )


def place(
    claims: Claims,
    *,
    year: int | None,
    exposure: Mapping[int, float] | None,
    start: np.datetime64 | None,
    valued: np.datetime64 | None,
    has_pattern: bool,
    remarks: Remarks,
) -> Experience:
    """Settle the years of experience, and set aside the claims before them or known too late."""
    if start is not None and valued is not None and valued < start:
        raise InputError(f"valued ({valued}) comes before start ({start}); swap or correct them")
    calendar = Calendar.beginning(start)
    reported = report_days(claims, valued, remarks)
    day, unit = _loss_days(claims, reported, start, valued, remarks)
    lost = _middles(day, claims.date_unit or "day", calendar)
    if claims.date_unit == "year":
        day = calendar.first_day(Calendar().year_of(day))
    if reported is not None:
        reported = np.maximum(reported, day)

    earliest = start
    if earliest is None and exposure is not None:
        earliest = calendar.first_day(min(exposure))
    by_report = False
    if reported is not None and not has_pattern and lists_by_report(day, reported, earliest):
        by_report, day = True, np.where(np.isnat(reported), day, reported)
        unit = real_unit(day, "day")
        remarks.warn(
            f"Reports begin on {np.nanmin(reported)}, long after the losses, so claims are counted "
            f"by their year of report. If the listing is complete from some day of loss, give "
            f"that as {option('start')}."
        )

    regular = _without_strays(calendar.year_of(day), earliest, valued, exposure, remarks)
    kept = regular.copy()
    known = first_valued(claims) if reported is None else reported
    end = valued if valued is not None else _last_news(claims, reported, day, kept)
    if earliest is not None:
        kept &= day >= earliest
    if end is not None:
        kept &= (day <= end) & ~(known > end)
    if not kept.any():
        raise InputError(
            f"none of the claims of {claims.source}, which run from {day.min()} to {day.max()}, "
            "lies in the period; check start, valued and the years of exposure"
        )
    span = span_of(claims, day[kept], unit, start, end)
    if (
        start is None
        and earliest is not None
        and calendar.year_of(span.start) > min(exposure or ())
    ):
        span = span._replace(start=earliest)
    years = _years(span, year, exposure)
    year = int(years[-1]) + 1 if year is None else year

    everything = Experience(claims, span, years, year, lost, day, unit, reported, by_report)
    _remark_on_period(everything, kept, start is not None, valued is not None, remarks)
    _remark_on_set_aside(everything.select(regular), kept[regular], exposure, start, remarks)
    return everything.select(kept)


def _loss_days(
    claims: Claims,
    reported: Days | None,
    start: np.datetime64 | None,
    valued: np.datetime64 | None,
    remarks: Remarks,
) -> tuple[Days, DateUnit]:
    """Return a day for every claim. The undated ones are dealt out evenly over the others."""
    if claims.dates is None:
        if start is None or valued is None:
            raise InputError(
                f"{claims.source} has no dates; give the period that it covers with "
                f"{option('start')} and {option('valued')}"
            )
        remarks.warn("No claim has a date, so they are spread evenly over the period.")
        steps = _evenly(len(claims), int((valued - start) / DAY) + 1)
        return start + steps * DAY, "day"
    days, undated = claims.dates.copy(), np.isnat(claims.dates)
    dated = np.sort(days[~undated])
    if missing := int(undated.sum()):
        days[undated] = dated[_evenly(missing, len(dated))]
        if reported is not None:
            days[undated] = np.fmin(days, reported)[undated]
        say = remarks.warn if missing > _MANY_UNDATED * len(days) else remarks.note
        say(
            f"{counted(missing, 'claim')} without a date went to the years in proportion to the "
            "dated ones."
        )
    return days, real_unit(dated, claims.date_unit or "day")


def _evenly(number: int, places: int) -> Indices:
    return ((np.arange(number) + 0.5) * places / number).astype(np.intp)


def _middles(days: Days, unit: DateUnit, calendar: Calendar) -> Days:
    if unit == "year":
        return np.asarray(calendar.first_day(Calendar().year_of(days), 6))
    return days + _HALF_A_MONTH if unit == "month" else days


def _without_strays(
    years: Indices,
    start: np.datetime64 | None,
    valued: np.datetime64 | None,
    exposure: Mapping[int, float] | None,
    remarks: Remarks,
) -> Flags:
    kept, (early, late) = np.ones(len(years), bool), strays(years)
    if exposure is not None:
        late &= years >= max(exposure)
    if start is None and early.any():
        kept &= ~early
        remarks.warn(
            f"Set aside {counted(int(early.sum()), 'stray claim')} of {named_years(years[early])}, "
            f"too few for whole years. If those years are complete, give {option('start')}."
        )
    if valued is None and late.any():
        kept &= ~late
        remarks.warn(
            f"Set aside {counted(int(late.sum()), 'stray claim')} of {named_years(years[late])}, "
            f"long after the others. Check the dates, or give {option('valued')}."
        )
    return kept


def _last_news(
    claims: Claims, reported: Days | None, day: Days, kept: Flags
) -> np.datetime64 | None:
    """Return the latest report or valuation date, if there is any."""
    news = [days[kept] for days in (reported, claims.valued) if days is not None]
    if (history := claims.history) is not None:
        news.append(history["valued"].to_numpy("datetime64[D]"))
    if all(np.isnat(days).all() for days in news):
        return None
    latest: np.datetime64 = np.nanmax(np.concatenate([*news, day[kept]]))
    return latest


def _years(span: Span, year: int | None, exposure: Mapping[int, float] | None) -> Indices:
    years = span.years
    if exposure is not None:
        years = years[np.isin(years, list(exposure))]
    if year is not None:
        years = years[years < year]
    if not years.size:
        raise InputError(
            f"the claims cover {named_years(span.years)}, which leaves no year of experience; "
            "year must come after one of them, and exposure must include it"
        )
    return years


def _remark_on_period(
    experience: Experience, kept: Flags, start_given: bool, end_given: bool, remarks: Remarks
) -> None:
    span, years = experience.span, experience.years
    start = max(span.start, span.calendar.first_day(years[0]))
    end = min(span.end, span.calendar.last_day(years[-1]))
    sentence = f"The experience runs from {start} to {end}, and is restated for {experience.year}."
    guessed = [
        option(n) for n, given in (("start", start_given), ("valued", end_given)) if not given
    ]
    if guessed:
        sentence += f" If the listing covers another period, give {' and '.join(guessed)}."
    remarks.note(sentence)

    held = experience.claim_years[kept]
    for empty, remedy in ((years < held.min(), "start"), (years > held.max(), "valued")):
        share = span.observed(years)[empty].sum() / span.observed(years).sum()
        if gap_chance(share, len(held)) < UNLIKELY:
            remarks.warn(
                f"There is no claim in {named_years(years[empty])}, which is unlikely beside the "
                f"other years. If the listing does not cover that time, correct {option(remedy)} "
                "or leave it out of the exposure."
            )


def _remark_on_set_aside(
    experience: Experience,
    kept: Flags,
    exposure: Mapping[int, float] | None,
    start: np.datetime64 | None,
    remarks: Remarks,
) -> None:
    span, years = experience.span, experience.claim_years
    outside = ~(kept & np.isin(years, experience.years))
    if exposure is not None:
        missed = ~np.isin(years, list(exposure)) & (years < experience.year)
        missed &= experience.day <= span.end
        if start is not None:
            missed &= experience.day >= start
        if missed.any():
            outside &= ~missed
            remarks.warn(
                f"The exposure misses {named_years(years[missed])}, so "
                f"{counted(int(missed.sum()), 'claim')} had to be set aside. Add the exposure of "
                "every year that should count."
            )
    if outside.any():
        remarks.note(
            f"The experience leaves out {counted(int(outside.sum()), 'claim')} of "
            f"{named_years(years[outside])}, outside the period or not known by its end."
        )
