"""Laws that are known from a sample of years, with the standard errors of their figures."""

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast
from cedant._blocks import Entropy
from cedant._warn import warn
from cedant._workers import Workers
from cedant.errors import AccuracyWarning
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Delegate
from cedant.losses.combined.simulated import Simulated
from cedant.losses.years.rows import Years

#: The amount above which losses must be listed: one for all lines, or one for each. In a mapping
#: the key None stands for every line.
Floor: TypeAlias = float | Mapping[Hashable, float]
#: With this many losses listed in an average year, hardly any year lacks its largest.
ENOUGH_FOR_LARGEST = 10
#: A return period should rest on this many years of a table.
FEWEST_YEARS = 10


class Run(NamedTuple):
    """How to simulate a model's years. A given table ignores it."""

    n_years: int
    entropy: Entropy
    workers: Workers
    #: List about this many of an average year's losses, even if they lie below the floor.
    least_listed: float = 0.0


def lowest(floor: Floor) -> float:
    """Return the floor that serves all lines."""
    return min(floor.values(), default=math.inf) if isinstance(floor, Mapping) else floor


class Sampled(Delegate):
    """A figure of the year, such as its total, whose law is that of equally likely years."""

    @property
    @abstractmethod
    def _law(self) -> Simulated:
        """The figure in each year."""

    @property
    def _evidence(self) -> float:
        """How many different years of a table it rests on. A model can always give more."""
        return math.inf

    @property
    def n_paths(self) -> int:
        """The number of years."""
        return self._law.n_paths

    @property
    def stderr(self) -> float:
        """The standard error of the mean."""
        return self._law.stderr

    def mean(self) -> float:
        return self._law.mean()

    def value_at_risk(self, level: ArrayLike) -> Broadcast:
        figure = super().value_at_risk(level)
        self._warn_of_few_years(level)
        return figure

    def tail_value_at_risk(self, level: ArrayLike) -> Broadcast:
        figure = super().tail_value_at_risk(level)
        self._warn_of_few_years(level)
        return figure

    def value_at_risk_stderr(self, level: ArrayLike) -> Broadcast:
        """Return the standard error of ``value_at_risk``; ``inf`` with no year beyond it."""
        return self._law.value_at_risk_stderr(level)

    def tail_value_at_risk_stderr(self, level: ArrayLike) -> Broadcast:
        """Return the standard error of ``tail_value_at_risk``; ``inf`` with no year beyond it."""
        return self._law.tail_value_at_risk_stderr(level)

    def expect_stderr(self, f: Callable[[Any], Any]) -> float:
        """Return the standard error of ``expect(f)``: with ``lambda x: x > 5``, of a chance."""
        return self._law.expect_stderr(f)

    def _is_total(self) -> bool:
        return True

    def _summary(self) -> dict[str, object]:
        return {"loss": repr(self), "mean": self.mean(), "standard error": self.stderr}

    def _warn_of_few_years(self, level: ArrayLike) -> None:
        if not np.size(level):
            return
        chance = 1 - float(np.max(level))
        # Rounded, since 1 - 0.9 is a hair less than 0.1.
        beyond = round(chance * self._evidence, 6)
        if beyond < FEWEST_YEARS:
            warn(
                f"a return period of {1 / chance:,.6g} years rests on {beyond:.3g} of the "
                f"table's {self._evidence:,} years, which is fewer than ten; use a period of "
                f"at most {self._evidence / FEWEST_YEARS:,.6g}, or a table of more years",
                AccuracyWarning,
            )


@dataclass(frozen=True, repr=False)
class YearlyFigure(Sampled):
    """A figure of each year whose losses are not kept: its largest loss, or its whole cost."""

    years: Simulated
    label: str = field(compare=False)
    evidence: float = field(compare=False)
    adds_up_losses: bool

    def __repr__(self) -> str:
        return self.label

    @property
    def _law(self) -> Simulated:
        return self.years

    @property
    def _evidence(self) -> float:
        return self.evidence

    def _is_total(self) -> bool:
        return self.adds_up_losses


class Listable(Sampled):
    """A year's total whose losses can be listed, so that a layer applies to each of them."""

    def _knows_claims(self) -> bool:
        """Whether the total is the sum of those losses, as it is not behind a stop loss."""
        return True

    @abstractmethod
    def _list(self, floor: Floor, run: Run) -> Years:
        """Return years that list at least the losses above ``floor``."""

    @abstractmethod
    def _rows_per_year(self, floor: Floor) -> float:
        """Return about how many rows an average one of those years has."""

    @abstractmethod
    def _claim(self) -> Loss:
        """Return a loss that has the moments which one of its losses has, and no others."""
