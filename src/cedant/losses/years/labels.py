"""From columns of labels, in any order, to the rows of a table of years.

A table may have a hundred million rows, so long columns are narrowed, and read a block at a time.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Flags, Floats, read_only
from cedant._checks import NON_NEGATIVE, as_floats, require_count
from cedant._machine import require_memory
from cedant.errors import InputError
from cedant.losses.years.rows import Years, block_slices
from cedant_kernels import years as kernels

_CHUNK = 2**20
_MOST_ROWS, _MOST_LINES = np.iinfo(np.int32).max, np.iinfo(np.int16).max


def arrange(year: ArrayLike, amount: ArrayLike, n_years: object, line: Any, event: Any) -> Years:
    """Check the columns, and bring together the rows of each year and of each event in it."""
    if n_years is None:
        raise InputError(
            "n_years is needed, since years without a loss have no row; pass the number of years "
            "that the table covers"
        )
    n_years = require_count("n_years", n_years, 1)
    amounts = _amounts(amount)
    columns = {"year": year, "line": line, "event": event}
    for name, column in columns.items():
        if (column is not None or name == "year") and np.shape(column) != amounts.shape:
            raise InputError(
                f"{name} must have one label for each of the {len(amounts):,} amounts, not the "
                f"shape {np.shape(column)}"
            )
    codes, lines = (None, ()) if line is None else _line_codes(line)
    require_memory((len(lines) + 2) * n_years, f"{n_years:,} years", "check n_years")
    starts, order = _order_by_year(_year_codes(year, n_years), n_years)
    joined = None
    if event is not None:
        order, joined = _join_events(starts, order, _whole_numbers("event", event))
    if order is not None:
        amounts = _gather(amounts, order)
        codes = None if codes is None else _gather(codes, order)
    elif _can_change(amounts):
        amounts = amounts.copy()
    amounts = read_only(np.ascontiguousarray(amounts))
    return Years.complete(starts, amounts, lines=lines, line=codes, joined=joined)


def _amounts(amount: ArrayLike) -> Floats:
    amounts = as_floats("amount", amount)
    if amounts.ndim != 1 or len(amounts) > _MOST_ROWS:
        raise InputError(
            f"amount must be a flat list of at most {_MOST_ROWS:,} losses, not of shape "
            f"{amounts.shape}; give each line's loss a row, and name it in line="
        )
    if amounts.size and (least := amounts.min()) < 0:
        raise InputError(
            f"amount has a negative loss, {least:.12g} at position {amounts.argmin()}; take a "
            "refund off the loss that it belongs to, or leave it out"
        )
    if amounts.size and not np.isfinite(amounts.max()):
        NON_NEGATIVE.array("amount", amounts)
    return amounts


def _can_change(array: Any) -> bool:
    """Whether the caller could still write to it. pandas hands out locked views of open arrays."""
    while isinstance(array, np.ndarray):
        if array.flags.writeable:
            return True
        array = array.base
    return False


def _factorize(name: str, labels: Any, *, sort: bool = False) -> tuple[NDArray[Any], list[Any]]:
    import pandas as pd

    if isinstance(getattr(labels, "dtype", None), pd.CategoricalDtype):
        # Its codes are narrow already, and factorize would make them 8 bytes each.
        column = pd.Categorical(labels)
        codes, names = column.codes, column.categories
    else:
        kind = object if isinstance(labels, list | tuple) else None  # keeps 1 apart from "1"
        codes, names = pd.factorize(np.asarray(labels, dtype=kind), sort=sort)
    if codes.size and codes.min() < 0:
        raise InputError(
            f"{name} is missing at position {codes.argmin()}; give every row its {name}"
        )
    return codes, names.tolist()


def _line_codes(line: Any) -> tuple[NDArray[np.int16] | None, tuple[Hashable, ...]]:
    codes, names = _factorize("line", line)
    if len(names) > _MOST_LINES:
        raise InputError(
            f"line has {len(names):,} different labels, and may have {_MOST_LINES:,}; if they "
            "number events, pass them as event="
        )
    return (codes.astype(np.int16) if names else None), tuple(names)


def _whole_numbers(name: str, labels: Any) -> NDArray[Any]:
    """Return the labels themselves if they are integers, and otherwise a number for each."""
    if isinstance(labels, list | tuple | range) or getattr(labels, "dtype", None) != "category":
        array = np.asarray(labels)
        if array.dtype.kind in "iu":
            return array
    return _factorize(name, labels, sort=True)[0]


def _year_codes(year: ArrayLike, n_years: int) -> NDArray[np.int32]:
    labels = _whole_numbers("year", year)
    codes = np.zeros(len(labels), dtype=np.int32)
    if not labels.size:
        return codes
    first = labels.min()
    if int(labels.max()) - int(first) < min(n_years, _MOST_ROWS):
        wide = np.uint64 if labels.dtype == np.uint64 else np.int64
        return np.subtract(labels, first, out=codes, dtype=wide, casting="unsafe")
    distinct = np.unique(labels)
    if len(distinct) > n_years:
        raise InputError(
            f"year has {len(distinct):,} different labels, but n_years is {n_years:,}; n_years "
            "counts every year, with or without a loss"
        )
    for start in range(0, len(labels), _CHUNK):
        codes[start : start + _CHUNK] = distinct.searchsorted(labels[start : start + _CHUNK])
    return codes


def _order_by_year(
    codes: NDArray[np.int32], n_years: int
) -> tuple[NDArray[np.int64], NDArray[np.int32] | None]:
    """Return each year's first row, and the rows' order unless they are in order already."""
    if (codes[1:] >= codes[:-1]).all():
        return _starts_in_order(codes, n_years), None
    starts, order = np.empty(n_years + 1, dtype=np.int64), np.empty_like(codes)
    kernels.order_by_year(codes, starts, order)
    return starts, order


def _starts_in_order(codes: NDArray[np.int32], n_years: int) -> NDArray[np.int64]:
    """Return each year's first row. One pass is quicker than a search for every year."""
    starts = np.zeros(n_years + 1, dtype=np.int64)
    if codes.size:
        last_rows = np.append(np.flatnonzero(codes[1:] != codes[:-1]), len(codes) - 1)
        starts[1:][codes[last_rows]] = last_rows + 1
    # A year without a row ends where it starts.
    return np.maximum.accumulate(starts, out=starts)


