"""Telling which kind of table a model's output is, and which of its columns hold the losses."""

import io
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cedant._checks import require_count
from cedant._wording import option
from cedant.errors import CedantError, ClaimsFileError, InputError
from cedant.files.catastrophes.batches import Output
from cedant.files.catastrophes.events import read_events
from cedant.files.catastrophes.years import PeriodTable
from cedant.files.cells import sources
from cedant.files.cells.door import Form, naming
from cedant.files.cells.sources import Source
from cedant.files.layout.columns import Column, choices, has_claim_numbers, named, offered, several
from cedant.files.layout.model_output import kind_of_output, role_of
from cedant.files.spelling import vocabulary as words
from cedant.losses.totals.events import EventTable
from cedant.losses.years.table import YearTable

#: Views of one loss, which are no lines and must not be added up.
_PERSPECTIVE = words.Vocabulary("gross net ground groundup gu gul gr il ri ceded retained insured")
_STATISTIC = words.Vocabulary("chance sd std max min exposure footprint impacted quantile num rank")
_ABOUT_EVENT = words.Vocabulary("""
    peril region zone country model catalog* cat magnitude intensity speed pressure depth lat
    latitude lon long longitude deaths""")
#: A total may differ by this share from the sum of its rounded parts.
_ROUNDING = 0.01
#: So much of a text file shows what kind it is.
_PEEK = 1 << 18


class CatastropheFile(NamedTuple):
    """A model's output, and how it was read."""

    table: YearTable | EventTable
    source: str
    path: Path | None
    digest: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_catastrophes(
    path: Source,
    n_years: int | None = None,
    *,
    amount: str | int | Sequence[str | int] | None = None,
    year: str | int | None = None,
    rate: str | int | None = None,
    line: str | int | None = None,
    sample_type: int | None = None,
    **form: Any,
) -> YearTable | EventTable:
    """Read a catastrophe model's output: a table of years, or one of events with annual rates.

    It takes Oasis's period and event tables, Moody's RMS event tables and plain ones, in any file
    that ``read_claims`` takes, and that function's ``sheet``, ``header``, ``separator``,
    ``encoding`` and ``decimal``.

    Parameters
    ----------
    n_years
        The number of years, or of periods if each has several samples. It is needed unless the
        periods have a weight, or count from 1.
    amount, year, rate
        Columns, by heading or by number from 1. In a table of years, each of several columns for
        ``amount`` is a line.
    line
        The one line, or Oasis's summary, to read.
    sample_type
        Oasis's analytical (1) or sampled (2) moments. Periods take the first, events the second.
    """
    return _read(path, n_years, amount, year, rate, line, sample_type, **form)[0]


def catastrophe_file(path: Source, n_years: int | None = None, **options: Any) -> CatastropheFile:
    """Do as ``read_catastrophes``, and keep what a report says about the file."""
    table, output = _read(path, n_years, **options)
    opened, remarks = output.opened, output.remarks
    notes, warnings = tuple(remarks.notes), tuple(remarks.warnings)
    return CatastropheFile(table, opened.source, opened.path, output.digest(), notes, warnings)


def is_catastrophe_output(source: Source, **form: Any) -> bool:
    """Whether a file or a frame is a model's output, judged by its first rows.

    A stream, which can be read only once, and a file that cannot be read are not.
    """
    with suppress(CedantError, OSError):
        if isinstance(source, str | os.PathLike):
            if (path := sources.path_of(source)) is None:
                return False
            source = _first_lines(path) or path
        elif hasattr(source, "read"):
            return False
        columns = Output(source, Form(**form)).columns
        return not has_claim_numbers(columns) and kind_of_output(columns) is not None
    return False


def _first_lines(path: Path) -> io.BytesIO | None:
    """Return the beginning of a text file, unpacked, or None for any other."""
    with path.open("rb") as file, sources.reporting_damage("file"):
        stream = sources.unpacking(file)
        if stream is None:
            file.seek(0)
        head = (stream or file).read(_PEEK)
    if sources.kind_of(head) != "text":
        return None
    if len(head) == _PEEK and b"\0" not in head:
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    return io.BytesIO(head)


