"""A generalised Pareto tail on the sample's own body."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cedant._checks import FINITE
from cedant._display import Value, summary_of
from cedant._warn import warn
from cedant._wording import counted
from cedant.errors import FitError, FitWarning
from cedant.fitting.doubts import piled_at_a_limit
from cedant.fitting.kaplan_meier import kaplan_meier
from cedant.fitting.sample import Sample
from cedant.fitting.severity import Fit, estimates_of, fit_tallies
from cedant.fitting.threshold import FEW, suggest_threshold
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.spliced import Spliced
from cedant.losses.families.pareto import GeneralizedPareto

_FEWEST = 10
_PASSED = "the lowest from which on an Anderson-Darling test at 5% accepts the tail"
_FAILED = "where the tail comes nearest to passing an Anderson-Darling test at 5%"


@dataclass(frozen=True, kw_only=True, repr=False)
class TailFit(Value):
    """The sample up to a threshold, and a fitted generalised Pareto law above it."""

    #: The law of a claim.
    loss: Spliced
    #: The fit to the claims above the threshold.
    tail: Fit
    threshold: float
    n_claims: int
    #: How the threshold was suggested, in words, or "" if it was given.
    rule: str
    #: The text of the ``FitWarning`` that came with the fit, or "".
    warning: str

    @property
    def n_tail(self) -> int:
        """The number of claims above the threshold."""
        return self.tail.n_claims

    @property
    def shape(self) -> float:
        """The tail's shape: the higher, the heavier. From 1 on there is no mean."""
        return float(vars(self.tail.loss)["shape"])

    @property
    def suggested(self) -> bool:
        """Whether cedant chose the threshold."""
        return bool(self.rule)

    def __repr__(self) -> str:
        above = "above the suggested" if self.suggested else "above"
        return (
            f"TailFit({self.n_tail:,} of {self.n_claims:,} claims {above} {self.threshold:.6g}: "
            f"{estimates_of(self.tail)})"
        )

    def _summary(self) -> dict[str, object]:
        rows = {"threshold": self.threshold, "chosen as": self.rule or "given"}
        rows |= {"claims": self.n_claims, "claims in the tail": self.n_tail}
        rows |= {name: summary_of(self.tail)[name] for name in self.tail.parameters}
        return rows | ({"warning": self.warning} if self.warning else {})


def fit_tail(
    values: ArrayLike, threshold: float | None = None, censored: ArrayLike | None = None
) -> TailFit:
    """Keep the claims up to ``threshold``, and give those above it a generalised Pareto law.

    The k of n claims above the threshold weigh k / n. A ``censored`` claim reached its policy
    limit; if that lies below the threshold, its weight is shared among the larger claims.

    Without a threshold, one is suggested: the lowest, from about the largest n^(2/3) / 2 of n
    claims upwards, from which on the generalised Pareto law fits. Fewer than 10 uncensored claims
    above the threshold raise ``FitError``, and fewer than 30 warn ``FitWarning``.
    """
    sample = Sample.checked(values, None, censored)
    # This comes first, as such claims may well be why the fit fails.
    if piled := piled_at_a_limit(sample.tallies):
        warn(piled, FitWarning)
    return fit_sample_tail(sample, threshold)


def fit_sample_tail(sample: Sample, threshold: float | None) -> TailFit:
    """Do the work of ``fit_tail`` on checked claims."""
    rule = ""
    if threshold is None:
        threshold, passed = suggest_threshold(sample)
        rule = _PASSED if passed else _FAILED
    threshold = FINITE.number("threshold", threshold)
    above = sample.values > threshold
    claims = Sample(sample.values[above], sample.censored[above], np.full(above.sum(), threshold))
    if (known := int((~claims.censored).sum())) < _FEWEST:
        raise FitError(_too_few(known, threshold))
    tail = fit_tallies(claims.tallies, GeneralizedPareto)
    body, weight = _body(sample, threshold)
    if warning := "; also, ".join(_doubts(tail, threshold, rule)):
        warn(warning, FitWarning)
    return TailFit(
        loss=Spliced(body, tail.loss, threshold=threshold, tail_weight=weight),
        tail=tail,
        threshold=threshold,
        n_claims=len(sample.values),
        rule=rule,
        warning=warning,
    )


def _too_few(known: int, threshold: float) -> str:
    return (
        f"too few tail losses: {counted(known, 'uncensored claim')} above the threshold "
        f"{threshold:.12g}, where a tail needs {_FEWEST} and a sound one {FEW}; lower the threshold"
    )


def _doubts(tail: Fit, threshold: float, rule: str) -> Iterator[str]:
    known = tail.n_claims - tail.n_censored
    if known < FEW:
        yield _too_few(known, threshold)
    if known < tail.n_censored:
        yield (
            f"{tail.n_censored:,} of the {tail.n_claims:,} claims above {threshold:.6g} are "
            "censored, so the tail is mostly extrapolated; compare it with a family's fit"
        )
    if rule == _FAILED:
        yield (
            "a generalised Pareto tail is rejected at every threshold tried, and least so at "
            f"{threshold:.6g}; look at plot.tail_fit, and mark capped claims as censored"
        )
    if tail.warning:
        yield tail.warning


def _body(sample: Sample, threshold: float) -> tuple[Empirical, float]:
    """Return the law of the claims up to the threshold, and the chance of a larger one."""
    below = sample.values <= threshold
    if not (below & ~sample.censored).any():
        return Empirical([threshold]), 1.0
    if not (below & sample.censored).any():
        return Empirical(sample.values[below]), int((~below).sum()) / len(below)
    steps = kaplan_meier(sample.values, sample.censored)
    size = steps.amounts.searchsorted(threshold, side="right")
    return Empirical(steps.amounts[:size], steps.masses[:size]), float(steps.survival[size - 1])
