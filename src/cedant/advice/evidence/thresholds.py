"""How much the capital depends on where the fitted tail starts."""

import contextlib
import math

import numpy as np
import pandas as pd

from cedant._warn import gathering
from cedant.advice.findings import Finding, ThresholdMatters
from cedant.advice.options import Options
from cedant.errors import FitError
from cedant.experience.model import AnnualModel
from cedant.experience.prediction.totals import year_of
from cedant.fitting.tail import fit_tail
from cedant.optimization.cost import CostProblem
from cedant.treaties.terms import ExcessOfLoss, Treaty

_COLUMNS = ["threshold", "n_tail", "shape", "gross_capital", "net_capital"]
# A tail on fewer losses than this is too erratic to compare.
_FEWEST = 30
# Capitals further apart than this ratio would change a buyer's mind.
_WIDE = 1.5


def compare_thresholds(
    model: AnnualModel | None, advice: Treaty | None, options: Options
) -> pd.DataFrame:
    """Refit the tail on a half, a quarter and an eighth of its losses; a row for each fit.

    The capitals are by VaR. They are NaN where the tail has no mean, and the net one is unless the
    advice is a whole layer on each claim.
    """
    if model is None or model.tail is None:
        return pd.DataFrame(columns=_COLUMNS, dtype=float)
    ranks = np.array(
        [rank for k in (2, 4, 8) if (rank := model.tail.n_tail // k) >= _FEWEST], dtype=int
    )
    rows = []
    for threshold in np.unique([model.tail.threshold, *np.sort(model.losses)[-1 - ranks]]):
        with gathering(), contextlib.suppress(FitError):
            tail = fit_tail(model.losses, threshold, model.censored)
            total = year_of(model.count, tail.loss, model.max_claim, model.small_claims)
            gross = net = math.nan
            if math.isfinite(total.mean()):
                problem = CostProblem(
                    total, options.principle, options.level, options.cost_of_capital
                )
                gross = problem.uninsured().capital
                if isinstance(advice, ExcessOfLoss) and advice.share == 1:
                    net = problem.estimate(advice.retention, advice.limit).capital
            rows.append((float(threshold), tail.n_tail, tail.shape, gross, net))
    return pd.DataFrame(rows, columns=_COLUMNS)


def threshold_findings(thresholds: pd.DataFrame) -> list[Finding]:
    """Return whether the choice of threshold matters."""
    capitals = thresholds["gross_capital"].dropna()
    if capitals.empty or capitals.max() <= _WIDE * capitals.min():
        return []
    return [ThresholdMatters(float(capitals.min()), float(capitals.max()))]
