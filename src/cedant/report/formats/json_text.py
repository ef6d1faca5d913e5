"""A report as JSON."""

import json
import math
from typing import Any

from cedant.report.content import Document, Number

#: Raised when a field changes its meaning or goes; new fields do not raise it.
FORMAT_VERSION = 1


def render_json(document: Document) -> str:
    """Return the report. A figure that is infinite or does not apply is null."""
    sections = [
        {
            "key": section.key,
            "title": section.title,
            "text": section.text,
            "tables": [
                {
                    "key": table.key,
                    "title": table.title,
                    "columns": table.header,
                    "rows": table.rows,
                }
                for table in section.tables
            ],
        }
        for section in document.sections
    ]
    whole = {"format": "cedant-report", "format_version": FORMAT_VERSION, **document.record}
    return (
        json.dumps(
            _plain({**whole, **document.results, "sections": sections}), allow_nan=False, indent=1
        )
        + "\n"
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Number):
        return (
            round(value.value)
            if value.kind == "count" and not value.value % 1
            else _plain(float(value.value))
        )
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
