"""The amounts at which the tail may begin."""

import numpy as np

from cedant._arrays import Floats
from cedant._checks import POSITIVE
from cedant._warn import warn
from cedant._wording import counted, option
from cedant.errors import FitError, FitWarning
from cedant.fitting.predictive.observed import Observed

#: Fewer claims above 0 than the first are warned of, and fewer than the second are refused.
ENOUGH_CLAIMS, FEWEST_CLAIMS = 15, 7
# The share of the claims that each threshold leaves in the tail. The very smallest claims follow
# rules of their own, and are never in it.
_SHARES = np.array([0.9, 0.7, 0.5, 0.35, 0.25, 0.15, 0.08, 0.04, 0.02])
# The shares are of this many claims at most. No family suits real claims over a wider range, and
# the many ordinary ones would outvote the few large ones that the tail is for.
_MOST_CLAIMS = 1000
# The uncensored claims that a higher threshold must leave, and that any must.
_FEWEST_ABOVE_A_HIGHER, _FEWEST_ABOVE = 20, 5
# Weights that add up to whole claims do so only to rounding.
_ROUNDING = 1e-6


def candidate_thresholds(claims: Observed, given: float | None) -> Floats:
    """Return rising thresholds, each at a claim, or midway to the next if claims are tied there."""
    positive = claims.above(0)
    _require_enough(float(positive.weights.sum()))
    exact = ~positive.censored
    starts = np.flatnonzero(np.diff(positive.amounts[exact], prepend=0))
    amounts, weights = positive.amounts[exact][starts], positive.weights[exact]
    if given is not None:
        given = POSITIVE.number("threshold", given)
        _require_tail(float(weights[positive.amounts[exact] > given].sum()), given)
        return np.array([given])

    weights = np.add.reduceat(weights, starts)
    above = weights.sum() - np.cumsum(weights)
    usable = np.flatnonzero(above >= _FEWEST_ABOVE - _ROUNDING)
    if not usable.size:
        raise FitError(
            f"too few different amounts for a predictive model: its tail needs {_FEWEST_ABOVE} "
            "uncensored claims above the smallest; add claims, or state the law of a claim yourself"
        )
    wanted = _SHARES * min(weights.sum(), _MOST_CLAIMS)
    at = np.unique(np.minimum((-above).searchsorted(-wanted - _ROUNDING), usable[-1]))
    at = at[(at == at[0]) | (above[at] >= _FEWEST_ABOVE_A_HIGHER - _ROUNDING)]
    # Tied claims were rounded, and stand for amounts on both sides of theirs.
    tied = weights[at] > 1 + _ROUNDING
    return np.where(tied, amounts[at] / 2 + amounts[at + 1] / 2, amounts[at])


def _require_enough(weight: float) -> None:
    claims = int(weight + _ROUNDING)
    found = (
        f"too few claims for a predictive model: {claims} above 0, where it takes {ENOUGH_CLAIMS}"
    )
    if claims < FEWEST_CLAIMS:
        raise FitError(f"{found}; add years or smaller claims, or price by exposure rating")
    if claims < ENOUGH_CLAIMS:
        warn(f"{found}, so its tail is mostly assumed; add years or smaller claims", FitWarning)


def _require_tail(weight: float, threshold: float) -> None:
    if (claims := int(weight + _ROUNDING)) < _FEWEST_ABOVE:
        raise FitError(
            f"too few tail losses: {counted(claims, 'uncensored claim')} above the threshold "
            f"{threshold:.12g}, where a tail needs {_FEWEST_ABOVE}; lower {option('threshold')} or "
            "leave it out"
        )
