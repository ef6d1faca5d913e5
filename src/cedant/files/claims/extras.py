"""The columns beside the amount and the date: finding each one, and reading it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats
from cedant._wording import option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.claims.date_columns import event_of, find_dates_of
from cedant.files.layout.columns import Column
from cedant.files.layout.ledger import Ledger
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.dates import is_placeholder
from cedant.files.spelling.numerals import currencies
from cedant.files.spelling.typed import UNLIMITED
from cedant.files.values.amounts import plain_numbers, read_amounts, whole_numbers

_COUNT_FILLERS = words.Vocabulary("of de di der total daily")
_FLAG_FILLERS = words.Vocabulary("is flag right ind indicator claim y n")
_NOT_YET_NUMBERED = words.Vocabulary("tba tbc tbd pending new various misc unassigned")
#: A column with more distinct values than this numbers the lines of the file.
_MOST_LINES = 50


def find(role: str, free: list[Column]) -> list[Column]:
    """Return the one column that plainly has this role, or none."""
    if role == "report_date":
        found = find_dates_of("report", free)
    elif role == "valuation_date":
        found = find_dates_of("valuation", free)
    else:
        found = next(filter(None, (list(filter(fits, free)) for fits in _SIGNS[role])), [])
    if role == "claim_number" and found:
        return [max(found, key=_surety)]
    return found if len(found) == 1 else []


def find_ages(columns: list[Column]) -> Column | None:
    """Return the one column that counts periods of development, as 1, 2, 3 or 12, 24, 36."""
    found = [
        column
        for column in columns
        if column.says(headings.DEVELOPMENT) and column.holds("number") and column.is_whole
        if not column.says(headings.OF_REPORT, headings.OF_CLOSING) and not column.date_units
    ]
    return found[0] if len(found) == 1 else None


def names_a_count(column: Column) -> bool:
    """Whether a heading is "count" or "number of claims", but not "claim number" or "num"."""
    parts = [word for word in words.words(column.name) if not _COUNT_FILLERS.knows(word)]
    rest = [word for word in parts if not words.CLAIM.knows(word) and word != "losses"]
    if len(rest) != 1:
        return False
    if rest[0] in ("number", "no", "numero", "num", "nb", "n", "#"):
        return len(parts) == 2 and parts[0] == rest[0] and parts[1].endswith("s")
    return words.COUNT.knows(rest[0])


def read_censored(column: Column, ledger: Ledger) -> Flags:
    """Return which kept rows are marked true, 1 or yes. An empty cell marks nothing."""
    yes, no, empty = _yes_and_no(column, ledger)
    _refuse_others(yes | no | empty, column, ledger, "neither yes nor no", "censored")
    return yes


def read_counts(column: Column, ledger: Ledger) -> NDArray[np.int64]:
    """Return how many claims each kept row adds up."""
    counts = whole_numbers(column.cells().where(ledger.kept))
    _refuse_others(~np.isnan(counts), column, ledger, "not a whole number of claims", "count")
    return counts.astype(np.int64)


def read_labels(column: Column, ledger: Ledger) -> NDArray[np.object_]:
    """Return each kept row's claim number, which is empty for a dash, N/A, TBA or a lone 0."""
    texts, codes = column.cells().where(ledger.kept).as_seen()
    labels = ["" if not text[-1:].isdigit() and _is_no_number(text) else text for text in texts]
    if "0" in labels and "1" not in labels:
        labels[labels.index("0")] = ""
    return np.array(labels, object)[codes]


def alike_but_for_case(numbers: NDArray[np.object_]) -> tuple[str, str] | None:
    """Return two claim numbers that differ only in letter case. Some systems mean two by that."""
    joined = "".join(numbers)
    if joined in (joined.upper(), joined.lower()):  # the usual case, and far quicker to tell
        return None
    spellings: dict[str, str] = {}
    for number in numbers:
        if (first := spellings.setdefault(number.lower(), number)) != number:
            return first, number
    return None


def read_lines(column: Column, ledger: Ledger) -> NDArray[np.object_]:
    """Return each kept row's line of business, spelled as it is where it first appears."""
    texts, codes = column.cells().where(ledger.kept).as_seen()
    spellings: dict[str, str] = {}
    lines = [spellings.setdefault(words.fold(text), text) for text in texts]
    return np.array(lines, object)[codes]


def read_closed(column: Column, ledger: Ledger) -> Flags:
    """Return which kept rows are closed, by a word, a yes or no, or a date of closing."""
    cells = column.cells().where(ledger.kept)
    if column.date_units:
        texts, _ = groups = cells.as_seen()
        return groups.where([words.has_digit(text) and not is_placeholder(text) for text in texts])
    groups = cells.distinct()
    closed = groups.where([_says_closed(text) for text in groups.texts])
    yes, no, _ = _yes_and_no(column, ledger)
    if column.says(headings.CLOSED) != column.says(headings.OPEN):
        return closed | (yes if column.says(headings.CLOSED) else no)
    if not closed.any() and not any(map(headings.OPEN.found_in, groups.texts)):
        _refuse_others(closed, column, ledger, "neither open nor closed", "status")
    return closed


