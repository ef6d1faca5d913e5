"""Pictures of quotes against a market, and of the programmes that a search found."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from cedant._checks import require_kind
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.optimization.programs.result import ProgramOptimum
from cedant.plot import style
from cedant.pricing.market import Market
from cedant.pricing.quotes import Quote

_VERDICTS = {
    "cheap": ("v", style.ACCENT),
    "on the line": ("o", style.GROSS),
    "dear": ("^", style.REINSURER),
}


def market_line(
    market: Market, loss: Loss, quotes: Iterable[Quote], *, ax: Axes | None = None
) -> Axes:
    """Draw each quote's price against its expected recovery, both per unit of limit, by the
    market's line. Quotes with no limit, or that no loss reaches, have no place on it."""
    require_kind("market", market, Market, "pass Market.fit(loss, quotes)")
    return draw_market(market, market.compare(loss, quotes), ax)


def draw_market(market: Market, table: pd.DataFrame, ax: Axes | None) -> Axes:
    """Draw ``market_line`` from a table of ``Market.compare``."""
    table = table[(table["loss_on_line"] > 0) & (table["price_on_line"] > 0)]
    if table.empty:
        raise InputError("no quote has a limit that losses reach; read market.compare instead")
    ax = style.prepare(ax, "Expected recovery, per unit of limit", "Expected premiums, per unit")
    x = np.geomspace(table["loss_on_line"].min() / 2, table["loss_on_line"].max() * 2, 100)
    label = f"{100 * market.min_rate:.2g}% + {1 + market.loading:.3g} \N{MULTIPLICATION SIGN} loss"
    ax.plot(x, market.min_rate + (1 + market.loading) * x, color=style.INSURER, label=label)
    for verdict, (marker, colour) in _VERDICTS.items():
        rows = table[table["verdict"] == verdict]
        if len(rows):
            points = rows["loss_on_line"], rows["price_on_line"]
            ax.plot(*points, marker, color=colour, ms=7, label=verdict.capitalize())
    for name, across, up, ratio in table[["loss_on_line", "price_on_line", "ratio"]].itertuples():
        # Each name stands on its point's far side from the line.
        offset, align = ((-6, 5), "right") if ratio > 1 else ((6, -11), "left")
        ax.annotate(
            style.plain(name), (across, up), offset, textcoords="offset points", ha=align, size=8
        )
    ax.set(xscale="log", yscale="log")
    ax.margins(0.1)
    for axis in (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
        axis.set_minor_locator(NullLocator())
    style.legend_above(ax)
    return ax


def program_frontier(result: ProgramOptimum, *, ax: Axes | None = None) -> Axes:
    """Draw the margin of each programme on the result's frontier against the capital left."""
    require_kind("result", result, ProgramOptimum, "pass design_program(...) or select_quotes(...)")
    places = {
        "Advised": (result.margin, result.capital),
        "No cover": (result.uninsured.margin, result.uninsured.capital),
    }
    return draw_frontier(result.frontier, places, ax)


def draw_frontier(
    table: pd.DataFrame, places: Mapping[str, tuple[float, float]], ax: Axes | None
) -> Axes:
    """Draw ``program_frontier`` from its table, and named pairs of a margin and a capital."""
    ax = style.prepare(ax, "Reinsurers' margin, a year", "Capital needed")
    ax.plot(table["margin"], table["capital"], ".-", color=style.INSURER, label="Programmes")
    for (label, place), look in zip(places.items(), style.marks(), strict=False):
        ax.plot(*place, label=label, **look)
    if len(barred := table[~table["feasible"]]):
        ax.plot(barred["margin"], barred["capital"], "kx", label="Over budget or appetite")
    ax.set_ylim(bottom=min(table["capital"].min(), 0))
    style.money_axis(ax.xaxis)
    style.money_axis(ax.yaxis)
    style.legend_above(ax)
    return ax
