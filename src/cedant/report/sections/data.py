"""What a report was made from, so that it can be checked and made again."""

from typing import Any

import numpy as np

from cedant import __version__
from cedant._wording import counted, listed
from cedant.advice.options import Options
from cedant.claims.listing import Claims
from cedant.report.content import Bullets, Cell, Number, Part, Section, Table, money

# How many of the rows left out are named for each reason, and listed in all.
_MOST_NAMED, _MOST_LISTED = 5, 10_000


def record(claims: Claims, options: Options) -> dict[str, Any]:
    """Return the inputs, the options with the seed, and the version, as plain values."""
    inputs: dict[str, Any] = {"source": claims.source, "sha256": claims.digest, "rows": len(claims)}
    inputs |= {"rows_left_out": len(claims.skipped), "read_options": claims.options}
    return {"cedant_version": __version__, "inputs": inputs, "options": options.as_dict()}


def record_section(facts: dict[str, Any]) -> Section:
    """Return the record as a table."""
    inputs = dict(facts["inputs"])
    values = {
        "cedant version": facts["cedant_version"],
        **inputs,
        **inputs["read_options"],
        **facts["options"],
    }
    del values["read_options"]
    rows: list[list[Cell]] = [
        [name, str(value)] for name, value in values.items() if value is not None
    ]
    return Section("record", "Record", [Table("record", "Inputs and options", ["", "Value"], rows)])


def describe(claims: Claims, per: str) -> list[str]:
    """Say what was read, and what one loss is."""
    span = ""
    if claims.dates is not None:
        first, last = (claims.as_known(end(claims.dates)) for end in (np.nanmin, np.nanmax))
        span = f", dated {first} to {last}"
    rows = counted(len(claims), "row")
    lines = [
        f"{rows} from {claims.source}{span}, with a total of {money(claims.amounts.sum())}. "
        "Amounts are in the claims' own unit."
    ]
    if per == claims.row_period():
        lines.append(f"There is one row a {per}, so each is read as a total (--per claim if not).")
    elif per != "claim":
        lines.append(
            f"They are added up by {per}. The first and last count as whole, and one with no row "
            "as 0."
        )
    # The warnings among the notes open the report.
    return [*lines, *(note for note in claims.notes if note not in claims.warnings)]


def data_section(claims: Claims, per: str) -> Section:
    """Return the account of every row."""
    parts: list[Part] = [Bullets(describe(claims, per))]
    if len(skipped := claims.skipped):
        groups = skipped.groupby("reason", sort=False)["row"]
        summary: list[list[Cell]] = [
            [
                reason,
                Number(len(rows), "count"),
                listed(map(str, rows), _MOST_NAMED),
            ]
            for reason, rows in groups
        ]
        each: list[list[Cell]] = [
            [Number(row, "count"), reason, text]
            for row, reason, text in skipped[:_MOST_LISTED].itertuples(index=False)
        ]
        title = "Rows left out"
        if len(skipped) > _MOST_LISTED:
            title += f" (the first {_MOST_LISTED:,})"
        parts += [
            Table("left_out", "Rows left out, by reason", ["Reason", "Rows", "Which"], summary),
            Table("rows_left_out", title, ["Row", "Reason", "Text"], each, detail=True),
        ]
    return Section("data", "The data", parts)
