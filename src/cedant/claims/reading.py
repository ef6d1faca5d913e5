"""Reading a clean CSV file of claims. Whatever could be read in two ways is refused."""

import io
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant.claims.columns import NUMBER, amount_column, date_column
from cedant.claims.dates import parse_dates
from cedant.claims.listing import Claims
from cedant.errors import ClaimsFileError


def read_claims(
    path: str | os.PathLike[str],
    amount: str | None = None,
    date: str | None = None,
    *,
    date_format: str | None = None,
) -> Claims:
    """Read a comma-separated UTF-8 file with a header row, or a single column of bare amounts.

    ``amount`` and ``date`` name the columns where they cannot be told from the header.
    ``date_format``, such as ``"%d/%m/%Y"``, settles dates that fit more than one order. Only blank
    lines are passed over: a row that cannot be read is an error that names its line.
    """
    path = Path(path)
    try:
        table = _read_table(path)
        amounts = _parse_amounts(table[amount := amount_column(table, amount)])
        date = date_column(table.drop(columns=amount), date)
        dates = None if date is None else parse_dates(table[date], date_format)
    except ClaimsFileError as error:
        raise ClaimsFileError(f"{path}: {error}") from None
    return Claims(amounts, dates, source=path.name)


def _read_table(path: Path) -> pd.DataFrame:
    """Return the cells as trimmed text, indexed by line number, under their headings."""
    text = _read_text(path)
    body = text.lstrip()
    if not body:
        raise ClaimsFileError("the file is empty; it needs a column of claim amounts")
    skipped = text[: len(text) - len(body)].count("\n")
    try:
        cells = pd.read_csv(
            io.StringIO(body), header=None, dtype=str, na_filter=False, skip_blank_lines=False
        )
    except pd.errors.ParserError as error:
        line = re.search(r"in line (\d+)", str(error))
        if not line:
            raise ClaimsFileError("a quotation mark is never closed; remove or close it") from None
        raise ClaimsFileError(
            f"line {int(line[1]) + skipped} has more cells than the first line; start with the "
            "header, and write amounts like 1234.5, with no commas in them"
        ) from None
    cells = cells.fillna("").apply(lambda column: column.str.strip())
    cells.index += 1 + skipped
    cells = cells.loc[(cells != "").any(axis=1), (cells != "").any(axis=0)]
    return _under_headings(cells)


def _read_text(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except FileNotFoundError:
        raise ClaimsFileError("no such file; check the name and the folder") from None
    except OSError as error:
        raise ClaimsFileError(f"cannot be read ({error.strerror}); give a CSV file") from None
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise ClaimsFileError("this is not UTF-8 text; save the file as CSV (UTF-8)")
    return text


def _under_headings(cells: pd.DataFrame) -> pd.DataFrame:
    if cells.empty:
        raise ClaimsFileError("every cell is empty; the file needs a column of claim amounts")
    headings = cells.iloc[0]
    if headings.str.contains(r"[;\t|]").any():
        raise ClaimsFileError("the columns are not separated by commas; save the file with commas")
    if len(headings) == 1 and not _is_heading(headings.iloc[0]):
        return cells.set_axis(["amount"], axis=1)
    if headings.str.fullmatch(NUMBER).any():
        raise ClaimsFileError(
            "several columns need a header row, such as date,amount; and if the commas are "
            "decimal marks, write points instead"
        )
    if headings[headings != ""].duplicated().any():
        raise ClaimsFileError("two columns have the same heading; rename one")
    if len(cells) == 1:
        raise ClaimsFileError("there is a header but no claims; add one row for each claim")
    # A column without a heading is a row number, as pandas and R write it.
    return cells.iloc[1:].set_axis(headings.tolist(), axis=1).drop(columns="", errors="ignore")


def _is_heading(text: str) -> bool:
    """Whether a lone first cell names the column, rather than being a bad amount."""
    missing = re.fullmatch(r"(?i)#?n/?a|nan|null|none|[+-]?inf(inity)?", text)
    money = re.fullmatch(r"(?:[A-Z]{3}|\W*) ?\d[\d\W]*(?:[eE][+-]?\d+|[A-Z]{3}|[a-zA-Z])?", text)
    return not missing and not money and any(map(str.isalpha, text))


def _parse_amounts(cells: pd.Series) -> Floats:
    amounts: Floats = cells.where(cells.str.fullmatch(NUMBER), "nan").to_numpy(dtype=float)
    for bad, problem in (
        (~np.isfinite(amounts), "is not a number; write it like 1234.5, or remove the row"),
        (amounts < 0, "is negative; net each recovery against its claim, or remove the row"),
    ):
        if bad.any():
            line, text = next(iter(cells[bad].items()))
            raise ClaimsFileError(f"line {line}: the amount {text[:40]!r} {problem}")
    rest = amounts[:-1].sum()
    if np.count_nonzero(amounts) > 3 and abs(amounts[-1] - rest) <= 1e-6 * rest:
        raise ClaimsFileError(
            f"line {cells.index[-1]} is the sum of the lines above it; remove the totals row"
        )
    return amounts
