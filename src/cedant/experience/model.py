"""A year's total as the claims suggest it: by the best fit, or by all that they leave open."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from cedant._arrays import Flags, Floats
from cedant._checks import OPEN_FRACTION, POSITIVE
from cedant._display import Value, format_amount
from cedant._warn import warn
from cedant._wording import option
from cedant.claims.listing import Claims, require_listing
from cedant.errors import FitError, FitWarning, InputError
from cedant.experience.history.counts import Frequency, steady
from cedant.experience.history.result import AsIf
from cedant.experience.prediction.intervals import MOST_CONFIDENCE, Interval, Intervals
from cedant.experience.prediction.outlook import Outlook, outlook_for
from cedant.experience.prediction.record import Basis, Record, record_of
from cedant.experience.prediction.totals import SmallClaims, count_with, held_to, year_of
from cedant.experience.years import Years, years_of
from cedant.fitting.frequency import CountFit, fit_counts
from cedant.fitting.predictive.tails import TAILS
from cedant.fitting.sample import Sample
from cedant.fitting.tail import TailFit, fit_sample_tail
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial, Count, Poisson
from cedant.treaties.terms import Treaty, require_treaty

_PERIODS_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AnnualModel(Value):
    """``total`` is the law of a year. One loss in it is a claim, or the total of one ``per``."""

    total: Compound
    per: Basis
    losses: Floats
    censored: Flags | None
    #: None in a predictive model, which has many tails, and where the sample serves as it is.
    tail: TailFit | None
    #: The best fit to the yearly counts. None where the number a year was given or is fixed.
    counts: CountFit | None
    #: The years behind those counts, for plain claims.
    years: Years | None
    max_claim: float | None
    #: The as-if history that was modelled, if any.
    history: AsIf | None = None
    #: The unlisted claims that were added to ``total``, and the law of a year without them.
    small_claims: SmallClaims | None = None
    listed: Compound | None = None
    #: What the model assumed, in plain sentences. Those of the history are not repeated.
    notes: tuple[str, ...] = ()
    #: The scenarios behind a predictive model, and None for a best fit.
    outlook: Outlook | None = None

    @property
    def predictive(self) -> bool:
        """Whether ``total`` averages over what the claims leave open."""
        return self.outlook is not None

    @property
    def count(self) -> Count:
        """The number of listed losses a year: that of ``total``, without any small claims."""
        return self.total.count if self.listed is None else self.listed.count

    @property
    def complete_above(self) -> float | None:
        """The least retention at which a layer can be priced, or None if any can."""
        if self.history is not None and self.history.threshold is not None:
            return self.history.threshold
        return None if self.small_claims is None else self.small_claims.largest

    @property
    def sample_total(self) -> Compound:
        """The law of a year with the sample as it is, and no fitted tail."""
        return year_of(self.count, Empirical(self.losses), None, self.small_claims)

    @property
    def families(self) -> pd.Series:
        """The weight of each family of tails in a predictive model, the greatest first."""
        weights = self._outlook("the families' weights").severity.weights.sum(axis=0)
        names = pd.Index([tail.name for tail in TAILS], name="family")
        return pd.Series(weights, names, name="weight").sort_values(ascending=False)

    @property
    def thresholds(self) -> pd.Series:
        """The weight of each threshold in a predictive model."""
        severity = self._outlook("the thresholds' weights").severity
        amounts = pd.Index(severity.thresholds, name="threshold")
        return pd.Series(severity.weights.sum(axis=1), amounts, name="weight")

    def recovery_interval(self, treaty: Treaty, *, confidence: float = 0.9) -> Interval:
        """Return a treaty's expected recovery in a predictive model, with its interval."""
        self._require_complete(treaty)
        return self._intervals.recovery(treaty, _confidence(confidence))

    def capital_interval(
        self, treaty: Treaty | None = None, *, level: float = 0.995, confidence: float = 0.9
    ) -> Interval:
        """Return the VaR less the mean, gross or net of a treaty, with its interval.

        The estimate is the capital to hold, doubt included. The interval is for the capital that
        would do if the true law were known, so the estimate need not lie in its middle.
        """
        if treaty is not None:
            self._require_complete(treaty)
        level = OPEN_FRACTION.number("level", level)
        return self._intervals.capital(treaty, level, _confidence(confidence))

    def intervals(
        self, treaty: Treaty | None = None, *, level: float = 0.995, confidence: float = 0.9
    ) -> pd.DataFrame:
        """Return a predictive model's main figures, each with its interval.

        They take in the doubt about the family, the threshold, the parameters and the count.
        """
        confidence = _confidence(confidence)
        rows = {
            "claims_per_year": self._intervals.claims(confidence),
            "mean": self._intervals.mean(confidence),
            "capital": self.capital_interval(level=level, confidence=confidence),
        }
        if treaty is not None:
            rows["recovery"] = self.recovery_interval(treaty, confidence=confidence)
            rows["net_capital"] = self.capital_interval(treaty, level=level, confidence=confidence)
        return pd.DataFrame(list(rows.values()), list(rows))

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals(self.total, self._outlook("intervals"))

    def _outlook(self, what: str) -> Outlook:
        if self.outlook is None:
            raise InputError(
                f"{what} belong to a predictive model, and this is a best fit; pass "
                "predictive=True to annual_model"
            )
        return self.outlook

    def _require_complete(self, treaty: Treaty) -> None:
        require_treaty(treaty)
        if self.history is not None:
            self.history.require_complete(treaty, small_claims=self.small_claims is not None)

    def __repr__(self) -> str:
        return f"AnnualModel({self.count!r}, {self._tail_in_words()})"

    def _tail_in_words(self) -> str:
        if not self.predictive:
            return str(self.tail or "the sample")
        shares = (f"{name} {weight:.0%}" for name, weight in self.families.items())
        return f"predictive tail: {', '.join(shares)}"

    def _summary(self) -> dict[str, object]:
        return {"count": self.count, "tail": self._tail_in_words(), "mean total": self.total.mean()}


