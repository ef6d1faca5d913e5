"""The rows of a table of years, in the form that the kernels take."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats, Indices
from cedant._display import Value
from cedant._wording import listed
from cedant.errors import InputError
from cedant_kernels import years as kernels

# Blocks of about this many years or rows stay in the processor's cache, and take milliseconds.
_YEARS_PER_BLOCK, _ROWS_PER_BLOCK = 2**15, 2**20
_NO_LINES, _NO_EVENTS = np.empty(0, np.int16), np.empty(0, np.uint8)


@dataclass(frozen=True, eq=False, repr=False)
class Years(Value):
    """Losses by year, in order of occurrence. Year ``y`` has the rows from ``starts[y]`` on."""

    starts: NDArray[np.int64]
    amount: Floats
    #: As [line, year], with the losses that have no row. Without lines there is one row.
    totals: Floats
    lines: tuple[Hashable, ...] = ()
    #: Each row's place in ``lines``.
    line: NDArray[np.int16] | None = None
    #: Whether a row is of the same event as the one before it.
    joined: Flags | None = None
    #: Names that stand for several lines.
    groups: Mapping[Hashable, tuple[Hashable, ...]] = field(default_factory=dict)
    #: Every loss above this has its rows.
    floor: float = -math.inf
    #: Pairs of years whose largest loss was set rather than drawn, from the largest down.
    twins: Indices | None = None

    @classmethod
    def of(cls, counts: Any, amount: Floats) -> Self:
        """Return years that have these ``counts`` of losses, and no others."""
        return cls.complete(starts_of(counts), np.ascontiguousarray(amount, dtype=float))

    @classmethod
    def complete(cls, starts: NDArray[np.int64], amount: Floats, **labels: Any) -> Self:
        """Return years whose every loss has a row."""
        totals = np.zeros((len(labels.get("lines", ())) or 1, len(starts) - 1))
        years = cls(starts, amount, totals, **labels)
        kernels.add_up(starts, amount, years.line_codes, totals)
        return years

    @property
    def n_years(self) -> int:
        """The number of years, with or without a loss."""
        return len(self.starts) - 1

    @cached_property
    def total(self) -> Floats:
        """Each year's total of all lines."""
        return add_lines(self.totals)

    @property
    def line_codes(self) -> NDArray[np.int16]:
        """``line`` for a kernel."""
        return _NO_LINES if self.line is None else self.line

    @property
    def event_marks(self) -> NDArray[np.uint8]:
        """``joined`` for a kernel."""
        return _NO_EVENTS if self.joined is None else self.joined.view(np.uint8)

    def largest(self) -> Floats:
        """Return each year's largest loss, and 0 where none has a row."""
        largest = np.empty(self.n_years)
        kernels.find_largest(self.starts, self.amount, self.event_marks, largest)
        return largest

    def mask(self, names: Sequence[Hashable] | None) -> Flags:
        """Return which rows of ``totals`` belong to these lines or groups; None means all."""
        if names is None:
            return np.ones(len(self.totals), dtype=bool)
        chosen: set[Hashable] = set()
        for name in names:
            if name not in self.lines and name not in self.groups:
                known = listed(map(repr, [*self.groups, *self.lines]))
                raise InputError(f"there is no line {name!r}; {_remedy(known)}")
            chosen.update(self.groups.get(name, (name,)))
        return np.array([line in chosen for line in self.lines])

    def above(self, floor: float) -> Self:
        """Return the same years, with rows only for the losses above ``floor``."""
        counts, kept = [], []
        for _, rows, block in self.blocks():
            places = np.flatnonzero(block._event_sizes() > floor)
            counts.append(np.diff(places.searchsorted(block.starts)))
            kept.append(places + rows.start)
        chosen = self._take(np.concatenate(kept))
        starts = starts_of(np.concatenate(counts))
        return replace(self, starts=starts, floor=max(floor, self.floor), **chosen)

    def scaled(self, factor: float) -> Self:
        """Return the years with every loss multiplied by a positive ``factor``."""
        amount, totals = factor * self.amount, factor * self.totals
        return replace(self, amount=amount, totals=totals, floor=factor * self.floor)

    def blocks(self) -> Iterator[tuple[slice, slice, Self]]:
        """Yield runs of whole years as tables of their own, each with its years and its rows."""
        for years, rows in block_slices(self.starts):
            starts = self.starts[years.start : years.stop + 1] - rows.start
            parts = {"starts": starts, "totals": self.totals[:, years], **self._take(rows)}
            yield years, rows, replace(self, twins=None, **parts)

    def same_as(self, other: Self) -> bool:
        """Whether both have the same rows."""
        arrays = ("starts", "amount", "totals", "line_codes", "event_marks")
        return self.lines == other.lines and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in arrays
        )

    def _event_sizes(self) -> Floats:
        """Return, for each row, the whole loss of its event."""
        if self.joined is None:
            return self.amount
        event = np.cumsum(~self.joined) - 1
        return np.bincount(event, self.amount)[event]

    def _take(self, rows: slice | Indices) -> dict[str, Any]:
        columns = {"amount": self.amount, "line": self.line, "joined": self.joined}
        return {name: column[rows] for name, column in columns.items() if column is not None}


