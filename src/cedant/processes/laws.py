"""The laws of a process with jumps: its log return, and the total that results."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, Function
from cedant.losses.base import Loss
from cedant.losses.inner import cumulant, tail_rate
from cedant.losses.numerics.expectation import require_defined
from cedant.processes.transform import Transform
from cedant_kernels.kronrod import expectation
from cedant_kernels.mixture import ErlangMixture
from cedant_kernels.returns import Returns

# The mixture's weights take time in the square of the number of jumps.
_MANY_JUMPS = 2000


class _OfReturn(Loss):
    """A rising function of a log return."""

    label: str

    @property
    @abstractmethod
    def kernel(self) -> Returns:
        """The law of the return."""

    @abstractmethod
    def _amount(self, z: Floats) -> Floats:
        """Return the loss at each return."""

    @abstractmethod
    def _return(self, x: Floats) -> Floats:
        """Invert ``_amount``."""

    def __repr__(self) -> str:
        return self.label

    def _summary(self) -> dict[str, object]:
        return {"loss": self.label, "median": self._median, "mean": self.mean()}

    def _logpdf(self, x: Floats) -> Floats:
        z = np.ascontiguousarray(self._return(x))
        density = np.empty(len(z))
        self.kernel.densities(z, density)
        return np.log(density)

    def _cdf(self, x: Floats) -> Floats:
        return _apply(self.kernel.chances, self._return(x), -1)

    def _sf(self, x: Floats) -> Floats:
        return _apply(self.kernel.chances, self._return(x), +1)

    def _ppf(self, p: Floats) -> Floats:
        return self._amount(_apply(self.kernel.quantiles, p, -1))

    def _isf(self, q: Floats) -> Floats:
        return self._amount(_apply(self.kernel.quantiles, q, +1))

    def _integrate_depths(self, f: Function, depths: Floats, sign: int) -> tuple[float, float]:
        def payoff(z: list[float]) -> Floats:
            x = self._amount(np.array(z))
            return np.ascontiguousarray(require_defined(f(x), x))

        edges = _apply(self.kernel.quantiles, np.exp(-depths), sign)
        return expectation(self.kernel, payoff, edges.tolist())


@dataclass(frozen=True, kw_only=True, repr=False)
class LogReturn(_OfReturn):
    """A normal law plus exponential jumps: Kou's law, where each side has one shape.

    ``counts`` are the expected numbers of jumps, and ``shapes`` one over their signed mean sizes.
    With ``single`` there is one jump at most, and the weights are 1 for none and its count for
    each.
    """

    shift: float
    variance: float
    counts: tuple[float, ...]
    shapes: tuple[float, ...]
    single: bool
    label: str = field(compare=False)

    @cached_property
    def _transform(self) -> Transform:
        return Transform(self.variance, np.array(self.counts), np.array(self.shapes), self.single)

    @cached_property
    def is_mixture(self) -> bool:
        """Whether the law is a mixture of normal plus or minus Erlang laws."""
        sides = np.sign(self.shapes)
        return len(set(sides)) == len(sides) and sum(self.counts) <= _MANY_JUMPS

    @cached_property
    def kernel(self) -> Returns:
        if not self.is_mixture:
            return self._transform.law(self.shift)
        sides = {s > 0: (count, abs(s)) for count, s in zip(self.counts, self.shapes, strict=True)}
        counts, shapes = zip(*(sides.get(up, (0.0, 1.0)) for up in (True, False)), strict=True)
        return ErlangMixture(self.shift, self.variance, *counts, *shapes, self.single)  # type: ignore[call-arg]

    def mean(self) -> float:
        return self.kernel.mean

    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _amount(self, z: Floats) -> Floats:
        return z

    def _return(self, x: Floats) -> Floats:
        return x

    def _tail_rate(self) -> float:
        return min((shape for shape in self.shapes if shape > 0), default=math.inf)

    def _log_mgf(self, r: float) -> float:
        if any(r / shape >= 1 for shape in self.shapes):
            return math.inf
        return self.shift * r + float(self._transform.cumulant(r))

    def tilted(self, order: float) -> "LogReturn":
        """Return the law weighted by ``exp(order * Z)``, which is of the same kind."""
        pairs = zip(self.counts, self.shapes, strict=True)
        return replace(
            self,
            shift=self.shift + order * self.variance,
            counts=tuple(count * shape / (shape - order) for count, shape in pairs),
            shapes=tuple(shape - order for shape in self.shapes),
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class ProcessLoss(_OfReturn):
    """The total ``start * exp(Z)`` for a log return ``Z``."""

    start: float
    returns: LogReturn
    label: str = field(compare=False)

    @property
    def kernel(self) -> Returns:
        return self.returns.kernel

    def mean(self) -> float:
        return self._full_moment(1)

    def var(self) -> float:
        first, second = cumulant(self.returns, 1), cumulant(self.returns, 2)
        if math.isinf(second):
            return math.inf
        with np.errstate(over="ignore"):
            return float(self._full_moment(2) * -np.expm1(2 * first - second))

    def _amount(self, z: Floats) -> Floats:
        return self.start * np.exp(z)

    def _return(self, x: Floats) -> Floats:
        return np.log(x / self.start)

    def _logpdf(self, x: Floats) -> Floats:
        return np.where(x > 0, super()._logpdf(x) - np.log(x), -np.inf)

    def _tail_rate(self) -> float:
        return 0.0

    def _formula_error(self) -> float:
        return 1e-13 if self.returns.is_mixture else 1e-12

    def _full_moment(self, order: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(order * math.log(self.start) + cumulant(self.returns, order)))

    def _tail_moment(self, x: Floats, order: float) -> Floats | None:
        if order >= tail_rate(self.returns):
            return np.full(len(x), np.inf)
        return self._partial_moment(x, order, +1)

    def _head_moment(self, x: Floats, order: float) -> Floats | None:
        return self._partial_moment(x, order, -1)

    def _partial_moment(self, x: Floats, order: float, sign: int) -> Floats | None:
        # Beside a pole, or with the weight far out, the tilted chance would underflow.
        if cumulant(self.returns, order) - order * self.kernel.mean > 300:
            return None
        if order not in self._tilts:
            self._tilts[order] = self.returns.tilted(order).kernel
        return self._full_moment(order) * _apply(self._tilts[order].chances, self._return(x), sign)

    @cached_property
    def _tilts(self) -> dict[float, Returns]:
        return {}


def _apply(method: Callable[[Floats, int, Floats], None], values: Floats, sign: int) -> Floats:
    out = np.empty(len(values))
    method(np.ascontiguousarray(values), sign, out)
    return out
