"""``as_if``: the steps from a listing to next year, in their order."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._checks import NON_NEGATIVE, POSITIVE
from cedant._warn import gathering, warn
from cedant._wording import listed, quoted
from cedant.claims.listing import Claims, require_listing
from cedant.claims.remarks import Remarks
from cedant.errors import InputError
from cedant.experience.history import inputs
from cedant.experience.history.inputs import ByYear, When
from cedant.experience.history.placing import Experience, place
from cedant.experience.history.prices import prices_for
from cedant.experience.history.reporting import Pattern
from cedant.experience.history.restating import restate
from cedant.experience.history.result import AsIf
from cedant.experience.history.span import named_years


def as_if(
    claims: Claims,
    *,
    year: int | None = None,
    exposure: "ByYear | None" = None,
    trend: "float | ByYear" = 0,
    start: "When | None" = None,
    valued: "When | None" = None,
    reported: ArrayLike | None = None,
    listed_above: float | None = None,
    policy_limit: float | None = None,
    carry_exposure: bool = False,
) -> AsIf:
    """Restate the claims as if they happened in ``year``, by default the one after the last.

    The listing covers the days from ``start``, in whose month the years begin, to ``valued``;
    both are inferred unless given. ``exposure`` gives each year's volume, and ``year``'s too
    unless ``carry_exposure`` lets the latest stand for it. ``trend`` is a yearly rate of inflation
    or a price index by year. ``reported`` lists the share of a year's claims that is known after
    1, 2, ... years. ``listed_above`` is the listing's threshold in the money of each claim's day,
    and ``policy_limit`` a limit on every claim of next year.

    Report dates and valuations in the claims serve to estimate late reports and development.
    Without them, unfinished years are left out; without ``exposure``, a trend in the counts gives
    their recent level. The result's ``warnings`` say so. With N claims, the exposure e and the
    reported share r in each year, ``claims_per_year = e_year * sum(N) / sum(e * r)``, after
    Clark (2014), *Basics of Reinsurance Pricing*.
    """
    terms = _Terms(exposure, trend, reported, listed_above, policy_limit, carry_exposure)
    remarks = Remarks(at_once=True)
    return terms.restate(terms.place(claims, year, start, valued, remarks), remarks)


def as_if_by_line(
    claims: Claims,
    *,
    year: int | None = None,
    start: "When | None" = None,
    valued: "When | None" = None,
    exposure: Any = None,
    trend: Any = 0,
    reported: Any = None,
    listed_above: Any = None,
    policy_limit: Any = None,
    carry_exposure: bool = False,
) -> dict[str, AsIf]:
    """Return ``as_if`` of each line of business, over the years of the whole listing.

    Each of the arguments from ``exposure`` to ``policy_limit`` is one for all lines, or a dict
    with one for each line. ``exposure`` and ``trend`` may be tables with a column for each.
    """
    require_listing(claims)
    if claims.lines is None:
        raise InputError(f"{claims.source} has no lines of business; add a column, or use as_if")
    names = [str(name) for name in np.unique(claims.lines)]
    shared = _Terms(exposure, trend, reported, listed_above, policy_limit, carry_exposure)
    terms, common = {name: shared.of_line(name, names) for name in names}, Remarks(at_once=True)
    whole = terms[names[0]].place(claims, year, start, valued, common)
    lines = {}
    for name in names:
        chosen = np.asarray(whole.claims.lines) == name
        if not np.isin(whole.claim_years[chosen], whole.years).any():
            common.warn(f"The line {quoted(name)} has no claim in these years, and is left out.")
        else:
            lines[name] = whole.select(chosen)
    histories = {}
    for name, line in lines.items():
        try:
            with gathering() as warnings:
                histories[name] = terms[name].restate(line, common.copy())
        except InputError as error:
            raise InputError(f"in the line {quoted(name)}, {error}") from None
        for warning in warnings:
            warn(f"Line {quoted(name)}: {warning}", type(warning))
    return histories


@dataclass(frozen=True)
class _Terms:
    """What the user says of a line, as it was given."""

    exposure: Any
    trend: Any
    reported: Any
    listed_above: Any
    policy_limit: Any
    carry_exposure: bool

    def of_line(self, name: str, names: list[str]) -> "_Terms":
        own = {}
        for keyword, given in vars(self).items():
            if isinstance(given, Mapping | pd.DataFrame) and any(key in names for key in given):
                if name not in given:
                    missing = listed(quoted(other) for other in names if other not in given)
                    raise InputError(f"{keyword} is given by line, but not for {missing}; add it")
                own[keyword] = given[name]
        return replace(self, **own)

    def place(
        self,
        claims: Claims,
        year: int | None,
        start: "When | None",
        valued: "When | None",
        remarks: Remarks,
    ) -> Experience:
        require_listing(claims)
        return place(
            claims,
            year=None if year is None else inputs.whole_year("year", year),
            exposure=None if self.exposure is None else inputs.by_year("exposure", self.exposure),
            start=None if start is None else inputs.first_day("start", start),
            valued=None if valued is None else inputs.last_day("valued", valued),
            has_pattern=self.reported is not None,
            remarks=remarks,
        )

    def restate(self, experience: Experience, remarks: Remarks) -> AsIf:
        pattern = listed_above = policy_limit = None
        if self.reported is not None:
            pattern = Pattern.yearly(inputs.reporting_shares(self.reported))
        if self.listed_above is not None:
            listed_above = NON_NEGATIVE.number("listed_above", self.listed_above) or None
        if self.policy_limit is not None:
            policy_limit = POSITIVE.number("policy_limit", self.policy_limit)
        calendar, first = experience.span.calendar, int(experience.years[0])
        return restate(
            experience,
            exposure=self._volumes(experience, remarks),
            prices=prices_for(self.trend, calendar, first, experience.year, remarks),
            pattern=pattern,
            listed_above=listed_above,
            policy_limit=policy_limit,
            remarks=remarks,
        )

    def _volumes(self, experience: Experience, remarks: Remarks) -> dict[int, float] | None:
        if self.exposure is None:
            return None
        given, year = inputs.by_year("exposure", self.exposure), experience.year
        if missing := [int(past) for past in experience.years if past not in given]:
            raise InputError(f"exposure misses {named_years(missing)}; give every line those years")
        if year not in given:
            if not self.carry_exposure:
                raise InputError(
                    f"exposure has no figure for {year}, the year to be covered; add your "
                    "forecast, or pass another year"
                )
            latest = max(past for past in given if past < year)
            given[year] = given[latest]
            remarks.warn(
                f"The exposure of {latest} is carried forward to {year}. Next year's figures are "
                "in proportion to it, so add your own forecast."
            )
        volumes = {int(used): given[used] for used in [*experience.years, year]}
        inputs.check_units(volumes, remarks)
        return volumes
