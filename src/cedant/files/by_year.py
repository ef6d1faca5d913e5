"""Reading a number for each year: a volume of business, or a price index."""

import datetime
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from cedant._wording import option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.door import Form, naming
from cedant.files.cells.sources import Source
from cedant.files.cells.tables import SheetTable, Table
from cedant.files.layout.columns import Column, choices, named, offered, several
from cedant.files.layout.price_levels import CHANGE, FACTOR, INDEX, are_rates, as_levels, compounded
from cedant.files.records import Records, open_records, rows_of
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.dates import meanings

_ON_LEVEL = words.Vocabulary("level onlevel olep adjusted indexed restated asif")
_EXPOSURE = words.Vocabulary("exposure* exposition expo volum* hacim")
_SIZE = words.Vocabulary("""
    sum sums tiv tsi si payroll turnover revenue* sales policies vehicle* risks units
    versicherungssumme""")
_NO_VOLUME = words.Vocabulary("""
    index change growth ratio % average avg loss losses claims incurred paid ceded""")
#: Of several columns that are alike, the first of these words marks the one to take.
_PREFERRED = tuple(map(words.Vocabulary, ("earned verdient* acquise*", "gross brutto", "annual")))
_ALL_LINES = words.Vocabulary("all alle tous todos combined overall")
_TIME = (words.YEAR, words.DATE, words.PERIOD)
_YEAR_WITH_REMARK = re.compile(r"\D*((?:19|20)\d\d)(?:\D*|\s.*)")


def read_exposure(
    path: Source, column: str | int | None = None, *, line: str | None = None, **form: Any
) -> pd.Series:
    """Read the volume of business by year, such as the premium, for ``as_if(exposure=)``.

    The years run down a column or along a row. Of several volumes the exposure is taken, or else
    the premium, unless ``column`` names one. Rows for the months or the lines of one year are added
    up, unless ``line`` selects one. The other keywords are ``sheet``, ``header``, ``separator``,
    ``encoding`` and ``decimal``, as in ``read_claims``. ``.attrs["notes"]`` says what was inferred.
    """
    with naming(path):
        records, year = _open(path, Form(**form))
        ranks = (_ON_LEVEL, _EXPOSURE, headings.PREMIUM, _SIZE)
        volume = _values_column(records, year, column, ranks, "volume", _is_no_volume)
        table = _rows(records, year, volume, line)
        if table["is_percent"].any():
            raise ClaimsFileError(f"the column {volume} holds percentages; give a volume by year")
        _require_positive(records, table, volume)
        rows = table.groupby("year").size()
        if rows.nunique() > 1:
            records.remarks.warn(
                f"The volume of {rows.idxmin()} adds up {rows.min()} of the rows, and that of "
                f"{rows.idxmax()} {rows.max()}; check that each year is complete."
            )
        return _finished(records, table.groupby("year")["value"].sum(), volume)


def read_index(
    path: Source, column: str | int | None = None, *, line: str | None = None, **form: Any
) -> pd.Series:
    """Read a price index by year, for ``as_if(trend=)``.

    Yearly rates of inflation are compounded to an index that is 1 in the year before the first.
    The levels of a year's months are averaged. The arguments are those of ``read_exposure``.
    """
    with naming(path):
        records, year = _open(path, Form(**form))
        index = _values_column(records, year, column, (INDEX, CHANGE), "index")
        table = _rows(records, year, index, line)
        if table["line"].nunique() > 1:
            raise ClaimsFileError(
                f"it has an index for several lines; name one with {option('line')}"
            )
        if are_rates(table, index):
            return _finished(records, compounded(table, index, records.remarks), index)
        _require_positive(records, table, index)
        levels = as_levels(table.groupby("year")["value"].mean(), index, records.remarks)
        return _finished(records, levels, index)


def _open(path: Source, form: Form) -> tuple[Records, Column]:
    """Return the table with its years down a column, and that column."""
    if isinstance(path, pd.Series | pd.DataFrame) and _has_years_as_index(path):
        path = path.rename_axis("Year")
    records = open_records(path, form, _is_heading, _upright)
    dated = [column for column in records.columns if _holds_years(column)]
    found = (
        [c for c in dated if c.says(words.YEAR)] or [c for c in dated if c.says(*_TIME)] or dated
    )
    if not found:
        raise ClaimsFileError(
            f"none of the columns {choices(records.columns)} holds years; give a year and a number "
            "in each row"
        )
    return records, found[0]


def _has_years_as_index(frame: pd.Series | pd.DataFrame) -> bool:
    """Whether an index without a name, which would pass for row numbers, holds the years."""
    labels = frame.index
    return labels.name is None and all(_YEAR_WITH_REMARK.fullmatch(str(each)) for each in labels)


def _is_heading(cell: str) -> bool:
    known = (*_TIME, _EXPOSURE, headings.PREMIUM, _SIZE, INDEX, CHANGE)
    return not cell[0].isdecimal() and any(vocabulary.found_in(cell) for vocabulary in known)


def _upright(table: Table) -> Table:
    """Turn a table whose years run along a row."""
    if table.width < 3 or len(table) > 100:
        return table
    rows = rows_of(table)
    for top, row in enumerate(rows[:-1]):
        texts = [str(cell).removesuffix(".0") for cell in row[1:]]
        run = [
            year for text in texts if not re.fullmatch(r"\d{5,}", text) and (year := _year_of(text))
        ]
        is_upright = any(_year_of(str(below[0]).removesuffix(".0")) for below in rows[top + 1 :])
        if len(run) >= 2 and set(np.abs(np.diff(run))) <= {1, 2} and not is_upright:
            return SheetTable([list(cells) for cells in zip(*rows[top:], strict=True)])
    return table


