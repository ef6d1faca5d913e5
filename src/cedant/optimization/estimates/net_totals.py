"""The VaR of a year's net total under many layers, at a fraction of the cost of each one's law."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._warn import warn
from cedant.errors import AccuracyWarning
from cedant.losses.inner import is_one_claim, layer_moments, log_pgf, unmodified
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.enumeration import list_totals
from cedant.losses.totals.lattice import extrapolate
from cedant.losses.totals.random_sum import SURE
from cedant.losses.totals.refinement import require_no_refunds
from cedant.optimization.estimates.claim_table import ClaimTable, Cut
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss
from cedant_kernels.lattice import crossing

# The accuracy that serves for ranking the layers of a scan.
_ROUGH = 1e-3
# The points of a first lattice for that accuracy and for the usual one, and of the longest.
_FEWEST, _USUAL, _MOST = 2**9, 2**10, 2**18
# So many totals are quicker to list than to put on a lattice.
_FEW_TOTALS = 2**13
# The table's spacing over the accuracy, for few claims and for many. Its error is a share of one
# claim, which is a smaller share of the total as claims grow to the number given.
_CLOSEST, _WIDEST, _MANY_CLAIMS = 2, 40, 200
# A wider spacing would add variance that shows at any accuracy.
_MOST_SPACING = 0.02
# A lattice ends this factor beyond the bound on its quantile, so that the chances cross on it.
_HEADROOM = 1.02
# The net VaR may exceed the computed gross one by the error of that.
_GROSS_ERROR = 1.01
# A net VaR's error may be relative to this share of the gross one, which sets the costs' scale.
_GROSS_SHARE = 0.2
# Two lattices can agree by chance, so the step must also be below this many allowed errors.
_LONGEST_STEP = 50
# The next lattice reaches beyond the estimate by this share of its range, and by so many steps.
_MARGIN, _MARGIN_STEPS = 0.05, 4
# It keeps its number of points if its range shrinks to this share, and otherwise doubles them.
_SHRUNK = 0.4
# The bound below a lattice is sought again while that shortens the step to this share.
_WORTH_A_TURN = 0.7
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
        if is_one_claim(self.compound):
            # The net claim never falls as the gross one rises, so it has the same rank.
            return min(self._gross, retention) + max(self._gross - retention - limit, 0.0)
        if self._has_cheap_law:
            layer = ExcessOfLoss(retention=retention, limit=limit)
            return float(split(self.compound, layer).retained.value_at_risk(self.level))
        if self._usually_nothing or (not retention and self._mostly_within(limit)):
            return 0.0
        if not limit:
            return self._gross
        ceiling, least = _GROSS_ERROR * self._gross, _GROSS_SHARE * self._gross
        accuracy = max(self.accuracy, _ROUGH) if rough else self.accuracy
        return self._quantile(Cut(retention, limit), ceiling, least, accuracy)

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
        return self._cantelli(float(first), float(second), self._tail / 2)

    def _cantelli(self, first: float, second: float, tail: float) -> float:
        count, _ = unmodified(self.compound.count)
        variance = count.mean * max(second - first**2, 0) + count.variance * first**2
        return count.mean * first + math.sqrt(variance * (1 - tail) / tail)

    @cached_property
    def _gross(self) -> float:
        if is_one_claim(self.compound):
            return float(self.compound.value_at_risk(self.level))
        return self._quantile(Cut(0.0, 0.0), self._ceiling, 0.0, self.accuracy)

    def _window(self, cut: Cut, high: float, size: int) -> tuple[float, float]:
        """Return the start and the step of a lattice that holds the totals up to ``high``."""
        step = high / size
        while True:
            # A shorter step narrows the law, which may leave room for a shorter one still.
            low = self.table.lowest(cut, 2 * step)
            shorter = (high - low) / size
            if shorter > _WORTH_A_TURN * step:
                return low, shorter
            step = shorter

    def _quantile(self, cut: Cut, ceiling: float, least: float, accuracy: float) -> float:
        """Return a quantile below ``ceiling``. Its error is relative to it, or to ``least``."""
        table, size = self.table, _FEWEST if accuracy >= _ROUGH else _USUAL
        # Holding claims to an amount above the quantile does not move it.
        held = table.moments(Cut(cut.retention, cut.limit, ceiling))
        high = safe = min(self._cantelli(*held, self._tail), ceiling)
        # With few claims the total has steps, and the error falls only as fast as the step.
        if table.count.mean <= SURE:
            accuracy /= 2
        while high > self.accuracy * least + _ROUNDING * self._ceiling:
            low, step = self._window(cut, _HEADROOM * high, size)
            first = 2 * math.floor(low / step / 2)
            at_step, at_double = table.total(cut, step, first, size)
            fine = step * (first + crossing(at_step, self._tail))
            coarse = step * (first + 2 * crossing(at_double, self._tail))
            found, gap = math.isfinite(fine + coarse), abs(fine - coarse)
            if found and max(gap, step / _LONGEST_STEP) <= accuracy * max(fine, least):
                return max(extrapolate(fine, coarse), 0.0)
            if size >= _MOST:
                warn(
                    "the VaR under some layers is rough; check one with annual_cost",
                    AccuracyWarning,
                )
                return min(fine, safe)
            # A shorter lattice is tried where the estimate allows it, and given up if it is too
            # short.
            margin = _MARGIN * (fine - low) + _MARGIN_STEPS * step + 2 * gap
            closer = min(fine + margin, safe) if found else safe
            if closer - low >= _SHRUNK * (high - low):
                size *= 2
            high = closer
        return 0.0
