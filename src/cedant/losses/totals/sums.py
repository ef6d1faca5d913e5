"""The sum of independent losses."""

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from cedant._arrays import Floats
from cedant.errors import AccuracyError
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Delegate, Shifted
from cedant.losses.combined.empirical import Empirical
from cedant.losses.law import require_signed
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Binomial, ZeroModified
from cedant.losses.totals.enumeration import MOST_SUMS, add_samples
from cedant.losses.totals.random_sum import Term, Total
from cedant.losses.totals.refinement import tabulate

# A part that can be negative is moved up by its quantile at this level.
_LOWEST_LEVEL = 1e-12
# The lattice's error is in proportion to that move, so it may be only so many times the part's
# spread, which is the distance between these quantiles.
_LONGEST_MOVE, _SPREAD = 10, (0.001, 0.999)


@dataclass(frozen=True, repr=False)
class Sum(Delegate):
    """The sum of the independent ``parts``, which ``a + b`` gives.

    Its mean, variance, whole moments and mgf are exact, and its law is computed as a
    ``Compound``'s is.
    """

    parts: tuple[Loss, ...]

    def __repr__(self) -> str:
        return f"({' + '.join(map(repr, self.parts))})"

    def mean(self) -> float:
        return require_signed(sum(part.mean() for part in self.parts), "the mean")

    def var(self) -> float:
        return sum(part.var() for part in self.parts)

    @cached_property
    def _samples(self) -> list[Empirical]:
        """All the parts if they are samples small enough to list every sum, and otherwise none."""
        samples = [part for part in self.parts if isinstance(part, Empirical)]
        if len(samples) < len(self.parts):
            return []
        return samples if math.prod(len(part.values) for part in samples) <= MOST_SUMS else []

    @cached_property
    def _floors(self) -> list[float]:
        return [_floor(part) for part in self.parts]

    @property
    def _shift(self) -> float:
        return 0.0 if self._samples else sum(self._floors)

    @cached_property
    def _law(self) -> Loss:
        if self._samples:
            return reduce(add_samples, self._samples)
        first, *others = map(_term, self.parts, self._floors)
        return tabulate(Total(first.count, first.severity, others=tuple(others)))

    def _support(self) -> tuple[float, float]:
        if self._samples:
            return self._law._support()
        return sum(part._end(-1) for part in self.parts), sum(part._end(+1) for part in self.parts)

    def _limited(self, x: Floats, order: float) -> Floats:
        if order < 1 or order % 1 or not np.isposinf(x).all():
            return super()._limited(x, order)
        powers = np.arange(int(order) + 1)
        each = np.array([part.moment(powers) for part in self.parts])
        if np.isinf(each[:, -1]).any():
            return np.full(len(x), require_signed(each[:, -1].sum(), f"the moment {order:g}"))
        # Over their factorials, the moments of a sum are the convolution of its parts'.
        factorials = np.cumprod(np.maximum(powers, 1.0))
        moment = reduce(np.convolve, each / factorials)[powers[-1]] * factorials[-1]
        return np.full(len(x), moment)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return np.sum([part._draw(size, rng) for part in self.parts], axis=0)

    def _tail_rate(self) -> float:
        return min(part._tail_rate() for part in self.parts)

    def _log_mgf(self, r: float) -> float:
        return sum(part._cumulant(r) for part in self.parts)

    def _scaled(self, factor: float) -> Loss:
        return Sum(tuple(factor * part for part in self.parts))

    def _is_total(self) -> bool:
        return any(part._is_total() for part in self.parts)


def _floor(part: Loss) -> float:
    """Return 0, or for a loss that can be negative an amount that it all but surely exceeds."""
    if part._end(-1) >= 0:
        return 0.0
    floor, low, high = part.ppf([_LOWEST_LEVEL, *_SPREAD])
    if low - floor > _LONGEST_MOVE * (high - low):
        raise AccuracyError(
            f"{part!r} reaches too far below 0 for the law of a sum; add draws of each part with "
            "rvs(), or floor it with split(loss, StopLoss(retention=0)).ceded"
        )
    return min(float(floor), 0.0)


def _term(part: Loss, floor: float) -> Term:
    """Return a part less its floor as a random sum: of its own claims, or of itself once."""
    if floor:
        part = Shifted(part, -floor)
    if isinstance(part, Compound) and part._is_sum and not isinstance(part.count, ZeroModified):
        return Term(part.count, part.severity)
    return Term(Binomial(n=1, p=1), part)
