"""What the parametric families share: matching a mean and a standard deviation."""

from abc import abstractmethod
from typing import Self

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
