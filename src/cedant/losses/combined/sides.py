"""The part of a loss that one party pays."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats, Function, elementwise
from cedant.losses.base import Loss
from cedant.losses.numerics.ladder import lift


class Slice(NamedTuple):
    """A ``share`` of the part of a loss between ``start`` and ``end``, on one side of 0."""

    start: float
    end: float
    #: ``end - start`` before rounding, which matters in a thin layer.
    width: float
    share: float


def payment(slices: tuple[Slice, ...], x: Floats) -> Floats:
    """Return what the slices pay on the losses ``x``."""
    total = np.zeros(x.shape)
    for start, end, width, share in slices:
        if not share:
            continue
        if start < 0:
            total += share * np.minimum(x, 0)
        else:
            total += share * np.where(x >= end, width, np.minimum(np.maximum(x - start, 0), width))
    return total


def fill_gaps(bands: list[Slice]) -> tuple[Slice, ...]:
    """Return slices that cover all amounts, and pay nothing outside these rising ``bands``."""
    slices = [Slice(-math.inf, 0.0, math.inf, 0.0)]
    for band in [*bands, Slice(math.inf, math.inf, 0.0, 0.0)]:
        if (end := slices[-1].end) < band.start:
            slices.append(Slice(end, band.start, band.start - end, 0.0))
        if band.width:
            slices.append(band)
    return tuple(slices)


def complement(slices: tuple[Slice, ...]) -> tuple[Slice, ...]:
    """Return the slices that pay the rest."""
    return tuple(piece._replace(share=1 - piece.share) for piece in slices)


def compose(outer: tuple[Slice, ...], inner: tuple[Slice, ...]) -> tuple[Slice, ...]:
    """Return the slices that pay ``outer`` on what ``inner`` pays. Both start with all below 0."""
    result, paid = [inner[0]._replace(share=inner[0].share * outer[0].share)], 0.0
    for piece in inner[1:]:
        if not piece.share:
            result.append(piece)
            continue
        low, paid = paid, paid + piece.share * piece.width
        for part in outer[1:]:
            entry, end = max(part.start, low), min(part.end, paid)
            if entry < end or (part.start == part.end and low <= part.start < paid):
                # A part that lies wholly inside keeps its own width, which may be below rounding.
                whole = low <= part.start and part.end <= paid
                start = piece.start + (entry - low) / piece.share
                width = (part.width if whole else end - entry) / piece.share
                stop = piece.end if end == paid else piece.start + (end - low) / piece.share
                result.append(Slice(start, stop, width, piece.share * part.share))
    return tuple(result)


class _Ramp(NamedTuple):
    """A stretch of losses over which the payment rises from ``low`` to ``high``."""

    start: float
    end: float
    low: float
    high: float
    share: float

    def loss_at(self, y: Floats) -> Floats:
        """Return the losses that pay ``y``, measured from the end nearer 0 to keep their digits."""
        if self.start < 0:
            return y / self.share
        return self.start + (y - self.low) / self.share


@dataclass(frozen=True, repr=False)
class Transformed(Loss):
    """The payment of ``slices``, which cover all amounts in order, on the loss ``base``.

    The payment never falls as the loss rises, so its quantiles are payments on the base's, and
    its layers are sums of the base's layers. It has the base's accuracy and needs no quadrature
    of its own.
    """

    base: Loss
    slices: tuple[Slice, ...]
    #: How the loss reads, with ``{base}`` for the base.
    label: str

    def __repr__(self) -> str:
        return self.label.format(base=repr(self.base))

    def mean(self) -> float:
        ramps = self._ramps
        if len(ramps) != 1 or ramps[0].start < 0:
            return super().mean()
        # One layer is the usual case, and this is the general route without its many steps.
        start, _, _, most, share = ramps[0]
        layer = partial(self.base._moments, np.array([start]), order=1)
        return float(elementwise(lambda width: share * layer(width)[0], np.asarray(most / share)))

    def _summary(self) -> dict[str, object]:
        low, high = self.support()
        return {"loss": repr(self), "smallest": low, "largest": high}

    def _pay(self, x: Floats) -> Floats:
        return payment(self.slices, x)

    @cached_property
    def _ramps(self) -> list[_Ramp]:
        ramps, paid = [], 0.0
        for start, end, width, share in self.slices:
            if share and start < 0:
                ramps.append(_Ramp(start, end, -math.inf, 0.0, share))
            elif share and width:
                ramps.append(_Ramp(start, end, paid, paid := paid + share * width, share))
        return ramps

    @cached_property
    def _range(self) -> tuple[float, float]:
        low, high = self._pay(np.array(self.base._support())).tolist()
        return low, high

    def _support(self) -> tuple[float, float]:
        return self._range

    @cached_property
    def _paid_on_atoms(self) -> Floats:
        return self._pay(self.base._atoms())

    def _atoms(self) -> Floats:
        # The payment stands still between ramps.
        starts = np.array([-np.inf, *(ramp.end for ramp in self._ramps)])
        ends = np.array([*(ramp.start for ramp in self._ramps), np.inf])
        below, above = (self.base._chance(np.array([starts, ends]).ravel(), s) for s in (-1, +1))
        count = len(starts)
        reached = (below[count:] > below[:count]) | (above[:count] > above[count:])
        return np.union1d(self._pay(starts[reached]), self._paid_on_atoms)

    def _kinks(self) -> Floats:
        return self._pay(self.base._kinks())

    def _greatest_loss(self, y: Floats) -> Floats:
        """Return the greatest loss that pays at most ``y``."""
        x = np.full(len(y), np.inf)
        for ramp in reversed(self._ramps):
            below_end = np.nextafter(ramp.end, -np.inf)
            x = np.where(y < ramp.high, np.minimum(ramp.loss_at(y), below_end), x)
        if not self._paid_on_atoms.size:
            return x
        # Rounding must not carry x across an atom of the base.
        atoms = np.concatenate([[-np.inf], self.base._atoms(), [np.inf]])
        paid = self._paid_on_atoms.searchsorted(y, side="right")
        return np.clip(x, atoms[paid], np.nextafter(atoms[paid + 1], -np.inf))

    def _logpdf(self, y: Floats) -> Floats:
        result = np.full(len(y), -np.inf)
        low, high = self.base._support()
        for ramp in self._ramps:
            x = ramp.loss_at(y)
            on = (y >= ramp.low) & (y <= ramp.high) & (x >= low) & (x <= high) & np.isfinite(x)
            result[on] = self.base._logpdf(x[on]) - math.log(ramp.share)
        return result

    def _cdf(self, y: Floats) -> Floats:
        return self.base._chance(self._greatest_loss(y), -1)

    def _sf(self, y: Floats) -> Floats:
        return self.base._chance(self._greatest_loss(y), +1)

    def _ppf(self, p: Floats) -> Floats:
        return self._pay(self.base._quantile(p, -1))

    def _isf(self, q: Floats) -> Floats:
        return self._pay(self.base._quantile(q, +1))

    @cached_property
    def _median(self) -> float:
        return float(self._pay(np.array([self.base._median]))[0])

    @cached_property
    def _probes(self) -> dict[int, Floats]:
        return {sign: self._pay(probes) for sign, probes in self.base._probes.items()}

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return self._pay(self.base._draw(size, rng))

    def _is_total(self) -> bool:
        return self.base._is_total()

    def _tail_rate(self) -> float:
        if math.isfinite(self._end(+1)):
            return math.inf
        return self.base._tail_rate() / self._ramps[-1].share

    def _log_mgf(self, r: float) -> float:
        shares = {piece.share for piece in self.slices if piece.width}
        if len(shares) == 1:  # a quota share, which can use the base's formula
            return self.base._cumulant(r * shares.pop())
        return super()._log_mgf(r)

    def _expect(self, f: Function, points: Floats) -> float:
        corners = [x for ramp in self._ramps for x in (ramp.start, ramp.end)]
        breaks = np.concatenate([corners, self._greatest_loss(points) if points.size else []])
        return self.base._expect(lambda x: f(self._pay(x)), breaks)

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        moments = np.zeros((order, len(start)))
        for share, x, span, gap in self._overlaps(start, width, sign):
            if span.any():
                shares = share ** np.arange(1, order + 1)[:, None]
                moments += lift(shares * self.base._moments(x, span, order, sign, tolerance), gap)
        return moments

    def _distorted_layer(
        self, distortion: Function, start: float, width: float, sign: int
    ) -> float:
        sure = min(max(sign * (self._end(-sign) - start), 0), width)
        rest = self._overlaps(np.array([start + sign * sure]), np.array([width - sure]), sign)
        return sure + sum(
            share * self.base._distorted_layer(distortion, x.item(), span.item(), sign)
            for share, x, span, _ in rest
            if span.item()
        )

    def _overlaps(
        self, start: Floats, width: Floats, sign: int
    ) -> Iterator[tuple[float, Floats, Floats, Floats]]:
        """Yield each ramp's share, the base's layers under it, and how far into ours they start."""
        for ramp in self._ramps:
            entry = np.minimum(np.maximum(start, ramp.low), ramp.high)
            gap = np.maximum(sign * (entry - start), 0)
            room = ramp.high - entry if sign > 0 else entry - ramp.low
            span = np.maximum(np.minimum(width - gap, room), 0)
            yield ramp.share, ramp.loss_at(entry), span / ramp.share, gap
