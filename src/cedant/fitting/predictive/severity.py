"""The law of the next claim: the claims' own up to a threshold, and an average of tails above."""

from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._display import Value
from cedant.fitting.predictive.averaging import Tails, open_tails
from cedant.fitting.predictive.observed import Observed, Steps
from cedant.fitting.predictive.thresholds import candidate_thresholds
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.spliced import Spliced
from cedant.losses.families.piecewise import PiecewisePareto

#: How many equally likely laws stand for the posterior.
SCENARIOS = 80
# A tail is followed down to the chance exp(-30), and keeps its last slope from there, or this one
# if that is steeper, so that it has a mean.
_DEEPEST, _LEAST_INDEX = 30.0, 1.02
# In a scenario, the claims below the threshold are merged into this many groups at most.
_GROUPS = 256


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PredictiveSeverity(Value):
    """The average law, ``loss``, and some of the laws that it averages over."""

    loss: Loss
    #: The thresholds that were tried, and the weights as [threshold, family].
    thresholds: Floats
    weights: Floats
    #: The means of groups of claims below the tail, and then the tail's amounts.
    _amounts: Floats
    _groups: int
    #: The claims' own cumulative hazard after each of those, and its relative error.
    _own: Floats
    _errors: Floats
    #: Each scenario's tail, from the lightest to the heaviest, and where in ``_amounts`` it begins.
    _tails: Floats
    _starts: Indices

    def scenario(self, number: int, score: float) -> Loss:
        """Return one of the ``SCENARIOS`` laws.

        Below its threshold the claims' own law is in doubt too, and is moved by ``score`` standard
        errors at every amount at once: right for a thin layer, and cautious for a wide one.
        """
        held = np.minimum(np.arange(len(self._amounts)), self._starts[number])
        hazards = np.maximum.accumulate((self._own * np.exp(score * self._errors))[held])
        body, tail = slice(self._groups), slice(self._groups, None)
        return _spliced(
            self._amounts[body],
            hazards[body],
            self._amounts[tail],
            hazards[tail] + self._tails[number],
        )


@np.errstate(all="ignore")
def predictive_severity(
    claims: Observed, threshold: float | None = None, floor: float | None = None
) -> PredictiveSeverity:
    """Average over families, parameters and, unless it is given, the threshold.

    With a ``floor``, which no claim's truncation exceeds, the law is that of a claim above it.
    """
    tails = open_tails(claims, candidate_thresholds(claims, threshold), floor or 0.0)
    steps = (claims if floor is None else claims.above(floor)).steps()
    in_tail = steps.passed(np.minimum(tails.amounts, tails.amounts[tails.starts.max()]))
    own, size = steps.hazards[in_tail], in_tail[0]
    held = np.minimum(np.arange(len(own)), tails.starts[:, None])
    average = -np.log(tails.weights @ np.exp(-own[held] - tails.hazards))

    means, ends = _grouped(steps, size)
    passed, chosen = np.append(ends, in_tail), _evenly(tails, own)
    return PredictiveSeverity(
        loss=_spliced(steps.amounts[:size], steps.hazards[1 : size + 1], tails.amounts, average),
        thresholds=tails.thresholds,
        weights=tails.table,
        _amounts=np.append(means, tails.amounts),
        _groups=len(means),
        _own=steps.hazards[passed],
        _errors=np.nan_to_num(np.sqrt(steps.variances[passed]) / steps.hazards[passed]),
        _tails=tails.hazards[chosen],
        _starts=len(means) + tails.starts[chosen],
    )


def _spliced(body: Floats, body_hazards: Floats, amounts: Floats, hazards: Floats) -> Loss:
    """Return the law with these cumulative hazards: in steps in the body, and smooth above."""
    hazards = np.maximum.accumulate(np.minimum(hazards - hazards[0], _DEEPEST))
    size = int(hazards.searchsorted(_DEEPEST)) + 1
    amounts, hazards = amounts[:size], hazards[:size]
    slope = (hazards[-1] - hazards[-2]) / np.log(amounts[-1] / amounts[-2])
    tail = PiecewisePareto(amounts, hazards, max(float(slope), _LEAST_INDEX))
    if not body.size:
        return tail
    chances = np.exp(-np.append(0, body_hazards))
    return Spliced(
        Empirical(body, -np.diff(chances)), tail, threshold=amounts[0], tail_weight=chances[-1]
    )


def _grouped(steps: Steps, size: int) -> tuple[Floats, Indices]:
    """Return the means of groups of the first amounts, and how many amounts each one ends after."""
    if size <= _GROUPS:
        return steps.amounts[:size], np.arange(1, size + 1)
    hazards = steps.hazards[: size + 1]
    levels = np.linspace(0, hazards[-1], _GROUPS, endpoint=False)
    # A large step, such as that of the claims of 0, is a group by itself.
    firsts = np.union1d(
        hazards.searchsorted(levels, side="right") - 1, hazards.searchsorted(levels)
    )
    firsts, masses = firsts[firsts < size], -np.diff(np.exp(-hazards))
    means = np.add.reduceat(masses * steps.amounts[:size], firsts) / np.add.reduceat(masses, firsts)
    return np.minimum(means, steps.amounts[size - 1]), np.append(firsts[1:], size)


def _evenly(tails: Tails, own: Floats) -> Indices:
    """Return tails at even steps of weight, in order of the chance of a new largest claim."""
    rarity = own[tails.starts] + tails.hazards[:, tails.largest]
    order = np.argsort(-rarity, kind="stable")
    levels = (np.arange(SCENARIOS) + 0.5) / SCENARIOS
    return order[np.cumsum(tails.weights[order]).searchsorted(levels)]
