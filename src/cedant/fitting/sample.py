"""Claims as they were observed: from a reporting threshold on, and up to a policy limit."""

import reprlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Flags, Floats
from cedant._checks import ANY, FINITE
from cedant.errors import InputError

# A tally is thinned to about twice this many amounts for the early stages of a search.
_GROUPS = 500


class Tally(NamedTuple):
    """Distinct amounts in rising order, and how often each occurs."""

    amounts: Floats
    counts: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        amounts, counts = np.unique(values, return_counts=True)
        return cls(amounts + 0.0, counts.astype(float))

    @property
    def total(self) -> float:
        return float(self.counts.sum())

    def sum(self, terms: Floats) -> float:
        """Add up one term for each amount. Summing in pairs keeps finite differences smooth."""
        return float((self.counts * terms).sum())

    def thinned(self) -> "Tally":
        """Merge neighbours into their mean, least so towards the two ends."""
        size = len(self.amounts)
        if size <= 4 * _GROUPS:
            return self
        ends = np.geomspace(1, size / 2, _GROUPS).astype(int)
        starts = np.unique(np.r_[np.arange(_GROUPS) * size // _GROUPS, ends, size - ends])
        counts = np.add.reduceat(self.counts, starts)
        return Tally(np.add.reduceat(self.amounts * self.counts, starts) / counts, counts)


class Tallies(NamedTuple):
    """All that a likelihood needs, since each of its terms depends on one amount only."""

    exact: Tally
    censored: Tally
    #: Claims without a threshold are not listed.
    thresholds: Tally

    @property
    def size(self) -> float:
        return self.exact.total + self.censored.total

    @property
    def floor(self) -> float:
        """The amount from which on a claim could be reported."""
        return float(self.thresholds.amounts[0]) if self.thresholds.total == self.size else -np.inf

    def in_unit(self, unit: float, origin: float = 0.0) -> "Tallies":
        return Tallies(*(Tally((part.amounts - origin) / unit, part.counts) for part in self))

    def above(self, origin: float) -> "Tallies":
        """Leave out the limits and thresholds that a loss from ``origin`` on is sure to pass."""
        limits, thresholds = (
            Tally(*(column[part.amounts > origin] for column in part)) for part in self[1:]
        )
        return Tallies(self.exact, limits, thresholds)

    def thinned(self) -> "Tallies":
        return Tallies(*(part.thinned() for part in self))


@dataclass(frozen=True)
class Sample:
    """Each claim's amount, whether it is only a lower bound, and its threshold (or -inf)."""

    values: Floats
    censored: Flags
    thresholds: Floats

    @classmethod
    def checked(
        cls,
        values: ArrayLike,
        truncated_at: ArrayLike | None = None,
        censored: ArrayLike | None = None,
    ) -> Self:
        """Read a user's arguments."""
        amounts = FINITE.array("values", values)
        if amounts.ndim != 1 or not amounts.size:
            raise InputError(
                f"values must be a flat list of at least one amount, not of shape {amounts.shape}"
            )
        require_one_order(values=values, truncated_at=truncated_at, censored=censored)
        return cls(amounts, _flags(censored, amounts), _thresholds(truncated_at, amounts))

    @cached_property
    def tallies(self) -> Tallies:
        thresholds = self.thresholds[self.thresholds > -np.inf]
        parts = self.values[~self.censored], self.values[self.censored], thresholds
        return Tallies(*map(Tally.of, parts))


def _flags(censored: Any, amounts: Floats) -> Flags:
    if censored is None:
        return np.zeros(len(amounts), dtype=bool)
    try:
        flags = np.asarray(censored)
        readable = flags.dtype == bool or (
            flags.dtype.kind in "iufO" and np.isin(flags, (0, 1)).all()
        )
    except (TypeError, ValueError):
        readable = False
    if not readable or np.ma.is_masked(censored):
        raise InputError(
            f"censored must be True or False for each claim, not {reprlib.repr(censored)}; "
            "with policy limits pass censored=values >= limits"
        )
    if flags.shape != amounts.shape:
        raise InputError(
            f"censored must give one flag for each of the {len(amounts)} values, "
            f"not the shape {flags.shape}"
        )
    return flags.astype(bool)


def _thresholds(truncated_at: ArrayLike | None, amounts: Floats) -> Floats:
    given = ANY.array("truncated_at", -np.inf if truncated_at is None else truncated_at)
    if given.shape not in ((), amounts.shape):
        raise InputError(
            f"truncated_at must be one amount, or one for each of the {len(amounts)} values, "
            f"not of shape {given.shape}"
        )
    thresholds = np.broadcast_to(given, amounts.shape)
    if (below := np.flatnonzero(amounts < thresholds)).size:
        first = below[0]
        raise InputError(
            f"values must not lie below truncated_at, but {len(below):,} do, such as "
            f"{amounts[first]:.12g} < {thresholds[first]:.12g} at position {first}; leave them "
            "out, or add the deductible back if the values are net of it"
        )
    return thresholds


def require_one_order(**columns: Any) -> None:
    """Refuse pandas columns that hold the same rows in different orders."""
    indexes = [(name, column.index) for name, column in columns.items() if hasattr(column, "iloc")]
    for name, index in indexes[1:]:
        first, labels = indexes[0]
        if len(index) == len(labels) and not index.equals(labels) and index.isin(labels).all():
            raise InputError(
                f"{name} lists its rows in another order than {first}; take both from one table"
            )
