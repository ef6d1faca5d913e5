"""A picture of what the claims leave open about the tail."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator

from cedant._checks import OPEN_FRACTION, require_kind
from cedant.errors import InputError
from cedant.experience.model import AnnualModel
from cedant.experience.prediction.totals import held_to
from cedant.fitting.sample import Sample
from cedant.plot import style
from cedant.plot.fits import plotting_positions

# The picture reaches to the loss that comes once in so many years.
_RAREST_YEARS = 500


def tail_band(model: AnnualModel, *, confidence: float = 0.9, ax: Axes | None = None) -> Axes:
    """Draw how often a loss exceeds each amount in a predictive model, with its band.

    The dots are the losses at next year's frequency. The band takes in the doubt about the family,
    the threshold, the parameters and the count. Far out the model lies in its upper part, since an
    average of chances is led by the heavier tails.
    """
    require_kind("model", model, AnnualModel, "pass annual_model(claims, predictive=True)")
    confidence = OPEN_FRACTION.number("confidence", confidence)
    if (outlook := model.outlook) is None:
        raise InputError("a best fit has no band; pass predictive=True to annual_model")
    severity, per_year = held_to(outlook.severity.loss, model.max_claim), model.count.mean
    amounts, chances = plotting_positions(Sample.checked(model.losses, None, model.censored))
    low = max(outlook.severity.thresholds[0], model.complete_above or 0)
    rare = min(1 / (_RAREST_YEARS * per_year), chances[-1] / 10)
    # At a largest loss itself, the chance of a larger one is 0.
    high = np.nextafter(max(severity.isf(rare), amounts[-1]), 0)
    x = np.geomspace(low, high, 200)
    curves = [count.mean * loss.sf(x) for count, loss in outlook.scenarios]
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    lower, upper = np.quantile(curves, levels, axis=0, method="hazen")

    ax = style.prepare(ax, "Amount", "How often a loss is larger")
    ax.set(xscale="log", yscale="log", ylim=(per_year * rare / 2, 1.5 * upper[0]))
    label = f"{100 * confidence:g}% band"
    ax.fill_between(x, lower, upper, color=style.REINSURER, alpha=0.15, linewidth=0, label=label)
    shown = amounts >= low
    ax.plot(amounts[shown], per_year * chances[shown], ".", color=style.GROSS, label="Losses")
    ax.plot(x, per_year * severity.sf(x), color=style.REINSURER, label="Model")
    ax.legend(frameon=False, loc="upper right")
    style.money_axis(ax.xaxis)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda rate, _: _how_often(rate)))
    ax.yaxis.set_minor_locator(NullLocator())
    return ax


def _how_often(rate: float) -> str:
    return f"{style.short(rate)} a year" if rate >= 1 else f"1 in {style.short(1 / rate)} years"
