"""A report as one self-contained HTML page."""

import base64
import contextlib
import io
import re
import threading
from collections.abc import Iterator
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from cedant._display import printable
from cedant.plot.style import FIGURE_SIZE
from cedant.report.content import Document, Picture

# matplotlib has one set of settings for the whole process, so pages take turns to draw.
_DRAWING = threading.Lock()


def render_page(document: Document) -> bytes:
    """Return the page, with its pictures, styles and script inside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cedant.report.formats", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["kind"] = lambda part, name: type(part).__name__ == name
    environment.filters.update(image=_image, text=_texts, prose=_prose)
    template = environment.get_template("page.html.jinja")
    return template.render(document=document, source=document.record["inputs"]["source"]).encode()


def _texts(value: Any) -> Any:
    return [_texts(item) for item in value] if isinstance(value, list) else printable(str(value))


def _prose(text: str) -> Markup:
    """Keep a flag's name from breaking across lines."""
    # A substitution in Markup would escape the tags too.
    return Markup(re.sub(r"--[a-z][a-z-]*", r"<code>\g<0></code>", str(escape(printable(text)))))


def _image(picture: Picture) -> str:
    """Return the picture as an SVG data address, the same whatever the user's own style."""
    svg = io.BytesIO()
    with _default_style():
        figure = Figure(figsize=FIGURE_SIZE)
        # Fixed margins line the pictures up, and take half the time of a measured layout.
        figure.subplots_adjust(left=0.16, right=0.96, bottom=0.14, top=0.91)
        picture.draw(figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


@contextlib.contextmanager
def _default_style() -> Iterator[None]:
    """Put back only what this changed; ``style.context`` would undo other threads' changes."""
    with _DRAWING:
        theirs = matplotlib.rcParams.copy()
        matplotlib.style.use(["default", {"svg.hashsalt": "cedant"}])
        changed = [key for key, value in matplotlib.rcParams.copy().items() if value != theirs[key]]
        try:
            yield
        finally:
            matplotlib.rcParams.update({key: theirs[key] for key in changed})
