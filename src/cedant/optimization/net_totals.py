"""The VaR of a year's net total under many layers, at a fraction of the cost of each one's law."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant.losses.compound import Compound
from cedant.losses.lattice import by_fft
from cedant.losses.refinement import require_no_refunds
from cedant.losses.totals import SURE, halve, lower_bound
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss

_FEWEST, _MOST = 2**9, 2**18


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
        if self.compound.method == "normal":
            layer = ExcessOfLoss(retention=retention, limit=limit)
            return float(split(self.compound, layer).retained.value_at_risk(self.level))
        if not self._ceiling:
            return 0.0
        with np.errstate(all="ignore"):
            return self._quantile(retention, limit)

    @cached_property
    def _ceiling(self) -> float:
        """An amount at or above the gross VaR: with every claim held to a cap, Cantelli's bound."""
        count, severity, tail = self.compound.count, self.compound.severity, 1 - self.level
        require_no_refunds(severity)
        if -np.expm1(count._log_pgf(-severity.sf(0))) <= tail:
            return 0.0
        cap = severity.isf(min(tail / 2 / count.mean, severity.sf(0) / 2))
        first, second = severity._moments(np.zeros(1), np.array([cap]), 2)[:, 0]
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
        atoms = severity._atoms()[-2000:]
        x = np.union1d(np.append(x, 0), atoms[(atoms > 0) & (atoms < high)])
        cells = severity._moments(x[:-1], np.diff(x), 1, tolerance=1e-7)[0]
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

    def _quantile(self, retention: float, limit: float) -> float:
        count, tail, caps = self.compound.count, 1 - self.level, self._caps
        bands = self._means(caps, retention, limit)
        first, second = np.cumsum(bands), np.cumsum(2 * caps[1:] * bands)
        high, size = min(self._cantelli(first[-1], second[-1], tail), self._ceiling), _FEWEST
        if high <= 1e-12 * self._ceiling:
            return 0.0
        while True:
            step, low = 1.02 * high / size, 0.0
            if count.mean > SURE:
                low = lower_bound(count, caps[1:], first, second, 2 * step)
                step = (1.02 * high - low) / size
            start = 2 * math.floor(low / step / 2)
            cells = self._means(step * np.arange(size + 1), retention, limit) / step
            fine = step * (start + _crossing(by_fft(count, cells, start, 0, 0), tail))
            coarse = step * (
                start + 2 * _crossing(by_fft(count, halve(cells), start // 2, 0, 0), tail)
            )
            # With few claims the total has steps, and the error falls only as fast as the step.
            agreed = abs(fine - coarse) <= self.accuracy * fine * (3 if count.mean > SURE else 0.5)
            if (agreed and step <= 30 * self.accuracy * fine) or size >= _MOST:
                return max(fine + (fine - coarse) / 3, 0.0)
            if fine < 1e-9 * self._ceiling:
                return 0.0
            closer = fine + 0.05 * (fine - low) + 4 * step + 2 * abs(fine - coarse)
            high, size = closer, size if closer - low < 0.6 * (high - low) else 2 * size


def _crossing(beyond: Floats, chance: float) -> float:
    """Return where the chances, taken at the middles of their cells, fall through ``chance``."""
    after = int(np.argmax(beyond <= chance)) if beyond[-1] <= chance else len(beyond) - 1
    if not after:
        return 0.0
    return after - 0.5 + min((beyond[after - 1] - chance) / (beyond[after - 1] - beyond[after]), 2)
