"""How much the capital depends on where the fitted tail starts."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from cedant._warn import gathering
from cedant.errors import FitError
from cedant.experience.model import AnnualModel, held_to
from cedant.fitting.tail import fit_tail
from cedant.losses.totals.compound import Compound
from cedant.optimization.cost import CostProblem
from cedant.report.content import Number, Part, Table, money
from cedant.report.options import Options
from cedant.treaties.terms import Layer

_FEWEST = 30


@dataclass(frozen=True)
class ThresholdStudy:
    """For each threshold: it, the losses above it, the shape, and the capital gross and net."""

    rows: list[tuple[float, int, float, float, float]]

    def parts(self) -> list[Part]:
        """Return the table, if there is more than one threshold to compare."""
        if len(self.rows) < 2:
            return []
        thresholds, counts, shapes, gross, net = zip(*self.rows, strict=True)
        columns = {"Losses above": (counts, "count"), "Shape": (shapes, "ratio")}
        columns |= {"Capital, no cover": (gross, "amount"), "Capital, advice": (net, "amount")}
        return [
            "Where the tail starts is a judgement, and the intervals above do not allow for it. "
            "Higher thresholds follow the largest losses more closely, but rest on fewer.",
            Table.of(
                "thresholds", "Other thresholds", ("Threshold", map(Number, thresholds)), columns
            ),
        ]

    def cautions(self) -> list[str]:
        """Return what to beware of."""
        capitals = [row[3] for row in self.rows if not math.isnan(row[3])]
        if not capitals or max(capitals) <= 1.5 * min(capitals):
            return []
        return [
            "The capital needed with no cover, and so the saving, depends on where the fitted "
            f"tail starts: it ranges from {money(min(capitals))} to {money(max(capitals))}. Have "
            "an actuary choose that point (--threshold)."
        ]


def study_thresholds(model: AnnualModel, advice: Layer, options: Options) -> ThresholdStudy:
    """Refit the tail on a half, a quarter and an eighth of its losses."""
    if model.tail is None:
        return ThresholdStudy([])
    ranks = np.array(
        [rank for k in (2, 4, 8) if (rank := model.tail.n_tail // k) >= _FEWEST], dtype=int
    )
    rows = []
    for threshold in np.unique([model.tail.threshold, *np.sort(model.losses)[-1 - ranks]]):
        with gathering(), contextlib.suppress(FitError):
            tail = fit_tail(model.losses, threshold, model.censored)
            total = Compound(model.total.count, held_to(tail.loss, model.max_claim))
            gross = net = math.nan
            if math.isfinite(total.mean()):
                problem = CostProblem(
                    total, options.principle, options.level, options.cost_of_capital
                )
                gross, net = (
                    problem.estimate(advice.retention, w).capital for w in (0.0, advice.limit)
                )
            rows.append((float(threshold), tail.n_tail, tail.shape, gross, net))
    return ThresholdStudy(rows)
