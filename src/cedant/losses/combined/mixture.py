"""A loss that comes from one of several laws."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, Function
from cedant._checks import FRACTION
from cedant.errors import InputError
from cedant.losses.base import Loss, require_loss
from cedant.losses.law import require_signed

# As in a sample, weights that do not add up exactly must not move a quantile to the next atom.
_ROUNDING = 8 * np.finfo(float).eps


class Blend(Loss):
    """A weighted sum of laws. Whatever is linear in the law is the parts' own, weighted."""

    @abstractmethod
    def _weighted(self) -> Iterable[tuple[float, Loss]]:
        """Return each law with its weight."""

    @cached_property
    def _parts(self) -> list[tuple[float, Loss]]:
        return [(weight, part) for weight, part in self._weighted() if weight]

    def _total(self, figure: Callable[[Loss], Any]) -> Any:
        return sum(weight * figure(part) for weight, part in self._parts)

    def mean(self) -> float:
        return require_signed(float(self._total(lambda part: part.mean())), "the mean")

    @cached_property
    def _ends(self) -> Floats:
        """Each part's support, as [part, side]."""
        return np.array([part._support() for _, part in self._parts], dtype=float)

    def _support(self) -> tuple[float, float]:
        return float(self._ends[:, 0].min()), float(self._ends[:, 1].max())

    @cached_property
    def _all_atoms(self) -> Floats:
        lists = [atoms for _, part in self._parts if (atoms := part._atoms()).size]
        return lists[0] if len(lists) == 1 else np.unique(np.concatenate([[], *lists]))

    def _atoms(self) -> Floats:
        return self._all_atoms

    def _kinks(self) -> Floats:
        return np.concatenate([part._kinks() for _, part in self._parts])

    def _logpdf(self, x: Floats) -> Floats:
        total = np.full(len(x), -np.inf)
        for (weight, part), (low, high) in zip(self._parts, self._ends, strict=True):
            on = (x >= low) & (x <= high)
            if on.any():
                total[on] = np.logaddexp(total[on], math.log(weight) + part._logpdf(x[on]))
        return total

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(self._total(lambda part: part._chance(x, -1)), 1)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._total(lambda part: part._chance(x, +1)), 1)

    def _ppf(self, p: Floats) -> Floats:
        return self._settle(self._locate(p, -1), p, -1)

    def _isf(self, q: Floats) -> Floats:
        return self._settle(self._locate(q, +1), q, +1)

    def _locate(self, chance: Floats, sign: int) -> Floats:
        """Return the quantiles, up to the rounding of the weights."""
        if len(self._parts) == 1:
            return self._parts[0][1]._quantile(chance, sign)
        return super()._isf(chance) if sign > 0 else super()._ppf(chance)

    def _settle(self, x: Floats, chance: Floats, sign: int) -> Floats:
        """Step back to an atom, or to the end of a part, that only rounding had ruled out."""
        for stops in (self._atoms(), np.sort(self._ends[:, 1])):
            if stops.size:
                stop = np.minimum(stops[np.maximum(stops.searchsorted(x) - 1, 0)], x)
                reached = sign * (self._chance(stop, sign) - chance) <= _ROUNDING * chance
                x = np.where(reached, stop, x)
        return x

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        edges = np.cumsum([weight for weight, _ in self._parts[:-1]])
        labels = edges.searchsorted(rng.random(size), side="right")
        draws = np.empty(size)
        for label, (_, part) in enumerate(self._parts):
            if (chosen := np.flatnonzero(labels == label)).size:
                draws[chosen] = part._draw(len(chosen), rng)
        return draws

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        return self._total(lambda part: part._moments(start, width, order, sign, tolerance))

    def _limited(self, x: Floats, order: float) -> Floats:
        if order == 0:
            return np.ones(len(x))
        moments = self._total(lambda part: part._limited(x, order))
        require_signed(float(moments.max()), f"the moment of order {order:g}")
        return moments

    def _expect(self, f: Function, points: Floats) -> float:
        return require_signed(self._total(lambda part: part._expect(f, points)), "the expectation")

    def _is_total(self) -> bool:
        return any(part._is_total() for _, part in self._parts)

    def _tail_rate(self) -> float:
        return min(part._tail_rate() for _, part in self._parts)

    def _log_mgf(self, r: float) -> float:
        weights, logs = np.array([(weight, part._cumulant(r)) for weight, part in self._parts]).T
        if np.abs(logs).max() < 1:
            # expm1 keeps the digits when r is small.
            return math.log1p(weights @ np.expm1(logs))
        return float(np.logaddexp.reduce(np.log(weights) + logs))


@dataclass(frozen=True, init=False)
class Mixture(Blend):
    """A loss drawn from one of ``components``, chosen with the chances ``weights``.

    The weights add up to 1, and are equal by default.
    """

    components: tuple[Loss, ...]
    weights: tuple[float, ...]

    def __init__(self, components: Iterable[Loss], weights: ArrayLike | None = None) -> None:
        if not isinstance(components, Iterable) or not (laws := tuple(components)):
            raise InputError(f"components must be a list of at least one loss, not {components!r}")
        for position, law in enumerate(laws):
            require_loss(law, f"components[{position}]")
        equal = np.full(len(laws), 1 / len(laws))
        chances = FRACTION.array("weights", equal if weights is None else weights)
        if chances.shape != (len(laws),):
            raise InputError(
                f"weights must give one number for each of the {len(laws)} components, "
                f"not the shape {chances.shape}"
            )
        if abs((total := math.fsum(chances)) - 1) > 1e-9:
            raise InputError(
                f"weights must add up to 1, not {total:.12g}; divide them by their sum"
            )
        vars(self).update(components=laws, weights=tuple((chances / total).tolist()))

    def _weighted(self) -> Iterable[tuple[float, Loss]]:
        return zip(self.weights, self.components, strict=True)

    def _scaled(self, factor: float) -> Loss:
        return Mixture([factor * law for law in self.components], self.weights)
