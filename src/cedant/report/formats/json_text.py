"""A report as JSON."""

import json
import math
from typing import Any

from cedant.report.content import Document, Table
from cedant.report.figures import Number

#: Raised when a field changes its meaning or goes; new fields do not raise it.
FORMAT_VERSION = 1


def render_json(document: Document) -> bytes:
    """Return the report. A figure that is infinite or does not apply is null."""
    sections = [
        {
            "key": section.key,
            "title": section.title,
            "text": section.text,
            "tables": [_table(table) for table in section.tables],
        }
        for section in document.sections
    ]
    whole = {
        "format": "cedant-report",
        "format_version": FORMAT_VERSION,
        **document.record,
        **document.results,
        "sections": sections,
    }
    return f"{json.dumps(_plain(whole), allow_nan=False, indent=1)}\n".encode()


def _table(table: Table) -> dict[str, Any]:
    fields = {"key": table.key, "title": table.title, "columns": table.header, "rows": table.rows}
    if not table.simulated:
        return fields
    errors = [
        [cell.stderr if isinstance(cell, Number) else None for cell in row] for row in table.rows
    ]
    return fields | {"stderr": errors}


def _plain(value: Any) -> Any:
    if isinstance(value, Number):
        number = float(value.value)
        return int(number) if value.kind == "count" and number.is_integer() else _plain(number)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