def _remedy(known: str) -> str:
    if known:
        return f"the lines are {known}"
    return "this loss has no lines, so leave out .on(), or use a Portfolio or YearTable(line=)"


def starts_of(counts: Any) -> NDArray[np.int64]:
    """Return the first row of each year, and last the number of rows."""
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def add_lines(by_line: Floats) -> Floats:
    """Return the sum of figures given as [line, year]. One line is not copied."""
    return by_line[0] if len(by_line) == 1 else by_line.sum(axis=0)


def block_slices(starts: NDArray[np.int64]) -> Iterator[tuple[slice, slice]]:
    """Yield the years and the rows of each block."""
    first, n_years = 0, len(starts) - 1
    while first < n_years:
        fitting = int(starts.searchsorted(starts[first] + _ROWS_PER_BLOCK, side="right")) - 1
        last = min(max(fitting, first + 1), first + _YEARS_PER_BLOCK)
        yield slice(first, last), slice(int(starts[first]), int(starts[last]))
        first = last


def merge(
    parts: Sequence[Years],
    picks: Sequence[Indices],
    rng: np.random.Generator,
    lines: tuple[Hashable, ...] = (),
) -> Years:
    """Return years that each hold the picked year of every part; a pick of -1 is no year.

    The parts' losses are shuffled together, so that none comes first to an aggregate limit.
    ``lines`` names the parts' lines in turn. Without them the result has no lines.
    """
    offsets = starts_of([len(part.amount) for part in parts])
    first, count = np.empty((2, len(picks[0]), len(parts)), dtype=np.int64)
    totals = []
    for run, (part, pick) in enumerate(zip(parts, picks, strict=True)):
        first[:, run] = np.where(pick < 0, 0, part.starts[pick] + offsets[run])
        count[:, run] = np.where(pick < 0, 0, np.diff(part.starts)[pick])
        totals.append(np.where(pick < 0, 0.0, part.totals[:, pick]))
    starts = starts_of(count.sum(axis=1))

    columns = {"amount": np.concatenate([part.amount for part in parts])}
    if lines:
        first_lines = starts_of([len(part.totals) for part in parts]).tolist()
        codes = [
            _filled(part, part.line, np.int16) + first_lines[n] for n, part in enumerate(parts)
        ]
        columns["line"] = np.concatenate(codes)
    marks = _NO_EVENTS
    if any(part.joined is not None for part in parts):
        columns["joined"] = np.concatenate([_filled(part, part.joined, bool) for part in parts])
        marks = columns["joined"].view(np.uint8)

    merged: dict[str, Any] = {
        name: np.empty(starts[-1], old.dtype) for name, old in columns.items()
    }
    for years, rows in block_slices(starts):
        order = np.empty(rows.stop - rows.start, dtype=np.int64)
        uniform = rng.random(len(order), dtype=np.float32)
        kernels.interleave(first[years], count[years], marks, uniform, order)
        for name, column in columns.items():
            merged[name][rows] = column[order]
    by_line = np.vstack(totals)
    return Years(
        starts=starts,
        totals=by_line if lines else by_line.sum(axis=0, keepdims=True),
        lines=lines,
        floor=max(part.floor for part in parts),
        **merged,
    )


def _filled(part: Years, column: NDArray[Any] | None, kind: type) -> NDArray[Any]:
    return np.zeros(len(part.amount), kind) if column is None else column
