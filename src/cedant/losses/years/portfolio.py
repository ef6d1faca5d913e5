"""Several lines of business in one table of years."""

import copy
import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from cedant._arrays import Floats
from cedant._blocks import Entropy, block_generator, draw_entropy
from cedant._checks import POSITIVE, Seed, require_count
from cedant._machine import require_memory
from cedant._warn import warn
from cedant._wording import listed
from cedant._workers import Workers
from cedant.errors import AccuracyWarning, InputError
from cedant.losses.base import Loss, require_loss
from cedant.losses.combined.mixture import Mixture
from cedant.losses.years.copula import correlation_matrix, draw_scores
from cedant.losses.years.rows import Years, merge
from cedant.losses.years.sampled import ENOUGH_FOR_LARGEST, Floor, Run, lowest
from cedant.losses.years.sources import (
    MOST_ROWS,
    claim_of,
    default_years,
    has_claims,
    lines_of,
    list_years,
    repeat_ranks,
    rows_per_year,
    warn_of_unknown_claims,
)
from cedant.losses.years.table import YearTable


class _Simulation(NamedTuple):
    years: Years
    #: For each part, the amount above which every loss has a row.
    floors: list[float]


class Portfolio(YearTable):
    """The total of several ``lines``, given as ``{name: loss}``, in simulated years.

    Each line's years are simulated, and then put in such an order that the ranks of the lines'
    totals follow a Gaussian copula, or Student's with ``tail_df`` degrees of freedom.
    ``correlation`` is the copula's parameter: one number for all pairs, or a matrix. Each line
    keeps its law, and treaties apply to each of its claims. A loss that has no claims is one loss
    a year.

    A table's years are repeated to fill ``n_years``, which by default is up to a million. Its own
    lines keep their names and their common years, and its name here stands for them all.
    """

    correlation: Floats
    tail_df: float | None
    _parts: tuple[tuple[Hashable, Loss], ...]
    _n_years: int
    _entropy: Entropy
    _workers: Workers
    #: For each part, an amount above which its losses must have rows.
    _floors: tuple[float, ...]

    def __init__(
        self,
        lines: Mapping[Any, Loss],
        correlation: Any = 0.0,
        *,
        tail_df: float | None = None,
        n_years: int | None = None,
        rng: Seed = 0,
        workers: Workers = None,
    ) -> None:
        if not isinstance(lines, Mapping) or not lines or None in lines:
            raise InputError(
                "lines must give at least one loss a name, as in {'fire': Compound(...)}, not "
                f"{lines!r:.60}"
            )
        for name, loss in lines.items():
            require_loss(loss, f"the line {name!r}")
        vars(self).update(
            _parts=tuple(lines.items()),
            correlation=correlation_matrix(correlation, list(lines)),
            tail_df=None if tail_df in (None, math.inf) else POSITIVE.number("tail_df", tail_df),
            _n_years=_number_of_years(lines, n_years),
            _entropy=draw_entropy(rng),
            _workers=workers,
            _floors=(math.inf,) * len(lines),
        )
        for name, loss in lines.items():
            if math.isinf(claim_of(loss).stop_loss(0)):
                warn(
                    f"the line {name!r} has no finite mean, which simulated years cannot show; use "
                    "only the portfolio's VaRs, or cap the line's losses",
                    AccuracyWarning,
                )

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_workers": None}

    def __repr__(self) -> str:
        return f"Portfolio({listed(map(repr, self.parts))}; {self.n_years:,} simulated years)"

    @property
    def parts(self) -> dict[Hashable, Loss]:
        """The losses as they were given."""
        return dict(self._parts)

    @property
    def n_years(self) -> int:
        return self._n_years

    @property
    def lines(self) -> tuple[Hashable, ...]:
        return tuple(line for lines in self._names for line in lines)

    @cached_property
    def _names(self) -> list[tuple[Hashable, ...]]:
        """Each part's lines. Those of a table are prefixed with its name where they clash."""
        own = [lines_of(loss) if len(lines_of(loss)) > 1 else () for _, loss in self._parts]
        uses = Counter([*self.parts, *(line for lines in own for line in lines)])
        names = []
        for name, lines in zip(self.parts, own, strict=True):
            if any(uses[line] > 1 for line in lines):
                lines = tuple(f"{name}: {line}" for line in lines)
            names.append(lines or (name,))
        return names

    @property
    def _rows(self) -> Years:
        return self._simulation.years

    @cached_property
    def _simulation(self) -> _Simulation:
        n_years, n_lines = self.n_years, len(self.lines)
        # Half of the usual room for rows, since putting the lines together takes a copy.
        each = max(MOST_ROWS / 2 / n_years / len(self._parts), ENOUGH_FOR_LARGEST)
        wanted = list(zip(self.parts.values(), self._floors, strict=True))
        rows = n_years * sum(rows_per_year(loss, floor, each) for loss, floor in wanted)
        what = f"{n_years:,} years of this portfolio"
        require_memory(int(3 * rows) + 7 * n_lines * n_years, what, "lower n_years")

        rng = block_generator(self._entropy, 0)
        scores = draw_scores(self.correlation, self.tail_df, n_years, rng)
        parts, picks = [], np.empty(scores.shape, dtype=np.intp)
        for number, (loss, floor) in enumerate(wanted):
            run = Run(n_years, (*self._entropy, number + 1), self._workers, each)
            if isinstance(loss, YearTable):
                years = loss._list(floor, run)
            else:
                years = list_years(loss, floor, run)
            picks[number, np.argsort(scores[number])] = repeat_ranks(years.total, n_years)
            parts.append(years)
        named = zip(self.parts, self._names, strict=True)
        groups = {name: lines for name, lines in named if len(lines) > 1}
        merged = replace(merge(parts, list(picks), rng, self.lines), groups=groups)
        return _Simulation(merged, [part.floor for part in parts])

    @property
    def _evidence(self) -> float:
        tables = [loss._evidence for _, loss in self._parts if isinstance(loss, YearTable)]
        return min([self.n_years, *tables])

    def _reaching(self, floor: Floor) -> Self:
        needed = []
        for (name, loss), lines in zip(self._parts, self._names, strict=True):
            if isinstance(floor, Mapping):
                amount = lowest({key: floor[key] for key in (None, name, *lines) if key in floor})
            else:
                amount = floor
            if isinstance(loss, YearTable):
                loss._require_claims_for(amount)
            elif amount < math.inf and loss._is_total() and not has_claims(loss):
                warn_of_unknown_claims(f"the line {name!r}")
            needed.append(amount)
        too_high = np.greater(self._simulation.floors, needed)
        if not too_high.any():
            return self
        deeper = copy.copy(self)  # which leaves the years behind
        floors = tuple(np.where(too_high, needed, self._floors).tolist())
        vars(deeper).update(_floors=floors, _workers=self._workers)
        return deeper

    def _claim(self) -> Loss:
        return Mixture([claim_of(loss) for _, loss in self._parts])

    def _scaled(self, factor: float) -> Loss:
        scaled = copy.copy(self)
        parts = tuple((name, factor * loss) for name, loss in self._parts)
        vars(scaled).update(_parts=parts, _floors=tuple(factor * x for x in self._floors))
        return scaled


def _number_of_years(lines: Mapping[Any, Loss], n_years: int | None) -> int:
    tables = {name: loss.n_years for name, loss in lines.items() if isinstance(loss, YearTable)}
    if n_years is None:
        rows = sum(rows_per_year(loss, math.inf, ENOUGH_FOR_LARGEST) for loss in lines.values())
        n_years, whole = default_years(lines.values(), rows), math.lcm(*tables.values())
        # Whole repeats keep a table's law exactly.
        if whole > n_years:
            whole = max(tables.values())
        return max(n_years // whole, 1) * whole
    n_years = require_count("n_years", n_years, 2)
    for name, length in tables.items():
        if length > n_years:
            warn(
                f"n_years ({n_years:,}) leaves out some of the {length:,} years of the table "
                f"{name!r}; pass a multiple of {length:,}",
                AccuracyWarning,
            )
    return n_years
