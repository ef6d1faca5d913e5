"""How far a year's figures range over the scenarios."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cedant._warn import gathering
from cedant.experience.prediction.outlook import Outlook
from cedant.losses.totals.compound import Compound
from cedant.optimization.net_totals import NetTotals
from cedant.treaties.annual import split
from cedant.treaties.terms import Treaty

# The relative error allowed in a scenario's VaR: far below the width of any interval.
_ACCURACY = 1e-3
# The years simulated in each scenario, where the net total has no exact law.
_YEARS = 20_000
#: Beyond this, an interval would end outside the outermost scenarios.
MOST_CONFIDENCE = 0.99


class Interval(NamedTuple):
    """The predictive model's figure, and the range in which the true one is likely to lie."""

    estimate: float
    lower: float
    upper: float


def interval(estimate: float, figures: list[float], confidence: float) -> Interval:
    """Return the middle of the scenarios' ``figures``, each of which stands for an equal share."""
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    lower, upper = np.quantile(figures, levels, method="hazen")
    return Interval(float(estimate), float(lower), float(upper))


def recovery_interval(outlook: Outlook, treaty: Treaty, confidence: float) -> Interval:
    """Return the interval of a treaty's expected recovery."""
    recovery = partial(_recovery, treaty=treaty)
    return _over_scenarios(outlook, recovery(outlook.total), recovery, confidence)


def capital_interval(
    outlook: Outlook, treaty: Treaty | None, level: float, confidence: float
) -> Interval:
    """Return the interval of the VaR less the mean, gross or net of a treaty."""
    net = outlook.total if treaty is None else split(outlook.total, treaty).retained
    estimate = float(net.value_at_risk(level)) - net.mean()
    capital = partial(_rough_capital, treaty=treaty, level=level)
    return _over_scenarios(outlook, estimate, capital, confidence)


def _over_scenarios(
    outlook: Outlook, estimate: float, figure: Callable[[Compound], float], confidence: float
) -> Interval:
    # That one scenario's figure is a little rough is nothing for the user to act on.
    with gathering():
        return interval(estimate, [figure(total) for total in outlook.scenario_totals], confidence)


def _recovery(total: Compound, treaty: Treaty) -> float:
    return sum(recovery.mean() for recovery in split(total, treaty, n_paths=_YEARS).recoveries)


def _rough_capital(total: Compound, treaty: Treaty | None, level: float) -> float:
    net = total if treaty is None else split(total, treaty, n_paths=_YEARS).retained
    if isinstance(net, Compound):
        return NetTotals(net, level, _ACCURACY).value_at_risk(0, 0) - net.mean()
    return float(net.value_at_risk(level)) - net.mean()
