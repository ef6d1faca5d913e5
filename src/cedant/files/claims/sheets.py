"""Choosing the sheet of a workbook that holds the claims."""

from contextlib import suppress

from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.column import LONGEST
from cedant.files.cells.separators import are_whole_rows, split_text
from cedant.files.cells.tables import SheetTable, Table
from cedant.files.claims.interpretation import Interpretation
from cedant.files.claims.options import Options

#: A cover may have a few numbers under no telling heading, in at most this many rows.
_COVER_ROWS = 10


def choose_sheet(
    sheets: dict[str, SheetTable | None], options: Options
) -> tuple[Interpretation, list[str]]:
    """Return the one sheet with amounts, of those that were read, and a note on the others."""
    tables = {name: _split(table, options) for name, table in sheets.items() if table is not None}
    if len(tables) == 1:
        ((name, table),) = tables.items()
        reading = Interpretation(table, options)
    else:
        name, reading = _with_amounts(tables, options, list(sheets))
    reading.options.sheet = name
    others = listed(quoted(other) for other in sheets if other != name)
    return reading, [f"Read the sheet {quoted(name)}, and not {others}."] if others else []


def _split(table: SheetTable, options: Options) -> Table:
    """Return a sheet, split into columns if it is a text file pasted into the first."""
    lines = table.as_lines() if len(table) > _COVER_ROWS else []
    if are_whole_rows([line[:LONGEST] for line in lines[:100] if line]):
        text = "\n".join(lines).encode(errors="replace") + b"\n"
        with suppress(ClaimsFileError):
            return split_text(text, options.separator, options.decimal)[0]
    return table


def _with_amounts(
    tables: dict[str, Table], options: Options, names: list[str]
) -> tuple[str, Interpretation]:
    found: dict[str, Interpretation] = {}
    for name, table in tables.items():
        with suppress(ClaimsFileError):
            if _has_amounts(reading := Interpretation(table, options)):
                found[name] = reading
    likely = [name for name, reading in found.items() if not _may_be_cover(reading)]
    if not likely or len(found[likely[0]].table) < max(len(r.table) for r in found.values()):
        likely = list(found)
    if len(likely) == 1:
        return likely[0], found[likely[0]]
    wanted = "amounts" if options.amount is None else f"a column {quoted(str(options.amount))}"
    problem = "several sheets have" if likely else "no sheet seems to have"
    raise ClaimsFileError(
        f"{problem} {wanted}; name one of {listed(map(quoted, likely or names))} with "
        f"{option('sheet')}"
    )


def _may_be_cover(reading: Interpretation) -> bool:
    return len(reading.table) <= _COVER_ROWS and not reading.columns.amount_candidates()[1]


def _has_amounts(reading: Interpretation) -> bool:
    wanted, columns = reading.options.amount, reading.columns
    found = columns.amount_candidates()[0] if wanted is None else [columns.named(wanted, "amount")]
    return any(column.holds("number") for column in found)
