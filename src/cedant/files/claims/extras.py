"""The columns beside the amount and the date: censoring, counts and currency."""

import re

import numpy as np
from numpy.typing import NDArray

from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files import vocabulary as words
from cedant.files.cells.column import Flags
from cedant.files.claims.columns import Column
from cedant.files.layout.ledger import Ledger
from cedant.files.values.amounts import plain_numbers, whole_numbers
from cedant.files.values.numerals import currencies


def read_censored(column: Column, ledger: Ledger) -> Flags:
    """Return which kept rows are marked true, 1 or yes. An empty cell marks nothing."""
    cells = column.cells().take(np.flatnonzero(ledger.kept))
    numbers, shapes = plain_numbers(cells), cells.shapes
    texts = [words.fold(text) for text in shapes.texts]
    yes = (numbers == 1) | shapes.where([bool(words.YES.knows(text)) for text in texts])
    no = shapes.where([bool(words.NO.knows(text)) or words.says_none(text) for text in texts])
    no = (numbers == 0) | (no & np.isnan(numbers))
    _refuse_others(yes | no, column, ledger, "neither yes nor no", "censored")
    return yes


def read_counts(column: Column, ledger: Ledger) -> NDArray[np.int64]:
    """Return how many claims each kept row adds up."""
    cells = column.cells().take(np.flatnonzero(ledger.kept))
    counts = whole_numbers(cells)
    _refuse_others(~np.isnan(counts), column, ledger, "not a whole number of claims", "count")
    return counts.astype(np.int64)


def _refuse_others(valid: Flags, column: Column, ledger: Ledger, problem: str, role: str) -> None:
    if not valid.all():
        row = int(np.flatnonzero(ledger.kept)[np.argmin(valid)])
        raise ClaimsFileError(
            f"{quoted(column.cells().text(row))} in row {ledger.lines[row]} of the column {column} "
            f"is {problem}; correct it, or give {option(role)} as none"
        )


def mixed_currencies(amount: Column, others: list[Column], kept: Flags) -> str | None:
    """Describe a column that gives the rows several currencies, unless the amounts name theirs."""
    if any(currencies(word) for word in re.findall(r"[^\W\d_]{2,}|[$€£]", amount.name)):
        return None
    for column in others:
        if column.says(words.CURRENCY) and column.holds("words"):
            texts = column.cells().take(np.flatnonzero(kept)).distinct().texts
            found = sorted({text.upper() for text in texts if not words.says_none(text)})
            if len(found) > 1:
                return (
                    f"the column {column} names several currencies ({listed(map(quoted, found))})"
                )
    return None
