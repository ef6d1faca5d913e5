"""The grid of layers around the advice."""

from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats
from cedant.optimization.cost import CostProblem, Position
from cedant.optimization.frontier import Frontier, measure_layers
from cedant.optimization.programs.rounding import TWO_DIGITS, around
from cedant.treaties.terms import Layer

#: How many retentions and limits a grid has, beside the advised ones.
STEPS = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class Alternatives:
    """Named figures for every pair of a retention (the row) and a limit (the column)."""

    retentions: Floats
    limits: Floats
    figures: dict[str, Floats]


def two_digits(amount: float) -> float:
    """Round to two significant digits."""
    return float(f"{amount:.2g}")


def round_axis(amounts: Floats, advised: float) -> Floats:
    """Return the amounts to two digits, and among them the ``advised`` one as it is."""
    return np.union1d([two_digits(amount) for amount in amounts], [advised])


def layer_grid(problem: CostProblem, advice: Layer, least_retention: float | None) -> Frontier:
    """Measure plain layers of round sizes, with the advised one among them."""
    retentions, limits = problem.axes(STEPS, STEPS)
    if least_retention is not None and retentions[0] < least_retention:
        lowest = around(least_retention, TWO_DIGITS)[1]
        retentions = np.geomspace(lowest, max(retentions[-1], lowest), STEPS)
    # Buying nothing has no retention of its own to add to the grid.
    retention = advice.retention if advice.limit else two_digits(retentions[-1])
    return measure_layers(
        problem, round_axis(retentions, retention), round_axis(limits, advice.limit)
    )


def alternatives_of(frontier: Frontier) -> Alternatives:
    """Return the grid with the fields of a ``Position``, and the ``expected_recovery``."""
    figures = {name: frontier.figures[..., k] for k, name in enumerate(Position._fields)}
    figures["expected_recovery"] = figures["premium"] - figures["margin"]
    return Alternatives(retentions=frontier.retentions, limits=frontier.limits, figures=figures)
