"""A split's figures as tables."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._checks import Range
from cedant.losses.base import Loss
from cedant.treaties.inner import cover_of, market_name, singles_of
from cedant.treaties.programs import expected_reinstatements
from cedant.treaties.terms import StopLoss, Treaty


def names(treaty: Treaty) -> list[str]:
    """Return a distinct name for each single treaty."""
    plain = [market_name(single) for single in singles_of(treaty)]
    return [f"{name} ({n})" if plain.count(name) > 1 else name for n, name in enumerate(plain, 1)]


def layer_table(
    treaty: Treaty, recoveries: Sequence[Loss], premiums: Sequence[float]
) -> pd.DataFrame:
    """Return the table of ``Split.layer_table``."""
    rows = []
    for single, recovery, premium in zip(singles_of(treaty), recoveries, premiums, strict=True):
        cover = cover_of(single)
        limit = cover.share * (cover.aggregate if isinstance(single, StopLoss) else cover.limit)
        multiple = expected_reinstatements(single, recovery)
        rows.append(
            {
                "expected_recovery": recovery.mean(),
                "std": recovery.std(),
                "premium": premium,
                "reinstatement_premium": premium * multiple if multiple else 0.0,
                "rate_on_line": premium / limit if 0 < limit < math.inf else 0.0,
                "attachment": recovery.sf(0),
                "full_limit": _reaches(recovery, limit),
                "exhaustion": _reaches(recovery, cover.share * cover.aggregate),
            }
        )
    return pd.DataFrame(rows, pd.Index(names(treaty), name="treaty"))


def quantile_table(columns: Mapping[str, Loss], periods: ArrayLike) -> pd.DataFrame:
    """Return each loss's VaR by return period, with its standard error if it is simulated."""
    periods = np.ravel(Range("above 1 and finite", 1, math.inf).array("periods", periods))
    levels, table = 1 - 1 / periods, {}
    for name, loss in columns.items():
        table[name] = loss.value_at_risk(levels)
        if hasattr(loss, "value_at_risk_stderr"):
            table[f"{name}_stderr"] = loss.value_at_risk_stderr(levels)
    return pd.DataFrame(table, pd.Index(periods, name="return_period"))


def _reaches(recovery: Loss, amount: float) -> float:
    # Several whole limits add up to their multiple only to within rounding.
    return float(recovery.sf(amount * (1 - 1e-12))) if amount > 0 else 0.0
