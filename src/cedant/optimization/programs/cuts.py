"""The shares of least cost by TVaR, exactly, where the outgo is linear in them.

This is Rockafellar and Uryasev's linear programme, solved by cutting planes. TVaR is the greatest
mean over any set of tail years, so each such set bounds it from below by a linear function of the
shares. Adding the worst set of each trial ends at the optimum, with few rows however many years.
"""

import numpy as np

from cedant._arrays import Floats
from cedant._warn import warn
from cedant.errors import AccuracyError, AccuracyWarning
from cedant.optimization.programs.choices import Choices
from cedant.pricing.criterion import years_beyond

# Costs are scaled to about this size, which puts the solver's own tolerances below _GAP.
_SIZE = 1e4
_GAP = 1e-9
_MOST_CUTS = 2000


class TailProgram:
    """The least annual cost by TVaR at ``level``, within the budget but ignoring the appetite."""

    def __init__(self, choices: Choices, level: float) -> None:
        self._choices, self._level = choices, level
        self._cuts = [self._cut(np.zeros(len(choices.premiums)))]
        self._unit = (abs(self._cuts[0][0]) + 1e-6 * choices.stack.book.mean) / _SIZE

    def solve(self, steps: int | None, gap: float = _GAP) -> Floats:
        """Return the best shares, in whole ``steps`` if given, to within ``gap`` of the cost."""
        best, least, seen = np.zeros(len(self._choices.premiums)), self._cuts[0][0], set()
        for _ in range(_MOST_CUTS):
            shares, bound = self._master(steps)
            self._cuts.append(cut := self._cut(shares))
            if (cost := cut[0] + cut[1:] @ shares) < least:
                best, least = shares, cost
            if least - bound <= gap * _SIZE * self._unit or shares.tobytes() in seen:
                return best
            seen.add(shares.tobytes())
        warn("the shares of least TVaR did not settle; try fewer quotes", AccuracyWarning)
        return best

    def _cut(self, shares: Floats) -> Floats:
        """Return the constant and slopes of a bound on the cost, which is exact at ``shares``."""
        stack, n_years, tail = self._choices.stack, self._choices.n_years, 1 - self._level
        gross, beyond = stack.book.years.total, years_beyond(self._level, n_years)
        rank = n_years - 1 - beyond
        worst = (gross + shares @ stack.effects).argpartition(rank)[rank:]
        weights = np.full(beyond + 1, 1 / (n_years * tail))
        # The year that is the VaR takes the weight that the years beyond it leave.
        weights[0] = 1 - weights[1:].sum()
        margins = stack.expected[:, 1] - stack.expected[:, 0]
        capital = gross[worst] @ weights - stack.book.mean
        slopes = stack.effects[:, worst] @ weights - margins
        rate = self._choices.goal.cost_of_capital
        return np.append(rate * capital, margins + rate * slopes)

    def _master(self, steps: int | None) -> tuple[Floats, float]:
        """Minimise the greatest of the bounds so far. The last variable is the cost."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        choices, scale = self._choices, steps or 1
        count, cuts = len(choices.premiums), np.array(self._cuts) / self._unit
        rows = [np.column_stack([cuts[:, 1:] / scale, -np.ones(len(cuts))])]
        limits = [-cuts[:, 0], np.full(len(choices.overlaps), scale)]
        rows.append(np.pad(choices.overlaps, ((0, 0), (0, 1))))
        if np.isfinite(choices.goal.budget):
            rows.append(np.append(choices.premiums / self._unit / scale, 0)[None])
            limits.append(np.array([choices.goal.budget / self._unit]))
        found = milp(
            np.append(np.zeros(count), 1),
            constraints=LinearConstraint(np.vstack(rows), ub=np.concatenate(limits)),
            integrality=np.append(np.full(count, bool(steps)), False),
            bounds=Bounds(
                np.append(np.zeros(count), -np.inf), np.append(np.full(count, scale), np.inf)
            ),
            options={"mip_rel_gap": _GAP},
        )
        if not found.success:
            raise AccuracyError(
                f"the linear programme failed ({found.message}); check the quotes' units"
            )
        shares = choices.fitted(np.round(found.x[None, :-1] / scale, 12), steps)[0]
        return shares, found.fun * self._unit
