"""A report as one self-contained HTML page."""

import base64
import io
from importlib.metadata import version

import jinja2
import matplotlib.style
from matplotlib.figure import Figure

from cedant._display import printable
from cedant.plot.style import FIGURE_SIZE
from cedant.report.content import Picture, Section, Table


def render_page(source: str, sections: list[Section]) -> str:
    """Return the page, with its pictures and styles inside it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cedant.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["table"] = lambda part: isinstance(part, Table)
    environment.filters.update(image=_image, printable=printable)
    template = environment.get_template("page.html.jinja")
    return template.render(source=source, sections=sections, version=version("cedant"))


def _image(picture: Picture) -> str:
    """Return the picture as an SVG data address, the same whatever the user's own style."""
    svg = io.BytesIO()
    with matplotlib.style.context(["default", {"svg.hashsalt": "cedant"}]):
        figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
        picture.draw(figure.add_subplot())
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
