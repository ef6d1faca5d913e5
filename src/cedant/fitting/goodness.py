"""How far claims lie from a fitted law."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant.fitting.kaplan_meier import kaplan_meier
from cedant.fitting.likelihood import just_below, log_chance
from cedant.fitting.sample import Sample
from cedant.losses.base import Loss
from cedant.losses.inner import atoms_of, support_end


class Distances(NamedTuple):
    """The Kolmogorov-Smirnov and Anderson-Darling statistics."""

    ks: float
    ad: float


def distances(loss: Loss, sample: Sample) -> Distances:
    """Compare the claims' ranks in the law, each given its threshold, with the uniform law.

    The ranks' distribution is Kaplan and Meier's, as far as the claims reach. Both statistics are
    NaN if claims fall on an atom other than the greatest loss.
    """
    with np.errstate(all="ignore"):
        on_atom = np.isin(sample.values, atoms_of(loss))
        total = on_atom & (sample.values == support_end(loss, +1))
        if (on_atom & ~total & ~sample.censored).any():
            return Distances(math.nan, math.nan)
        # Of a total loss's rank we know only that it lies within the atom.
        open_ended = sample.censored | total
        steps = kaplan_meier(_rank_logits(loss, sample), open_ended)
        ranks, before = special.expit(steps.amounts), np.append(1, steps.survival[:-1])
        gaps = np.abs(1 - ranks - np.array([before, steps.survival]))
        # A rank of 0 is a claim rounded to its threshold, which would make the integral infinite.
        kept = steps.amounts > -np.inf
        if not kept.any():
            return Distances(float(gaps.max()), math.nan)
        share, size = before[kept][0], steps.counts[kept].sum()
        integral = _weighted_square(steps.amounts[kept], steps.survival[kept] / share)
    return Distances(float(gaps.max()), float(size * integral))


def _rank_logits(loss: Loss, sample: Sample) -> Floats:
    """Return ``log(P(threshold <= X < value) / P(X >= value))`` for each claim."""
    values, thresholds = sample.values, sample.thresholds
    if (thresholds == thresholds[0]).all():
        thresholds = thresholds[:1]
    (below, above), (unreported, reported) = (_log_tails(loss, x) for x in (values, thresholds))
    # The chance between two amounts is taken from the smaller tail, which has the digits.
    between = np.where(
        below < above,
        below + np.log(-np.expm1(np.minimum(unreported - below, 0))),
        reported + np.log(-np.expm1(np.minimum(above - reported, 0))),
    )
    return np.where((below == -np.inf) | (values == thresholds), -np.inf, between - above)


def _log_tails(loss: Loss, x: Floats) -> tuple[Floats, Floats]:
    """Return the logarithms of ``P(X < x)`` and ``P(X >= x)``."""
    x = just_below(loss, x)
    above = log_chance(loss, x, +1)
    below, low = np.log(-np.expm1(above)), above > -0.01
    below[low] = log_chance(loss, x[low], -1)
    return below, above


def _weighted_square(logits: Floats, survival: Floats) -> float:
    """Integrate ``(F - u)**2 / (u (1 - u))``, where ``1 - F`` steps down to ``survival``."""
    rising, falling = special.log_expit(logits), special.log_expit(-logits)
    if not survival[-1]:
        # The sample is complete, so the integral runs on to the rank 1.
        rising = np.append(rising, 0)
    lower = (1 - survival[: len(rising) - 1]) ** 2 @ np.diff(rising)
    upper = np.append(1, survival[:-1]) ** 2 @ -np.diff(falling, prepend=0)
    return float(lower + upper - np.exp(rising[-1]))
