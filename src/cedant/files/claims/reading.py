"""Reading claims as people save them. Whatever could be read in two ways is refused."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal

from cedant._wording import listed, option, quoted
from cedant.claims.listing import Claims
from cedant.errors import ClaimsFileError
from cedant.files.cells.door import COVER_ROWS, Opened, naming, open_tables
from cedant.files.cells.sources import Source
from cedant.files.cells.tables import Table
from cedant.files.claims.interpretation import Interpretation
from cedant.files.claims.options import ColumnChoice, Options, RowMeaning, named_columns
from cedant.files.layout.money import candidates


def read_claims(
    path: Source,
    amount: ColumnChoice | Sequence[str | int] = None,
    date: ColumnChoice | Sequence[str | int] = None,
    *,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    censored: ColumnChoice = None,
    count: ColumnChoice = None,
    header: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    negatives: Literal["recoveries", "claims"] | None = None,
    skip_unreadable: bool = False,
    rows: RowMeaning | None = None,
    claim_number: ColumnChoice = None,
    report_date: ColumnChoice = None,
    valuation_date: ColumnChoice = None,
    status: ColumnChoice = None,
    line: ColumnChoice = None,
    policy_limit: ColumnChoice = None,
) -> Claims:
    """Read claims from text, a workbook, Parquet or a DataFrame. ``"-"`` is standard input.

    Each option is found from the file unless given. Where the file allows two readings, a
    ``ClaimsFileError`` names the option that settles it. The result's ``.skipped`` lists the rows
    left out, and its ``.notes`` say what was inferred. Those that bear on any advice are its
    ``.warnings``, and are also raised as ``InputWarning``.

    Parameters
    ----------
    amount, date, censored, count
        Columns, by heading in any letter case or by number from 1. ``censored`` marks claims that
        reached their policy limit, and ``count`` gives the number of claims in each row. All but
        ``amount`` may be ``"none"``. Several columns for ``amount`` are added up, and several for
        ``date`` are its year, month and day.
    date_format
        ``"dmy"``, ``"mdy"``, ``"ymd"``, or a pattern such as ``"%d/%m/%Y"``.
    decimal
        The decimal mark, ``"."`` or ``","``.
    sheet
        A workbook's sheet, by name or by number from 1.
    header
        The number of the row with the headings, or 0 for none.
    separator
        One character, or ``"tab"``, ``"space"``, or ``"none"`` for a single column.
    encoding
        That of a text file, such as ``"cp1254"``.
    negatives
        Whether negative amounts are ``"recoveries"``, which are left out, or the ``"claims"``.
    skip_unreadable
        Leave out rows whose amount has digits but is no number, and keep undated those whose date
        has digits but is no date, rather than stop.
    rows
        What a row is: one of the ``"claims"``, one of the ``"payments"`` on a claim, which are
        added up, or one of its ``"valuations"``, of which the latest counts.
    claim_number, report_date, valuation_date, status, line, policy_limit
        Further columns to keep, or ``"none"``. ``status`` says whether a claim is closed, and
        ``line`` gives its line of business.
    """
    options = Options(
        amount=amount, date=date, date_format=date_format, decimal=decimal, sheet=sheet,
        censored=censored, count=count, header=header, separator=separator, encoding=encoding,
        negatives=negatives, skip_unreadable=skip_unreadable, rows=rows, claim_number=claim_number,
        report_date=report_date, valuation_date=valuation_date, status=status, line=line,
        policy_limit=policy_limit,
    )  # fmt: skip
    with naming(path):
        opened = open_tables(path, options, options.headings())
        return _choose_sheet(opened, options).claims(opened)


def _choose_sheet(opened: Opened, options: Options) -> Interpretation:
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
