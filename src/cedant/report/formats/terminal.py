"""A report as text for the terminal."""

import io
import textwrap

from rich import box
from rich import table as rich_table
from rich.console import Console
from rich.text import Text

from cedant._display import printable
from cedant.report.content import PLUS_MINUS, Bullets, Section, Table

# Hyphens under the header and no other rule, so that every encoding can show a table.
_RULES = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
# A narrow terminal may wrap a table's lines, but must never be shown a shortened number.
_TABLE_WIDTH = 10_000


def render_text(sections: list[Section], width: int = 88) -> str:
    """Return the sections' paragraphs and tables. Pictures are left to the page."""
    blocks = []
    for part in (part for section in sections for part in section.parts):
        if isinstance(part, str):
            blocks.append(_wrapped(part, width))
        elif isinstance(part, Bullets) and part.items:
            blocks.append("\n".join(_wrapped(item, width, "- ") for item in part.items))
        elif isinstance(part, Table) and not part.detail:
            blocks.append(_table(part))
    return "\n\n".join(blocks)


def _wrapped(text: str, width: int, bullet: str = "") -> str:
    return textwrap.fill(
        _plain(text),
        width,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
    )


def _table(table: Table) -> str:
    lines = rich_table.Table(box=_RULES, show_edge=False, pad_edge=False)
    lines.add_column(Text(_plain(table.title)))
    for heading in table.header[1:]:
        lines.add_column(Text(_plain(heading)), justify="right")
    for row in table.rows:
        lines.add_row(*(Text(_plain(str(cell))) for cell in row))
    buffer = io.StringIO()
    Console(file=buffer, width=_TABLE_WIDTH, color_system=None, force_jupyter=False).print(lines)
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def _plain(text: str) -> str:
    return printable(text).replace(PLUS_MINUS, "+/-")
