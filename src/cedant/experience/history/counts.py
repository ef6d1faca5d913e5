"""Next year's number of claims, and what the counts betray: unfinished years, and a trend."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cedant._arrays import Floats, Indices
from cedant._display import Value
from cedant.experience.history.span import UNLIKELY

# Once a period is found short, less evidence is needed for the one before it.
_AFTER_A_SHORT_ONE = 0.1
# A period is held against so many before it: more would lag behind a growing book.
_BASELINE = 4
# Poisson's dispersion counts as so many periods of evidence, which steadies short histories.
_PRIOR_PERIODS = 2
# From a level that remembers some nine years, to one that is little more than the last year.
_SMOOTHINGS = np.arange(2, 10) / 10
# A past year's own level weighs its neighbours so: enough of them that it keeps its ups and downs.
_NEIGHBOUR = 0.6
# The log of the steepest yearly change that is looked for.
_STEEPEST = 3.0


@dataclass(frozen=True, eq=False)
class Frequency(Value):
    """Next year's expected count, ``mean``, which is ``counts.sum() / exposures.sum()``."""

    #: Those of the years that count.
    counts: Indices
    #: Each year's expected count, as a multiple of next year's.
    exposures: Floats
    mean: float
    #: A count's variance over its mean, if the mean were known.
    dispersion: float
    #: The variance of the estimate ``mean``.
    mean_variance: float
    #: The yearly growth that was noticed in the counts and allowed for, or None.
    trend: float | None

    @property
    def variance(self) -> float:
        """The variance of next year's count, with the doubt about its mean."""
        return self.dispersion * self.mean + self.mean_variance


def short_periods(counts: Floats, sizes: Floats, *, ends_in_a_part: bool = False) -> int:
    """Return how many of the last periods clearly lack claims: half of them at most."""
    short = 0
    while short < len(counts) // 2:
        end = len(counts) - short
        if _shortfall_chance(counts[:end], sizes[:end]) >= (
            _AFTER_A_SHORT_ONE if short else UNLIKELY
        ):
            break
        short += 1
    if not short and ends_in_a_part and (before := short_periods(counts[:-1], sizes[:-1])):
        # A few weeks may show nothing by themselves, but are no more complete than the year before.
        return before + 1
    return short


def _shortfall_chance(counts: Floats, sizes: Floats) -> float:
    """Return the chance of so few claims in the last period, by a quasi-Poisson test."""
    earlier, times = slice(None, -1), np.arange(len(counts), dtype=float)
    if not counts[earlier].any():
        return 1.0
    slope = clear_slope(counts[earlier], sizes[earlier], times[earlier])
    if slope < 0:
        # A shrinking book is not an unfinished one.
        sizes = sizes * np.exp(slope * (times - times[-1]))
    recent = slice(-1 - _BASELINE, -1)
    observed = np.array([counts[recent].sum(), counts[-1]])
    expected = np.array([sizes[recent].sum(), sizes[-1]])
    expected *= observed.sum() / expected.sum()
    if observed[1] >= expected[1]:
        return 1.0
    dispersion, freedom = _local_dispersion(counts[earlier], sizes[earlier])
    deviance = 2 * special.kl_div(observed, expected).sum()
    return float(special.stdtr(freedom, -math.sqrt(max(deviance, 0) / dispersion)))


def _local_dispersion(counts: Floats, sizes: Floats) -> tuple[float, int]:
    """Return the dispersion between neighbours, which a slow drift does not inflate."""
    both, share = counts[:-1] + counts[1:], sizes[1:] / (sizes[:-1] + sizes[1:])
    used = both > 0
    squares = (counts[1:] - both * share)[used] ** 2 / (both * share * (1 - share))[used]
    return _dispersion(float(squares.sum()), int(used.sum()))


def _dispersion(chi_square: float, freedom: int) -> tuple[float, int]:
    freedom += _PRIOR_PERIODS
    return max(1.0, (chi_square + _PRIOR_PERIODS) / freedom), freedom