def _join_events(
    starts: NDArray[np.int64], order: NDArray[np.int32] | None, event: NDArray[Any]
) -> tuple[NDArray[np.int32] | None, Flags | None]:
    """Move an event's later rows up to its first, and mark them. Return the order and marks."""
    joined = np.zeros(len(event), dtype=bool)
    # A hash table is quick while it is at most half full.
    slots = np.empty(2 ** (int(np.diff(starts).max()).bit_length() + 1), dtype=np.int64)
    for years, rows in block_slices(starts):
        labels = event[rows] if order is None else event[order[rows]]
        leader = np.empty(len(labels), dtype=np.int64)
        own_starts = starts[years.start : years.stop + 1] - rows.start
        kernels.find_leaders(own_starts, labels.astype(np.int64), slots, leader)
        if (leader[1:] < leader[:-1]).any():
            if order is None:
                order = np.arange(len(event), dtype=np.int32)
            moves = leader.argsort(kind="stable")
            order[rows], leader = order[rows][moves], leader[moves]
        joined[rows][1:] = leader[1:] == leader[:-1]
    return order, joined if joined.any() else None


def _gather(column: NDArray[Any], order: NDArray[np.int32]) -> NDArray[Any]:
    gathered = np.empty(len(column), dtype=column.dtype)
    for start in range(0, len(order), _CHUNK):
        gathered[start : start + _CHUNK] = column[order[start : start + _CHUNK]]
    return gathered
