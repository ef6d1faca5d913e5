"""The occurrence and aggregate curves of a year's losses."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from cedant._checks import Seed
from cedant.errors import InputError
from cedant.losses.base import Loss, require_loss
from cedant.losses.years.sampled import FEWEST_YEARS
from cedant.losses.years.sources import evidence_of
from cedant.losses.years.table import YearTable
from cedant.plot import style
from cedant.treaties.annual import split
from cedant.treaties.programs import on_each_loss
from cedant.treaties.terms import Treaty

_PERIODS = (2, 5, 10, 25, 50, 100, 200, 500, 1000)


def exceedance_curves(
    loss: Loss,
    treaty: Treaty | None = None,
    *,
    n_paths: int | None = None,
    rng: Seed = 0,
    ax: Axes | None = None,
) -> Axes:
    """Draw the year's total and its largest loss by return period, gross and net of ``treaty``.

    The largest loss is net of all but stop losses, which pay on no single loss. For a table, the
    periods that rest on fewer than ten years are shaded. ``n_paths`` and ``rng`` are ``split``'s.
    """
    require_loss(loss)
    curves = {"Gross": (loss, _largest(loss))}
    if treaty is not None:
        net = each = split(loss, treaty, n_paths=n_paths, rng=rng).retained
        before = on_each_loss(treaty)
        if before is None:
            each = loss
        elif before != treaty:
            each = split(loss, before, n_paths=n_paths, rng=rng).retained
        curves["Net"] = (net, _largest(each))

    years = evidence_of(loss) if isinstance(loss, YearTable) else math.inf
    longest = min(max(years, _PERIODS[1]), _PERIODS[-1])
    periods = np.geomspace(_PERIODS[0], longest, 200)
    ax = style.prepare(ax, "Exceeded once in so many years", "Loss")
    for (name, (total, largest)), colour in zip(
        curves.items(), (style.GROSS, style.INSURER), strict=False
    ):
        ax.plot(periods, total.isf(1 / periods), color=colour, label=f"{name} aggregate")
        ax.plot(periods, largest.isf(1 / periods), "--", color=colour, label=f"{name} occurrence")
    if years / FEWEST_YEARS < longest:
        label = "Rests on under ten years"
        ax.axvspan(years / FEWEST_YEARS, longest, color="#f0f0f0", zorder=0, label=label)
    ax.set(xscale="log", xlim=(_PERIODS[0], longest))
    ax.set_ylim(bottom=min(ax.dataLim.ymin, 0))
    ax.set_xticks([period for period in _PERIODS if period <= longest])
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_locator(NullLocator())
    style.money_axis(ax.yaxis)
    style.legend(ax, frameon=False, loc="upper left")
    return ax


def _largest(loss: Loss) -> Loss:
    largest: Loss | None = getattr(loss, "largest", None)
    if largest is None:
        raise InputError(
            f"an occurrence curve needs a year of losses, unlike {loss!r}; pass a Compound, a "
            "table or a Portfolio, or draw it with return_periods"
        )
    return largest
