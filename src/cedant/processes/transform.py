"""A log return's law through its cumulant function, which allows any number of jump sizes.

Its density and tails are integrals of ``exp(K(s) - s z)`` along a vertical line. Rounding errors
are relative to that integrand's size, so each range of ``z`` gets a line near its saddle point.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.errors import AccuracyError
from cedant_kernels.contour import Contour

# A line serves the returns for which it loses at most this many e-folds against the saddle point.
# It starts out losing the first, since lines further from a pole need fewer points.
_FIRST_LOSS, _MOST_LOSS = 1.5, 4.0
_NEGLIGIBLE, _UNDERFLOW = 42.0, 720.0
_MOST_POINTS = 2**21


class _Line(NamedTuple):
    tilt: float
    #: The returns served, less the normal part's mean: nearest to the mean, and furthest.
    near: float
    far: float


@dataclass(frozen=True, eq=False)
class Transform:
    """A centred normal law plus jumps with these expected ``counts`` and signed ``shapes``."""

    variance: float
    counts: Floats
    shapes: Floats
    single: bool

    def cumulant(self, s: Any) -> Any:
        """Return ``K(s) = log E[exp(s Z)]``, for real or complex ``s`` between the poles."""
        jumps = self._poles(s, self.counts, 1) * s
        return self.variance * s * s / 2 + (np.log1p(jumps / self._total) if self.single else jumps)

    def law(self, shift: float) -> Contour:
        """Return the kernel that evaluates the law, moved by ``shift``."""
        mean = float(self._slope(np.zeros(1))[0])
        squares = 2 * float(np.sum(self.counts / self.shapes**2))
        std = math.sqrt(self.variance + (squares / self._total if self.single else squares))
        lines = [*reversed(self._lines(-1, std)), *self._lines(+1, std)]
        edges = np.array([lines[0].far, *(max(line.near, line.far) for line in lines)])
        return Contour(
            shift,
            math.sqrt(self.variance),
            shift + mean,
            std,
            edges,
            lambda i: self._waves(lines[i]),
        )

    @property
    def _total(self) -> float:
        return 1 + float(self.counts.sum())

    def _poles(self, s: Any, weights: Floats, power: int) -> Any:
        """Return the sum of ``weights / (shapes - s)**power``, in bounded memory."""
        s = np.asarray(s)
        parts = np.array_split(s.ravel(), 1 + s.size * len(weights) // 2**16)
        sums = [np.sum(weights / (self.shapes - part[:, None]) ** power, axis=1) for part in parts]
        return np.concatenate(sums).reshape(s.shape)

    def _slope(self, s: Floats) -> Floats:
        """Return ``K'(s)``, the return whose saddle point is ``s``."""
        jumps = self._poles(s, self.counts * self.shapes, 2)
        if self.single:
            jumps /= self._total + self._poles(s, self.counts, 1) * s
        return self.variance * s + jumps

    def _pole(self, sign: int) -> float:
        """Return the distance from 0 to the nearest pole on one side."""
        return float(np.min(sign * self.shapes, where=sign * self.shapes > 0, initial=np.inf))

    def _lines(self, sign: int, std: float) -> list[_Line]:
        """Cover one side of the mean with lines, outwards."""
        reach = min(self._pole(sign), 40 / math.sqrt(self.variance))
        first = min(1 / (std * reach), 0.4)
        steps = np.geomspace(first, 30, math.ceil(math.log(30 / first) / 0.02))
        tilts = sign * reach * -np.expm1(-np.append(0, steps))
        cumulants, returns = self.cumulant(tilts), self._slope(tilts)
        depths = tilts * returns - cumulants
        lines, at = [], 0
        while at < len(tilts) - 1 and depths[at] < _UNDERFLOW:
            # The tail's integrand has a pole at 0, so no line runs there.
            losses = cumulants - tilts * returns[at] + depths[at]
            chosen = 1 + int(np.argmax(losses[1:] <= max(_FIRST_LOSS, losses[1:].min())))
            served = cumulants[chosen] - tilts[chosen] * returns + depths <= _MOST_LOSS
            end = max(int(np.flatnonzero(served)[-1]), at + 1)
            lines.append(_Line(tilts[chosen], returns[at], returns[end]))
            at = end
        return lines

    def _waves(self, line: _Line) -> tuple[float, float, float, Floats]:
        tilt, size = line.tilt, float(self.cumulant(line.tilt))
        step = 2 * math.pi / self._period(line, size)
        count = 32
        # The transform's modulus falls steadily along the line.
        while self.cumulant(tilt + 1j * step * count).real - size > -_NEGLIGIBLE:
            count += count // 4
            if count > _MOST_POINTS:
                raise AccuracyError(
                    "the volatility is too small beside jumps of varying size for this law to be "
                    "computed; use constant shapes, or simulate"
                )
        s = tilt + 1j * step * np.arange(count)
        density = np.exp(self.cumulant(s) - size) * (step / math.pi)
        density[0] /= 2
        return (
            tilt,
            size,
            step,
            np.column_stack([density, density / (np.sign(tilt) * s)]).view(float),
        )

    def _period(self, line: _Line, size: float) -> float:
        """Return a distance at which the rule's copies of the law are negligible, by Chernoff."""
        sign = 1 if line.tilt > 0 else -1
        room = min(self._pole(sign) - abs(line.tilt), 40 / math.sqrt(self.variance))
        fractions = np.append(0.5 ** np.arange(1, 24), [0.75, 0.9, 0.99])
        period = 0.0
        for moves, z in ((sign * room * fractions, line.near), (-line.tilt * fractions, line.far)):
            gains = self.cumulant(line.tilt + moves) - size - moves * z
            period = max(period, float(np.min((_NEGLIGIBLE + gains) / np.abs(moves))))
        return period
