"""Pictures of claims against a model, and of where their tail begins."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import ArrayLike

from cedant._arrays import Floats, Indices
from cedant._checks import FINITE, require_kind
from cedant.errors import InputError
from cedant.fitting.kaplan_meier import kaplan_meier
from cedant.fitting.sample import Sample
from cedant.fitting.severity import Fit
from cedant.fitting.tail import TailFit
from cedant.losses.base import Loss
from cedant.plot import style

Model = Loss | Fit | TailFit
# The half width of a 95% band, in standard errors.
_BAND = 1.96
# The fewest claims from which a mean excess or a tail index is drawn.
_FEWEST = 5
# More points than this only make a picture heavier.
_MOST_POINTS = 1000


def qq(
    values: ArrayLike, model: Model, *, censored: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the claims against the model's quantiles. Above the diagonal, the model is too light.

    A ``Fit`` stands for the law of a reported loss, and a ``TailFit`` for its generalised Pareto
    part, against the claims above its threshold. Censored claims count in the ranks only.
    """
    sample = Sample.checked(values, None, censored)
    if isinstance(model, TailFit):
        above = sample.values > model.threshold
        _require_claims(int(above.sum()), 1, "above the threshold")
        sample, model = (
            Sample.checked(sample.values[above], None, sample.censored[above]),
            model.tail,
        )
    loss, (amounts, chances) = _law(model), plotting_positions(sample)
    quantiles = loss.isf(chances)

    ax = style.prepare(ax, "Quantile of the model", "Claim")
    ends = np.array([min(quantiles[0], amounts[0]), max(quantiles[-1], amounts[-1])])
    scale = style.scale_for(*ends)
    ax.set(xscale=scale, yscale=scale)
    ax.plot(ends, ends, color=style.REINSURER, linewidth=1)
    ax.plot(quantiles, amounts, ".", color=style.GROSS)
    style.money_axis(ax.xaxis)
    style.money_axis(ax.yaxis)
    return ax


