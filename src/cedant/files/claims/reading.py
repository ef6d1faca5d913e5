"""Reading claims as people save them. Whatever could be read in two ways is refused."""

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import PurePath
from typing import IO, Any, Literal

import pandas as pd

from cedant._wording import option
from cedant.claims.listing import Claims
from cedant.errors import ClaimsFileError
from cedant.files.cells import sources
from cedant.files.cells.encoding import as_utf8
from cedant.files.cells.separators import split_text
from cedant.files.cells.tables import FrameTable, Table
from cedant.files.cells.workbooks import parquet_table, read_sheets
from cedant.files.claims.interpretation import Interpretation
from cedant.files.claims.options import Options
from cedant.files.claims.sheets import choose_sheet


def read_claims(
    path: str | os.PathLike[str] | IO[Any] | pd.DataFrame | pd.Series,
    amount: str | int | None = None,
    date: str | int | None = None,
    *,
    date_format: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    censored: str | int | None = None,
    count: str | int | None = None,
    header: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    negatives: Literal["recoveries", "claims"] | None = None,
    skip_unreadable: bool = False,
) -> Claims:
    """Read claims from text, a workbook, Parquet or a DataFrame. ``"-"`` is standard input.

    Each option is found from the file unless given. Where the file allows two readings, a
    ``ClaimsFileError`` names the option that settles it. The result's ``.skipped`` lists the rows
    left out, and its ``.notes`` say what was inferred.

    Parameters
    ----------
    amount, date, censored, count
        Columns, by heading in any letter case or by number from 1. ``censored`` marks claims that
        reached their policy limit, and ``count`` gives the number of claims in each row. All but
        ``amount`` may be ``"none"``.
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
    """
    options = Options(
        amount, date, date_format, decimal, sheet, censored, count, header, separator, encoding,
        negatives, skip_unreadable,
    )  # fmt: skip
    is_frame = isinstance(path, pd.DataFrame | pd.Series)
    name = "a DataFrame" if is_frame else sources.name_of(path)
    try:
        if is_frame:
            return Interpretation(FrameTable(pd.DataFrame(path)), options).claims(name, None, [])
        data, is_text = sources.read_bytes(path)
        if is_text:
            options.encoding = "utf-8"
        with ThreadPoolExecutor(1) as pool:
            hashing = pool.submit(hashlib.sha256, data)
            reading, notes = _open(data, options)
        digest = None if is_text else hashing.result().hexdigest()
        return reading.claims(PurePath(name).name, digest, notes)
    except ClaimsFileError as error:
        raise ClaimsFileError(f"{name}: {error}") from None
    except MemoryError:
        raise ClaimsFileError(
            f"{name}: it does not fit in memory; save just the amounts and dates as a new CSV file"
        ) from None


def _open(data: bytes, options: Options) -> tuple[Interpretation, list[str]]:
    """Return the file's table ready to read, and what was inferred in getting to it."""
    kind = sources.kind_of(data)
    if kind == "workbook":
        return choose_sheet(read_sheets(data, options.sheet), options)
    if options.sheet is not None:
        raise ClaimsFileError(f"this is not a workbook; leave out {option('sheet')}")
    table: Table
    notes: list[str]
    if kind == "parquet":
        table, notes = parquet_table(data), []
    else:
        text, options.encoding, notes = as_utf8(data, options.encoding, options.headings())
        table, options.separator = split_text(text, options.separator, options.decimal)
    return Interpretation(table, options), notes
