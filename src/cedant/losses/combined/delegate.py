"""A loss whose numbers come from another, which is built only when first needed."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats, Function
from cedant.losses.base import Loss


class Delegate(Loss):
    """The loss ``_law + _shift``. Subclasses add what they know exactly."""

    @property
    @abstractmethod
    def _law(self) -> Loss:
        """The law that does the work."""

    @property
    def _shift(self) -> float:
        return 0.0

    def _support(self) -> tuple[float, float]:
        low, high = self._law._support()
        return low + self._shift, high + self._shift

    def _atoms(self) -> Floats:
        return self._law._atoms() + self._shift

    def _kinks(self) -> Floats:
        return self._law._kinks() + self._shift

    def _unshift(self, x: Floats) -> Floats:
        """Return ``x - _shift``, on the same side of every atom as ``x`` is."""
        if not self._shift:
            return x
        atoms = np.concatenate([[-np.inf], self._law._atoms(), [np.inf]])
        passed = self._atoms().searchsorted(x, side="right")
        return np.clip(x - self._shift, atoms[passed], np.nextafter(atoms[passed + 1], -np.inf))

    def _logpdf(self, x: Floats) -> Floats:
        x = self._unshift(x)
        return np.where(x >= self._law._end(-1), self._law._logpdf(x), -np.inf)

    def _cdf(self, x: Floats) -> Floats:
        return self._law._chance(self._unshift(x), -1)

    def _sf(self, x: Floats) -> Floats:
        return self._law._chance(self._unshift(x), +1)

    def _ppf(self, p: Floats) -> Floats:
        return self._law._quantile(p, -1) + self._shift

    def _isf(self, q: Floats) -> Floats:
        return self._law._quantile(q, +1) + self._shift

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        return self._law._moments(start - self._shift, width, order, sign, tolerance)

    def _expect(self, f: Function, points: Floats) -> float:
        return self._law._expect(lambda x: f(x + self._shift), points - self._shift)

    def _distorted_layer(
        self, distortion: Function, start: float, width: float, sign: int
    ) -> float:
        return self._law._distorted_layer(distortion, start - self._shift, width, sign)

    def _tail_rate(self) -> float:
        return self._law._tail_rate()

    def _log_mgf(self, r: float) -> float:
        return self._law._cumulant(r) + r * self._shift


@dataclass(frozen=True, repr=False)
class Shifted(Delegate):
    """The loss ``base + amount``."""

    base: Loss
    amount: float

    def __repr__(self) -> str:
        return f"{self.base!r} {'-' if self.amount < 0 else '+'} {abs(self.amount):g}"

    @property
    def _law(self) -> Loss:
        return self.base

    @property
    def _shift(self) -> float:
        return self.amount

    def mean(self) -> float:
        return self.base.mean() + self.amount

    def var(self) -> float:
        return self.base.var()

    def _scaled(self, factor: float) -> Loss:
        return Shifted(factor * self.base, factor * self.amount)

    def _is_total(self) -> bool:
        return self.base._is_total()
