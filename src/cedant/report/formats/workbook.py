"""A report as an Excel workbook."""

import io
import math
from functools import cache
from typing import Any

import xlsxwriter

from cedant._display import printable
from cedant.report.content import Document, Number, Table

_FORMATS = {"share": "0.0%", "chance": "0.0000%", "count": "#,##0", "ratio": "#,##0.000"}


def render_workbook(document: Document) -> bytes:
    """Return a sheet of text, and a sheet for each table. Text is never read as a formula."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        sheet = book.add_worksheet("Report")
        sheet.set_column(0, 0, 110)
        lines = [
            (
                f"{document.title}: {document.record['inputs']['source']}",
                style(bold=True, font_size=14),
            )
        ]
        for section in document.sections:
            lines += [("", style()), (section.title, style(bold=True))]
            lines += [(text, style(text_wrap=True, valign="top")) for text in section.text]
            lines += [
                (f"{table.title}: see the sheet {_name(table)}.", style(italic=True))
                for table in section.tables
            ]
        for row, (text, look) in enumerate(lines):
            sheet.write_string(row, 0, printable(text), look)
        for section in document.sections:
            for table in section.tables:
                _fill(book.add_worksheet(_name(table)), table, style)
    return buffer.getvalue()


def _name(table: Table) -> str:
    return table.key.replace("_", " ").capitalize()


def _fill(sheet: Any, table: Table, style: Any) -> None:
    for column, heading in enumerate([table.header[0] or table.title, *table.header[1:]]):
        sheet.write_string(
            0, column, heading, style(bold=True, bottom=1, align="right" if column else "left")
        )
        widest = max(len(heading), *(len(str(row[column])) for row in table.rows[:200]), 0)
        sheet.set_column(column, column, min(widest + 3, 70))
    sheet.freeze_panes(1, 1)
    for row, cells in enumerate(table.rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, Number) and math.isfinite(cell.value):
                sheet.write_number(row, column, cell.value, style(num_format=_format(cell)))
            else:
                sheet.write_string(
                    row, column, printable(str(cell)), style(align="right" if column else "left")
                )


def _format(number: Number) -> str:
    if number.kind != "amount":
        return _FORMATS[number.kind]
    size = abs(number.value)
    return (
        "#,##0"
        if size >= 1e4 or not size
        else "#,##0.00"
        if size >= 10
        else "0.0000"
        if size >= 0.01
        else "0.000E+00"
    )
