"""Telling which columns hold the amounts and the dates."""

import re
from collections.abc import Iterable

import pandas as pd

from cedant.errors import ClaimsFileError

NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_AMOUNT_WORDS = {"amount", "amounts", "loss", "losses", "incurred", "paid", "cost", "severity"}
_DATE_WORDS = {"date", "day", "week", "month", "time", "timestamp", "period"}
_LABEL_WORDS = {"id", "no", "nr", "number", "count", "year", "code", "ref", "reference", "index"}


def amount_column(table: pd.DataFrame, name: str | None) -> str:
    """Return the column called ``name``, or else the only one that can hold the amounts."""
    if name is not None:
        return _named(table, name, "amount")
    possible = [column for column in table if not _words(column) & (_LABEL_WORDS | _DATE_WORDS)]
    numeric = [column for column in possible if _mostly(table[column], r"[^A-Za-z/:]*[0-9]\D*")]
    named = [column for column in possible if _words(column) & _AMOUNT_WORDS]
    found = [column for column in named if column in numeric] or named
    found = found or [column for column in possible if _holds_amounts(table[column])]
    if len(found) == 1:
        return str(found[0])
    problem = "several columns could hold" if found else "no column seems to hold"
    raise ClaimsFileError(
        f"{problem} the amounts; name one of {_listed(found or table)} with --amount (amount=)"
    )


def date_column(table: pd.DataFrame, name: str | None) -> str | None:
    """Return the column called ``name``, or else the only one with dates, if there is one."""
    if name is not None:
        return _named(table, name, "date")
    dated = [c for c in table if _mostly(table[c], r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}\b.*")]
    found = (
        [column for column in table if "date" in _words(column)]
        or [column for column in dated if not _words(column) & _LABEL_WORDS]
        or [c for c in table if _words(c) & _DATE_WORDS and _mostly(table[c], r"\d{4}-\d\d")]
        or [c for c in table if "year" in _words(c) and _mostly(table[c], r"\d{4}")]
    )
    if len(found) > 1:
        raise ClaimsFileError(
            f"several columns hold dates; name one of {_listed(found)} with --date (date=)"
        )
    return str(found[0]) if found else None


def _named(table: pd.DataFrame, name: str, role: str) -> str:
    found = [column for column in table if column.casefold() == name.strip().casefold()]
    if name in found or len(found) == 1:
        return name if name in found else str(found[0])
    raise ClaimsFileError(f"there is no {role} column {name!r}; choose one of {_listed(table)}")


def _holds_amounts(cells: pd.Series) -> bool:
    """Whether an unnamed column is numeric, and is neither a running number nor a year."""
    if not _mostly(cells, NUMBER) or _mostly(cells, r"(19|20)\d\d"):
        return False
    steps = pd.to_numeric(cells, errors="coerce").diff().iloc[1:]
    return len(cells) < 3 or not (steps == 1).all()


def _mostly(cells: pd.Series, pattern: str) -> bool:
    return bool(cells.head(1000).str.fullmatch(pattern).mean() > 0.5)


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def _listed(columns: Iterable[str]) -> str:
    names = [repr(column[:40]) for column in columns]
    return ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
