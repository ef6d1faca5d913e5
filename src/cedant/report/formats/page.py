"""A report as one self-contained HTML page."""

import base64
import io
import re
from typing import Any

import jinja2
import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from cedant._display import printable
from cedant.plot.style import FIGURE_SIZE
from cedant.report.content import Document, Picture


def render_page(document: Document) -> str:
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
    return template.render(document=document, source=document.record["inputs"]["source"])


def _texts(value: Any) -> Any:
    return [_texts(item) for item in value] if isinstance(value, list) else printable(str(value))


def _prose(text: str) -> Markup:
    """Keep a flag's name from breaking across lines."""
    # A substitution in Markup would escape the tags too.
    return Markup(re.sub(r"--[a-z][a-z-]*", r"<code>\g<0></code>", str(escape(printable(text)))))


def _image(picture: Picture) -> str:
    """Return the picture as an SVG data address, the same whatever the user's own style."""
    svg = io.BytesIO()
    with matplotlib.style.context(["default", {"svg.hashsalt": "cedant"}]):
        figure = Figure(figsize=FIGURE_SIZE)
        # Fixed margins line the pictures up, and take half the time of a measured layout.
        figure.subplots_adjust(left=0.16, right=0.96, bottom=0.14, top=0.91)
        picture.draw(figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
