"""A report as text for the terminal."""

import io
import textwrap

from rich import box
from rich import table as rich_table
from rich.console import Console
from rich.text import Text

from cedant._display import printable
from cedant.report.content import Bullets, Section, Table


def render_text(sections: list[Section], width: int = 88) -> str:
    """Return the sections' paragraphs and tables. Pictures are left to the page."""
    buffer = io.StringIO()
    console = Console(file=buffer, width=width, color_system=None, force_jupyter=False)
    # A narrow terminal may wrap a table's lines, but must never be shown a shortened number.
    wide = Console(file=buffer, width=1000, color_system=None, force_jupyter=False)
    for section in sections:
        for part in section.parts:
            if isinstance(part, str):
                console.print(Text(printable(part)))
            elif isinstance(part, Bullets) and part.items:
                for item in part.items:
                    buffer.write(
                        textwrap.fill(
                            printable(item),
                            width,
                            initial_indent="- ",
                            subsequent_indent="  ",
                            break_on_hyphens=False,
                        )
                        + "\n"
                    )
            elif isinstance(part, Table) and not part.detail:
                wide.print(_table(part))
            else:
                continue
            console.print()
    return "\n".join(line.rstrip() for line in buffer.getvalue().rstrip().splitlines())


def _table(table: Table) -> rich_table.Table:
    lines = rich_table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    lines.add_column(Text(table.title))
    for heading in table.header[1:]:
        lines.add_column(Text(heading), justify="right")
    for row in table.rows:
        lines.add_row(*(Text(printable(str(cell))) for cell in row))
    return lines
