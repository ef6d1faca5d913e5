"""The law of claims less premiums at a date."""

import math
from dataclasses import dataclass
from functools import cached_property

from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Delegate
from cedant.losses.families.normal import Normal
from cedant.losses.inner import cumulant, tail_rate
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.random_sum import Total
from cedant.losses.totals.refinement import tabulate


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

    def _is_total(self) -> bool:
        return True

    def _tail_rate(self) -> float:
        return tail_rate(self.claims)

    def _log_mgf(self, r: float) -> float:
        return cumulant(self.claims, r) + cumulant(self._noise, r)
