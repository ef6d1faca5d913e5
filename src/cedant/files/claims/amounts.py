"""Each row's amount, from one column or as the sum of several."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats
from cedant._wording import listed, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import Cells
from cedant.files.layout.columns import Column
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.numerals import are_several_currencies, currencies
from cedant.files.values.amounts import read_amounts


class Amounts(NamedTuple):
    """The amounts, with NaN where a row has none, and the cell that stands for each row."""

    columns: list[Column]
    cells: Cells
    values: Floats
    #: The values of each column.
    parts: Floats
    #: The rows in which one part is a number and another cannot be read.
    partial: Flags
    decimal: str
    notes: list[str]


def read_sum(columns: list[Column], lines: NDArray[Any], decimal: str | None) -> Amounts:
    """Add up the columns, under one decimal mark and currency. An empty part counts as zero."""
    _require_one_format(columns)
    size, cells = len(lines), Cells.joined([column.cells() for column in columns])
    values, decimal, notes = read_amounts(cells, np.tile(lines, len(columns)), decimal)
    if len(columns) == 1:
        return Amounts(columns, cells, values, values[None], np.zeros(size, bool), decimal, notes)
    parts = values.reshape(-1, size)
    empty = cells.shapes.where(list(map(words.says_none, cells.shapes.texts)))
    if cells.days is not None:
        empty &= np.isnat(cells.days)
    known = ~np.isnan(parts)
    unreadable = ~known & ~empty.reshape(parts.shape)
    has_number, is_broken = known.any(axis=0), unreadable.any(axis=0)
    sums = np.where(has_number & ~is_broken, np.nansum(parts, axis=0), np.nan)
    telling = np.where(is_broken, unreadable.argmax(axis=0), known.argmax(axis=0))
    cells = cells.take(telling * size + np.arange(size))
    partial = np.asarray(has_number & is_broken)
    return Amounts(columns, cells, sums, parts, partial, decimal, notes)


def _require_one_format(columns: list[Column]) -> None:
    signs = sorted({c.table.signs[c.place] for c in columns if c.place in c.table.signs})
    if are_several_currencies(signs):
        raise ClaimsFileError(
            f"the columns to add are formatted in several currencies ({listed(map(quoted, signs))}"
            "); convert them to one"
        )


def mixed_currencies(amount: Column, others: list[Column], kept: Flags) -> str | None:
    """Describe a column that gives the rows several currencies, unless the amounts name theirs."""
    if any(currencies(word) for word in re.findall(r"[^\W\d_]{2,}|[$€£]", amount.name)):
        return None
    for column in others:
        if column.says(words.CURRENCY) and column.holds("words"):
            texts = column.cells().where(kept).distinct().texts
            found = sorted({text.upper() for text in texts if not words.says_none(text)})
            if len(found) > 1:
                return (
                    f"the column {column} names several currencies ({listed(map(quoted, found))})"
                )
    return None
