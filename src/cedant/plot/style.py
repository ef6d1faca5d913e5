"""The look that all pictures share."""

import itertools
from collections.abc import Iterator
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from cedant._display import printable

# Okabe and Ito's colours, which stay apart under every common colour blindness.
GROSS, INSURER, REINSURER, ACCENT = "#555555", "#0072B2", "#D55E00", "#009E73"
FIGURE_SIZE = (5.6, 3.5)
#: Lines that differ in dash as well as colour, and so survive printing in grey.
LINES: list[dict[str, Any]] = [
    {"color": GROSS, "linestyle": "-"},
    {"color": INSURER, "linestyle": "--"},
    {"color": REINSURER, "linestyle": ":"},
    {"color": ACCENT, "linestyle": "-."},
]


def marks() -> Iterator[dict[str, Any]]:
    """Yield the looks of labelled points."""
    for marker, colour in itertools.cycle(
        zip("oDs^", [REINSURER, "white", ACCENT, "black"], strict=True)
    ):
        yield {
            "marker": marker,
            "color": colour,
            "linestyle": "",
            "mec": "black",
            "ms": 8,
            "clip_on": False,
        }


def legend_above(ax: Axes, **placing: Any) -> None:
    """Put the legend above the axes, where it hides nothing."""
    close = {"borderaxespad": 0, "columnspacing": 1.2, "handletextpad": 0.4, "handlelength": 1.6}
    # Four fit in a row, and more look better in two even rows.
    ncols = 4 if len(ax.get_legend_handles_labels()[1]) <= 4 else 3
    look = {"frameon": False, "fontsize": 9, "ncols": ncols, **close, **placing}
    legend(ax, loc="lower left", bbox_to_anchor=(0, 1), **look)


def prepare(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Return ``ax``, or new axes, labelled and without clutter."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=FIGURE_SIZE, layout="constrained")
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    return ax


def plain(label: object) -> str:
    """Return a user's label as text that matplotlib neither reads as mathematics nor hides."""
    text = printable(str(label)).replace("$", r"\$")
    # A legend leaves out a label that is empty or starts with an underscore.
    return f" {text}" if not text or text.startswith("_") else text


def legend(ax: Axes, **placing: Any) -> None:
    """Draw the legend, without the space that ``plain`` puts before an underscore."""
    for entry in ax.legend(**placing).get_texts():
        if entry.get_text().startswith(" _"):
            entry.set_text(entry.get_text()[1:])


def scale_for(low: float, high: float) -> Literal["log", "linear"]:
    """Choose a logarithmic axis for amounts that span more than a factor of 20."""
    return "log" if 0 < 20 * low < high else "linear"


def money_axis(axis: Axis) -> None:
    """Label the ticks as 500, 20k or 1.5m."""
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))
    axis.set_minor_locator(NullLocator())  # they take longer to draw than all the rest


def short(value: float) -> str:
    """Write a round number as 500, 20k or 1.5m."""
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:g}{suffix}"
    return f"{value:g}"
