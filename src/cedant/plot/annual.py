"""Pictures of a year's total, of the frontier, and of ruin."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import ArrayLike

from cedant._checks import NON_NEGATIVE, require_kind
from cedant.losses.base import Loss, require_loss
from cedant.optimization.cost import Position
from cedant.optimization.frontier import Frontier
from cedant.plot import style
from cedant.treaties.terms import Treaty


def return_periods(losses: Mapping[str, Loss], *, ax: Axes | None = None) -> Axes:
    """Draw the amount that each named loss exceeds once in 2 to 1,000 years."""
    periods = np.geomspace(2, 1000, 100)
    ax = style.prepare(ax, "Exceeded once in so many years", "A year's total")
    for (label, loss), look in zip(losses.items(), itertools.cycle(style.LINES)):
        require_loss(loss)
        ax.plot(periods, loss.isf(1 / periods), label=style.plain(label), **look)
    ax.set(xscale="log", xlim=(2, 1000), yscale=style.scale_for(*ax.dataLim.intervaly))
    ax.set_xticks([2, 5, 10, 25, 50, 100, 200, 500, 1000])
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_locator(NullLocator())
    style.money_axis(ax.yaxis)
    style.legend(ax, frameon=False)
    return ax


def frontier(
    result: Frontier,
    marks: Mapping[str, Treaty | Position] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw each layer's cost against the capital left, the efficient ones joined by a line.

    ``marks`` are named treaties to show on it, or the results of ``annual_cost`` for them.
    """
    require_kind("result", result, Frontier, "pass efficient_frontier(...)")
    table = result.table
    places = {
        name: mark if isinstance(mark, Position) else result.position(mark)
        for name, mark in (marks or {}).items()
    }
    efficient = table[table["efficient"]].sort_values("margin")
    ax = style.prepare(ax, "Reinsurer's margin, a year", "Capital needed")
    ax.plot(table["margin"], table["capital"], ".", color="#c4c4c4", markersize=3, label="Layers")
    ax.plot(efficient["margin"], efficient["capital"], color=style.INSURER, label="Efficient")
    for (label, place), look in zip(
        {**places, "No cover": result.uninsured}.items(), style.marks(), strict=False
    ):
        ax.plot(place.margin, place.capital, label=style.plain(label), **look)
    # The far end, where nearly everything is ceded, would squeeze the part that matters.
    reach = max(
        result.uninsured.annual_cost, *(1.15 * place.margin for place in places.values()), 0
    )
    if 0 < reach < table["margin"].max():
        ax.set_xlim(-0.03 * reach, reach)
    ax.set_ylim(bottom=min(table["capital"].min(), 0))
    style.money_axis(ax.xaxis)
    style.money_axis(ax.yaxis)
    style.legend(ax, loc="upper right", ncols=2, framealpha=0.9, edgecolor="white")
    return ax


def ruin_curves(
    chances: Mapping[str, Callable[[Any], Any]], capitals: ArrayLike, *, ax: Axes | None = None
) -> Axes:
    """Draw named functions of the capital, such as ``surplus.ruin_probability``, on a log scale."""
    capitals = NON_NEGATIVE.array("capitals", capitals).ravel()
    ax = style.prepare(ax, "Capital", "Chance of ruin")
    for (label, function), look in zip(chances.items(), itertools.cycle(style.LINES)):
        found = function(capitals)
        values = np.asarray(getattr(found, "value", found))
        ax.plot(capitals, np.where(values > 0, values, np.nan), label=style.plain(label), **look)
    ax.set_ylim(min(max(ax.dataLim.ymin / 2, 1e-6), 1e-2), 1.3)
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
    ax.yaxis.set_minor_locator(NullLocator())
    style.money_axis(ax.xaxis)
    style.legend(ax, frameon=False)
    return ax


def surplus_paths(paths: Mapping[str, pd.DataFrame], *, ax: Axes | None = None) -> Axes:
    """Draw named results of ``Surplus.sample_paths``, each in its own colour."""
    ax = style.prepare(ax, "Time", "Surplus")
    for (label, table), look in zip(paths.items(), itertools.cycle(style.LINES)):
        lines = ax.plot(
            table.index, table.to_numpy(), color=look["color"], linewidth=0.7, alpha=0.7
        )
        lines[0].set_label(style.plain(label))
    ax.axhline(0, color=style.REINSURER, linewidth=1, label="Ruin")
    ax.margins(x=0)
    style.money_axis(ax.yaxis)
    style.legend_above(ax)
    return ax
