"""The VaR of a year's net total under many layers, at a fraction of the cost of each one's law."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant._warn import warn
from cedant.errors import AccuracyWarning
from cedant.losses.inner import atoms_of, is_one_claim, layer_moments, log_pgf
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.enumeration import list_totals
from cedant.losses.totals.lattice import Discretized, by_fft
from cedant.losses.totals.random_sum import SURE, halve, lower_bound
from cedant.losses.totals.refinement import require_no_refunds
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss

_FEWEST, _MOST, _FEW_TOTALS = 2**9, 2**18, 2**13


@dataclass(frozen=True, eq=False)
class NetTotals:
    """The quantile at ``level`` of ``compound`` net of a layer on each claim, to ``accuracy``.

    The severity is read once, into a table of what it pays above each amount. A layer only cuts a
    piece out of that table, and one quantile needs just one short lattice.
    """

    compound: Compound
    level: float
    accuracy: float = 1e-4

    def value_at_risk(self, retention: float, limit: float) -> float:
        """Return the net total's VaR under ``limit`` xs ``retention``."""
        if is_one_claim(self.compound):
            # The net claim never falls as the gross one rises, so it has the same rank.
            return min(self._gross, retention) + max(self._gross - retention - limit, 0.0)
        if self._has_cheap_law:
            layer = ExcessOfLoss(retention=retention, limit=limit)
            return float(split(self.compound, layer).retained.value_at_risk(self.level))
        with np.errstate(all="ignore"):
            if self._mostly_nothing(0 if retention else limit):
                return 0.0
            return (
                self._quantile(retention, limit, 1.01 * self._gross, self._gross / 5)
                if limit
                else self._gross
            )

    @cached_property
    def _has_cheap_law(self) -> bool:
        """Whether a net total's whole law costs less than a lattice would."""
        if self.compound.method == "normal":
            return True
        listed = list_totals(self.compound.count, self.compound.severity)
        return listed is not None and len(listed.values) <= _FEW_TOTALS

    def _mostly_nothing(self, covered: float) -> bool:
        """Whether a year has no claim above ``covered`` with at least the chance ``level``."""
        chance = self.compound.severity.sf(covered) if covered else self._claim_chance
        # The two can be equal, and then rounding must not decide.
        return bool(log_pgf(self.compound.count, -chance) >= math.log(self.level) * (1 + 1e-12))

    @cached_property
    def _claim_chance(self) -> float:
        return float(self.compound.severity.sf(0))

    @cached_property
    def _ceiling(self) -> float:
        """An amount at or above the gross VaR: with every claim held to a cap, Cantelli's bound."""
        count, severity, tail = self.compound.count, self.compound.severity, 1 - self.level
        require_no_refunds(severity)
        cap = severity.isf(min(tail / 2 / count.mean, severity.sf(0) / 2))
        first, second = layer_moments(severity, np.zeros(1), np.array([cap]), 2)[:, 0]
        return self._cantelli(first, second, tail / 2)

    def _cantelli(self, first: float, second: float, tail: float) -> float:
        count = self.compound.count
        variance = count.mean * max(second - first**2, 0) + count.variance * first**2
        return count.mean * first + math.sqrt(variance * (1 - tail) / tail)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Amounts, and the mean claim between each and the last."""
        severity = self.compound.severity
        low, high = min(severity.isf(severity.sf(0) / 2), self._ceiling) * 1e-3, 1e4 * self._ceiling
        # A claim is in effect shared between the amounts around it, which keeps its mean.
        spacing = min(10 * self.accuracy * max(min(self.compound.count.mean / 50, 4), 0.2), 0.02)
        x = np.geomspace(low, high, int(math.log(high / low) / spacing))
        atoms = atoms_of(severity)[-2000:]
        x = np.union1d(np.append(x, 0), atoms[(atoms > 0) & (atoms < high)])
        cells = layer_moments(severity, x[:-1], np.diff(x), 1, tolerance=1e-7)[0]
        return x, np.append(np.cumsum(cells[::-1])[::-1], 0)

    def _means(self, edges: Floats, retention: float, limit: float) -> Floats:
        """Return the net claim's mean in each band between the rising ``edges``."""
        above = np.interp(np.minimum(edges, retention), *self._table)
        if math.isfinite(limit):
            above += np.interp(np.maximum(edges, retention) + limit, *self._table)
        return above[:-1] - above[1:]

    @cached_property
    def _caps(self) -> Floats:
        return np.append(0, np.geomspace(self._table[0][1], self._ceiling * 1.01, 200))

    @cached_property
    def _gross(self) -> float:
        if is_one_claim(self.compound):
            return float(self.compound.value_at_risk(self.level))
        return self._quantile(0.0, 0.0, self._ceiling, 0.0)

    @cached_property
    def _squares(self) -> Floats:
        """The integral of ``2 x S(x)`` from each of the table's amounts to the last."""
        x, above = self._table
        return np.append(np.cumsum(((x[:-1] + x[1:]) * -np.diff(above))[::-1])[::-1], 0)

    def _square(self, retention: float, limit: float, cap: float) -> float:
        """Return the second moment of the net claim held to ``cap``."""
        x, above = self._table
        ends = [
            0,
            min(retention, cap),
            *np.minimum([retention + limit, max(cap, retention) + limit], x[-1]),
        ]
        squares, means = np.interp(ends, x, self._squares), np.interp(ends[2:], x, above)
        return (
            squares[0]
            - squares[1]
            + squares[2]
            - squares[3]
            - 2 * min(limit, x[-1]) * (means[0] - means[1])
        )

    def _quantile(self, retention: float, limit: float, ceiling: float, least: float) -> float:
        """Return a quantile below ``ceiling``. Its error is relative to it, or to ``least``."""
        count, tail, caps = self.compound.count, 1 - self.level, self._caps
        bands = self._means(caps, retention, limit)
        first, second = np.cumsum(bands), np.cumsum(2 * caps[1:] * bands)
        # Holding claims to an amount above the quantile does not move it.
        held = min(int(caps.searchsorted(ceiling)) - 1, len(first) - 1)
        high = safe = min(self._cantelli(first[held], second[held], tail), ceiling)
        size = _FEWEST
        while high > self.accuracy * least + 1e-12 * self._ceiling:
            low = (
                lower_bound(count, caps[1:], first, second, 2.04 * high / size)
                if count.mean > SURE
                else 0.0
            )
            step = (1.02 * high - low) / size
            start = 2 * math.floor(low / step / 2)
            cells = self._means(step * np.arange(size + 1), retention, limit) / step
            square = self._square(retention, limit, step * size) / step**2
            fine = step * self._on_lattice(cells, start, square)
            coarse = 2 * step * self._on_lattice(halve(cells), start // 2, square / 4)
            # With few claims the total has steps, and the error falls only as fast as the step.
            allowed = self.accuracy * max(fine, least) * (1 if count.mean > SURE else 0.5)
            found = math.isfinite(fine + coarse)
            if found and max(abs(fine - coarse), step / 50) <= allowed:
                return max(fine + (fine - coarse) / 3, 0.0)
            if size >= _MOST:
                warn(
                    "the VaR under some layers is rough; check one with annual_cost",
                    AccuracyWarning,
                )
                return min(fine, safe)
            # A shorter lattice is tried where the estimate allows it, and given up if it is too
            # short.
            closer = min(fine + 0.05 * (fine - low) + 4 * step + 2 * abs(fine - coarse), safe)
            closer = closer if found else safe
            high, size = closer, size if closer - low < 0.4 * (high - low) else 2 * size
        return 0.0

    def _on_lattice(self, cells: Floats, start: int, square: float) -> float:
        """Return the quantile in steps."""
        count = self.compound.count
        if 100 / count.mean < cells[0] < 0.5:
            # Rounding many small claims to a long step adds variance. This takes it off again,
            # which is sound once the total spans many steps.
            added = (np.arange(1.0, 2 * len(cells), 2) @ cells - square) / 2
            cells = np.concatenate([cells[:2] + np.array([added, -added]), cells[2:]])
        return start + _crossing(by_fft([Discretized(count, cells)], start)[0], 1 - self.level)


def _crossing(beyond: Floats, chance: float) -> float:
    """Return where the chances, taken at the middles of their cells, fall through ``chance``."""
    # A sample's chance can equal the one sought over a whole stretch, whose start is then meant.
    above = np.flatnonzero(beyond > chance * (1 + 1e-6))
    if not above.size:
        return np.float64(0)
    if (last := above[-1]) == len(beyond) - 1:
        return math.inf
    return last + 0.5 + min((beyond[last] - chance) / (beyond[last] - beyond[last + 1]), 1)
