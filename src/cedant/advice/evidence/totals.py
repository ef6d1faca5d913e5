"""How bad a year can be, gross and net: in all, in its largest loss, and by line."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cedant.advice.modelling.company import Company
from cedant.losses.base import Loss
from cedant.losses.years.sources import has_claims
from cedant.losses.years.table import YearTable
from cedant.treaties.splits import RETURN_PERIODS

_PERIODS = pd.Index(np.array(RETURN_PERIODS), name="return_period")
_LEVELS = 1 - 1 / np.array(RETURN_PERIODS)


def by_return_period(laws: Mapping[str, Loss]) -> pd.DataFrame:
    """Return the amount that each law exceeds once in so many years."""
    return pd.DataFrame({name: law.value_at_risk(_LEVELS) for name, law in laws.items()}, _PERIODS)


def stderr_by_return_period(laws: Mapping[str, Any]) -> pd.DataFrame:
    """Return the standard errors of those amounts, for the laws that rest on a sample of years."""
    sampled = {name: law for name, law in laws.items() if hasattr(law, "value_at_risk_stderr")}
    errors = {name: law.value_at_risk_stderr(_LEVELS) for name, law in sampled.items()}
    return pd.DataFrame(errors, _PERIODS)


def curves_of(company: Company, totals: Mapping[str, Any]) -> dict[str, tuple[Loss, Loss]]:
    """Return the aggregate and the occurrence curve of each total, unless it is of one listing.

    A stop loss leaves no single losses, so a total behind one has no curves.
    """
    if company.model is not None:
        return {}
    return {name: (total, total.largest) for name, total in totals.items() if has_claims(total)}


def occurrence_of(curves: Mapping[str, tuple[Loss, Loss]]) -> pd.DataFrame:
    """Return the year's largest loss by return period."""
    return by_return_period({name: largest for name, (_, largest) in curves.items()})


def capital_by_line(totals: Mapping[str, Loss], level: float) -> dict[str, pd.DataFrame]:
    """Return the allocation of each total's TVaR, if it has several lines."""
    return {
        name: total.allocation(level)
        for name, total in totals.items()
        if isinstance(total, YearTable) and len(total.lines) > 1
    }
