"""The law of a sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, Function, read_only
from cedant._checks import FINITE, NON_NEGATIVE
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.law import require_signed
from cedant.losses.numerics.expectation import require_defined
from cedant.losses.numerics.ladder import Ladder, flat_moments

# Weights such as 0.1 do not add up exactly, which must not move a quantile to the next value.
ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Empirical(Loss):
    """The law that gives each of ``values`` its weight, by default an equal one.

    It is a law and not an estimate: the variance has the divisor n, and quantiles are sample
    values, never interpolated. ``values`` reads back as the distinct amounts in rising order, and
    ``weights`` as their probabilities.
    """

    values: Floats
    _masses: Floats

    def __init__(self, values: ArrayLike, weights: ArrayLike | None = None) -> None:
        amounts = FINITE.array("values", values)
        if amounts.ndim != 1 or not amounts.size:
            raise InputError(
                f"values must be a flat list of at least one amount, not of shape {amounts.shape}"
            )
        if weights is None:
            amounts, counts = np.unique(amounts, return_counts=True)
            masses = counts.astype(float)
        else:
            amounts, masses = _merge(amounts, NON_NEGATIVE.array("weights", weights))
        object.__setattr__(self, "values", read_only(amounts + 0.0))
        object.__setattr__(self, "_masses", read_only(masses))

    @cached_property
    def weights(self) -> Floats:
        """The probability of each of ``values``."""
        return read_only(self._masses / self._masses.sum())

    def __repr__(self) -> str:
        first, last = self.values[[0, -1]]
        return f"Empirical({len(self.values):,} distinct values from {first:g} to {last:g})"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Empirical)
            and np.array_equal(self.values, other.values)
            and np.array_equal(self.weights, other.weights)
        )

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    def _summary(self) -> dict[str, object]:
        first, last = self.support()
        count = len(self.values)
        return {"distinct values": count, "smallest": first, "mean": self.mean(), "largest": last}

    def mean(self) -> float:
        return float(np.sum(self.values * self._masses) / self._masses.sum())

    @cached_property
    def _steps(self) -> dict[int, Floats]:
        """For each side, the chance of a loss among the 0, 1, ... outermost values."""
        steps = {}
        for sign in (+1, -1):
            totals = _running_total(self._masses[::-sign])
            steps[sign] = totals / totals[-1]
        return steps

    def _scaled(self, factor: float) -> Loss | None:
        # A subclass knows more than its values, and that must not be dropped.
        return Empirical(factor * self.values, self._masses) if type(self) is Empirical else None

    def _support(self) -> tuple[float, float]:
        return float(self.values[0]), float(self.values[-1])

    def _atoms(self) -> Floats:
        return self.values

    def _logpdf(self, x: Floats) -> Floats:
        return np.full(len(x), -np.inf)

    def _log_density(self, x: Floats) -> Floats:
        place = np.minimum(self.values.searchsorted(x), len(self.values) - 1)
        with np.errstate(divide="ignore"):
            return np.log(np.where(self.values[place] == x, self.weights[place], 0))

    def _cdf(self, x: Floats) -> Floats:
        return self._steps[-1][self.values.searchsorted(x, side="right")]

    def _sf(self, x: Floats) -> Floats:
        return self._steps[+1][len(self.values) - self.values.searchsorted(x, side="right")]

    def _ppf(self, p: Floats) -> Floats:
        return self.values[self._steps[-1][1:].searchsorted(p * (1 - ROUNDING))]

    def _isf(self, q: Floats) -> Floats:
        above = self._steps[+1][1:-1].searchsorted(q * (1 + ROUNDING), side="right")
        return self.values[len(self.values) - 1 - above]

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        return self._ladders[sign].moments(sign * start, width, order)

    def _distorted_layer(
        self, distortion: Function, start: float, width: float, sign: int
    ) -> float:
        knots = np.clip(sign * (self.values[::sign] - start), 0, width)
        return float(np.sum(np.diff(knots, prepend=0) * distortion(self._steps[sign][:0:-1])))

    def _expect(self, f: Function, points: Floats) -> float:
        terms = require_defined(f(self.values), self.values) * self.weights
        return require_signed(float(terms.sum()), "the expectation")

    @cached_property
    def _ladders(self) -> dict[int, Ladder]:
        return {sign: self._ladder(sign) for sign in (+1, -1)}

    def _ladder(self, sign: int) -> Ladder:
        knots, steps = sign * self.values[::sign], self._steps[sign]

        def within(start: Floats, width: Floats, order: int) -> Floats:
            beyond = len(knots) - knots.searchsorted(start, side="right")
            return flat_moments(steps[beyond], width, order)

        return Ladder(knots, within)


def _merge(amounts: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the distinct amounts that carry weight, and the weight of each."""
    if weights.shape != amounts.shape:
        raise InputError(
            f"weights must give one number for each of the {len(amounts)} values, "
            f"not the shape {weights.shape}"
        )
    if not weights.any():
        raise InputError("weights are all 0; give at least one value a positive weight")
    # A power of two changes no digit, and keeps the total from overflowing.
    weights = np.ldexp(weights, -np.frexp(weights.max())[1])
    amounts, weights = amounts[weights > 0], weights[weights > 0]
    order = np.argsort(amounts)
    distinct, starts = np.unique(amounts[order], return_index=True)
    return distinct, np.add.reduceat(weights[order], starts)


def _running_total(masses: Floats) -> Floats:
    """Return the totals of the first 0, 1, ... masses, each right to the last digit or two."""
    totals = np.concatenate([[0.0], np.cumsum(masses)])
    # Knuth's two-sum gives what each addition rounded away.
    added = totals[1:] - totals[:-1]
    lost = (totals[:-1] - (totals[1:] - added)) + (masses - added)
    totals[1:] += np.cumsum(lost)
    return totals
