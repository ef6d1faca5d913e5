"""The VaR of a year's net total under many layers, at a fraction of the cost of each one's law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant.losses.inner import is_one_claim, layer_moments, log_pgf, unmodified
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.enumeration import list_totals
from cedant.losses.totals.refinement import require_no_refunds
from cedant.optimization.estimates.claim_table import ClaimTable, Cut
from cedant.optimization.estimates.quantiles import ROUGH, Wanted, cantelli, find_quantiles
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss

# So many totals are quicker to list than to put on a lattice.
_FEW_TOTALS = 2**13
# The table's spacing over the accuracy, for few claims and for many. Its error is a share of one
# claim, which is a smaller share of the total as claims grow to the number given.
_CLOSEST, _WIDEST, _MANY_CLAIMS = 2, 40, 200
# A wider spacing would add variance that shows at any accuracy.
_MOST_SPACING = 0.02
# The net VaR may exceed the computed gross one by the error of that.
_GROSS_ERROR = 1.01
# A net VaR's error may be relative to this share of the gross one, which sets the costs' scale.
_GROSS_SHARE = 0.2
# Amounts this small beside the gross total, and chances this near each other, are rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class NetTotals:
    """The quantile at ``level`` of ``compound`` net of a layer on each claim, to ``accuracy``.

    The severity is read once, into a table of what it pays above each amount. A layer only cuts a
    piece out of that table, and one quantile needs just one short lattice.
    """

    compound: Compound
    level: float
    accuracy: float = 1e-4

    def value_at_risk(self, retention: float, limit: float, *, rough: bool = False) -> float:
        """Return the net total's VaR under ``limit`` xs ``retention``; ``rough`` is for a scan."""
        if (known := self._without_lattice(retention, limit)) is not None:
            return known
        wanted = self._roughly_net if rough else self._net
        return find_quantiles(self.table, [Cut(retention, limit)], wanted)[0]

    def values_at_risk(self, retention: float, limits: Sequence[float]) -> list[float]:
        """Return the same for several limits, whose lattices are solved together."""
        known = [self._without_lattice(retention, limit) for limit in limits]
        cuts = [Cut(retention, x) for x, var in zip(limits, known, strict=True) if var is None]
        found = find_quantiles(self.table, cuts, self._net) if cuts else []
        return [found.pop(0) if var is None else var for var in known]

    def _without_lattice(self, retention: float, limit: float) -> float | None:
        """Return the VaR if it needs no lattice of its own."""
        if is_one_claim(self.compound):
            # The net claim never falls as the gross one rises, so it has the same rank.
            return min(self._gross, retention) + max(self._gross - retention - limit, 0.0)
        if self._has_cheap_law:
            layer = ExcessOfLoss(retention=retention, limit=limit)
            return float(split(self.compound, layer).retained.value_at_risk(self.level))
        if self._usually_nothing or (not retention and self._mostly_within(limit)):
            return 0.0
        return None if limit else self._gross

    @property
    def needs_table(self) -> bool:
        """Whether the VaRs come from lattices, so that ``table`` is built anyway."""
        return not (is_one_claim(self.compound) or self._has_cheap_law or self._usually_nothing)

    @cached_property
    def table(self) -> ClaimTable:
        """The claims, for totals up to the gross VaR and well beyond."""
        count, _ = unmodified(self.compound.count)
        factor = np.clip(_WIDEST * count.mean / _MANY_CLAIMS, _CLOSEST, _WIDEST)
        spacing = min(factor * self.accuracy, _MOST_SPACING)
        return ClaimTable(count, self.compound.severity, self._ceiling, spacing)

    @cached_property
    def _has_cheap_law(self) -> bool:
        """Whether a net total's whole law costs less than a lattice would."""
        if self.compound.method == "normal":
            return True
        listed = list_totals(unmodified(self.compound.count)[0], self.compound.severity)
        return listed is not None and len(listed.values) <= _FEW_TOTALS

    def _mostly_within(self, covered: float) -> bool:
        """Whether a year has no claim above ``covered`` with at least the chance ``level``."""
        with np.errstate(divide="ignore"):
            log_chance = log_pgf(self.compound.count, -self.compound.severity.sf(covered))
        # The two can be equal, and then rounding must not decide.
        return bool(log_chance >= math.log(self.level) * (1 + _ROUNDING))

    @cached_property
    def _usually_nothing(self) -> bool:
        return self._mostly_within(0)

    @cached_property
    def _tail(self) -> float:
        """The chance of exceeding the VaR, if the count's chance of no claim were not modified."""
        return (1 - self.level) / unmodified(self.compound.count)[1]

    @cached_property
    def _ceiling(self) -> float:
        """An amount at or above the gross VaR: with every claim held to a cap, Cantelli's bound."""
        severity, (count, _) = self.compound.severity, unmodified(self.compound.count)
        require_no_refunds(severity)
        cap = severity.isf(min(self._tail / 2 / count.mean, severity.sf(0) / 2))
        first, second = layer_moments(severity, np.zeros(1), np.array([cap]), 2)[:, 0]
        return cantelli(count, float(first), float(second), self._tail / 2)

    @cached_property
    def _gross(self) -> float:
        if is_one_claim(self.compound):
            return float(self.compound.value_at_risk(self.level))
        wanted = Wanted(self._tail, self._ceiling, self.accuracy, 0.0, _ROUNDING * self._ceiling)
        return find_quantiles(self.table, [Cut(0.0, 0.0)], wanted)[0]

    @cached_property
    def _net(self) -> Wanted:
        ceiling, least = _GROSS_ERROR * self._gross, _GROSS_SHARE * self._gross
        negligible = self.accuracy * least + _ROUNDING * self._ceiling
        return Wanted(self._tail, ceiling, self.accuracy, least, negligible)

    @cached_property
    def _roughly_net(self) -> Wanted:
        return self._net._replace(accuracy=max(self.accuracy, ROUGH))
