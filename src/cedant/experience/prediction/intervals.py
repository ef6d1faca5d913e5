"""How far a year's figures range over the scenarios."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeGuard

import numpy as np

from cedant._arrays import Floats
from cedant._display import Value
from cedant._warn import gathering
from cedant.experience.prediction.outlook import Outlook
from cedant.losses.base import Loss
from cedant.losses.inner import layer_moments
from cedant.losses.totals.compound import Compound
from cedant.optimization.estimates.net_totals import NetTotals
from cedant.treaties.annual import split
from cedant.treaties.inner import has_aggregate_terms, singles_of
from cedant.treaties.splits import Split
from cedant.treaties.terms import ExcessOfLoss, StopLoss, Treaty

#: Beyond this, an interval would end outside the outermost scenarios.
MOST_CONFIDENCE = 0.98
# The relative error allowed in a scenario's VaR: far below the width of any interval.
_ACCURACY = 1e-3
# Where the net total has no exact law, each scenario simulates about so many claims, in a number
# of years between these.
_CLAIMS, _FEWEST_YEARS, _MOST_YEARS = 1e6, 4000, 20_000
# Terms on a year's total need a whole law or a simulation in each scenario, so take every third.
_EVERY_THIRD = slice(1, None, 3)


class Interval(NamedTuple):
    """The predictive model's figure, and the range in which the true one is likely to lie."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, eq=False)
class Intervals(Value):
    """The intervals of one outlook. What they have in common is worked out once."""

    #: The predictive law of the year.
    total: Compound
    outlook: Outlook

    def claims(self, confidence: float) -> Interval:
        """Return the interval of the expected number of listed claims."""
        rates = (count.mean for count, _ in self.outlook.scenarios)
        return _interval(self.outlook.count.mean, rates, confidence)

    def mean(self, confidence: float) -> Interval:
        """Return the interval of the expected total."""
        return _interval(self.total.mean(), self._means, confidence)

    def recovery(self, treaty: Treaty, confidence: float) -> Interval:
        """Return the interval of a treaty's expected recovery."""
        estimate = self._sides(treaty)[0].ceded.mean()
        return _interval(estimate, self._recoveries(treaty), confidence)

    def capital(self, treaty: Treaty | None, level: float, confidence: float) -> Interval:
        """Return the interval of the VaR less the mean, gross or net of a treaty."""
        net = self.total if treaty is None else self._sides(treaty)[0].retained
        estimate = float(net.value_at_risk(level)) - net.mean()
        return _interval(estimate, self._capitals(treaty, level), confidence)

    @cached_property
    def _means(self) -> Floats:
        return np.array([total.mean() for total in self.outlook.scenario_totals])

    @cached_property
    def _known_recoveries(self) -> dict[Treaty, Floats]:
        return {}

    @cached_property
    def _net_totals(self) -> dict[float, list[NetTotals]]:
        """For each level, the scenarios' tables, from which a plain layer's VaR follows quickly."""
        return {}

    @cached_property
    def _latest_sides(self) -> dict[Treaty, tuple[Split, list[Split]]]:
        return {}

    def _sides(self, treaty: Treaty) -> tuple[Split, list[Split]]:
        """Return the split of the predictive law and of the scenarios.

        A treaty's recovery and capital share their simulated years. Only the latest are kept.
        """
        if (sides := self._latest_sides.get(treaty)) is None:
            totals = self.outlook.scenario_totals[_scenarios_for(treaty)]
            whole = split(self.total, treaty)
            sides = whole, [_rough_split(total, treaty) for total in totals]
            self._latest_sides.clear()
            self._latest_sides[treaty] = sides
        return sides

    def _recoveries(self, treaty: Treaty) -> Floats:
        if treaty not in self._known_recoveries:
            with gathering():  # that one scenario is a little rough is nothing to act on
                self._known_recoveries[treaty] = np.array(
                    list(map(_recovery, self._sides(treaty)[1]))
                )
        return self._known_recoveries[treaty]

    def _capitals(self, treaty: Treaty | None, level: float) -> Floats:
        totals = self.outlook.scenario_totals
        if level not in self._net_totals:
            self._net_totals[level] = [NetTotals(total, level, _ACCURACY) for total in totals]
        tables = self._net_totals[level]
        with gathering():
            if treaty is None:
                return np.array([table.value_at_risk(0, 0) for table in tables]) - self._means
            chosen = _scenarios_for(treaty)
            if _is_plain_layer(treaty) and treaty.share == 1:
                at_risk = [table.value_at_risk(treaty.retention, treaty.limit) for table in tables]
            else:
                at_risk = [_net_quantile(sides.retained, level) for sides in self._sides(treaty)[1]]
        return np.array(at_risk) - (self._means[chosen] - self._recoveries(treaty))


def _interval(estimate: float, figures: Iterable[float], confidence: float) -> Interval:
    """Return the middle of the scenarios' ``figures``, each of which stands for an equal share."""
    levels = [(1 - confidence) / 2, (1 + confidence) / 2]
    lower, upper = np.quantile(list(figures), levels, method="hazen")
    return Interval(float(estimate), float(lower), float(upper))


def _scenarios_for(treaty: Treaty) -> slice:
    singles = singles_of(treaty)
    if any(isinstance(single, StopLoss) or has_aggregate_terms(single) for single in singles):
        return _EVERY_THIRD
    return slice(None)


def _is_plain_layer(treaty: Treaty) -> TypeGuard[ExcessOfLoss]:
    return isinstance(treaty, ExcessOfLoss) and not has_aggregate_terms(treaty)


def _rough_split(total: Compound, treaty: Treaty) -> Split:
    years = int(np.clip(_CLAIMS / total.count.mean, _FEWEST_YEARS, _MOST_YEARS))
    return split(total, treaty, n_paths=years, workers=1)


def _recovery(sides: Split) -> float:
    total, treaty = sides.loss, sides.treaty
    if isinstance(total, Compound) and _is_plain_layer(treaty):
        ends = np.array([treaty.retention]), np.array([treaty.limit])
        return treaty.share * total.count.mean * layer_moments(total.severity, *ends, 1).item()
    return sides.ceded.mean()


def _net_quantile(net: Loss, level: float) -> float:
    if isinstance(net, Compound):
        return NetTotals(net, level, _ACCURACY).value_at_risk(0, 0)
    return float(net.value_at_risk(level))