def _confidence(confidence: float) -> float:
    confidence = OPEN_FRACTION.number("confidence", confidence)
    if confidence > MOST_CONFIDENCE:
        raise InputError(
            f"confidence ({confidence:g}) is more than the scenarios can resolve; ask for "
            f"{MOST_CONFIDENCE:g} at most"
        )
    return confidence


def annual_model(
    claims: Claims | AsIf,
    *,
    claims_per_year: float | None = None,
    threshold: float | None = None,
    max_claim: float | None = None,
    per: Basis | None = None,
    predictive: bool = False,
    small_claims: tuple[float, float] | None = None,
    whole_years: bool = True,
) -> AnnualModel:
    """Fit a year's total to the claims, or to their history as ``as_if`` restates it.

    By default it is the best fit. The count is Poisson with ``claims_per_year`` if that is given,
    and is otherwise fitted to the claims' years. A generalised Pareto tail is fitted above
    ``threshold``, or above a suggested one, and is held to ``max_claim``. Where no tail with a mean
    can be fitted, the sample serves, with a warning.

    A best fit's 1-in-200 is exceeded far more often than that. With ``predictive``, the law is an
    average over four families of tails, their thresholds and parameters, and the count, each
    weighted by how well it explains the claims. Use that one to set capital.

    ``small_claims`` is the mean and the standard deviation of next year's total of the claims too
    small to be listed. Rows that are totals, or any ``per`` but ``"claim"``, make a year of
    independent periods. Without ``whole_years``, plain claims span only their own months.
    """
    if not isinstance(claims, AsIf):
        require_listing(claims)
    history = claims if isinstance(claims, AsIf) else None
    if per is None and claims_per_year is not None:
        per = "claim"
    record = record_of(claims, per, max_claim, as_they_stand=not (predictive or history))
    number, years = _number(claims, record.per, claims_per_year, whole_years)
    small = None if small_claims is None else _small_claims(small_claims, record)
    counts = None
    if isinstance(number, Frequency):
        counts = fit_years(number.counts, number.exposures)

    outlook = tail = None
    if predictive:
        outlook = outlook_for(record, number, threshold, small)
        count, severity = outlook.count, held_to(outlook.severity.loss, record.max_claim)
    else:
        count, tail = _best_count(number, counts, history), _usable_tail(record, threshold)
        severity = held_to(tail.loss, record.max_claim) if tail else Empirical(record.losses)
    listed = Compound(count, severity)
    return AnnualModel(
        total=listed if small is None else small.added_to(listed),
        per=record.per,
        losses=record.losses,
        censored=record.censored,
        tail=tail,
        counts=counts,
        years=years,
        max_claim=record.max_claim,
        history=history,
        small_claims=small,
        listed=None if small is None else listed,
        notes=record.notes if outlook is None else record.notes + outlook.notes,
        outlook=outlook,
    )


