"""Choosing the sheet of a workbook that holds the claims."""

from contextlib import suppress

from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.door import COVER_ROWS, Opened
from cedant.files.cells.tables import Table
from cedant.files.claims.amount_columns import candidates
from cedant.files.claims.interpretation import Interpretation
from cedant.files.claims.options import Options, named_columns


def choose_sheet(opened: Opened, options: Options) -> Interpretation:
    """Return the one table with amounts, ready to read."""
    if len(opened.tables) == 1:
        ((name, table),) = opened.tables.items()
        reading = Interpretation(table, options)
    else:
        name, reading = _with_amounts(opened.tables, options, opened.sheets)
    opened.choose(name, reading.options)
    return reading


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
    """Whether a sheet has just a few numbers, under no telling heading."""
    return len(reading.table) <= COVER_ROWS and not candidates(reading.columns)[1]


def _has_amounts(reading: Interpretation) -> bool:
    wanted, columns = reading.options.amount, reading.columns
    found = candidates(columns)[0] if wanted is None else named_columns(columns, wanted, "amount")
    return any(column.holds("number") for column in found)
