"""Layer moments from the survival function alone: ``E[R**k] = k * int t**(k-1) S(d + t) dt``."""

from functools import cached_property

import numpy as np

from cedant._arrays import Floats, Function, Indices
from cedant._warn import warn
from cedant.errors import AccuracyWarning
from cedant.losses.numerics.ladder import Ladder, lift
from cedant.losses.numerics.quadrature import PROMISE, integrate

#: The rarest event that numerical routes follow; they extrapolate beyond it.
RAREST = 1e-280
#: Below this chance, a figure's accuracy is neither promised nor warned of.
NEGLIGIBLE = 1e-30
#: How many times the size of an ordinary large loss the knots may reach.
REACH = 1e100
# Layers integrated together: few enough that their nodes stay in the processor's cache.
_CHUNK = 768
_ROUNDING = 4 * np.finfo(float).eps


def doubling_knots(centre: float, step: float, end: float, *, closes_in: bool) -> Floats:
    """Return knots whose distance from ``centre`` doubles from ``step`` until they reach ``end``.

    This suits every scale and tail. With ``closes_in``, their distance to ``end`` also halves, for
    a loss that stops there and may pile up against it.
    """
    span = abs(end - centre)
    if not span:
        return np.array([centre])
    step = min(step, span) if step > 0 else max(span * 2.0**-60, 5e-324)
    fractions = 0.5 ** np.arange(1, min(np.log2(span) - np.log2(step), 1000) + 1)
    knots = [np.array([centre, end]), centre + (end - centre) * fractions]
    if closes_in:
        knots.append(end - (end - centre) * 0.5 ** np.arange(2, 40))
    return np.unique(np.concatenate(knots))


class SurvivalIntegral:
    """Integrates a falling ``height`` over layers, by quadrature between ``knots``.

    Past the last knot the height is 0 if ``bounded``. Otherwise it goes on as the power of the
    distance from ``centre`` that it follows there, which tells which moments exist and finishes
    those whose mass lies beyond the range of floats.
    """

    def __init__(self, height: Function, knots: Floats, centre: float, *, bounded: bool) -> None:
        self._height = height
        self._centre, self._last, self._bounded = centre, float(knots[-1]), bounded
        self._ladder = Ladder(knots, self._within)

    def moments(self, start: Floats, width: Floats, order: int) -> Floats:
        """Return the moments 1 to ``order`` of the layers, as [moment, layer]."""
        moments = self._ladder.moments(start, width, order)
        unlimited = np.isinf(width)
        if not self._bounded and unlimited.any():
            self._check_extrapolation(start[unlimited], moments[:, unlimited])
        return moments

    def _within(self, start: Floats, width: Floats, order: int) -> Floats:
        moments = np.zeros((order, len(start)))
        unlimited = np.isinf(width)
        if not self._bounded and unlimited.any():
            moments[:, unlimited] = self._extrapolate(start[unlimited], order)
        finite = np.flatnonzero(~unlimited & (width > 0))
        for offset in range(0, len(finite), _CHUNK):
            chunk = finite[offset : offset + _CHUNK]
            moments[:, chunk] = self._integrate(start[chunk], width[chunk], order)
        return moments

    def _integrate(self, start: Floats, width: Floats, order: int) -> Floats:
        # In a thin cell the nodes round to its ends, where the height may step at an atom.
        first = np.nextafter(start, np.inf)
        last = np.maximum(np.nextafter(start + width, -np.inf), start)

        def integrand(fraction: Floats, owner: Indices) -> Floats:
            points = start[owner, None] + width[owner, None] * fraction
            points = np.minimum(np.maximum(points, first[owner, None]), last[owner, None])
            rows = np.empty((order, *points.shape))
            rows[0] = self._height(points.ravel()).reshape(points.shape)
            for k in range(1, order):
                rows[k] = rows[k - 1] * fraction * ((k + 1) / k)
            return rows

        size = len(start)
        resolution = np.minimum(_ROUNDING * np.abs(start) / width, 1)
        moments, errors = integrate(
            integrand, np.zeros(size), np.ones(size), np.arange(size), resolution
        )
        noisy = (errors[0] > PROMISE * moments[0]) & (moments[0] > NEGLIGIBLE)
        if noisy.any():
            warn(
                f"the loss's distribution function is too rough near {abs(start[noisy][0]):g} for "
                "accurate layers there; compute each tail directly, never as 1 minus the other",
                AccuracyWarning,
            )
        # One factor at a time, since width**k may overflow where the moment does not.
        for k in range(order):
            moments[k:] *= width
        return moments

    @cached_property
    def _power_law(self) -> tuple[float, float, float]:
        """The height at the last knot, the power it falls by, and that power's last change."""
        distance = self._last - self._centre
        heights = self._height(self._centre + distance * np.array([0.25, 0.5, 1]))
        if not heights[2] > 0:
            return 0.0, np.inf, 0.0
        earlier, index = np.log2(heights[:2] / heights[1:])
        drift = abs(index - earlier)
        # Rounding must not turn a borderline moment, such as Cauchy's mean, into a finite one.
        if abs(index - round(index)) < 1e-11:
            index = round(index)
        return heights[2], index, drift if drift > 1e-12 else 0.0

    def _extrapolate(self, start: Floats, order: int) -> Floats:
        height, index, _ = self._power_law
        distance = start - self._centre
        reach, known = self._last - self._centre, self._height(start)
        # Height times distance, which stays in range long after the height has underflowed.
        moment = np.where(
            known > RAREST, known * distance, height * reach * (distance / reach) ** (1 - index)
        )
        moments = np.full((order, len(start)), np.inf)
        for k in range(1, order + 1):
            if k < index:
                moments[k - 1] = moment * (k / (index - k))
                moment = moments[k - 1] * distance
        return moments

    def _check_extrapolation(self, start: Floats, moments: Floats) -> None:
        _, index, drift = self._power_law
        order = len(moments)
        # The extrapolated mass spreads over 1 / (index - k) e-folds, while the power drifts on.
        doubt = np.minimum(1, 2 * drift / (index - np.arange(1, order + 1)) ** 2)
        beyond = self._extrapolate(np.array([self._last]), order) * doubt[:, None]
        errors = lift(np.repeat(beyond, len(start), axis=1), self._last - start)
        doubtful = (errors > PROMISE * moments).any(axis=0)
        if doubtful.any() and (self._height(start[doubtful]) > NEGLIGIBLE).any():
            warn(
                f"this figure depends on losses beyond {abs(self._last):.3g}, where the tail had "
                "to be extrapolated; cap the layer to get an accurate one",
                AccuracyWarning,
            )
