"""The largest of a random number of claims."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.counts import Count


def largest_of(count: Count, severity: Loss) -> Loss:
    """Return the law of the largest claim, which is 0 if none is positive."""
    if not count.mean or severity._end(+1) <= 0:
        return Empirical([0])
    return Largest(count, severity)


@dataclass(frozen=True, repr=False)
class Largest(Loss):
    """The largest of ``count`` claims of ``severity`` and 0: ``P(X <= x) = E[F(x)**N]``."""

    count: Count
    severity: Loss

    def __repr__(self) -> str:
        return f"Compound({self.count!r}, {self.severity!r}).largest"

    def _support(self) -> tuple[float, float]:
        low, high = self.severity._support()
        return max(low, 0.0) if self.count._least() else 0.0, high

    @cached_property
    def _all_atoms(self) -> Floats:
        atoms = self.severity._atoms()
        nothing = not self.count._least() or self.severity._chance(np.zeros(1), -1)[0] > 0
        return np.append(0, atoms[atoms > 0]) if nothing else atoms[atoms > 0]

    def _atoms(self) -> Floats:
        return self._all_atoms

    def _kinks(self) -> Floats:
        kinks = np.append(self.severity._kinks(), self.severity._end(-1))
        return kinks[kinks > 0]

    def _logpdf(self, x: Floats) -> Floats:
        base, weight = self.count._unmodified()
        # In Panjer's class the generating function's slope is mean * itself**(1 + contagion).
        power, log_none = 1 + base.contagion, base._log_pgf(-self.severity._chance(x, +1))
        slope = math.log(weight * base.mean) + (power * log_none if power else 0)
        density, possible = np.full(len(x), -np.inf), x >= self.severity._end(-1)
        density[possible] = self.severity._logpdf(x[possible])
        return density + slope

    def _cdf(self, x: Floats) -> Floats:
        return self.count._all_of(self.severity._chance(x, -1), self.severity._chance(x, +1))

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self.count._any_of(self.severity._chance(x, +1)), 1)

    def _ppf(self, p: Floats) -> Floats:
        return self._at(np.log(p))

    def _isf(self, q: Floats) -> Floats:
        return self._at(np.log1p(-q))

    def _at(self, log_level: Floats) -> Floats:
        x = np.zeros(len(log_level))
        some = log_level > self.count._log_pgf(-self.severity._chance(np.zeros(1), +1))
        chance = np.minimum(self.count._each_for(log_level[some]), 1)
        x[some] = self.severity._quantile(chance, +1)
        return np.maximum(x, 0)

    def _tail_rate(self) -> float:
        return self.severity._tail_rate()

    def _scaled(self, factor: float) -> Loss:
        return Largest(self.count, factor * self.severity)
