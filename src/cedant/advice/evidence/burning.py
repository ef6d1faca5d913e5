"""What a programme would have paid in each line's own years, and what a risk profile says."""

from typing import Any

from cedant._wording import option
from cedant.advice.decision.layers import from_stages
from cedant.advice.findings import AssumedCurve, Finding, Log, in_line
from cedant.advice.modelling.company import Company, covers
from cedant.advice.modelling.listings import LineStudy
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.errors import InputError
from cedant.experience.burning import BurningCost, burning_cost
from cedant.losses.families.mbbefd import MBBEFD
from cedant.losses.totals.compound import Compound
from cedant.treaties.exposure import exposure_model
from cedant.treaties.inner import has_aggregate_terms, singles_of, stages_of, with_lines
from cedant.treaties.terms import StopLoss, Treaty

# Swiss Re's curve Y3, for medium commercial risks, lies in the middle of its range.
_USUAL_CURVE = 3.0


def burn(company: Company, treaty: Treaty, options: Options, log: Log) -> dict[str, BurningCost]:
    """Return the burning cost on each line whose dates give one, with any prior's blend."""
    burnt = {}
    for line in company.lines:
        own, claims = part_on(company, treaty, line), line.data
        if own is None or line.model is None or not isinstance(claims, Claims):
            continue
        if line.model.per not in ("claim", claims.row_period()):
            continue
        given, prior = line.options, prior_of(line)
        doubt: dict[str, Any] = {} if given.prior_cv is None else {"prior_cv": given.prior_cv}
        asked_for = given.factors is not None or bool(doubt)
        with log.optional("burning", InputError, asked_for=asked_for):
            burnt[line.name] = burning_cost(
                line.history or claims,
                own,
                given.factors,
                prior=prior,
                whole_years=not options.point_estimate,
                **doubt,
            )
    return burnt


def part_on(company: Company, treaty: Treaty, line: LineStudy) -> Treaty | None:
    """Return the treaties that pay on a line, or None if what they pay depends on other lines."""
    if len(company.lines) == 1:
        return with_lines(treaty, None)
    for single in singles_of(treaty):
        on_total = isinstance(single, StopLoss) or has_aggregate_terms(single)
        if on_total and covers(single, line) and single.lines != (line.name,):
            return None
    return from_stages(
        [with_lines(single, None) for single in stage if covers(single, line)]
        for stage in stages_of(treaty)
    )


def prior_of(line: LineStudy) -> Compound | None:
    """Return the year that the line's risk profile implies, if it has one."""
    given = line.options
    if given.profile is None:
        for keyword in given.given().keys() & {"curve", "loss_ratio", "prior_cv"}:
            raise InputError(
                f"{option(keyword)} is about an exposure rate; add a risk profile with "
                f"{option('profile')}"
            )
        return None
    if given.loss_ratio is None and "loss_ratio" not in given.profile:
        raise InputError(
            "an exposure rate needs the expected loss ratio, which the profile lacks; give it "
            f"with {option('loss_ratio')}"
        )
    return exposure_model(
        given.profile,
        curves=MBBEFD.swiss_re(_USUAL_CURVE if given.curve is None else given.curve),
        loss_ratio=given.profile["loss_ratio"] if given.loss_ratio is None else given.loss_ratio,
    )


def assumed_curves(company: Company) -> list[Finding]:
    """Return a finding for each profile whose exposure curve was not given."""
    return [
        in_line(AssumedCurve(_USUAL_CURVE), line.name, len(company.lines))
        for line in company.lines
        if line.options.profile is not None and line.options.curve is None
    ]
