"""What reinsurance costs against the capital that it leaves, over retentions and limits."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, read_only
from cedant._checks import FINITE, NON_NEGATIVE, UP_TO_INFINITY
from cedant._display import Value
from cedant._progress import progress
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.optimization.cost import NO_COVER, CostOptimum, CostProblem, Position
from cedant.treaties.prices import Pricing
from cedant.treaties.terms import ExcessOfLoss, Treaty

if TYPE_CHECKING:
    import pandas as pd

# The retentions and the limits of a frontier, unless they are given.
_STEPS = 20
# So many halvings bring two neighbouring retentions within the accuracy of the figures.
_HALVINGS = 16


@dataclass(frozen=True, repr=False, eq=False)
class Frontier(Value):
    """The position under every pair of ``retentions`` and ``limits``, and with no cover."""

    retentions: Floats
    limits: Floats
    uninsured: Position
    #: The positions, as [retention, limit, field].
    figures: Floats
    _problem: CostProblem

    @property
    def table(self) -> "pd.DataFrame":
        """A row for no cover and for each layer. No other has less margin and capital than an
        ``efficient`` one."""
        import pandas as pd

        table = pd.DataFrame(
            [self.uninsured, *self.figures.reshape(-1, len(Position._fields))],
            columns=Position._fields,
        )
        table.insert(0, "retention", np.append(0, np.repeat(self.retentions, len(self.limits))))
        table.insert(1, "limit", np.append(0, np.tile(self.limits, len(self.retentions))))
        capitals = table.sort_values(["margin", "capital"], kind="stable")["capital"]
        return table.assign(efficient=capitals < capitals.cummin().shift(fill_value=math.inf))

    def position(self, treaty: Treaty) -> Position:
        """Return the same figures for any treaty, such as the one in force."""
        return self._problem.position(treaty)

    def best(self, *, budget: float | None = None, capital: float | None = None) -> CostOptimum:
        """Return the best layer under one constraint, with its retention refined to meet it.

        A ``budget`` for the premium gives the least capital, a ``capital`` target the least margin,
        and neither the least annual cost.
        """
        if budget is not None and capital is not None:
            raise InputError("give budget or capital: one of them, and not both")
        if budget is not None:
            return self._constrained("premium", NON_NEGATIVE.number("budget", budget), "capital")
        if capital is not None:
            return self._constrained("capital", FINITE.number("capital", capital), "margin")
        return self._problem.optimum(self._problem.cheapest())

    def __repr__(self) -> str:
        return f"Frontier({len(self.retentions)} retentions by {len(self.limits)} limits)"

    def _summary(self) -> dict[str, object]:
        return {"layers": self.figures[..., 0].size, "uninsured capital": self.uninsured.capital}

    def _constrained(self, bounded: str, bound: float, wanted: str) -> CostOptimum:
        held, sought = Position._fields.index(bounded), Position._fields.index(wanted)
        aim = bound
        if bounded == "capital":  # which the full law's figure must meet too
            aim -= self._problem.accuracy * abs(bound + self._problem.mean)
        allowed = self.figures[..., held] <= aim
        choices = []
        if self.uninsured[held] <= bound:
            choices.append((self.uninsured[sought], 0.0, 0.0, False))
        for column, limit in enumerate(self.limits):
            fits = allowed[:, column]
            choices += [
                (self.figures[row, column, sought], self.retentions[row], limit, False)
                for row in np.flatnonzero(fits)
            ]
            for row in np.flatnonzero(fits[:-1] != fits[1:]):
                inside, outside = self.retentions[[row, row + 1] if fits[row] else [row + 1, row]]
                for _ in range(_HALVINGS):
                    middle = (inside + outside) / 2
                    met = self._problem.estimate(middle, limit)[held] <= aim
                    inside, outside = (middle, outside) if met else (inside, middle)
                choices.append((self._problem.estimate(inside, limit)[sought], inside, limit, True))
        if not choices:
            raise InputError(
                f"no layer on this grid brings the capital down to {bound:.7g}; the least is "
                f"{self.figures[..., held].min():.7g}, so add lower retentions or wider limits"
            )
        _, retention, limit, binds = min(choices)
        treaty = ExcessOfLoss(retention=retention, limit=limit) if limit else NO_COVER
        reason = f"the {bounded} is at its bound" if binds else "the grid ends before the bound"
        return self._problem.optimum(treaty, reason if limit else "no cover meets the bound best")


def efficient_frontier(
    compound: Loss,
    *,
    principle: Pricing,
    level: float = 0.995,
    cost_of_capital: float = 0.06,
    retentions: ArrayLike | None = None,
    limits: ArrayLike | None = None,
) -> Frontier:
    """Measure a layer on each claim for every retention and limit, by default 20 of each.

    The figures are those of ``minimize_cost``. A limit may be ``inf``.
    """
    problem = CostProblem.checked(compound, principle, level, cost_of_capital)
    usual = problem.axes(_STEPS, _STEPS)
    retentions = np.unique(
        usual[0] if retentions is None else NON_NEGATIVE.array("retentions", retentions)
    )
    limits = np.unique(usual[1] if limits is None else UP_TO_INFINITY.array("limits", limits))
    if not (retentions.size and limits.size):
        raise InputError("retentions and limits need at least one amount each")
    return measure_layers(problem, retentions, limits)


def measure_layers(problem: CostProblem, retentions: Floats, limits: Floats) -> Frontier:
    """Return the frontier over these rising axes."""
    rows = []
    with progress("Pricing layers", len(retentions)) as show:
        for retention in retentions:
            rows.append(problem.estimates(retention, limits))
            show(len(rows))
    figures = read_only(np.array(rows))
    return Frontier(read_only(retentions), read_only(limits), problem.uninsured(), figures, problem)
