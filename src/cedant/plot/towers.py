"""Programmes as brokers draw them."""

import itertools
import math
import textwrap
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from cedant._checks import require_kind
from cedant._display import format_percent
from cedant.errors import InputError
from cedant.plot import style
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.terms import Layer, Single, StopLoss, Treaty, require_treaty

_KEPT = "#ececec"
# Pale enough for black text, and apart in grey too. The first programme takes the first.
_CEDED = ["#9ccbe8", "#f3c9a3", "#a8dcc9"]
# The gaps between columns and between groups, and the room above the top, in columns and bands.
_GAP, _GROUP_GAP, _HEADROOM = 0.08, 0.3, 0.3
# A wider band is drawn taller, but at most this many times as tall as the thinnest.
_TALLEST = 2.0
# The axes' width and height in points, and a character's width and a line's height in font sizes.
_WIDTH, _HEIGHT, _CHARACTER, _LINE = 325, 210, 0.62, 1.1
# A label takes the largest of these sizes at which it fits.
_SIZES = (10, 9, 8, 7, 6)
# The characters that a column's name should have room for, and the points for a line of a title.
_NAME, _TITLE_LINE = 7, 11


class _Group(NamedTuple):
    """Treaties that can stand in one column: those of one kind on the same lines."""

    kind: str
    lines: tuple[Hashable, ...] | None


class _Column(NamedTuple):
    """Where one programme's treaties of one group stand."""

    left: float
    colour: str
    #: The height at which an amount is drawn.
    height: Callable[[float], float]
    #: The points that one unit takes, across and up.
    across: float
    up: float


def program(programs: Treaty | Mapping[str, Treaty], *, ax: Axes | None = None) -> Axes:
    """Draw a programme, or several named ones side by side, as towers of layers.

    A layer is as wide as the share placed, and grey is what the insurer keeps. Heights are not to
    scale, so that thin layers can be read. Lines, quota shares and stop losses stand apart.
    """
    if isinstance(programs, Treaty):
        programs = {"": programs}
    require_kind("programs", programs, Mapping, "pass a treaty, or {name: treaty}")
    if not programs:
        raise InputError("programs is empty; pass a treaty, or {name: treaty}")
    return draw_program(programs, {}, ax)


def draw_program(
    programs: Mapping[str, Treaty], largest: Mapping[str, float | None], ax: Axes | None
) -> Axes:
    """Draw ``program``, with dashes at the ``largest`` loss so far of the lines that have one."""
    placed = {name: _placed(treaty) for name, treaty in programs.items()}
    every = list(itertools.chain(*placed.values()))
    groups = sorted(dict.fromkeys(map(_group, every)), key=_title) or [_Group("", None)]
    edges = sorted({0.0, *(end for single in every for end in _ends(single) if end < math.inf)})
    heights = _heights(edges)
    open_ended = len(edges) == 1 or any(_ends(single)[1] == math.inf for single in every)
    top = heights[-1] + (1.0 if open_ended else _HEADROOM)

    def height(amount: float) -> float:
        if amount == math.inf:
            return top
        return float(np.interp(amount, edges, heights, right=(heights[-1] + top) / 2))

    ax = style.prepare(ax, "", "Amount of the loss (not to scale)")
    pitch = len(placed) * (1 + _GAP) + _GROUP_GAP
    across = _WIDTH / (len(groups) * pitch)
    size = next((size for size in _SIZES[1:] if across > _NAME * size * _CHARACTER), _SIZES[-1])
    room = across / (size * _CHARACTER)
    titles = [_wrapped(_title(group), room * pitch) for group in groups]
    up = (_HEIGHT - _TITLE_LINE * max(len(title.splitlines()) for title in titles)) / top
    left, middles, names = 0.0, [], []
    for group, title in zip(groups, titles, strict=True):
        first = left
        for (name, singles), colour in zip(placed.items(), itertools.cycle(_CEDED)):
            ax.add_patch(Rectangle((left, 0), 1, top, color=_KEPT, linewidth=0))
            own = [single for single in singles if _group(single) == group]
            _tower(ax, own, _Column(left, colour, height, across, up))
            middles.append(left + 0.5)
            names.append(_wrapped(name, room))
            left += 1 + _GAP
        ax.text((first + left - _GAP) / 2, top * 1.01, title, ha="center", va="bottom", size=size)
        seen = [x for line, x in largest.items() if group.lines is None or line in group.lines]
        if not group.kind and seen and None not in seen:
            level = height(max(filter(None, seen)))
            ax.plot(
                [first - _GAP, left], [level, level], "--", color=style.REINSURER, linewidth=1.3
            )
        left += _GROUP_GAP
    ax.set(xlim=(-_GAP, left - _GROUP_GAP), ylim=(0, _HEIGHT / up))
    ax.spines["left"].set_bounds(0, top)
    ax.set_xticks(middles, names, size=size)
    ax.set_yticks(heights, [_amount(edge) for edge in edges], size=9)
    ax.tick_params(axis="x", length=0)
    ax.grid(visible=False)
    return ax