def _year_of(text: str) -> int | None:
    """Read 2024, 2023/24, FY24, "2025 (plan)", any date, or the first of "from - to"."""
    text = re.split(r"(?<=\d)(?:\s*[(*]|\s+(?:[-\u2013]|to|bis)\s)", text)[0]
    if days := list(meanings(text).values()):
        return datetime.date.fromordinal(days[0].ordinal).year
    found = _YEAR_WITH_REMARK.fullmatch(text)
    return int(found[1]) if found and len(text) < 30 else None


def _holds_years(column: Column) -> bool:
    texts = [text for text in column.sample if words.has_digit(text)]
    if not column.says(*_TIME) and not column.holds("date"):
        texts_are_years = [bool(_year_of(text) and _YEAR_WITH_REMARK.match(text)) for text in texts]
        return bool(texts) and all(texts_are_years) and not _is_heading(column.name or "-")
    return 2 * sum(map(bool, map(_year_of, texts))) > len(texts)


def _values_column(
    records: Records,
    year: Column,
    wanted: str | int | None,
    ranks: tuple[words.Vocabulary, ...],
    what: str,
    is_unfit: Callable[[Column], bool] = lambda _: False,
) -> Column:
    """Return the column that is named, or whose heading comes first among the ``ranks``."""
    if wanted is not None:
        return named(records.columns, wanted, "column")
    numeric = [
        column
        for column in records.columns
        if column is not year and column.kinds["number"] + column.kinds["figures"]
        if column.name.strip() or not np.array_equal(np.diff(column.numbers[:3]), [1, 1])
        if not (column.says(*_TIME) and _holds_years(column) and not column.says(*ranks, _SIZE))
        if not (column.says(headings.MONTH) and len(words.words(column.name)) == 1)
    ]
    fit = [column for column in numeric if not is_unfit(column)] or numeric
    found = next(filter(None, ([c for c in fit if c.says(rank)] for rank in ranks)), fit)
    for preferred in (*_PREFERRED, words.TOTAL):
        found = [column for column in found if column.says(preferred)] or found
    if not found:
        raise ClaimsFileError(f"no column holds a {what}; give a year and a number in each row")
    if len(found) > 1:
        raise several(f"could hold the {what}", found, "column")
    if others := [column for column in numeric if column not in found]:
        records.remarks.note(
            f"Passed over {offered(others)}; to take another column, name it with "
            f"{option('column')}."
        )
    return found[0]


def _is_no_volume(column: Column) -> bool:
    """Whether a heading is like "On-level factor", "Rate level" or "Adjusted losses"."""
    is_rate = "rate" in words.words(column.name) and not (
        column.says(_ON_LEVEL) and column.says(headings.PREMIUM)
    )
    return is_rate or column.says(_NO_VOLUME, FACTOR)


def _is_all_lines(label: str) -> bool:
    return words.TOTAL.found_in(label) or _ALL_LINES.knows(words.fold(label).removesuffix(" lines"))


def _rows(records: Records, year: Column, values: Column, line: str | None) -> pd.DataFrame:
    """Return each row's ``year`` and ``value``, and refuse two rows that say the same."""
    records.used = [values]
    labels = [c for c in records.columns if c is not values and c.says(*_TIME, headings.LINE)]
    lines = next((c for c in labels if c.says(headings.LINE) and c is not year), None)
    found = []
    seen: dict[tuple[str, ...], int] = {}
    rows = records.rows()
    if line is None:  # a year's total would count its lines twice
        rows = [row for row in rows if not _is_all_lines(records.text(lines, row))] or rows
    else:
        rows = [row for row in rows if words.fold(records.text(lines, row)) == words.fold(line)]
    for row in rows:
        text = year.cells().text(row)
        if (own := _year_of(text)) is None:
            raise records.error(row, f"{quoted(text)} under {year} is not a year; correct it")
        if (number := records.number(values, row)) is None:
            records.remarks.note(f"Row {records.lines[row]} gives no number for {own}.")
            continue
        key = (text, *(records.text(label, row) for label in labels))
        if seen.setdefault(key, row) != row:
            raise records.error(
                row, f"{quoted(text)} stands again after row {records.lines[seen[key]]}; keep one"
            )
        found.append((row, own, records.text(lines, row), number.value, number.is_percent))
    if not found:
        which = f"the column {values}" if line is None else f"the line {quoted(line)}"
        raise ClaimsFileError(f"there are no numbers for {which}; name another")
    return pd.DataFrame(found, columns=["row", "year", "line", "value", "is_percent"])


def _require_positive(records: Records, table: pd.DataFrame, column: Column) -> None:
    wrong = table[~table["value"].between(0, np.inf, "neither")]
    if len(wrong):
        row, year, _, value, _ = wrong.iloc[0]
        raise records.error(
            row, f"{column} is {value:g} for {year}, but must be positive; correct or remove it"
        )


def _finished(records: Records, series: pd.Series, column: Column) -> pd.Series:
    series = series.rename(column.name or None).rename_axis("year")
    series.attrs["notes"] = (f"The numbers come from the column {column}.", *records.remarks.notes)
    records.remarks.raise_warnings()
    return series
