"""Putting a year together from a count, a severity, a largest loss and the unlisted claims."""

import math
from typing import NamedTuple, Self

from cedant._checks import POSITIVE
from cedant.errors import InputError
from cedant.losses.base import Loss, require_mean
from cedant.losses.combined.mixture import Mixture
from cedant.losses.combined.sides import Transformed
from cedant.losses.families.pareto import GeneralizedPareto
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Count, NegativeBinomial, Poisson
from cedant.treaties.inner import lone_slices
from cedant.treaties.terms import ExcessOfLoss

# A uniform claim up to b has E[X**2] / E[X] = 2b / 3.
_UNIFORM_SIZE = 2 / 3
# Less variance than this share above Poisson's is rounding.
_ROUNDING = 1e-9


class SmallClaims(NamedTuple):
    """Next year's total of the claims that are not listed, none of which is above ``largest``."""

    mean: float
    std: float
    largest: float

    @classmethod
    def checked(cls, given: object, largest: float) -> Self:
        """Read a user's ``(mean, std)``."""
        figures = POSITIVE.array("small_claims", given)
        if figures.shape != (2,):
            raise InputError(
                "small_claims must be the mean and the standard deviation of the unlisted claims' "
                f"yearly total, such as (5e6, 4e5), not {given!r}"
            )
        return cls(float(figures[0]), float(figures[1]), largest)

    def added_to(self, listed: Compound) -> Compound:
        """Return one ``Compound`` with the mean and the variance of the independent sum.

        The small claims are uniform, and their size is chosen for their variance. The count's
        contagion, which they share with the listed ones, changes only as far as that cannot do it.
        """
        listed_mean = require_mean(listed, "adding small claims")
        contagion, whole = listed.count.contagion, (listed_mean + self.mean) ** 2
        # The variance that the small claims and the contagion must bring between them.
        wanted = contagion * listed_mean**2 + self.std**2
        # With less than half of their variance their own, they would be too many to simulate.
        own = max(wanted - contagion * whole, self.std**2 / 2)
        size = min(own / self.mean / _UNIFORM_SIZE, self.largest)
        contagion = (wanted - self.mean * size * _UNIFORM_SIZE) / whole
        small, large = self.mean / (size / 2), listed.count.mean
        claims = small + large
        severity = Mixture(
            [GeneralizedPareto(shape=-1, scale=size), listed.severity],
            [small / claims, large / claims],
        )
        return Compound(count_with(claims, claims + contagion * claims**2), severity)


def year_of(
    count: Count, severity: Loss, max_claim: float | None, small: SmallClaims | None
) -> Compound:
    """Return the law of a year's total."""
    listed = Compound(count, held_to(severity, max_claim))
    return listed if small is None else small.added_to(listed)


def held_to(loss: Loss, most: float | None) -> Loss:
    """Return ``min(loss, most)``."""
    if most is None:
        return loss
    return Transformed(
        loss, lone_slices(ExcessOfLoss(retention=0, limit=most)), f"min({{base}}, {most:g})"
    )


def count_with(mean: float, variance: float) -> Count:
    """Return a negative binomial count, or Poisson's if the variance is no greater."""
    if variance > mean and not math.isclose(variance, mean, rel_tol=_ROUNDING):
        return NegativeBinomial(mean=mean, variance=variance)
    return Poisson(mean=mean)
