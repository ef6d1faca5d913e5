"""Next year given what the claims leave open: one law for it, and the scenarios behind that law."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant._display import Value, format_amount
from cedant._warn import warn
from cedant._wording import option
from cedant.errors import FitWarning
from cedant.experience.history.counts import Frequency
from cedant.experience.prediction.record import Record
from cedant.experience.prediction.totals import SmallClaims, count_with, year_of
from cedant.fitting.predictive.severity import SCENARIOS, PredictiveSeverity, predictive_severity
from cedant.losses.base import Loss
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial, Count

# Multiples of these fall evenly, and without a pattern in common, between 0 and 1. They pair each
# scenario's tail with a level for the claims below it, for the rate and for the dispersion.
_IRRATIONALS = np.array([(math.sqrt(5) - 1) / 2, math.sqrt(2), math.sqrt(3)])
# The share of the mean that lies beyond the claim of once in so many years gets a note from the
# first of these on, and a warning from the second.
_REMOTE_YEARS, _NOTED_SHARE, _WARNED_SHARE = 1000, 0.1, 0.5
# The largest loss is warned of if the model would put one so large in under this share of listings.
_OUTLYING = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Outlook(Value):
    """``number`` is a count that was given or is fixed, or else the frequency that was found."""

    severity: PredictiveSeverity
    number: Count | Frequency
    #: The count, with all the doubt about it and about the mean claim.
    count: Count
    max_claim: float | None
    small_claims: SmallClaims | None
    notes: tuple[str, ...]

    @cached_property
    def scenarios(self) -> list[tuple[Count, Loss]]:
        """Equally likely pairs of a listed claims' count and severity, were the truth known."""
        ranks = (np.outer(np.arange(SCENARIOS), _IRRATIONALS) % 1).argsort(axis=0).argsort(axis=0)
        return [
            (self._count_at(rate, dispersion), self.severity.scenario(k, special.ndtri(body)))
            for k, (body, rate, dispersion) in enumerate((ranks + 0.5) / SCENARIOS)
        ]

    @cached_property
    def scenario_totals(self) -> list[Compound]:
        """The law of the year in each scenario."""
        return [year_of(*pair, self.max_claim, self.small_claims) for pair in self.scenarios]

    def _count_at(self, rate_level: float, dispersion_level: float) -> Count:
        """Return the count at these levels of a gamma rate and an inverse gamma dispersion."""
        number = self.number
        if isinstance(number, Count):
            return number
        shape, half_freedom = number.mean**2 / number.mean_variance, (len(number.counts) + 1) / 2
        mean = number.mean * special.gammaincinv(shape, rate_level) / shape
        scatter = half_freedom / special.gammaincinv(half_freedom, dispersion_level)
        return count_with(mean, mean * number.dispersion * scatter)


def outlook_for(
    record: Record, number: Count | Frequency, threshold: float | None, small: SmallClaims | None
) -> Outlook:
    """Fit the predictive model."""
    severity = predictive_severity(record.observed(), threshold, record.floor)
    _check_largest(severity.loss, record.losses)
    return Outlook(
        severity=severity,
        number=number,
        count=_widened(number, _doubt_of_the_mean(record.losses, number.mean)),
        max_claim=record.max_claim,
        small_claims=small,
        notes=_remarks_on_the_mean(severity.loss, number.mean) if record.max_claim is None else (),
    )


def _doubt_of_the_mean(losses: Floats, per_year: float) -> float:
    """Return the relative variance of the estimated mean of a year's ordinary losses.

    An error there is shared by all of a year's losses, as an error in their number is. Above the
    loss of once a year, they come alone, and the average of tails has taken the doubt in.
    """
    larger = int(min(len(losses) / per_year, np.count_nonzero(losses) / 2))
    ordinary = np.minimum(losses, np.partition(losses, -1 - larger)[-1 - larger])
    return float((ordinary / ordinary.mean()).var() / len(losses))


def _widened(number: Count | Frequency, doubt: float) -> Count:
    mean = number.mean
    variance = number.variance + doubt * mean**2
    if not isinstance(number, Binomial) or variance >= mean:
        return count_with(mean, variance)
    # A year has a fixed number of periods. The binomial count nearest in variance stands for it.
    periods = round(mean / (1 - variance / mean))
    return number if mean == 1 else Binomial(n=periods, p=mean / periods)


def _check_largest(severity: Loss, losses: Floats) -> None:
    """Warn of a loss that the others outvote, so that the model all but leaves it out."""
    if len(losses) * severity.sf(losses.max()) < _OUTLYING:
        warn(
            f"the largest loss, {format_amount(losses.max())}, lies far beyond any tail that suits "
            "the others, and the model all but rules out another; check its amount, or model "
            "losses of its kind by themselves",
            FitWarning,
        )


def _remarks_on_the_mean(severity: Loss, per_year: float) -> tuple[str, ...]:
    """Say so if losses that no listing could show make much of the mean."""
    remote = severity.isf(min(1 / (_REMOTE_YEARS * max(per_year, 1)), severity.sf(0) / 2))
    share = 1 - severity.limited_moment(remote) / severity.mean()
    rarity = f"losses rarer than once in {_REMOTE_YEARS:,} years"
    remedy = f"state the largest possible loss with {option('max_claim')}"
    if share > _WARNED_SHARE:
        warn(
            f"the tail is so heavy that most of the mean comes from {rarity}, so the mean and the "
            f"capital are unreliable; {remedy}",
            FitWarning,
        )
    elif share > _NOTED_SHARE:
        return (f"{share:.0%} of the expected total comes from {rarity}; if you can, {remedy}.",)
    return ()
