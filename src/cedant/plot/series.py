"""Pictures of a calibrated process."""

import itertools
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import PercentFormatter

from cedant._checks import require_kind
from cedant.calibration.calibrate import Calibration
from cedant.plot import style
from cedant.treaties.terms import Treaty


def totals(fitted: Calibration, *, ax: Axes | None = None) -> Axes:
    """Draw the series, with its flagged jumps."""
    ax, x = _over_time(fitted, ax, "Total")
    series, jumps = fitted.series.to_numpy(), fitted.jumps.to_numpy()
    positive = series[series > 0]
    ax.set_yscale(style.scale_for(positive.min(), positive.max()))
    ax.plot(x, fitted.series.where(series > 0), color=style.GROSS, linewidth=0.7)
    for side, marker, colour, label in (
        (1, "^", style.REINSURER, "up"),
        (-1, "v", style.INSURER, "down"),
    ):
        if (chosen := jumps == side).any():
            ax.plot(x[chosen], series[chosen], marker, color=colour, label=f"Jump {label}")
    style.money_axis(ax.yaxis)
    if jumps.any():
        style.legend_above(ax)
    return ax


def parameters(
    fitted: Calibration, names: list[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the paths of the named parameters, by default those of the normal part."""
    ax, x = _over_time(fitted, ax, "Estimate")
    table = fitted.parameters
    names = names or [name for name in table if name in ("drift", "persistence", "volatility")]
    for name, look in zip(names, itertools.cycle(style.LINES)):
        ax.plot(x, table[name], label=name.replace("_", " ").capitalize(), **look)
    style.legend_above(ax)
    return ax


def costs(fitted: Calibration, treaty: Treaty, *, ax: Axes | None = None) -> Axes:
    """Draw each party's expected cost in each period."""
    ax, x = _over_time(fitted, ax, "Expected cost")
    table = fitted.costs(treaty)
    ax.plot(x, table["retained"], color=style.INSURER, linewidth=0.8, label="Insurer")
    ax.plot(x, table["ceded"], color=style.REINSURER, linewidth=0.8, label="Reinsurer")
    ax.set_ylim(bottom=0)
    style.money_axis(ax.yaxis)
    style.legend_above(ax)
    return ax


def shares(fitted: Calibration, treaty: Treaty, *, ax: Axes | None = None) -> Axes:
    """Draw how each period's premium splits, in proportion to the expected costs."""
    ax, x = _over_time(fitted, ax, "Share of the premium")
    share = fitted.costs(treaty)["ceded_share"]
    ax.fill_between(x, share, 1, color=style.INSURER, alpha=0.25, linewidth=0, label="Insurer")
    ax.fill_between(x, 0, share, color=style.REINSURER, alpha=0.8, linewidth=0, label="Reinsurer")
    ax.set_ylim(0, 1)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend_above(ax)
    return ax


def forecast(fitted: Calibration, table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw the latest totals, and after them a ``table`` from ``fitted.forecast``."""
    ax, x = _over_time(fitted, ax, "Total")
    recent, ahead = slice(-max(4 * len(table), 30), None), _axis(table.index)
    ax.plot(
        x[recent],
        fitted.series.iloc[recent],
        ".-",
        color=style.GROSS,
        linewidth=0.7,
        label="Actual",
    )
    ax.plot(ahead, table["median"], ".-", color=style.INSURER, label="Median")
    ax.fill_between(
        ahead,
        table["lower"],
        table["upper"],
        color=style.INSURER,
        alpha=0.2,
        linewidth=0,
        label="Interval",
    )
    ax.set_ylim(bottom=0)
    style.money_axis(ax.yaxis)
    style.legend_above(ax)
    return ax


def _over_time(fitted: Calibration, ax: Axes | None, ylabel: str) -> tuple[Axes, Any]:
    require_kind("fitted", fitted, Calibration, "pass calibrate(series)")
    x = _axis(fitted.series.index)
    dated = isinstance(x, pd.DatetimeIndex)
    ax = style.prepare(ax, "Date" if dated else "Period", ylabel)
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.margins(x=0.01)
    return ax, x


def _axis(index: pd.Index) -> pd.Index:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
