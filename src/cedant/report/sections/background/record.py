"""All that it takes to make a report again."""

import json
from collections.abc import Sequence
from typing import Any, TypeGuard

from cedant import __version__
from cedant.advice.lines import Catastrophes
from cedant.advice.modelling.listings import LineStudy
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.report.content import Cell, Part, Section, Table, Verbatim
from cedant.report.sections.names import joined, places
from cedant.studies.request import Input

# A longer value, such as a risk profile, stands in full only in the JSON.
_LONGEST = 600


def inputs_of(lines: Sequence[LineStudy], files: Sequence[Input]) -> list[Input]:
    """Return the lines' own files, and then the other ``files``."""
    inputs = []
    for data in {(line.data.source, line.data.digest): line.data for line in lines}.values():
        if isinstance(data, Claims):
            inputs.append(Input("claims", data.source, data.path, data.digest, data.options))
        else:
            inputs.append(Input("catastrophe", data.source, data.path, data.digest))
    return [*inputs, *files]


def subject_of(inputs: Sequence[Input]) -> str:
    """Return what a report is about: its data, after its study file if it has one."""
    studies = [each.source for each in inputs if each.role == "study"]
    data = joined(each.source for each in inputs if each.role in ("claims", "catastrophe"))
    return f"{studies[0]}, on {data}" if studies else data


def record(
    claims: Claims | None,
    lines: Sequence[LineStudy],
    options: Options,
    inputs: Sequence[Input],
    recipe: str | None,
) -> dict[str, Any]:
    """Return the inputs, the options with the seed, and the version, as plain values."""
    first: Claims | Catastrophes = lines[0].data if claims is None else claims
    rows = None
    if isinstance(first, Claims):
        # Several lines may each have taken their own rows of the first file.
        sharing = [x.data for x in lines if claims is None and _same_file(x.data, first)]
        rows = sum(map(len, sharing or [first]))
    files = [
        {"role": e.role, "source": e.source, "sha256": e.digest, "read_options": dict(e.options)}
        for e in inputs
    ]
    return {
        "cedant_version": __version__,
        "inputs": {
            "source": first.source,
            "sha256": first.digest,
            "rows": rows,
            "rows_left_out": len(first.skipped) if isinstance(first, Claims) else None,
            "read_options": files[0]["read_options"],
            "files": files,
        },
        "options": options.as_dict(),
        "study": recipe,
        "lines": [
            {"name": line.name, "source": line.data.source, "options": line.options.as_dict()}
            for line in lines
        ],
    }


def _same_file(data: Claims | Catastrophes, first: Claims) -> TypeGuard[Claims]:
    if not isinstance(data, Claims):
        return False
    return (data.source, data.digest, data.options) == (first.source, first.digest, first.options)


def record_section(facts: dict[str, Any]) -> Section:
    """Return the record as a table."""
    inputs = dict(facts["inputs"])
    read_options, (_, *others) = inputs.pop("read_options"), inputs.pop("files")
    values = [("cedant version", facts["cedant_version"]), *inputs.items(), *read_options.items()]
    for file in others:
        about = {"source": file["source"], "sha256": file["sha256"], **file["read_options"]}
        values += [(f"{file['role']} file: {name}", value) for name, value in about.items()]
    values += facts["options"].items()
    lines = facts["lines"]
    for line, place in zip(lines, places([line["name"] for line in lines]), strict=True):
        for name, value in line["options"].items():
            if value != facts["options"][name]:
                values.append((place.title(name), value))
    if facts["study"] is not None:  # which says the same as it was typed, or names the file
        values = [(name, value) for name, value in values if not isinstance(value, dict | list)]
    texts = [(name, _text(value)) for name, value in values if value is not None and value != []]
    rows: list[list[Cell]] = [list(pair) for pair in dict.fromkeys(texts)]
    text = "The same files and options give the same report. A file is known by its SHA-256."
    table = Table("record", "Inputs and options", ["", "Value"], rows)
    parts: list[Part] = [text, table]
    if facts["study"] is not None:
        parts += [
            "Saved as a .toml file beside the files above, this study makes the report again:",
            Verbatim(facts["study"]),
        ]
    return Section("record", "Record of inputs and options", parts, "background")


def _text(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else str(value)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}... (in full in the JSON)"
