"""The law of claims less premiums at a date."""

import math
from dataclasses import dataclass
from functools import cached_property

from cedant.losses.base import Loss
from cedant.losses.compound import Compound
from cedant.losses.delegate import Delegate
from cedant.losses.normal import Normal
from cedant.losses.refinement import tabulate
from cedant.losses.totals import Total


@dataclass(frozen=True, repr=False)
class Perturbed(Delegate):
    """A total of ``claims`` plus a centred normal term of this ``variance``."""

    claims: Compound
    variance: float

    def __repr__(self) -> str:
        return f"{self.claims!r} + {self._noise!r}"

    def mean(self) -> float:
        return self.claims.mean()

    def var(self) -> float:
        return self.claims.var() + self.variance

    @property
    def _noise(self) -> Normal:
        return Normal(mu=0, sigma=math.sqrt(self.variance))

    @cached_property
    def _law(self) -> Loss:
        if self.claims.support() == (0, 0):
            return self._noise
        return tabulate(Total(self.claims.count, self.claims.severity, variance=self.variance))

    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _tail_rate(self) -> float:
        return self.claims._tail_rate()

    def _log_mgf(self, r: float) -> float:
        return self.claims._cumulant(r) + self._noise._cumulant(r)
