"""A table of losses by period or year, of up to hundreds of millions of rows."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats
from cedant._machine import require_memory
from cedant._wording import counted, option
from cedant.errors import ClaimsFileError
from cedant.files.catastrophes.batches import Batch, Output
from cedant.files.layout.columns import Column
from cedant.losses.years.table import YearTable

#: Oasis's analytical means.
_ANALYTICAL = 1
#: The minutes in each part of a date. Months all count as 31 days, since only the order matters.
_MINUTES = {"month": 31 * 24 * 60, "day": 24 * 60, "hour": 60, "minute": 1}
#: Oasis writes a weight with six decimals, or stores it in single precision.
_LAST_DECIMAL, _SINGLE_PRECISION = 1e-6, 2e-7
_SORTED_AT_ONCE = 1 << 20


class _Store:
    """Columns that are filled a batch at a time, each in the narrowest type that holds it."""

    def __init__(self, capacity: int) -> None:
        require_memory(3 * capacity, f"{capacity:,} rows", "export fewer years or lines")
        self._capacity, self._size = capacity, 0
        self._arrays: dict[str, NDArray[Any]] = {}

    def append(self, columns: dict[str, NDArray[Any]]) -> None:
        start, stop = self._size, self._size + len(columns["amount"])
        for name, values in columns.items() if stop > start else ():
            kind = values.dtype if name == "amount" else _narrowest(values)
            old = self._arrays.get(name)
            if old is None or not np.can_cast(kind, old.dtype):
                self._arrays[name] = np.empty(self._capacity, kind)
                if old is not None:
                    self._arrays[name][:start] = old[:start]
            self._arrays[name][start:stop] = values
        self._size = stop

    def taken(self) -> dict[str, NDArray[Any]]:
        """Hand over the columns, cut to their length."""
        arrays, self._arrays = self._arrays, {}
        for name in arrays:
            arrays[name].resize(self._size, refcheck=False)
        return arrays


class PeriodTable:
    """One reading of a table with a period or a year in each row."""

    def __init__(self, output: Output, period: Column, losses: list[Column]) -> None:
        self._output, self._period, self._losses = output, period, losses
        self._sample = None if output.get("sample") is period else output.get("sample")
        self._weight = output.get("weight") or output.get("probability")
        self._event, self._line = output.get("event"), output.get("line")
        self._times = {column: _MINUTES[role] for role in _MINUTES if (column := output.get(role))}
        self._times = {c: minutes for c, minutes in self._times.items() if c.holds("number")}
        #: The number of each label that is text, by column.
        self._codes: dict[Column, dict[str, int]] = {}
        self._weights: set[float] = set()

    def read(
        self, n_years: int | None, line: str | int | None, sample_type: int | None
    ) -> YearTable:
        output, losses = self._output, self._losses
        if self._line and len(losses) > 1:
            raise ClaimsFileError(
                f"it has both a column of lines and several of losses; name one with "
                f"{option('amount')}"
            )
        wanted = output.filters(line, sample_type or _ANALYTICAL)
        needed = [self._period, self._sample, self._weight, self._event, self._line, *losses]
        store = _Store(output.size * len(losses))
        for batch in output.batches([*filter(None, needed), *self._times, *wanted]):
            store.append(self._rows(batch, batch.kept(wanted)))
        rows = store.taken()
        if not rows:
            raise ClaimsFileError(
                "it has only statistics, under negative sample numbers; export samples, or the "
                "table of moments"
            )
        first = int(rows["year"].min())
        n_years = self._n_periods(first, int(rows["year"].max()), n_years)
        _put_in_order(rows)
        rows.pop("moment", None)
        if "sample" in rows:
            lowest, highest = min(int(rows["sample"].min()), 1), int(rows["sample"].max())
            n_samples = highest - lowest + 1
            output.remarks.note(f"Each of {n_years:,} periods has {counted(n_samples, 'sample')}.")
            n_years *= n_samples
            largest = (max(abs(first), abs(int(rows["year"].max()))) + 1) * n_samples
            rows["year"] = rows["year"].astype(_narrowest(np.array([largest])), copy=False)
            rows["year"] *= n_samples
            rows["year"] += rows.pop("sample") - lowest
        names = [column.name for column in losses] if len(losses) > 1 else self._line_names()
        lines = pd.Categorical.from_codes(rows.pop("line"), pd.Index(names)) if names else None
        output.remarks.note(
            f"Read {counted(len(rows['amount']), 'row')} in {counted(n_years, 'year')}, with "
            f"losses from {', '.join(map(str, losses))}."
        )
        rows["amount"].flags.writeable = False  # so that the table need not copy it
        return YearTable(
            rows["year"], rows["amount"], n_years=n_years, line=lines, event=rows.get("event")
        )

    def _rows(self, batch: Batch, kept: Flags) -> dict[str, NDArray[Any]]:
        rows = {}
        if self._sample:
            samples = _whole(batch, self._sample, kept)
            kept[kept] = samples >= 0  # the others are statistics
            rows["sample"] = samples[samples >= 0]
        rows["year"] = _whole(batch, self._period, kept)
        if self._weight:
            self._weights.update(
                pd.unique(np.nan_to_num(batch.numbers(self._weight))[kept])[:2].tolist()
            )
        if self._event:
            rows["event"] = self._events(batch, self._event, kept)
        if self._line:
            rows["line"] = self._coded(batch, self._line, kept)
        if self._times:
            parts = [np.nan_to_num(batch.numbers(c)) * step for c, step in self._times.items()]
            rows["moment"] = np.sum(parts, axis=0)[kept].astype(np.int64)
        if len(self._losses) == 1:
            return rows | {"amount": batch.amounts(self._losses[0], "loss", kept)}
        # A row with a loss for each line is one event, and an empty cell is no loss.
        rows.setdefault("event", batch.lines[kept])
        amounts = np.column_stack([_or_zero(batch, column, kept) for column in self._losses])
        rows = {name: np.repeat(values, len(self._losses)) for name, values in rows.items()}
        rows["line"] = np.tile(np.arange(len(self._losses)), len(amounts))
        return rows | {"amount": amounts.ravel()}

    def _events(self, batch: Batch, column: Column, kept: Flags) -> NDArray[np.int64]:
        if column.holds("number") and column.is_whole and column.numbers.max() < 2**53:
            return _whole(batch, column, kept)
        codes = self._coded(batch, column, kept)
        # Rows that name no event are not one.
        return np.where(codes == self._codes[column].get(""), -batch.lines[kept], codes)

    def _coded(self, batch: Batch, column: Column, kept: Flags) -> NDArray[np.int64]:
        known = self._codes.setdefault(column, {})
        codes, texts = batch.labels(column)
        codes, used = pd.factorize(codes[kept])
        numbers = [known.setdefault(texts[code], len(known)) for code in used]
        return np.array(numbers, np.int64)[codes]

    def _line_names(self) -> list[str]:
        names = list(self._codes[self._line]) if self._line else []
        # Oasis numbers its summary even where it is the whole account.
        return [] if len(names) == 1 and names[0].isdecimal() else names

    def _n_periods(self, first: int, last: int, given: int | None) -> int:
        if len(self._weights) > 1:
            raise ClaimsFileError(
                f"the periods have unequal weights under {self._weight}, which are not supported; "
                "export equally likely periods"
            )
        if weight := max(self._weights, default=0):
            return self._by_weight(weight, last - min(first, 1) + 1, given)
        if given is not None:
            return given
        if first != 1:
            raise ClaimsFileError(
                f"the number of years is unknown, since {self._period} does not count from 1 and "
                f"years without a loss have no row; give it with {option('n_years')}"
            )
        self._output.remarks.warn(
            f"The number of years was taken as {last:,}, the largest under {self._period}; if "
            f"there are later ones without a loss, give the number with {option('n_years')}."
        )
        return last

    def _by_weight(self, weight: float, least: int, given: int | None) -> int:
        """Return the roundest number of periods whose weight rounds to the one that is written."""
        slack = weight * _SINGLE_PRECISION
        if math.isclose(weight, round(weight, 6), rel_tol=_SINGLE_PRECISION):
            slack += _LAST_DECIMAL / 2
        low, high = max(math.ceil(1 / (weight + slack)), least), math.floor(1 / (weight - slack))
        if low > high or (given is not None and not low <= given <= high):
            other = f"{least:,} periods" if given is None else f"{option('n_years')} of {given:,}"
            raise ClaimsFileError(
                f"a weight of {weight:g} under {self._weight} means {1 / weight:,.6g} periods, "
                f"which does not fit {other}; correct one of them"
            )
        if given is not None:
            return given
        steps = (10**power for power in range(len(str(high)), -1, -1))
        step = next(step for step in steps if high // step * step >= low)
        number = min(max(round(1 / weight / step), math.ceil(low / step)), high // step) * step
        if not math.isclose(number * weight, 1, rel_tol=_SINGLE_PRECISION) and low < high:
            self._output.remarks.warn(
                f"The weight {weight:g} is rounded, and was taken to mean {number:,} periods; if "
                f"that is wrong, give their number with {option('n_years')}."
            )
        return int(number)


def _whole(batch: Batch, column: Column, kept: Flags) -> NDArray[np.int64]:
    values = batch.numbers(column)
    if (wrong := kept & ~((np.floor(values) == values) & (np.abs(values) < 2**53))).any():
        raise ClaimsFileError(
            f"row {batch.lines[np.argmax(wrong)]} has no whole number under {column}; correct it, "
            "or remove the row if it is a total"
        )
    return values[kept].astype(np.int64)


def _or_zero(batch: Batch, column: Column, kept: Flags) -> Floats:
    filled = kept & batch.filled(column)
    amounts = np.zeros(len(kept))
    amounts[filled] = batch.amounts(column, "loss", filled)
    return amounts[kept]


def _narrowest(values: NDArray[Any]) -> np.dtype[Any]:
    return np.min_scalar_type(-int(np.abs(values).max()) - 1)


def _put_in_order(rows: dict[str, NDArray[Any]]) -> None:
    """Sort by period, sample and time. Periods that are in order already are sorted in place."""
    keys, years = [name for name in ("moment", "sample", "year") if name in rows], rows["year"]
    if len(keys) == 1:
        return
    cuts = [0]
    if (years[1:] >= years[:-1]).all():
        cuts = sorted({0, *np.searchsorted(years, years[::_SORTED_AT_ONCE]).tolist()})
    for start, stop in pairwise([*cuts, len(years)]):
        order = np.lexsort([rows[name][start:stop] for name in keys])
        for values in rows.values():
            values[start:stop] = values[start:stop][order]
