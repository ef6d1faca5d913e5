"""A loss with its years and its splits, each made once however many programmes are tried on it."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cedant._arrays import Floats, Indices
from cedant._checks import Seed, require_count, require_generator
from cedant._display import Value
from cedant._warn import gathering, warn
from cedant._wording import counted
from cedant._workers import Workers
from cedant.errors import AccuracyWarning
from cedant.losses.base import Loss, require_loss, require_mean
from cedant.losses.combined.empirical import Empirical
from cedant.losses.years.portfolio import Portfolio
from cedant.losses.years.rows import Years
from cedant.losses.years.sampled import lowest
from cedant.losses.years.sources import evidence_of, has_claims, is_given, rows_per_year, years_of
from cedant.losses.years.table import YearTable
from cedant.pricing.criterion import risk_in_years, tail_shape, years_beyond
from cedant.treaties.annual import split
from cedant.treaties.inner import require_no_lines, singles_of
from cedant.treaties.splits import Split
from cedant.treaties.terms import ExcessOfLoss, Single, Treaty, require_treaty
from cedant.treaties.years import floors_of, require_applicable, settle

#: For each line, the amount above which its claims are listed. The key None stands for every line.
Floors = Mapping[Hashable, float]
# By default a figure rests on this many years beyond its level: 250,000 years at 99.5%.
_MEASURED_BEYOND = 1250
# A search needs fewer, since the cost is flat near its least.
_SEARCH_PART = 0.4
_FEWEST_YEARS, _MOST_YEARS, _MOST_CLAIMS = 20_000, 2_000_000, 20_000_000
_FEWEST_BEYOND = 10


class GrossTail(NamedTuple):
    """An exact risk measure of the gross total, and the simulated years around it."""

    risk: float
    #: The years' own figure less the exact one.
    error: float
    #: The years from the VaR up, and their ``tail_shape``'s spread.
    worst: Indices
    spread: float


@dataclass(frozen=True, eq=False)
class Book(Value):
    """``loss`` and, unless it has its own, ``n_years`` years with the claims above ``floors``."""

    loss: Loss
    floors: Floors
    n_years: int
    seed: int
    workers: Workers = field(repr=False)
    #: Whether to take even the means from the years, which is quicker than from exact laws.
    is_rough: bool = False
    _splits: dict[Treaty, Split] = field(default_factory=dict, repr=False)

    @classmethod
    def checked(
        cls,
        loss: Loss,
        floors: Floors,
        level: float,
        n_years: int | None,
        rng: Seed,
        workers: Workers,
    ) -> "Book":
        """Check a user's arguments, and choose the number of years for a figure at ``level``."""
        require_loss(loss)
        require_mean(loss, "an annual cost")
        if n_years is None:
            n_years = round(np.clip(_MEASURED_BEYOND / (1 - level), 5 * _FEWEST_YEARS, _MOST_YEARS))
            listed = 1.0 if is_given(loss) else max(rows_per_year(loss, floors), 1)
            n_years = min(n_years, max(round(_MOST_CLAIMS / listed), _FEWEST_YEARS))
        seed = int(require_generator(rng).integers(2**62))
        return cls(loss, floors, require_count("n_years", n_years, 100), seed, workers)

    @classmethod
    def for_means(cls, loss: Loss, floors: Floors) -> "Book":
        """Return a book that is asked only for its recoveries' laws, so simulates no years."""
        require_loss(loss)
        return cls(loss, floors, _FEWEST_YEARS, 0, None)

    def check(self, treaties: Iterable[Treaty], levels: Iterable[float]) -> None:
        """Refuse a line that the loss lacks, and warn of a level that rests on few years."""
        for treaty in treaties:
            if self.is_table:
                require_applicable(self.years, treaty)
            else:
                require_no_lines(treaty)
        for level in levels:
            n_years = (
                int(evidence_of(self.loss)) if isinstance(self.loss, YearTable) else self.n_years
            )
            if (beyond := years_beyond(level, n_years)) < _FEWEST_BEYOND:
                warn(
                    f"the level {level:g} rests on {counted(beyond, 'year')} of the {n_years:,}; "
                    "use more years or a lower level",
                    AccuracyWarning,
                )

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"workers": None, "_splits": {}}

    @cached_property
    def is_table(self) -> bool:
        """Whether the loss is its years, so that every figure on them is exact."""
        return is_given(self.loss)

    @property
    def has_laws(self) -> bool:
        """Whether figures come from exact laws where those are known, and not from the years."""
        return not (self.is_table or self.is_rough)

    @cached_property
    def without_laws(self) -> "Book":
        """The same years, to be asked for everything."""
        rough = replace(self, is_rough=True)
        vars(rough).update(years=self.years)
        return rough

    @cached_property
    def mean(self) -> float:
        return float(self.years.total.mean()) if self.is_table else self.loss.mean()

    @cached_property
    def years(self) -> Years:
        years = years_of(
            self.loss, self.floors, n_years=self.n_years, rng=self.seed, workers=self.workers
        )
        return years.above(lowest(self.floors)) if self.is_table else years

    @cached_property
    def for_search(self) -> "Book":
        """Independent years to search on, since a search flatters itself; a table has no others."""
        n_years = min(self.n_years, max(round(self.n_years * _SEARCH_PART), _FEWEST_YEARS))
        loss = self.loss
        if not self.is_table:
            return replace(self, n_years=n_years, seed=self.seed + 1)
        if not isinstance(loss, Portfolio):
            return self
        tables = [part.n_years for part in loss.parts.values() if isinstance(part, YearTable)]
        with gathering():  # the user's own portfolio has given the warnings
            other = Portfolio(
                loss.parts,
                loss.correlation,
                tail_df=loss.tail_df,
                n_years=max([n_years, *tables]),
                rng=self.seed + 1,
                workers=self.workers,
            )
        return replace(self, loss=other, _splits={})

    def gross_tail(self, level: float, tail: bool) -> GrossTail:
        """Return the VaR, or the ``tail`` VaR, of a loss that is no table."""
        if (level, tail) not in self._gross_tails:
            loss, total = self.loss, self.years.total
            risk = float(loss.tail_value_at_risk(level) if tail else loss.value_at_risk(level))
            error = float(risk_in_years(total.copy(), level, len(total), tail=tail)) - risk
            at_risk, spread = tail_shape(total, level)
            worst = np.flatnonzero(total >= at_risk)
            self._gross_tails[level, tail] = GrossTail(risk, error, worst, spread)
        return self._gross_tails[level, tail]

    @cached_property
    def _gross_tails(self) -> dict[tuple[float, bool], GrossTail]:
        return {}

    def down_to(self, floors: Floors) -> "Book":
        """Return this book, or one that lists smaller claims if ``floors`` need it."""
        common = self.floors.get(None, math.inf)
        if all(x >= min(self.floors.get(line, math.inf), common) for line, x in floors.items()):
            return self
        return replace(self, floors=lowest_of([self.floors, floors]))

    def split(self, treaty: Treaty) -> Split:
        if treaty not in self._splits:
            self._splits[treaty] = split(self.loss, treaty, workers=self.workers)
        return self._splits[treaty]

    def recovery(self, treaty: Treaty) -> Loss:
        """Return the law of what ``treaty`` pays on the gross loss."""
        if self.has_laws:
            return self.split(treaty).ceded
        if treaty not in self._recoveries:
            paid = self.recovered(treaty)
            # Most years have no recovery, and need no sorting.
            some = paid[paid != 0]
            weights = np.append(np.ones(len(some)), len(paid) - len(some))
            self._recoveries[treaty] = Empirical(np.append(some, 0), weights)
        return self._recoveries[treaty]

    @cached_property
    def _recoveries(self) -> dict[Treaty, Loss]:
        return {}

    def recovered(self, treaty: Treaty) -> Floats:
        """Return what ``treaty`` pays on the gross loss in each year."""
        paid: Floats = settle(self.years, treaty).paid
        return paid[0] if isinstance(treaty, Single) else paid.sum(axis=0)

    def sees_claims(self, treaty: Treaty) -> bool:
        """Whether what ``treaty`` pays depends on more than the year's total."""
        on_each = any(isinstance(single, ExcessOfLoss) for single in singles_of(treaty))
        return on_each and has_claims(self.loss)


def floors_for(treaties: Iterable[Treaty | None]) -> Floors:
    """Return the amounts up to which no claim reaches a layer of these treaties."""
    given = [treaty for treaty in treaties if treaty is not None]
    for treaty in given:
        require_treaty(treaty)
    return lowest_of([floors_of(treaty) for treaty in given])


def lowest_of(several: Sequence[Floors]) -> Floors:
    """Return the floors that serve all of these."""
    lines = {line for floors in several for line in floors}
    return {line: min(floors.get(line, math.inf) for floors in several) for line in lines}
