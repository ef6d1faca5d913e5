"""What the parametric families share."""

from abc import abstractmethod
from typing import Self

import numpy as np

from cedant._arrays import Floats
from cedant._checks import POSITIVE
from cedant.losses.base import Loss


class Family(Loss):
    """A family of positive losses with two free parameters."""

    @classmethod
    def from_moments(cls, *, mean: float, std: float) -> Self:
        """Return the member of the family with this mean and standard deviation."""
        mean, std = POSITIVE.number("mean", mean), POSITIVE.number("std", std)
        return cls._matching(mean, (std / mean) ** 2)

    @classmethod
    @abstractmethod
    def _matching(cls, mean: float, dispersion: float) -> Self:
        """Return the member with this mean and this ``variance / mean**2``."""


class ByHazard(Loss):
    """A law whose cumulative hazard has a formula both ways."""

    @abstractmethod
    def _hazard(self, x: Floats) -> Floats:
        """Return ``-log P(X > x)``."""

    @abstractmethod
    def _at_hazard(self, hazard: Floats) -> Floats:
        """Invert ``_hazard``."""

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))

    def _ppf(self, p: Floats) -> Floats:
        return self._at_hazard(-np.log1p(-p))

    def _isf(self, q: Floats) -> Floats:
        return self._at_hazard(-np.log(q))
