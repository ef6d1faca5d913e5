"""The generalised Pareto fit, as a search along one axis.

With ``tau = shape / scale``, let ``A(tau)`` be the sum of ``log(1 + tau y) / tau`` over all
excesses ``y``, less that over their thresholds. For ``d`` exact claims the best scale is ``A / d``,
which leaves the profile log-likelihood ``-d log(A / d) - d - sum(log(1 + tau y))``, the last sum
over the exact claims only. It passes smoothly through the exponential law at ``tau = 0``.
"""

import math
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.errors import FitError
from cedant.fitting.sample import Tallies
from cedant.fitting.solvers.estimate import Estimate
from cedant.losses.families.pareto import GeneralizedPareto, Lomax

# Values of log(1 + tau) to scan, with the largest excess as the unit.
_GRID = np.sinh(np.arange(-31, 50) / 8)
# Where even the least excess times tau is this large, the law is Pareto's but for rounding.
_PARETO_LIMIT = 1e7
_POWERS = np.arange(13)
_SERIES = [
    np.polynomial.polynomial.polyder((-1.0) ** _POWERS / (_POWERS + 1), order) for order in range(3)
]


class _Peak(NamedTuple):
    """A local maximum of the likelihood, in the claims' own currency."""

    shape: float
    scale: float
    log_likelihood: float
    spread: Floats


def fit_generalized_pareto(data: Tallies, loc: float) -> Estimate:
    """Fit the shape and the scale of losses from ``loc`` on."""
    profile, names = _Profile(data, loc), ("shape", "scale")
    peak = profile.peak(least_shape=-1)
    if peak is None:
        return _on_the_bound(profile, loc)
    warning = ""
    if peak.shape < -0.5:
        warning = (
            f"the GeneralizedPareto shape ({peak.shape:.3g}) is below -0.5, where standard errors "
            "do not hold; if the largest claims are capped by a policy limit, mark them as censored"
        )
    loss = GeneralizedPareto(shape=peak.shape, scale=peak.scale, loc=loc)
    return Estimate(loss, peak.log_likelihood, names, peak.spread, warning)


def fit_lomax(data: Tallies) -> Estimate:
    """Lomax's law is the generalised Pareto from 0 with a positive shape."""
    profile = _Profile(data, 0.0)
    peak = profile.peak(least_shape=1e-7)
    if peak is None:
        limit = "Pareto" if profile.rises_to_the_end() else "Exponential"
        raise FitError(
            f"Lomax has no best fit to these claims: its likelihood keeps rising towards the "
            f"limiting law {limit}; fit that, or GeneralizedPareto"
        )
    shape, scale = 1 / peak.shape, peak.scale / peak.shape
    jacobian = np.array([[-shape * shape, 0], [-scale * shape, shape]])
    loss = Lomax(shape=shape, scale=scale)
    return Estimate(loss, peak.log_likelihood, ("shape", "scale"), jacobian @ peak.spread)


def _on_the_bound(profile: "_Profile", loc: float) -> Estimate:
    if profile.rises_to_the_end():
        raise FitError(
            "GeneralizedPareto has no best fit to these claims: its likelihood keeps rising as "
            "the scale shrinks to 0; if many claims equal the threshold, leave those out"
        )
    message = (
        "the GeneralizedPareto fit ended on the bound shape = -1, a uniform law that stops at the "
        "largest claim; use more claims, or mark those capped by a policy limit as censored"
    )
    exact, censored, thresholds = profile.data
    if censored.total or thresholds.total:
        raise FitError(message)
    # One step up, so that rounding cannot leave the largest claim outside the law.
    loss = GeneralizedPareto(shape=-1, scale=math.nextafter(profile.unit, math.inf), loc=loc)
    likelihood = -exact.total * math.log(profile.unit)
    return Estimate(loss, likelihood, ("shape", "scale"), np.full((2, 2), np.nan), message)


