"""A year's total as the claims suggest it: a fitted count, and the sample with a fitted tail."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cedant._arrays import Floats
from cedant._checks import POSITIVE, require_choice, require_kind
from cedant._display import Value, format_amount
from cedant._warn import warn
from cedant.claims.listing import FREQUENCIES, Claims, Period
from cedant.errors import FitError, FitWarning, InputError
from cedant.experience.years import Years, years_of
from cedant.fitting.frequency import CountFit, fit_counts
from cedant.fitting.tail import TailFit, fit_tail
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.sides import Transformed
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial, Count, Poisson
from cedant.treaties.inner import lone_slices
from cedant.treaties.terms import ExcessOfLoss

#: What one loss is: a claim, or the total of a period.
Basis = Period | Literal["claim"]
_PERIODS_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AnnualModel(Value):
    """``total`` is the law of a year. One loss in it is a claim, or the total of one ``per``."""

    total: Compound
    per: Basis
    losses: Floats
    censored: Floats | None
    #: None where the sample serves as it is.
    tail: TailFit | None
    #: None, like ``years``, where the number of losses a year was given or is fixed.
    counts: CountFit | None
    years: Years | None
    max_claim: float | None

    @property
    def sample_total(self) -> Compound:
        """The law of a year with the sample as it is, and no fitted tail."""
        return Compound(self.total.count, Empirical(self.losses))

    def __repr__(self) -> str:
        return f"AnnualModel({self.total.count!r}, {self.tail or 'the sample'})"

    def _summary(self) -> dict[str, object]:
        return {"count": self.total.count, "tail": self.tail, "mean total": self.total.mean()}


def annual_model(
    claims: Claims,
    *,
    claims_per_year: float | None = None,
    threshold: float | None = None,
    max_claim: float | None = None,
    per: Basis | None = None,
) -> AnnualModel:
    """Fit a year's total to the claims.

    The count is Poisson with ``claims_per_year`` if that is given, and is otherwise fitted to the
    claims' years. A generalised Pareto tail is fitted above ``threshold``, or above a suggested
    one, and is held to ``max_claim``. Where no tail with a mean can be fitted, the sample serves,
    with a warning. Rows that are totals, or any ``per`` but ``"claim"``, make a year of
    independent periods.
    """
    require_kind("claims", claims, Claims, "pass read_claims(path) or Claims(amounts, dates)")
    basis, losses = losses_per(claims, per or ("claim" if claims_per_year is not None else None))
    count: Count
    years = counts = None
    if basis != "claim":
        if claims_per_year is not None:
            raise InputError(
                f"claims_per_year counts claims, but each loss is a {basis}'s total; leave one out"
            )
        count = Binomial(n=_PERIODS_A_YEAR[basis], p=1)
    elif claims_per_year is not None:
        count = Poisson(mean=POSITIVE.number("claims_per_year", claims_per_year))
    elif claims.dates is None:
        raise InputError(
            f"{claims.source} has no dates to tell the claims per year; give that number with "
            "--claims-per-year (claims_per_year=)"
        )
    else:
        years = years_of(claims)
        # Undated claims happened in these years too.
        years = years._replace(exposures=years.exposures * len(years.order) / len(claims))
        counts = fit_years(years.counts, years.exposures)
        count = counts.count
    if (
        max_claim is not None
        and (max_claim := POSITIVE.number("max_claim", max_claim)) < losses.max()
    ):
        raise InputError(
            f"max_claim ({max_claim:g}) is below the largest loss ({losses.max():g}); raise it"
        )
    censored = claims.censored if basis == "claim" else None
    tail = _usable_tail(losses, threshold, censored, max_claim)
    return AnnualModel(
        total=Compound(count, held_to(tail.loss, max_claim) if tail else Empirical(losses)),
        per=basis,
        losses=losses,
        censored=censored,
        tail=tail,
        counts=counts,
        years=years,
        max_claim=max_claim,
    )


def losses_per(claims: Claims, per: Basis | None) -> tuple[Basis, Floats]:
    """Return what one loss is, by default what one row seems to be, and the losses."""
    basis: Basis = per or claims.row_period() or "claim"
    require_choice("per", basis, ("claim", *FREQUENCIES))
    losses = claims.amounts if basis == "claim" else claims.totals(basis).to_numpy()
    if not np.any(losses):
        raise InputError(f"every amount in {claims.source} is 0; there is nothing to reinsure")
    return basis, losses


def fit_years(counts: Floats, exposures: Floats) -> CountFit:
    """Fit the count. Fewer than three years cannot show overdispersion."""
    return fit_counts(counts, exposures, family=Poisson if len(counts) < 3 else None)


def held_to(loss: Loss, most: float | None) -> Loss:
    """Return ``min(loss, most)``."""
    if most is None:
        return loss
    return Transformed(
        loss, lone_slices(ExcessOfLoss(retention=0, limit=most)), f"min({{base}}, {most:g})"
    )


def _usable_tail(
    losses: Floats, threshold: float | None, censored: Floats | None, max_claim: float | None
) -> TailFit | None:
    try:
        tail = fit_tail(losses, threshold, censored)
    except FitError as error:
        if threshold is not None:
            raise
        reason = f"no tail could be fitted ({str(error).split(';')[0]})"
    else:
        if max_claim is not None or math.isfinite(tail.loss.mean()):
            return tail
        reason = (
            "the fitted tail is so heavy that it has no mean; state the largest possible loss "
            "with --max-claim (max_claim=) to use it"
        )
    warn(
        f"the model knows no loss above the largest seen, {format_amount(losses.max())}, and so "
        f"understates the risk: {reason}",
        FitWarning,
    )
    return None