def tail_fit(
    values: ArrayLike, model: Model, *, censored: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the chance of a larger loss, in the sample and in the model, on logarithmic axes.

    A power tail is a straight line. A ``TailFit`` is drawn from a little below its threshold.
    """
    loss = _law(model)
    amounts, chances = plotting_positions(Sample.checked(values, None, censored))
    shown = amounts > 0
    if isinstance(model, TailFit):
        shown &= chances <= 4 * model.loss.tail_weight
    _require_claims(int(shown.sum()), 1, "above 0")
    amounts, chances = amounts[shown], chances[shown]
    x = np.geomspace(amounts[0], 2 * amounts[-1], 400)
    curve = loss.sf(x)

    ax = style.prepare(ax, "Amount", "Chance of a larger loss")
    ax.set(xscale="log", yscale="log", ylim=(chances[-1] / 5, 1.3 * max(chances[0], curve[0])))
    ax.plot(amounts, chances, ".", color=style.GROSS, label="Claims")
    ax.plot(x, np.ma.masked_equal(curve, 0), color=style.REINSURER, label="Model")
    _mark_threshold(ax, model.threshold if isinstance(model, TailFit) else None)
    ax.legend(frameon=False, loc="upper right")
    style.money_axis(ax.xaxis)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: _one_in(chance)))
    ax.yaxis.set_minor_locator(NullLocator())
    return ax


def mean_excess(
    values: ArrayLike,
    model: Model | None = None,
    *,
    censored: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the claims' mean excess over each threshold, with a 95% band, and the model's if given.

    A generalised Pareto tail is a straight line, which rises for a positive shape. A censored claim
    passes its weight on to the larger ones.
    """
    thresholds, means, errors = _mean_excesses(Sample.checked(values, None, censored))
    margin = _BAND * errors
    curve = None if model is None else _model_excess(_law(model), thresholds)

    ax = style.prepare(ax, "Threshold", "Mean excess over it")
    _band(ax, thresholds, np.maximum(means - margin, 0), means + margin)
    ax.plot(thresholds, means, ".", color=style.GROSS, label="Claims")
    if curve is not None and curve.count():
        ax.plot(thresholds, curve, color=style.REINSURER, label="Model")
    _mark_threshold(ax, model.threshold if isinstance(model, TailFit) else None)
    ax.legend(loc="upper left", framealpha=1, edgecolor="white")
    ax.set_ylim(bottom=0)
    style.money_axis(ax.xaxis)
    style.money_axis(ax.yaxis)
    return ax


def hill(
    values: ArrayLike,
    threshold: float | None = None,
    *,
    censored: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw Hill's estimate of the tail's shape from the k largest claims, with a 95% band.

    The shape is the generalised Pareto's, the reciprocal of Pareto's. Look for a level stretch.
    """
    sample = Sample.checked(values, None, censored)
    mark = None if threshold is None else FINITE.number("threshold", threshold)
    positive = np.flatnonzero(sample.values > 0)
    order = positive[np.argsort(sample.values[positive])[::-1]]
    ordered, known = sample.values[order], np.cumsum(~sample.censored[order])
    # Only those numbers of largest claims that split no tie.
    counts = np.flatnonzero(np.diff(ordered)) + 1
    usable = int(known[counts - 1].max(initial=0))
    _require_claims(usable, _FEWEST, "that are uncensored and above the least positive one")
    counts = counts[known[counts - 1] >= _FEWEST]
    counts = counts[_ranks(len(counts))]
    logs, known = np.log(ordered / ordered[-1]), known[counts - 1]
    shapes = (np.cumsum(logs)[counts - 1] - counts * logs[counts]) / known
    margin = _BAND * shapes / np.sqrt(known)

    ax = style.prepare(ax, "Number of largest claims", "Hill's estimate of the shape")
    ax.set_xscale(style.scale_for(counts[0], counts[-1]))
    _band(ax, counts, shapes - margin, shapes + margin)
    ax.plot(counts, shapes, color=style.GROSS, label="Claims")
    if mark is not None and ordered[0] > mark:
        _mark_threshold(ax, int((ordered > mark).sum()))
    ax.legend(loc="lower center", ncols=3, framealpha=1, edgecolor="white")
    # The smallest claims send the estimate far up, and would flatten the rest.
    upper = counts <= max(len(ordered) / 2, counts[0])
    ax.set_ylim(0, 1.1 * (shapes + margin)[upper].max())
    style.money_axis(ax.xaxis)
    return ax


def _law(model: Model) -> Loss:
    if isinstance(model, Fit | TailFit):
        return model.reported if isinstance(model, Fit) else model.loss
    require_kind("model", model, Loss, "pass a loss, or the result of fit or fit_tail")
    return model


def _mean_excesses(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Return some thresholds, the mean excess over each, and its standard error."""
    steps = kaplan_meier(sample.values, sample.censored)
    amounts, masses = steps.amounts[::-1], steps.masses[::-1].copy()
    masses[0] += steps.survival[-1]
    counts = np.cumsum(steps.counts[::-1])[:-1]
    _require_claims(int(counts.max(initial=0)), _FEWEST, "above the smallest")
    last = np.flatnonzero(counts >= _FEWEST)
    last = last[_ranks(len(last))]
    # Measured from the middle, so that a narrow sample of large claims keeps its digits.
    centred = amounts - amounts[len(amounts) // 2]
    chance, first, second = (np.cumsum(masses * centred**k)[last] for k in range(3))
    variance = np.maximum(second / chance - (first / chance) ** 2, 0)
    errors = np.sqrt(variance / (counts[last] - 1))
    return amounts[last + 1], first / chance - centred[last + 1], errors


def _model_excess(loss: Loss, thresholds: Floats) -> np.ma.MaskedArray:
    """Return the model's mean excess, masked where it is infinite or too rare to tell."""
    curve, reached = np.full(len(thresholds), np.inf), loss.sf(thresholds) > 1e-100
    curve[reached] = loss.mean_excess(thresholds[reached])
    return np.ma.masked_invalid(curve)


def _ranks(size: int) -> Indices:
    """Return about 1,000 of the positions below ``size``, with all those near either end."""
    if size <= _MOST_POINTS:
        return np.arange(size)
    ends = np.geomspace(1, size, 400).astype(np.intp)
    return np.unique(np.r_[ends - 1, size - ends, np.arange(300) * size // 300])


def plotting_positions(sample: Sample) -> tuple[Floats, Floats]:
    """Return some exact claims in rising order, each with the chance halfway down its step."""
    steps = kaplan_meier(sample.values, sample.censored)
    amounts, counts = sample.tallies.exact
    _require_claims(int(counts.sum()), 1, "that are not censored")
    totals = np.cumsum(counts)
    ranks = _ranks(int(totals[-1]))
    which = totals.searchsorted(ranks, side="right")
    step = steps.amounts.searchsorted(amounts[which])
    # Tied claims share their step evenly.
    left = (totals[which] - ranks - 0.5) / counts[which]
    return amounts[which], steps.survival[step] + left * steps.masses[step]


def _require_claims(count: int, least: int, which: str) -> None:
    if count < least:
        raise InputError(f"values has {count} claims {which}; this picture needs at least {least}")


def _band(ax: Axes, x: Floats | Indices, low: Floats, high: Floats) -> None:
    ax.fill_between(x, low, high, color=style.GROSS, alpha=0.15, linewidth=0, label="95% band")


def _mark_threshold(ax: Axes, position: float | None) -> None:
    if position is not None:
        ax.axvline(position, color=style.ACCENT, linestyle="--", linewidth=1, label="Threshold")


def _one_in(chance: float) -> str:
    return "1" if chance == 1 else f"1 in {style.short(1 / chance)}"