def _chi_square(counts: Floats, expected: Floats) -> float:
    return float(np.sum((counts - expected) ** 2 / expected))


def _fitted(counts: Floats, sizes: Floats, times: Floats, slope: float) -> Floats:
    curve = sizes * special.softmax(slope * times)
    # The floor keeps the far end of a steep curve from dividing by zero.
    return np.maximum(curve * (counts.sum() / curve.sum()), 1e-100)


def clear_slope(counts: Floats, sizes: Floats, times: Floats) -> float:
    """Return the slope of the log of the rate, or 0 unless a quasi-Poisson test finds it clear."""
    from scipy.optimize import brentq

    if len(counts) < 3 or not counts.any():
        return 0.0
    flat = _fitted(counts, sizes, times, 0)
    times = times - np.average(times, weights=flat)

    def score(slope: float) -> float:
        return float(times @ (counts - _fitted(counts, sizes, times, slope)))

    if score(-_STEEPEST) * score(_STEEPEST) >= 0:
        return 0.0
    slope = float(brentq(score, -_STEEPEST, _STEEPEST))
    scatter = _chi_square(counts, _fitted(counts, sizes, times, slope))
    dispersion, freedom = _dispersion(scatter, len(counts) - 2)
    statistic = abs(score(0)) / math.sqrt(dispersion * flat @ times**2)
    return slope if special.stdtr(freedom, -statistic) < UNLIKELY else 0.0


def steady(counts: Floats, sizes: Floats) -> Frequency:
    """Return the frequency of years whose ``sizes`` are known multiples of next year's."""
    mean = float(counts.sum() / sizes.sum())
    dispersion, _ = _dispersion(_chi_square(counts, mean * sizes), len(counts) - 1)
    return _frequency(counts, sizes, dispersion, dispersion * mean / sizes.sum(), None)


def drifting(
    counts: Floats, sizes: Floats, times: Floats, slope: float
) -> tuple[Frequency, Floats, Floats]:
    """Return the frequency at the recent level, each year's weight in it, and its size against it.

    ``times`` count from the year to be covered. The level is smoothed exponentially, by the
    constant that would have forecast these years best. The trend is not carried on: real ones bend.
    """

    def forecasts(smoothing: float) -> Floats:
        lags = times[1:, None] - times[None, :]
        weights = np.where(lags > 0, (1 - smoothing) ** np.abs(lags), 0)
        # Half a claim is the least that is forecast, even after years without any.
        return np.maximum(sizes[1:] * (weights @ counts) / (weights @ sizes), 0.5)

    smoothing = min(_SMOOTHINGS, key=lambda s: special.kl_div(counts[1:], forecasts(s)).sum())
    weights = (1 - smoothing) ** (times[-1] - times)
    level = float(weights @ counts / (weights @ sizes))
    around = _NEIGHBOUR ** np.abs(times[:, None] - times[None, :])
    relative = sizes * (around @ counts) / (around @ sizes)
    relative *= counts.sum() / relative.sum() / level
    dispersion, _ = _local_dispersion(counts, _fitted(counts, sizes, times, slope))
    sampling = dispersion * level * (weights**2 @ sizes) / (weights @ sizes) ** 2
    missed = _chi_square(counts[1:], forecasts(smoothing)) / (len(counts) - 1)
    drift = (missed - dispersion) * level * -times[-1]
    frequency = _frequency(counts, relative, dispersion, max(sampling, drift), math.expm1(slope))
    return frequency, weights, relative


def _frequency(
    counts: Floats, sizes: Floats, dispersion: float, mean_variance: float, trend: float | None
) -> Frequency:
    # Developed claims pass a threshold only in part, but a law of counts needs whole numbers.
    whole = np.diff(np.ceil(np.cumsum(np.append(0, counts)).round(6))).astype(np.intp)
    exposures, mean = sizes * (whole.sum() / counts.sum()), float(counts.sum() / sizes.sum())
    return Frequency(whole, exposures, mean, dispersion, float(mean_variance), trend)
