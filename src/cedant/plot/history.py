"""The picture of a history's steps to next year's level."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cedant._checks import require_choice, require_kind
from cedant.experience.history.result import AsIf
from cedant.plot import style

_BAR = 0.8
_COLOURS = {
    "Listed": "#b5b5b5",
    "Above threshold": style.INSURER,
    "Restated": style.INSURER,
    "Counted": style.INSURER,
    "Developed": style.ACCENT,
    "All reported": "#9ecae1",
}


def history(
    result: AsIf, figure: Literal["claims", "cost"] = "claims", *, ax: Axes | None = None
) -> Axes:
    """Draw each year's number of claims or their cost, after each step that changes it.

    A line across the years is next year's expected figure.
    """
    require_kind("result", result, AsIf, "pass as_if(claims)")
    require_choice("figure", figure, ("claims", "cost"))
    table = result.years
    if figure == "claims":
        label, expected = "Claims", result.claims_per_year
        steps = {"Listed": table["listed" if result.per == "claim" else "claims"]}
        steps["Counted" if result.threshold is None else "Above threshold"] = table["claims"]
    else:
        label, expected = "Cost", result.cost_per_year
        steps = {"Listed": table["listed_total"], "Restated": table["total"]}
        steps["Developed"] = table["cost"]
    *_, last = steps.values()
    steps["All reported"] = (last / table["reported"]).fillna(last)
    shown = {"Listed": steps["Listed"]}
    for name, values in steps.items():
        if not np.allclose(values, list(shown.values())[-1]):
            shown[name] = values

    ax = style.prepare(ax, "Year", label)
    years, width = table.index.to_numpy(), _BAR / len(shown)
    for place, (name, values) in enumerate(shown.items()):
        middles = years + width * (place + 0.5) - _BAR / 2
        ax.bar(middles, values, width, color=_COLOURS[name], label=name)
    restated = table[f"{figure}_as_if"]
    ax.plot(years, restated, "o", color="black", markersize=4, label=f"As if {result.year}")
    if (left_out := table["weight"] == 0).any():
        ax.plot(years[left_out], last[left_out], "x", color=style.REINSURER, label="Left out")
    ax.axhline(expected, color=style.REINSURER, linestyle="--", label="Expected")
    ax.set_xlim(years[0] - 0.7, years[-1] + 0.7)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    ax.grid(visible=False, axis="x")
    style.money_axis(ax.yaxis)
    style.legend_above(ax, handles=[*ax.containers, *ax.lines])
    return ax
