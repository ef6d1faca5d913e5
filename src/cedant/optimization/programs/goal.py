"""What a search is after: the least annual cost, within a budget and a risk appetite."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._checks import ANY, FINITE, OPEN_FRACTION
from cedant.errors import InputError
from cedant.pricing.criterion import Criterion, Measure

# A limit is met to within this part of the mean loss, since shares times premiums are rounded.
_ROUNDING = 1e-12
# The arctangent of any cost stays below the first of these, and that of any excess below their gap.
_OVER_APPETITE, _OVER_BUDGET = 2.0, 4.0


class Figures(NamedTuple):
    """What a goal needs to know of one programme, or along a last axis of many."""

    premium: Floats
    margin: Floats
    capital: Floats
    #: How far the outgo's VaR is above its mean, first by level of the appetite.
    strains: Floats


@dataclass(frozen=True)
class Goal(Criterion):
    """A criterion and its limits. ``appetite`` pairs each level with the most strain allowed."""

    budget: float = math.inf
    appetite: tuple[tuple[float, float], ...] = ()
    #: Whether to seek the least premium instead, which tells what budget an appetite needs.
    frugal: bool = False

    @classmethod
    def checked(
        cls,
        level: float,
        measure: Measure,
        cost_of_capital: float,
        budget: float | None,
        appetite: Mapping[float, float] | None,
    ) -> "Goal":
        """Check a user's arguments."""
        budget = math.inf if budget is None else ANY.number("budget", budget)
        if budget < 0:
            raise InputError(f"no programme meets a budget of {budget:g}; the least is 0")
        if not isinstance(appetite, Mapping | None):
            raise InputError(
                f"appetite must map levels to amounts, not {appetite!r}; to hold the 1-in-10 year "
                "to 50 above the mean pass {0.9: 50}"
            )
        limits = sorted(
            (OPEN_FRACTION.number("appetite's level", p), FINITE.number("appetite", amount))
            for p, amount in (appetite or {}).items()
        )
        if limits and limits[0][0] < 0.5:
            raise InputError(
                f"appetite's level {limits[0][0]:g} is a good year; for the year that is exceeded "
                f"with that chance pass {1 - limits[0][0]:g}"
            )
        return cls(level, measure, cost_of_capital, budget, tuple(limits))

    @property
    def appetite_levels(self) -> tuple[float, ...]:
        return tuple(level for level, _ in self.appetite)

    @property
    def levels(self) -> tuple[float, ...]:
        """That of the capital, and those of the appetite."""
        return self.level, *self.appetite_levels

    @property
    def is_limited(self) -> bool:
        return bool(self.appetite) or math.isfinite(self.budget)

    def cost(self, figures: Figures) -> Floats:
        """Return what is minimised."""
        if self.frugal:
            return figures.premium
        return figures.margin + self.cost_of_capital * figures.capital

    def score(self, figures: Figures, unit: float) -> Floats:
        """Rank programmes, the best lowest: by cost, or if they miss a limit, by how far.

        A score never falls as a risk rises. ``unit`` is the size of the losses.
        """
        score = np.arctan(self.cost(figures) / unit)
        if self.appetite:
            pairs = zip(figures.strains, self.appetite, strict=True)
            over = np.max([strain - most for strain, (_, most) in pairs], axis=0) / unit
            score = np.where(over > _ROUNDING, _OVER_APPETITE + np.arctan(over), score)
        if math.isfinite(self.budget):
            over = (figures.premium - self.budget) / unit
            score = np.where(over > _ROUNDING, _OVER_BUDGET + np.arctan(over), score)
        return score

    def allows(self, figures: Figures, unit: float) -> bool:
        """Whether one programme meets the limits."""
        return bool(self.score(figures, unit) < _OVER_APPETITE)
