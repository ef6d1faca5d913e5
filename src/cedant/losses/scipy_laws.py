"""Any SciPy distribution as a loss."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cedant._arrays import Floats, Function
from cedant.errors import AccuracyError, InputError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.numerics.density_tail import DensityTail, repair_tail
from cedant.losses.numerics.quadrature import PROMISE

_MOST_ATOMS = 2**22
# SciPy's newer distribution objects name the same methods differently.
_NEW_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}


def from_scipy(law: Any) -> Loss:
    """Return a SciPy distribution, such as ``scipy.stats.fisk(3, scale=1e4)``, as a ``Loss``.

    Frozen continuous and discrete laws work, as do the newer objects like ``scipy.stats.Normal``.
    Which moments exist is measured from the tail. Where SciPy's tail probabilities lose their
    digits, they are rebuilt from its density.
    """
    if not (hasattr(law, "support") and hasattr(law, "cdf")) or isinstance(law, type):
        raise InputError(
            f"law must be a univariate SciPy distribution with its parameters, not {law!r}; "
            "for example scipy.stats.lognorm(1.2, scale=5000)"
        )
    if isinstance(law, Loss):
        return law
    try:
        ends = np.array(law.support(), dtype=float)
    except TypeError:
        raise InputError(
            f"law lacks its parameters; call it first, as in scipy.stats.{law.name}({law.shapes})"
        ) from None
    if ends.shape != (2,):
        raise InputError("law has arrays for parameters; wrap one distribution at a time")
    if np.isnan(ends).any():
        raise InputError(f"SciPy rejects the parameters of {_describe(law)}; check their ranges")
    low, high = ends.tolist()
    median = np.atleast_1d(law.median())
    if hasattr(law, "pmf") and _quietly(law.pmf, median)[0] > 0:
        return ScipyDiscrete(law, float(median[0]), low, high)
    return ScipyContinuous(law, low, high)


@dataclass(frozen=True, repr=False)
class ScipyContinuous(Loss):
    """A continuous SciPy law."""

    law: Any
    low: float = field(compare=False)
    high: float = field(compare=False)

    def __repr__(self) -> str:
        return f"from_scipy({_describe(self.law)})"

    def _summary(self) -> dict[str, object]:
        return {"law": _describe(self.law), "smallest": self.low, "largest": self.high}

    def _ask(self, name: str, x: Floats) -> Floats:
        method = getattr(self.law, name, None) or getattr(self.law, _NEW_NAMES[name])
        return _quietly(method, x)

    def _support(self) -> tuple[float, float]:
        return self.low, self.high

    def _logpdf(self, x: Floats) -> Floats:
        return self._ask("logpdf", x)

    def _cdf(self, x: Floats) -> Floats:
        return self._tail(x, -1)

    def _sf(self, x: Floats) -> Floats:
        return self._tail(x, +1)

    def _ppf(self, p: Floats) -> Floats:
        return self._checked_quantile(p, -1, super()._ppf)

    def _isf(self, q: Floats) -> Floats:
        return self._checked_quantile(q, +1, super()._isf)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        if hasattr(self.law, "rvs"):
            return np.asarray(self.law.rvs(size=size, random_state=rng), dtype=float)
        return np.asarray(self.law.sample(size, rng=rng), dtype=float)

    def _tail(self, x: Floats, sign: int) -> Floats:
        chance, plain = np.empty(len(x)), np.ones(len(x), dtype=bool)
        for side, repair in self._repairs.items():
            if repair and (far := side * x > repair.start).any():
                mass = repair.mass_beyond(side * x[far])
                chance[far], plain[far] = mass if side == sign else 1 - mass, False
        if plain.any():
            chance[plain] = self._ask("sf" if sign > 0 else "cdf", x[plain])
        # Some formulas give NaN in a tail that has long since underflowed.
        if (lost := np.isnan(chance)).any():
            vanished = ~(self._logpdf(x[lost]) > -700)
            chance[lost] = np.where(vanished, sign * x[lost] < sign * self.law.median(), np.nan)
        return np.clip(chance, 0, 1)

    @cached_property
    def _repairs(self) -> dict[int, DensityTail | None]:
        low, median, high = self._ask("ppf", np.array([0.01, 0.5, 0.99]))

        def side(sign: int, name: str, start: float) -> DensityTail | None:
            return repair_tail(
                lambda x: self._ask(name, sign * x),
                lambda x: np.nan_to_num(np.exp(self._ask("logpdf", sign * x)), posinf=0),
                centre=sign * median,
                start=sign * start,
                end=sign * self._end(sign),
            )

        return {+1: side(+1, "sf", high), -1: side(-1, "cdf", low)}

    def _checked_quantile(self, chance: Floats, sign: int, invert: Function) -> Floats:
        """Take SciPy's quantiles where they lead back to ``chance``, and bisect for the rest."""
        x = np.full(len(chance), self._end(sign))
        # Further out, SciPy's general root finder is slow and may not stop.
        asked = np.minimum(chance, 1 - chance) > 1e-12
        x[asked] = self._ask("isf" if sign > 0 else "ppf", chance[asked])
        error = np.abs(self._chance(x, sign) - chance)
        wrong = ~(error <= 1e-12 * np.minimum(chance, 1 - chance) + 1e-15 * chance) | ~asked
        if wrong.any():
            x[wrong] = invert(chance[wrong])
        return x


class ScipyDiscrete(Empirical):
    """A discrete SciPy law, listed as far as its probabilities are above 1e-300."""

    _name: str
    _unbounded: bool

    def __init__(self, law: Any, median: float, low: float, high: float) -> None:
        listed = getattr(getattr(law, "dist", law), "xk", None)
        if listed is None:
            values = _lattice(law, median, low, high)
            masses = _quietly(law.pmf, values)
        else:
            values, masses = listed + (low - listed[0]), getattr(law, "dist", law).pk
        super().__init__(values, np.where(masses > 1e-300, masses, 0))
        object.__setattr__(self, "_name", _describe(law))
        object.__setattr__(self, "_unbounded", math.isinf(high))

    def __repr__(self) -> str:
        return f"from_scipy({self._name})"

    def _expect(self, f: Function, points: Floats) -> float:
        if self._unbounded:
            terms = np.abs(f(self.values)) * self.weights
            if terms[-1] > PROMISE**2 * terms.sum():
                raise AccuracyError(
                    f"this expectation under {self!r} is infinite, or depends on losses rarer "
                    "than 1e-300; cap the loss"
                )
        return super()._expect(f, points)


def _lattice(law: Any, median: float, low: float, high: float) -> Floats:
    """Return the whole steps from the median that carry the law's mass."""
    reach = 64
    while reach <= _MOST_ATOMS:
        ends = np.array([median - reach, median + reach])
        if (_quietly(law.pmf, ends) <= 1e-300).all():
            return median + np.arange(max(-reach, low - median), min(reach, high - median) + 1)
        reach *= 2
    raise InputError(
        f"{_describe(law)} is discrete and spreads over more than {_MOST_ATOMS:,} values; "
        "use a continuous law, or Empirical(values, weights) up to a largest loss"
    )


def _quietly(method: Callable[[Floats], Any], x: Floats) -> Floats:
    """Call SciPy without its complaints about the far tails, where we check its answers."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(method(x), dtype=float)


def _describe(law: Any) -> str:
    if hasattr(law, "dist"):
        arguments = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
        return f"{law.dist.name}({', '.join(arguments)})"
    return type(law).__name__ if hasattr(law, "rvs") else " ".join(str(law).split())
