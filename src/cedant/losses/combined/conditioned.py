"""A loss given that it falls on one side of an amount."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.mixture import Blend, Mixture
from cedant.losses.families.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from cedant.losses.numerics.ladder import flat_moments
from cedant.losses.numerics.quadrature import integrate

# Numerical routes follow a tail to 1e-280, which leaves this event a tail of its own.
_RAREST_CONDITION = 1e-200
# How many times larger than their difference two moments, and two chances, may be.
_MOMENTS_LOST, _CHANCES_LOST = 16, 256


def condition(loss: Loss, cut: float, side: int) -> Loss:
    """Return the law of ``loss`` given ``X > cut`` for the side +1, or ``X <= cut`` for -1."""
    with np.errstate(all="ignore"):
        kept, dropped = (float(loss._chance(np.array([cut]), s)[0]) for s in (side, -side))
    if not dropped and side * cut <= side * loss._end(-side):
        return loss
    if side > 0 and cut < loss._end(+1) and (excess := _pareto_excess(loss, cut)):
        return excess
    if kept < _RAREST_CONDITION:
        raise InputError(
            f"{loss!r} has next to no chance ({kept:.3g}) of a loss "
            f"{'above' if side > 0 else 'up to'} the threshold {cut:g}; move the threshold"
        )
    if type(loss) is Empirical:
        inside = (loss.values > cut) == (side > 0)
        return Empirical(loss.values[inside], loss._masses[inside])
    if isinstance(loss, Blend):
        return _condition_parts(loss, cut, side, kept)
    return Conditioned(loss, cut, side, kept, dropped)


def _pareto_excess(loss: Loss, cut: float) -> Loss | None:
    """Return the law above ``cut`` of a loss whose excesses are generalised Pareto."""
    if type(loss) is Pareto:
        return Pareto(shape=loss.shape, scale=cut)
    if isinstance(loss, Exponential | Lomax | GeneralizedPareto):
        loc, scale, slope, power = loss._form()
        scale += slope * (cut - loc)
        return GeneralizedPareto(shape=slope / power, scale=scale / power, loc=cut)
    return None


def _condition_parts(loss: Blend, cut: float, side: int, kept: float) -> Loss:
    parts, weights = [], []
    for weight, part in loss._parts:
        if (chance := part.sf(cut) if side > 0 else part.cdf(cut)) >= _RAREST_CONDITION:
            parts.append(condition(part, cut, side))
            weights.append(min(weight * chance / kept, 1))
    return Mixture(parts, weights)


@dataclass(frozen=True, repr=False)
class Conditioned(Loss):
    """The law of ``base`` on one ``side`` of ``cut``, where it has the chance ``kept``.

    Looking away from the cut, chances and layers are the base's over ``kept``. Looking towards it
    they are differences, and are integrated afresh where those lose their digits.
    """

    base: Loss
    cut: float
    side: int
    kept: float
    dropped: float

    def __repr__(self) -> str:
        return f"({self.base!r} given X {'>' if self.side > 0 else '<='} {self.cut:g})"

    def _summary(self) -> dict[str, object]:
        return {"loss": repr(self), "chance of the condition": self.kept}

    def _support(self) -> tuple[float, float]:
        low, high = self.base._support()
        return (max(low, self.cut), high) if self.side > 0 else (low, min(high, self.cut))

    @cached_property
    def _kept_atoms(self) -> Floats:
        atoms = self.base._atoms()
        return atoms[(atoms > self.cut) == (self.side > 0)]

    def _atoms(self) -> Floats:
        return self._kept_atoms

    def _kinks(self) -> Floats:
        kinks = self.base._kinks()
        return kinks[(kinks > self.cut) == (self.side > 0)]

    def _logpdf(self, x: Floats) -> Floats:
        return self.base._logpdf(x) - math.log(self.kept)

    def _cdf(self, x: Floats) -> Floats:
        return self._share(x, -1)

    def _sf(self, x: Floats) -> Floats:
        return self._share(x, +1)

    def _share(self, x: Floats, sign: int) -> Floats:
        chance = self.base._chance(x, sign) if sign == self.side else self._between(x)
        return np.clip(chance / self.kept, 0, 1)

    def _between(self, x: Floats) -> Floats:
        """Return the base's chance of a loss between the cut and ``x``."""
        if self.kept < self.dropped:
            chance = self.kept - self.base._chance(x, self.side)
        else:
            chance = self.base._chance(x, -self.side) - self.dropped
        lost = (_CHANCES_LOST * chance < min(self.kept, self.dropped)) & (x != self.cut)
        # The density knows nothing of atoms.
        atoms = self.base._atoms()
        lost &= atoms.searchsorted(x, side="right") == atoms.searchsorted(self.cut, side="right")
        if lost.any():
            chance[lost] = self._integrate_density(x[lost] - self.cut)
        return chance

    def _integrate_density(self, reach: Floats) -> Floats:
        def density(fraction: Floats, owner: Indices) -> Floats:
            x = self.cut + reach[owner, None] * fraction
            return np.exp(self.base._logpdf(x.ravel())).reshape(1, *x.shape)

        size = len(reach)
        resolution = np.minimum(np.spacing(abs(self.cut)) / np.abs(reach), 1)
        means, _ = integrate(density, np.zeros(size), np.ones(size), np.arange(size), resolution)
        return means[0] * np.abs(reach)

    def _ppf(self, p: Floats) -> Floats:
        return self._base_quantile(p, -1)

    def _isf(self, q: Floats) -> Floats:
        return self._base_quantile(q, +1)

    def _base_quantile(self, chance: Floats, sign: int) -> Floats:
        outer, inner = (chance, 1 - chance) if sign == self.side else (1 - chance, chance)
        outer, inner = outer * self.kept, self.dropped + inner * self.kept
        # The smaller of the base's two tails has the digits.
        x, far = np.empty(len(chance)), outer < inner
        x[far] = self.base._quantile(outer[far], self.side)
        x[~far] = self.base._quantile(inner[~far], -self.side)
        # Rounding must not lead to an atom of the base that was cut off.
        return np.maximum(x, np.nextafter(self.cut, np.inf)) if self.side > 0 else x

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        if sign == self.side:
            return self.base._moments(start, width, order, sign, tolerance) / self.kept
        width = np.minimum(width, sign * (self.cut - start))
        whole = self.base._moments(start, width, order, sign, tolerance / _MOMENTS_LOST)
        moments = (whole - flat_moments(self.dropped, width, order)) / self.kept
        lost = ~(whole <= _MOMENTS_LOST * self.kept * moments).all(axis=0)
        if lost.any():
            moments[:, lost] = self._integrals[sign].moments(sign * start[lost], width[lost], order)
        return moments

    def _is_total(self) -> bool:
        return self.base._is_total()

    def _tail_rate(self) -> float:
        return self.base._tail_rate() if self.side > 0 else math.inf
