"""A report as an Excel workbook."""

import dataclasses
import io
import math
from functools import cache
from typing import Any

import xlsxwriter

from cedant._display import printable
from cedant.report.content import Cell, Document, Section, Sheet, Table, in_order
from cedant.report.figures import Number

_FORMATS = {"share": "0.0%", "chance": "0.0000%", "count": "#,##0", "ratio": "#,##0.000"}
# The format of an amount from each size up, which shows at least four digits or so.
_AMOUNT_FORMATS = {1e4: "#,##0", 10: "#,##0.00", 0.01: "0.0000", 0: "0.000E+00"}
# Excel's limit for one cell.
_MOST_CHARACTERS = 32_767
# A column is as wide as its first rows need, up to a limit in characters.
_MEASURED_ROWS, _WIDEST = 200, 70


def render_workbook(document: Document) -> bytes:
    """Return a sheet of text, and a sheet for each table. Text is never read as a formula."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        sheet = book.add_worksheet("Report")
        sheet.set_column(0, 0, 110)
        lines = [(f"{document.title}: {document.subject}", style(bold=True, font_size=14))]
        for section in document.sections:
            lines += [("", style()), (section.title, style(bold=True))]
            lines += [(text, style(text_wrap=True, valign="top")) for text in section.text]
            for table in _tables(section):
                lines.append((f"{table.title}: see the sheet {_name(table)}.", style(italic=True)))
                _fill(book.add_worksheet(_name(table)), _errors_apart(table), style)
        for row, (text, look) in enumerate(lines):
            _write_text(sheet, row, 0, text, look)
    return buffer.getvalue()


def _tables(section: Section) -> list[Table]:
    sheets = [part.build() for part in in_order(section.parts) if isinstance(part, Sheet)]
    return [*section.tables, *sheets]


def _name(table: Table) -> str:
    return table.key.replace("_", " ").capitalize()


def _errors_apart(table: Table) -> Table:
    """Return the table with its standard errors in columns of their own, after the others."""
    simulated = table.simulated

    def figure(cell: Cell) -> Cell:
        return cell._replace(stderr=0.0) if isinstance(cell, Number) else cell

    def error(cell: Cell) -> Cell:
        if not isinstance(cell, Number):
            return ""
        return Number(cell.stderr, cell.kind) if math.isfinite(cell.stderr) else "unknown"

    return dataclasses.replace(
        table,
        header=[*table.header, *(f"{table.header[k]}: standard error" for k in simulated)],
        rows=[[*map(figure, row), *(error(row[k]) for k in simulated)] for row in table.rows],
    )


def _fill(sheet: Any, table: Table, style: Any) -> None:
    for column, heading in enumerate([table.header[0] or table.title, *table.header[1:]]):
        align, cells = "right" if column else "left", [row[column] for row in table.rows]
        _write_text(sheet, 0, column, heading, style(bold=True, bottom=1, align=align))
        widest = max(len(str(cell)) for cell in (heading, *cells[:_MEASURED_ROWS]))
        sheet.set_column(column, column, min(widest + 3, _WIDEST))
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, Number) and math.isfinite(cell.value):
                sheet.write_number(row, column, cell.value, style(num_format=_format(cell)))
            else:
                _write_text(sheet, row, column, str(cell), style(align=align))
    sheet.freeze_panes(1, 1)


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any) -> None:
    text = printable(text)[:_MOST_CHARACTERS]
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter up to 3.2.9 takes this for its own markup, but escapes it in pieces.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        sheet.write_string(row, column, text, look)


def _format(number: Number) -> str:
    if number.kind in _FORMATS:
        return _FORMATS[number.kind]
    if not number.value:
        return "#,##0"
    return next(form for size, form in _AMOUNT_FORMATS.items() if abs(number.value) >= size)