class _Profile:
    """The profile likelihood, in the unit of the largest excess."""

    def __init__(self, data: Tallies, loc: float) -> None:
        data = data.above(loc)
        excesses = np.concatenate([part.amounts for part in data]) - loc
        self.unit = float(excesses.max())
        self.data = data.in_unit(self.unit, loc)
        least = excesses[excesses > 0].min() / self.unit
        self._grid = np.expm1(_GRID[math.log1p(_PARETO_LIMIT / least) >= _GRID])
        self._scores = _score(self.data.thinned(), self._grid[:, None])

    def rises_to_the_end(self) -> bool:
        return bool(self._scores[-1] > 0)

    def peak(self, least_shape: float) -> _Peak | None:
        """Return the highest local maximum with a shape above ``least_shape``, if any."""
        cells = np.flatnonzero((self._scores[:-1] > 0) & (self._scores[1:] <= 0))
        peaks = [peak for cell in cells if (peak := self._refine(int(cell)))]
        allowed = [peak for peak in peaks if peak.shape > least_shape]
        return max(allowed, key=lambda peak: peak.log_likelihood, default=None)

    def _refine(self, cell: int) -> _Peak | None:
        from scipy.optimize import brentq

        def score(tau: float) -> float:
            return float(_score(self.data, np.array([tau])))

        # The scan saw thinned claims, so the root may lie in a neighbouring cell.
        low, high = cell, cell + 1
        while low >= 0 and not score(self._grid[low]) > 0:
            low -= 1
        while high < len(self._grid) and not score(self._grid[high]) <= 0:
            high += 1
        if low < 0 or high == len(self._grid):
            return None
        return self._describe(brentq(score, *self._grid[[low, high]], xtol=1e-15, rtol=1e-14))

    def _describe(self, tau: float) -> _Peak | None:
        exact, known = self.data.exact, self.data.exact.total
        area, slope, bend = (float(_area(self.data, np.array([tau]), k)) for k in range(3))
        scale, ratio = area / known, exact.amounts / (1 + tau * exact.amounts)
        # In these coordinates, tau and the scale's deviation from its best value are independent.
        information = bend / scale - exact.sum(ratio * ratio) - known * (slope / area) ** 2
        if not information > 0:
            return None
        along, across = 1 / math.sqrt(information), scale / math.sqrt(known)
        scale_row = np.array([along * slope / known, across])
        spread = np.array([tau * scale_row + [along * scale, 0], self.unit * scale_row])
        likelihood = -known * (math.log(scale * self.unit) + 1)
        likelihood -= exact.sum(np.log1p(tau * exact.amounts))
        return _Peak(tau * scale, scale * self.unit, likelihood, spread)


def _score(data: Tallies, tau: Floats) -> Floats:
    """Return the profile's derivative. The last axis of ``tau`` has length 1, and is dropped."""
    amounts, counts = data.exact
    pull = (counts * amounts / (1 + tau * amounts)).sum(axis=-1)
    return -data.exact.total * _area(data, tau, 1) / _area(data, tau, 0) - pull


def _area(data: Tallies, tau: Floats, order: int) -> Floats:
    """Return a derivative of ``A``."""
    terms = [
        sign * (counts * amounts ** (order + 1) * _log1p_ratio(tau * amounts, order)).sum(axis=-1)
        for sign, (amounts, counts) in zip((1, 1, -1), data, strict=True)
        if amounts.size
    ]
    return sum(terms[1:], start=terms[0])


def _log1p_ratio(z: Floats, order: int) -> Floats:
    """Return a derivative of ``log(1 + z) / z``."""
    result = np.log1p(z) / z
    if not order:
        return np.where(z == 0, 1, result)
    result = (1 / (1 + z) - result) / z
    if order == 2:
        result = (-1 / (1 + z) ** 2 - 2 * result) / z
    # Each derivative divides a vanishing difference by z.
    if (small := np.abs(z) < 0.02).any():
        result[small] = np.polynomial.polynomial.polyval(z[small], _SERIES[order])
    return result