def _placed(treaty: Treaty) -> list[Single]:
    require_treaty(treaty)
    return [single for single in singles_of(treaty) if cover_of(single).share and _pays(single)]


def _pays(single: Single) -> bool:
    low, high = _ends(single)
    return high > low


def _ends(single: Single) -> tuple[float, float]:
    if not isinstance(single, Layer):
        return 0.0, math.inf
    # One layer's retention plus its limit may miss the next retention in the last bit.
    return float(f"{single.retention:.12g}"), float(f"{single.cap:.12g}")


def _group(single: Single) -> _Group:
    if isinstance(single, StopLoss):
        return _Group("Year's total", single.lines)
    return _Group("" if isinstance(single, Layer) else "Quota share", single.lines)


def _title(group: _Group) -> str:
    lines = ", ".join(map(str, group.lines or ()))
    return ": ".join(part for part in (group.kind, lines) if part)


def _heights(edges: Sequence[float]) -> np.ndarray:
    widths = np.diff(edges)
    bands = 1 + (_TALLEST - 1) * np.sqrt(widths / widths.max(initial=0))
    return np.append(0, np.cumsum(bands))


def _tower(ax: Axes, singles: Sequence[Single], column: _Column) -> None:
    """Draw one column. Layers that share a band stand side by side in it."""
    left, height = column.left, column.height
    starts: list[float] = []
    for single in singles:
        earlier = zip(singles, starts, strict=False)
        taken = [start + cover_of(other).share for other, start in earlier if _meet(single, other)]
        starts.append(max(taken, default=0.0))
    shares = [cover_of(single).share for single in singles]
    whole = np.add(starts, shares).max(initial=1)
    for single, start, share in zip(singles, starts, shares, strict=True):
        low, high = map(height, _ends(single))
        x, width = left + start / whole, share / whole
        block = Rectangle((x, low), width, high - low, fc=column.colour, ec="#333", linewidth=0.7)
        ax.add_patch(block)
        if width < 0.5 and sum(_meet(single, other) for other in singles) == 1:
            block = Rectangle((x + width, low), 1 - width, high - low, fc=_KEPT)  # beside it
        _write(ax, _label(single), block, column)
    if lowest := min((_ends(single)[0] for single in singles), default=math.inf):
        kept = Rectangle((left, 0), 1, height(lowest), fc=_KEPT)
        _write(ax, ["Retained" if singles else "No cover"], kept, column)


def _write(ax: Axes, pieces: Sequence[str], block: Rectangle, column: _Column) -> None:
    """Write in the middle of a block, as large as fits, or else upwards."""
    width, height = block.get_width() * column.across, block.get_height() * column.up
    for size in _SIZES:
        lines = _filled(pieces, width / (size * _CHARACTER))
        is_narrow = max(map(len, lines)) * size * _CHARACTER > width
        if not is_narrow and len(lines) * size * _LINE <= height:
            break
    ax.text(
        block.get_x() + block.get_width() / 2,
        block.get_y() + block.get_height() / 2,
        " ".join(pieces) if is_narrow else "\n".join(lines),
        size=size,
        rotation=90 if is_narrow else 0,
        ha="center",
        va="center",
        linespacing=1.15,
        # The dashes pass behind it.
        bbox={"facecolor": block.get_facecolor(), "linewidth": 0, "pad": 0},
    )


def _meet(one: Single, other: Single) -> bool:
    (low, high), (other_low, other_high) = _ends(one), _ends(other)
    return low < other_high and other_low < high


def _label(single: Single) -> list[str]:
    """Return a layer's name in the pieces between which it may break."""
    share = format_percent(round(cover_of(single).share, 4))
    if not isinstance(single, Layer):
        return [share]
    limit = "Unlimited" if single.limit == math.inf else _amount(single.limit)
    above = f"xs {_amount(single.retention)}"
    return [limit, above] if single.share == 1 else [f"{share} of", limit, above]


def _filled(pieces: Sequence[str], width: float) -> list[str]:
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + 1 + len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return lines


def _amount(value: float) -> str:
    rounded = float(f"{value:.4g}")
    return f"{rounded:,.10g}" if rounded < 1e4 else style.short(rounded)


def _wrapped(name: object, width: float) -> str:
    lines = textwrap.wrap(str(name), max(int(width), 8), max_lines=2, placeholder="...")
    return "\n".join(style.plain(line).strip() for line in lines)