def _read(
    path: Source,
    n_years: int | None,
    amount: str | int | Sequence[str | int] | None = None,
    year: str | int | None = None,
    rate: str | int | None = None,
    line: str | int | None = None,
    sample_type: int | None = None,
    **form: Any,
) -> tuple[YearTable | EventTable, Output]:
    if n_years is not None:
        n_years = require_count("n_years", n_years, 1)
    if sample_type not in (None, 1, 2):
        raise InputError(f"sample_type must be 1 or 2, not {sample_type!r}")
    with naming(path):
        output = Output(path, Form(**form))
        rates, period = _rate_or_period(output, rate, year)
        losses = _losses(output, amount, taken=rates or period)
        table: YearTable | EventTable
        try:
            if period is not None:
                table = PeriodTable(output, period, losses).read(n_years, line, sample_type)
            elif len(losses) > 1:
                raise several("could hold the events' losses", losses, "amount")
            elif n_years is not None:
                raise ClaimsFileError(f"events have rates; leave out {option('n_years')}")
            else:
                assert rates is not None
                table = read_events(output, rates, losses[0], line, sample_type)
        except InputError as error:
            raise ClaimsFileError(str(error)) from None
    output.remarks.raise_warnings()
    return table, output


def _rate_or_period(
    output: Output, rate: str | int | None, year: str | int | None
) -> tuple[Column | None, Column | None]:
    """Return the column of rates, or else that of years."""
    if rate is not None:
        return named(output.columns, rate, "rate"), None
    if year is not None:
        return None, named(output.columns, year, "year")
    period, trial, years = map(output.get, ("period", "trial", "year"))
    if not period and trial and years and len(output.distinct(years)) > 1:
        raise several("could number the years", [trial, years], "year")
    found, rates = period or trial or years or output.get("sample"), output.get("rate")
    if found and rates and not period:
        raise ClaimsFileError(
            f"it has both years and rates; name {found} with {option('year')}, or {rates} with "
            f"{option('rate')}"
        )
    if found or rates:
        return (None, found) if found else (rates, None)
    if output.get("return_period"):
        raise ClaimsFileError(
            "this is an exceedance curve, which has no single losses; give the period or event "
            "table behind it"
        )
    raise ClaimsFileError(
        f"the events' annual rates are missing, and so are years; name one of "
        f"{choices(output.columns)} with {option('rate')} or {option('year')}"
    )


def _losses(output: Output, wanted: Any, taken: Column | None) -> list[Column]:
    """Return the column of losses, or one for each line. An id is never a line."""
    if wanted is not None:
        names = wanted if isinstance(wanted, list | tuple) and wanted else [wanted]
        return list(dict.fromkeys(named(output.columns, name, "amount") for name in names))
    plain = [column for column in output.columns if role_of(column.name) == "loss"]
    others = [
        column
        for column in output.columns
        if column is not taken and column.name and not role_of(column.name)
        if column.holds("number") and not _is_label(column)
    ]
    if len(plain) > 1:
        raise several("could hold the losses", plain, "amount")
    if plain:
        if rivals := [column for column in others if column.says(words.COST, words.AMOUNT)]:
            output.remarks.warn(f"The losses come from {plain[0]}, and not {offered(rivals)}.")
        return plain
    lines = [column for column in others if not column.says(words.TOTAL)]
    if len(lines) < 2:
        lines = others
    elif total := _sum_of_the_others(lines):
        output.remarks.note(f"The column {total} adds up the others, and is no line.")
        lines.remove(total)
    if not lines:
        raise ClaimsFileError(
            f"no column seems to hold the losses; name one of {choices(output.columns)} with "
            f"{option('amount')}"
        )
    views = {tuple(filter(_PERSPECTIVE.knows, words.words(column.name))) for column in lines}
    is_headed = {column.says(words.COST, words.AMOUNT) for column in lines}
    if len(views) > 1 or len(is_headed) > 1 or (len(lines) > 1 and lines[-1].says(words.TOTAL)):
        doubt = several("could hold the losses", lines, "amount")
        raise ClaimsFileError(f"{doubt}, or several as lines")
    return lines


def _sum_of_the_others(columns: list[Column]) -> Column | None:
    values = np.nan_to_num([column.aligned for column in columns])
    largest = int(values.sum(axis=1).argmax())
    is_sum = np.allclose(2 * values[largest], values.sum(axis=0), rtol=_ROUNDING, atol=0)
    return columns[largest] if is_sum and np.count_nonzero(values.any(axis=1)) > 2 else None


def _is_label(column: Column) -> bool:
    """Whether a column of numbers names, dates or measures an event."""
    if column.says(_STATISTIC, words.LABEL) or re.search(r"(?i)id$", column.name):
        return True
    is_measure = column.says(_ABOUT_EVENT, words.DATE, words.YEAR, words.PERIOD)
    return is_measure and not column.says(words.COST, words.AMOUNT)
