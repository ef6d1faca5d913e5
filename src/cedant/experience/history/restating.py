"""From claims that are placed in their years to next year's amounts, count and cost."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context

import numpy as np
import pandas as pd

from cedant._arrays import Floats, Indices
from cedant._display import format_amount
from cedant._wording import counted, option
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.errors import InputError
from cedant.experience.history.development import Development, as_valued, develop
from cedant.experience.history.placing import Experience
from cedant.experience.history.prices import Prices, notice_inflation
from cedant.experience.history.reporting import Pattern
from cedant.experience.history.result import AsIf, Restated, Sizes
from cedant.experience.history.span import DAY
from cedant.experience.history.weighing import Weighing, estimated_pattern, weigh

# Fewer claims than this cannot show that they begin abruptly.
_FEWEST_TO_SUSPECT = 15
# Above a threshold, the smallest tenth of the claims lies within this factor of it.
_CROWDED = 1.3
#: Said of every listing that leaves out small claims.
SMALL_CLAIMS = (
    "The capital and the totals leave out the smaller claims; to add them, give the mean and "
    f"deviation of their yearly total with {option('small_claims')}."
)


def restate(
    experience: Experience,
    *,
    exposure: Mapping[int, float] | None,
    prices: Prices,
    pattern: Pattern | None,
    listed_above: float | None,
    policy_limit: float | None,
    remarks: Remarks,
) -> AsIf:
    """Take the steps of ``as_if`` that follow the choice of years."""
    per = experience.claims.row_period() or "claim"
    # Claims outside the years of experience still tell how claims are reported and develop.
    pattern = pattern or estimated_pattern(experience, remarks)
    listing = as_valued(experience.claims, experience.span, remarks)
    development = develop(listing, experience.claim_years, experience.span, remarks)
    inside = np.isin(experience.claim_years, experience.years)
    if not inside.any():
        raise InputError(f"no claim of {listing.source} lies in the years of exposure; add theirs")
    experience, listing = experience.select(inside), listing.select(inside)
    development = development._replace(rows=development.rows[inside])

    growth = prices.growth(experience.lost)
    grown, limits = listing.amounts * growth, _limits(listing, policy_limit, remarks)
    amounts, most = np.minimum(grown, limits), _most_growth(experience, prices)
    threshold = None if listed_above is None else listed_above * most
    above = np.full(len(amounts), True) if threshold is None else amounts > threshold
    if not above.any():
        raise InputError(
            f"no claim is above {format_amount(threshold or 0)}, to which listed_above grows by "
            f"{experience.year}; give it in the claims' own unit, or use a later start"
        )
    suspected = None
    if per == "claim":
        suspected = _remark_on_listing(listing, threshold, most, remarks)
    if not prices.logs.any():
        notice_inflation(listing.amounts, experience.claim_years, remarks)

    sizes = _sizes(
        grown, limits, development, None if listed_above is None else listed_above * growth
    )
    covered = sizes.above(threshold)
    numbers = np.bincount(covered.claim, covered.weights, len(grown))
    costs = np.bincount(covered.claim, covered.weights * covered.amounts, len(grown))
    if per != "claim" and listing.counts is not None:
        numbers *= listing.counts
    weighing = weigh(experience, numbers, pattern, exposure, remarks)
    figures = {"listed": listing.amounts, "grown": grown, "total": amounts * above, "cost": costs}
    table = _table(experience, figures, weighing, exposure)
    used = table[table["weight"] > 0]
    has_limits = bool(np.isfinite(limits).any())
    claims = listing.replace(
        amounts=amounts,
        censored=grown >= limits if has_limits else listing.censored,
        limits=limits if has_limits else None,
        history=None,
    )
    return AsIf(
        year=experience.year,
        listing=listing,
        claims=claims.select(above),
        threshold=threshold,
        suspected_threshold=suspected,
        exposure=None if exposure is None else exposure[experience.year],
        per=per,
        cost_per_year=float(used["cost"].sum() / used["size"].sum()),
        frequency=weighing.frequency,
        sizes=sizes,
        restated=Restated(
            grown, limits, development, experience.day, experience.span, weighing.complete
        ),
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
        _years=table,
    )


def _limits(claims: Claims, policy_limit: float | None, remarks: Remarks) -> Floats:
    limits = np.full(len(claims), np.inf) if claims.limits is None else claims.limits
    if claims.censored is not None:
        limits = np.where(claims.censored & np.isinf(limits), claims.amounts, limits)
    if over := int(np.sum(claims.amounts > limits)):
        remarks.warn(
            f"The amount is already above its policy limit in {counted(over, 'claim')}, and is cut "
            "to it. If costs are paid on top of the limits, add them to the limits."
        )
    if policy_limit is not None:
        limits = np.minimum(limits, policy_limit)
    if np.isfinite(limits).any():
        remarks.note("Claims are held to their policy limits, which do not grow.")
    return limits


def _most_growth(experience: Experience, prices: Prices) -> float:
    """Return the largest growth of any day of experience."""
    span = experience.span
    days = np.arange(span.start, span.end + DAY)
    days = days[np.isin(span.calendar.year_of(days), experience.years)]
    return float(prices.growth(days).max())


def _remark_on_listing(
    claims: Claims, threshold: float | None, most_growth: float, remarks: Remarks
) -> float | None:
    """Say what the listing leaves out, and return the threshold that it seems to have."""
    if claims.counts is not None and (claims.counts > 1).any():
        remarks.warn(
            "Some rows add up several claims, but each row is taken as one loss, which overstates "
            "a layer on each claim. List the claims one by one."
        )
    if threshold is not None:
        remarks.stress(
            f"At next year's prices the listing is complete only above {_rounded(threshold)}. "
            f"{SMALL_CLAIMS}"
        )
        return None
    least, tenth, quarter, half, upper = np.quantile(claims.amounts, [0, 0.1, 0.25, 0.5, 0.75])
    abrupt = tenth < _CROWDED * least and quarter - least < upper - half
    if len(claims) < _FEWEST_TO_SUSPECT or not abrupt:
        return None
    sentence = (
        f"The amounts begin abruptly at {_rounded(least)}, as in a listing of large claims. "
        f"{SMALL_CLAIMS}"
    )
    if most_growth == 1:
        remarks.stress(sentence)
    else:
        remarks.warn(
            f"{sentence} The older years also lack claims that have since grown past it, so give "
            f"the listing's threshold with {option('listed_above')}."
        )
    return float(least * most_growth)


def _rounded(amount: float) -> str:
    """Write a bound to three digits, rounded up so that a retention typed from it is allowed."""
    rounded = Context(3, ROUND_CEILING).create_decimal(f"{amount:.12g}")
    return f"{float(rounded):,.15g}"


def _sizes(grown: Floats, limits: Floats, development: Development, floors: Floats | None) -> Sizes:
    claim, ratios, weights = development.quantiles()
    amounts, limits = grown[claim] * ratios, limits[claim]
    truncated_at = np.zeros(len(claim)) if floors is None else floors[claim]
    held = np.minimum(amounts, limits)
    sizes = Sizes(held, weights, truncated_at, amounts >= limits, limits, claim)
    return sizes if floors is None else sizes.select(held > truncated_at)


def _table(
    experience: Experience,
    figures: Mapping[str, Floats],
    weighing: Weighing,
    exposure: Mapping[int, float] | None,
) -> pd.DataFrame:
    years = experience.years
    rows: Indices = np.searchsorted(years, experience.claim_years)
    used = weighing.weights > 0
    # A year that is left out shows all that it has; any other, only the months that count.
    shown = (experience.day <= weighing.complete.end) | ~used[rows]
    sums = {name: experience.by_year(figures[name]) for name in ("listed", "grown")}
    sums |= {name: experience.by_year(figures[name] * shown) for name in ("total", "cost")}
    sizes = np.where(used, weighing.sizes, np.nan)
    columns = {
        "listed": np.bincount(rows, minlength=len(years)),
        "listed_total": sums["listed"],
        "growth": sums["grown"] / np.where(sums["listed"] > 0, sums["listed"], np.nan),
        "total": sums["total"],
        "claims": weighing.numbers,
        "cost": sums["cost"],
        "exposure": [1.0 if exposure is None else exposure[year] for year in years],
        "reported": np.where(used, weighing.known, np.nan),
        "weight": weighing.weights,
        "size": sizes,
        "claims_as_if": weighing.numbers / sizes,
        "cost_as_if": sums["cost"] / sizes,
    }
    return pd.DataFrame(columns, pd.Index(years, name="year"))
