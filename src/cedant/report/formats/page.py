"""A report as one self-contained HTML page."""

import base64
import contextlib
import io
import re
import threading
import warnings
from collections.abc import Iterator
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cedant._display import printable
from cedant.advice.second_core import on_both_cores
from cedant.plot.style import FIGURE_SIZE
from cedant.report.content import Cell, Control, Document, Picture, Table, Verdict, in_order
from cedant.report.figures import PLUS_MINUS

# matplotlib has one set of settings for the whole process, so pages take turns to draw.
_DRAWING = threading.Lock()
# Text stays text, which is far quicker and smaller than outlines, and lets the browser find a font
# for any script. The salt makes the same picture the same bytes.
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "cedant"}
# The usual left margin, and the parts of a picture's width that an axis title and a character take.
_LEFT, _TITLE, _CHARACTER = 0.15, 0.06, 0.015
# Where the axes end under a legend, and without one.
_UNDER_LEGEND, _TOP = 0.88, 0.94
# A cell of more characters may wrap. On a phone, so many columns leave no room beside such a cell.
_SHORT, _FEW_COLUMNS = 16, 4


def render_page(document: Document) -> bytes:
    """Return the page, with its pictures, styles and script inside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cedant.report.formats", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests.update(
        kind=lambda part, name: type(part).__name__ == name, long=_is_long, crowded=_is_crowded
    )
    parts = in_order(part for section in document.sections for part in section.parts)
    pictures = [part for part in parts if isinstance(part, Picture)]
    images = dict(zip(pictures, on_both_cores(_image, pictures), strict=True))
    environment.filters.update(image=images.get, text=_text, prose=_prose, data=_data)
    environment.filters.update(cell=_cell, error_widths=_error_widths)
    template = environment.get_template("page.html.jinja")
    return template.render(document=document).encode()


def _text(value: object) -> str:
    return printable(str(value))


def _is_long(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) > _SHORT


def _is_crowded(table: Table) -> bool:
    cells = (cell for row in table.rows for cell in row)
    return len(table.header) > _FEW_COLUMNS and any(map(_is_long, cells))


def _figure_and_error(cell: Cell) -> tuple[str, str]:
    if isinstance(cell, str):
        return _text(cell), ""
    figure, _, error = str(cell).partition(f" {PLUS_MINUS} ")
    return figure, error


def _error_widths(table: Table) -> list[int]:
    """Return the length of each column's longest standard error."""
    return [
        max((len(_figure_and_error(row[k])[1]) for row in table.rows), default=0)
        for k in range(len(table.header))
    ]


def _cell(cell: Cell, width: int) -> Markup:
    """Set a standard error in small type, and in a place of its own so that the figures line up."""
    figure, error = _figure_and_error(cell)
    if not width:
        return escape(figure)
    small = f" {PLUS_MINUS} {error}" if error else ""
    return Markup('{}<small style="--digits:{}">{}</small>').format(figure, width, small)


def _data(control: Control) -> dict[str, Any]:
    """Return what the page's script needs."""
    data: dict[str, Any] = {"steps": {}}
    if market := control.market:
        data["steps"] |= {"price": market.prices, "rate": market.rates}
        data["market"] = {
            "multiples": market.multiples,
            "onPremium": market.on_premium,
            "costs": market.costs,
            "verdicts": [list(map(_verdict, row)) for row in market.verdicts],
        }
    if layers := control.layers:
        data["steps"] |= {
            "retention": list(map(str, layers.retentions)),
            "limit": list(map(str, layers.limits)),
        }
        data["layers"] = [[list(map(str, layer)) for layer in row] for row in layers.figures]
        if market:
            data["amounts"] = [
                [[float(f"{figure.value:.6g}") for figure in layer[:3]] for layer in row]
                for row in layers.figures
            ]
    return data


def _verdict(verdict: Verdict) -> dict[str, Any]:
    cells = [_text(cell) for row in verdict.table.rows for cell in row[1:]]
    return {"text": _text(verdict.text), "flips": verdict.flips, "cells": cells}


def _prose(text: str) -> Markup:
    """Keep a flag's name from breaking across lines."""
    # A substitution in Markup would escape the tags too.
    return Markup(re.sub(r"--[a-z][a-z-]*", r"<code>\g<0></code>", str(escape(printable(text)))))


def _image(picture: Picture) -> str:
    """Return the picture as an SVG data address, the same whatever the user's own style."""
    svg = io.BytesIO()
    with _default_style():
        figure = Figure(figsize=FIGURE_SIZE)
        ax = figure.add_subplot()
        # Margins by rule line the pictures up, and take half the time of a measured layout.
        figure.subplots_adjust(left=_LEFT, right=0.96, bottom=0.14, top=_UNDER_LEGEND)
        picture.draw(ax)
        _make_room(ax)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def _make_room(ax: Axes) -> None:
    """Widen the left margin if the ticks' labels need it, and use up the empty ones."""
    labels = ax.yaxis.get_major_formatter().format_ticks(list(ax.yaxis.get_majorticklocs()))
    box = ax.get_position()
    left = max(_TITLE + _CHARACTER * max(map(len, labels), default=0), _LEFT)
    bottom = box.y0 if ax.get_xlabel() else box.y0 / 2
    legend = ax.get_legend()
    is_above = legend is not None and legend.get_bbox_to_anchor().y0 > ax.bbox.y0
    top = _UNDER_LEGEND if is_above or ax.get_title() else _TOP
    ax.set_position((left, bottom, box.x1 - left, top - bottom))


@contextlib.contextmanager
def _default_style() -> Iterator[None]:
    """Put back only what this changed; ``style.context`` would undo other threads' changes."""
    with _DRAWING, warnings.catch_warnings():
        # The browser draws the text, in a font that has the glyph.
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing|Matplotlib currently does not")
        theirs = matplotlib.rcParams.copy()
        matplotlib.style.use(["default", _SETTINGS])
        changed = [key for key, value in matplotlib.rcParams.copy().items() if value != theirs[key]]
        try:
            yield
        finally:
            matplotlib.rcParams.update({key: theirs[key] for key in changed})