def read_limits(column: Column, ledger: Ledger, decimal: str | None) -> Floats:
    """Return each kept row's policy limit, which is infinite where it is empty, 0 or less."""
    cells = column.cells().where(ledger.kept)
    lines = ledger.lines[ledger.kept]
    limits = read_amounts(cells, lines, decimal).values
    if np.isnan(limits).any():  # round limits may show a mark that the amounts never needed
        limits = np.where(np.isnan(limits), read_amounts(cells, lines, None).values, limits)
    texts = cells.shapes.texts
    none = cells.shapes.where(
        [words.says_none(t) or UNLIMITED.found_in(t) or t.lower() == "no limit" for t in texts]
    )
    _refuse_others(~np.isnan(limits) | none, column, ledger, "not a limit", "policy_limit")
    return np.where(limits > 0, limits, np.inf)


def _yes_and_no(column: Column, ledger: Ledger) -> tuple[Flags, Flags, Flags]:
    """Return which kept rows say yes, which no, and which nothing."""
    cells = column.cells().where(ledger.kept)
    numbers, shapes = plain_numbers(cells), cells.shapes
    texts = [words.fold(text) for text in shapes.texts]
    yes = (numbers == 1) | shapes.where(list(map(words.YES.knows, texts)))
    no = (numbers == 0) | shapes.where(list(map(words.NO.knows, texts)))
    return yes, no, shapes.where(list(map(words.says_none, texts))) & np.isnan(numbers)


def _refuse_others(valid: Flags, column: Column, ledger: Ledger, problem: str, role: str) -> None:
    if not valid.all():
        row = int(np.flatnonzero(ledger.kept)[np.argmin(valid)])
        raise ClaimsFileError(
            f"{quoted(column.cells().text(row))} in row {ledger.lines[row]} of the column {column} "
            f"is {problem}; correct it, or give {option(role)} as none"
        )


def _is_no_number(text: str) -> bool:
    return words.says_none(text) or _NOT_YET_NUMBERED.knows(headings.squashed(text))


def _says_closed(text: str) -> bool:
    return headings.CLOSED.found_in(text) and not headings.OPEN.found_in(text)


def _is_just(column: Column, known: words.Vocabulary, fillers: words.Vocabulary) -> bool:
    """Whether a heading has a ``known`` word, and no others but ``fillers`` or a currency."""
    rest = (word for word in words.words(column.name) if not known.knows(word))
    return column.says(known) and all(fillers.knows(word) or currencies(word) for word in rest)


def _is_status(column: Column) -> bool:
    # "C" and "O" say closed and open in a cell, but not in a heading.
    spelled = " ".join(word for word in words.words(column.name) if len(word) > 3)
    is_headed = any(v.found_in(spelled) for v in (headings.STATUS, headings.CLOSED, headings.OPEN))
    if not is_headed or column.date_units:
        return False
    if _is_just(column, headings.CLOSED, _FLAG_FILLERS) or _is_just(
        column, headings.OPEN, _FLAG_FILLERS
    ):
        known: tuple[words.Vocabulary, ...] = (words.YES, words.NO, headings.CLOSED, headings.OPEN)
    else:
        known = (headings.CLOSED, headings.OPEN)
    telling = sum(any(v.found_in(text) or v.knows(text) for v in known) for text in column.sample)
    return 2 * telling > len(column.sample)


def _is_closing_date(column: Column) -> bool:
    return event_of(column) == "settlement" and column.holds("date")


def _is_line(column: Column) -> bool:
    if not _is_just(column, headings.LINE, headings.LINE_FILLERS):
        return False
    distinct = len(set(column.sample))
    is_running = column.holds("number") and distinct == len(column.sample)
    return 0 < distinct <= _MOST_LINES and not is_running


def is_limit(column: Column) -> bool:
    return _is_just(column, headings.LIMIT, headings.LIMIT_FILLERS) and bool(column.kinds["number"])


def _is_claim_number(column: Column) -> bool:
    """Whether the heading says so. Under a bare "Claim" or "Case" may be prose or money."""
    if not headings.names_claim_number(column.name):
        return False
    is_money = column.holds("number") and not (column.is_whole and column.numbers.all())
    if is_money and not column.says(words.LABEL):
        return False
    return 2 * sum(map(words.has_digit, column.sample)) > len(column.sample) or (
        column.says(words.LABEL) and bool(column.sample)
    )


def _surety(column: Column) -> tuple[bool, bool, int]:
    """Rank "Claim No" above "File No", and that above "Case". Then the fewest repeats win."""
    is_number = len(headings.squashed(column.name)) > 4 or column.says(words.LABEL)
    return is_number, column.says(words.CLAIM), len(set(column.sample))


#: For each role, the signs of its column, the surest first.
_SIGNS: dict[str, list[Callable[[Column], Any]]] = {
    "censored": [lambda column: _is_just(column, words.CENSORED, _FLAG_FILLERS)],
    "count": [names_a_count],
    "claim_number": [_is_claim_number, lambda column: headings.names_some_number(column.name)],
    "status": [_is_status, _is_closing_date],
    "line": [_is_line],
    "policy_limit": [is_limit],
}
