"""Pictures of a loss and its layers."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from cedant._arrays import Floats
from cedant._checks import require_kind
from cedant.losses.base import Loss, require_loss, require_variance
from cedant.plot import style
from cedant.treaties.grid import layer_grid
from cedant.treaties.splits import Split
from cedant.treaties.terms import Layer, Treaty


def exposure_curve(loss: Loss, treaty: Treaty | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the share of the cost that lies below each amount, and shade a layer if given."""
    require_loss(loss)
    x = _amounts(loss, 300, [treaty], tail=1e-4)
    curve = loss.exposure_curve(x)
    ax = _exposure_axes(ax, x, "Share of the cost below that amount")
    ax.plot(x, curve, color=style.GROSS)
    if isinstance(treaty, Layer) and treaty.limit:
        ends = np.clip([treaty.retention, treaty.cap], x[0], x[-1])
        ax.axvspan(*ends, color=style.REINSURER, alpha=0.15, linewidth=0, label="Ceded layer")
        ax.plot(ends, loss.exposure_curve(ends), "o", color=style.REINSURER, clip_on=False)
        ax.legend(loc="lower right", framealpha=1, edgecolor="white")
    return ax


def exposure_curves(sides: Split, *, ax: Axes | None = None) -> Axes:
    """Draw the exposure curves of the whole loss and of each party's side of a ``split``."""
    require_kind("sides", sides, Split, "pass split(loss, treaty)")
    x = _amounts(sides.loss, 300, [sides.treaty], tail=1e-4)
    curves = [
        (loss.exposure_curve(x), label, colour, line)
        for loss, label, colour, line in (
            (sides.loss, "Whole loss", style.GROSS, "-"),
            (sides.retained, "Insurer", style.INSURER, "--"),
            (sides.ceded, "Reinsurer", style.REINSURER, "-."),
        )
        if loss is sides.loss or loss.mean() > 0
    ]
    ax = _exposure_axes(ax, x, "Share of that party's cost below the amount")
    for curve, label, colour, line in curves:
        ax.plot(x, curve, line, color=colour, label=label)
    ax.legend(frameon=False, loc="lower right")
    return ax


def correlation_surface(
    loss: Loss, marks: Mapping[str, Treaty] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the correlation of the two sides over retentions and caps.

    ``marks`` are labelled layers to show on it. An unlimited one sits on the upper edge.
    """
    require_loss(loss)
    require_variance(loss, "a correlation surface")
    layers = {k: t for k, t in (marks or {}).items() if isinstance(t, Layer) and t.limit}
    x = _amounts(loss, 120, layers.values(), tail=1e-3)
    # Caps just above the retentions carry the colours right up to the diagonal.
    caps = x * (1 + 1e-9)
    correlation = layer_grid(loss, x, caps).correlation

    ax = style.prepare(ax, "Retention", "Cap")
    scale = style.scale_for(x[0], x[-1])
    ax.set(xscale=scale, yscale=scale, xlim=x[[0, -1]], ylim=x[[0, -1]])
    surface = ax.contourf(
        x, caps, np.ma.masked_invalid(correlation.T), np.linspace(0, 1, 21), cmap="cividis"
    )
    ax.figure.colorbar(surface, ax=ax, label="Correlation", ticks=np.linspace(0, 1, 6))
    for (label, layer), look in zip(layers.items(), style.marks(), strict=False):
        ax.plot(
            *np.clip([layer.retention, layer.cap], x[0], x[-1]), label=style.plain(label), **look
        )
    if layers:
        style.legend(ax, frameon=False, loc="lower right")
    style.money_axis(ax.xaxis)
    style.money_axis(ax.yaxis)
    return ax


def _exposure_axes(ax: Axes | None, x: Floats, ylabel: str) -> Axes:
    ax = style.prepare(ax, "Amount", ylabel)
    ax.set(xscale=style.scale_for(x[0], x[-1]), xlim=x[[0, -1]], ylim=(0, 1.02))
    style.money_axis(ax.xaxis)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def _amounts(loss: Loss, size: int, treaties: Iterable[Treaty | None], tail: float) -> Floats:
    """Return an axis over the usual positive losses that takes in the layers' ends."""
    layers = [treaty for treaty in treaties if isinstance(treaty, Layer)]
    ends = [end for layer in layers for end in (layer.retention, layer.cap) if 0 < end < math.inf]
    positive = loss.sf(0)
    usual = loss.isf([0.98 * positive, tail * positive])
    low, high = min(usual[0], *ends, math.inf) / 1.25, max(usual[1], *ends, 0) * 1.1
    if not high > 0:
        return np.linspace(0, 1, size)
    # Where small losses pile up at 0, they must not squeeze the rest into a corner.
    low = max(low, min(usual[1] * 1e-5, *ends, math.inf) / 1.25, high * 1e-9)
    if style.scale_for(low, high) == "log":
        return np.geomspace(low, high, size)
    return np.linspace(0 if low < high / 3 else low, high, size)