def fit_years(counts: Floats, exposures: Floats) -> CountFit:
    """Fit the count. Fewer than three years cannot show overdispersion."""
    return fit_counts(counts, exposures, family=Poisson if len(counts) < 3 else None)


def _number(
    claims: Claims | AsIf, per: Basis, claims_per_year: float | None, whole_years: bool
) -> tuple[Count | Frequency, Years | None]:
    """Return the count if it is given or fixed, or else the frequency in the claims' years."""
    if per != "claim":
        if claims_per_year is not None:
            raise InputError(
                f"claims_per_year counts claims, but each loss is a {per}'s total; leave one out"
            )
        return Binomial(n=_PERIODS_A_YEAR[per], p=1), None
    if claims_per_year is not None:
        return Poisson(mean=POSITIVE.number("claims_per_year", claims_per_year)), None
    if isinstance(claims, AsIf):
        return claims.frequency, None
    if claims.dates is None:
        raise InputError(
            f"{claims.source} has no dates to tell the claims per year; give that number with "
            f"{option('claims_per_year')}"
        )
    years = years_of(claims, whole=whole_years)
    # Undated claims happened in these years too.
    years = years._replace(exposures=years.exposures * len(years.order) / len(claims))
    return steady(years.counts.astype(float), years.exposures), years


def _best_count(number: Count | Frequency, counts: CountFit | None, history: AsIf | None) -> Count:
    if counts is None:
        assert isinstance(number, Count)
        return number
    if history is None:
        return counts.count
    # The likelihood of overdispersed counts weighs the years anew, and would move the mean.
    return count_with(number.mean, number.mean + counts.count.contagion * number.mean**2)


def _small_claims(given: object, record: Record) -> SmallClaims:
    if record.per != "claim":
        raise InputError(
            f"small_claims adds to single claims, but each loss is a {record.per}'s total; leave "
            "it out, or pass per='claim'"
        )
    return SmallClaims.checked(given, record.floor or float(record.losses[record.losses > 0].min()))


def _usable_tail(record: Record, threshold: float | None) -> TailFit | None:
    try:
        tail = fit_sample_tail(Sample.checked(record.losses, None, record.censored), threshold)
    except FitError as error:
        if threshold is not None:
            raise
        reason = f"no tail could be fitted ({str(error).split(';')[0]})"
    else:
        if record.max_claim is not None or math.isfinite(tail.loss.mean()):
            return tail
        reason = (
            "the fitted tail is so heavy that it has no mean; state the largest possible loss "
            f"with {option('max_claim')} to use it"
        )
    largest = format_amount(record.losses.max())
    warn(
        f"the model knows no loss above the largest seen, {largest}, and so understates the risk: "
        f"{reason}",
        FitWarning,
    )
    return None
