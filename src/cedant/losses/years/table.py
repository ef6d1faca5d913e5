"""A table of years: the output of a catastrophe model, or any other list of losses by year."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats
from cedant._checks import OPEN_FRACTION
from cedant._wording import counted, listed
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.simulated import Simulated, law_of, rank_at
from cedant.losses.years.labels import arrange
from cedant.losses.years.rows import Years
from cedant.losses.years.sampled import Floor, Listable, Run, YearlyFigure, lowest

if TYPE_CHECKING:
    import pandas as pd

# The means of up to so many layers are quicker to add up than the years are to sort.
_FEW_LAYERS = 8


class YearTable(Listable):
    """The total of a year that is drawn from a table, each of ``n_years`` being equally likely.

    A row has a ``year``, which is any label, and an ``amount``. Years without a loss have no row.
    Within a year, rows are in order of occurrence. Rows of one ``event`` in one year are one loss,
    and a treaty on several of their ``line`` s shares its recovery among them in proportion.
    """

    _stored: Years

    def __init__(
        self,
        year: ArrayLike,
        amount: ArrayLike,
        *,
        n_years: int | None = None,
        line: Any = None,
        event: Any = None,
    ) -> None:
        vars(self).update(_stored=arrange(year, amount, n_years, line, event))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, YearTable) and self._rows.same_as(other._rows)

    def __hash__(self) -> int:
        return hash((self.n_years, self.lines))

    def __repr__(self) -> str:
        rows = f"{counted(len(self._rows.amount), 'row')} in {counted(self.n_years, 'year')}"
        lines = f"; lines {listed(map(repr, self.lines))}" if self.lines else ""
        return f"YearTable({rows}{lines})"

    @property
    def n_years(self) -> int:
        """The number of years, with or without a loss."""
        return len(self._total)

    @property
    def n_paths(self) -> int:
        """The same as ``n_years``."""
        return self.n_years

    @property
    def lines(self) -> tuple[Hashable, ...]:
        """The names of the lines, if there are any."""
        return self._rows.lines

    @cached_property
    def largest(self) -> Loss:
        """The year's largest loss, whose VaRs are the occurrence curve."""
        law = law_of(self._rows.largest())
        return YearlyFigure(law, f"{self!r}.largest", self._evidence, adds_up_losses=False)

    def totals(self) -> "pd.DataFrame":
        """Return the totals, with a row for each year and a column for each line.

        Years are numbered from 0. The sides of a split number them as their table does.
        """
        import pandas as pd

        table = pd.DataFrame(self._by_line.T, columns=self._line_index(), copy=True)
        return table.rename_axis("year")

    def allocate(self, level: float | None = None, *, principle: Any = None) -> "pd.Series":
        """Divide the total's TVaR at ``level``, or its price under a distortion, among the lines.

        A line's part of the TVaR is its mean over the worst years, and the parts add up.
        """
        return self._allocation(level, principle, in_full=False)["allocated"]

    def allocation(self, level: float | None = None, *, principle: Any = None) -> "pd.DataFrame":
        """Return ``allocate`` for each line, beside its ``mean`` and its figure ``alone``.

        ``capital`` is the allocation less the mean, which under a principle is the line's margin.
        ``diversification`` is what the line gains from the others: alone less allocated.
        """
        return self._allocation(level, principle, in_full=True)

    def _allocation(self, level: float | None, principle: Any, in_full: bool) -> "pd.DataFrame":
        import pandas as pd

        from cedant.losses.years.allocation import allocate, describe, distortion_for

        distort = distortion_for(level, principle)
        if level is not None:
            self._warn_of_few_years(OPEN_FRACTION.number("level", level))
        if in_full:
            return pd.DataFrame(describe(self._by_line, distort), self._line_index())
        return pd.DataFrame({"allocated": allocate(self._by_line, distort)}, self._line_index())

    def _line_index(self) -> "pd.Index":
        import pandas as pd

        return pd.Index(list(self.lines or ["all"]), name="line", tupleize_cols=False)

    @property
    def _rows(self) -> Years:
        return self._stored

    @property
    def _by_line(self) -> Floats:
        return self._rows.totals

    @property
    def _total(self) -> Floats:
        return self._rows.total

    @cached_property
    def _law(self) -> Simulated:
        return law_of(self._total)

    def mean(self) -> float:
        return float(self._total.mean())

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(self._total.min()), float(self._total.max())

    def _support(self) -> tuple[float, float]:
        return self._range

    def _ppf(self, p: Floats) -> Floats:
        if len(p) > 1 or "_law" in vars(self):
            return super()._ppf(p)
        # One VaR is often all that a search wants of a side, and needs no sorting.
        rank = rank_at(p, self.n_years)
        return np.partition(self._total, rank.item())[rank]

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        if order > 1 or sign < 0 or len(start) > _FEW_LAYERS:
            return super()._layer_moments(start, width, order, sign, tolerance)
        reaching = self._total.compress(self._total > start.min())
        paid = [np.clip(reaching - d, 0, w).sum() for d, w in zip(start, width, strict=True)]
        return np.array([paid]) / self.n_years

    @property
    def _evidence(self) -> float:
        return self.n_years

    def _require_claims_for(self, floor: Floor) -> None:
        if lowest(floor) < math.inf and not self._knows_claims():
            raise InputError(
                "a stop loss leaves a total and no claims, so an excess of loss cannot follow it; "
                "split the gross table by one Program, with the stop loss last"
            )

    def _reaching(self, floor: Floor) -> "YearTable":
        """Return the table, or one like it, that has a row for every loss above ``floor``."""
        return self

    def _list(self, floor: Floor, run: Run) -> Years:
        return self._reaching(floor)._rows

    def _rows_per_year(self, floor: Floor) -> float:
        return len(self._rows.amount) / self.n_years

    def _claim(self) -> Loss:
        return Empirical([0.0])

    def _scaled(self, factor: float) -> Loss | None:
        if self._rows.floor > -math.inf or not self._knows_claims():
            return None
        table = object.__new__(YearTable)
        vars(table).update(_stored=self._rows.scaled(factor))
        return table
