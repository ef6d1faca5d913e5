"""A report as text for the terminal."""

import io
import textwrap
from collections.abc import Iterable, Sequence

from rich import table as rich_table
from rich.console import Console
from rich.text import Text

from cedant._display import printable
from cedant.report.content import Bullets, Part, Table, in_order
from cedant.report.figures import PLUS_MINUS

# A narrow terminal may wrap a table's lines, but must never be shown a shortened number.
_TABLE_WIDTH = 10_000


def render_text(blocks: Iterable[Sequence[Part]], width: int = 100) -> str:
    """Return the blocks, with a blank line between them. Pictures are left to the page."""
    return "\n\n".join(filter(None, (_block(parts, width) for parts in blocks)))


def _block(parts: Sequence[Part], width: int) -> str:
    lines = []
    for part in in_order(parts):
        if isinstance(part, str):
            lines.append(_wrapped(part, width))
        elif isinstance(part, Bullets):
            lines += [_wrapped(item, width, "- ") for item in part.items]
        elif isinstance(part, Table) and not part.detail:
            lines.append(_table(part.for_reader()))
    return "\n".join(lines)


def _wrapped(text: str, width: int, bullet: str = "") -> str:
    return textwrap.fill(
        _plain(text),
        width,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
    )


def _table(table: Table) -> str:
    lines = rich_table.Table(box=None, pad_edge=False)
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
