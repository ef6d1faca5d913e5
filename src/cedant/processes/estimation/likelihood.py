"""The likeliest jump diffusion for some returns."""

import math
from typing import NamedTuple

import numpy as np

from cedant._arrays import Flags, Floats
from cedant.errors import FitError
from cedant.processes.estimation.windows import LEAST_VOLATILITY, Estimates
from cedant_kernels.likelihood import log_likelihood

#: The parameters, in the kernel's order. ``shift`` is the mean of the normal part.
_NAMES = ("shift", "volatility", "up_rate", "down_rate", "up_shape", "down_shape")
_RATES, _SHAPES = slice(2, 4), slice(4, 6)
# The likelihood has no bound as the volatility falls to 0 with the normal part on one return, and
# many small jumps cannot be told from the normal part. Volatilities and the mean sizes of jumps
# are multiples of the returns' standard deviation.
_VOLATILITY_BOUNDS, _RATE_BOUNDS, _SIZE_BOUNDS = (0.05, 10.0), (1e-6, 2.0), (0.01, 100.0)
# Further starts, as each side's rate and the jumps' part of the variance: rare, common, and most.
_STARTS = ((0.02, 0.3), (0.15, 0.6), (0.7, 0.9))
# A gain in the AIC below this is the same maximum, found again.
_SAME_MAXIMUM = 1e-3
# Stop at a relative gain of 1e-11 in the cost, or at slopes of 1e-6.
_STOPPING = {"factr": 1e-11 / np.finfo(float).eps, "pgtol": 1e-6, "maxiter": 1000}


class _Fit(NamedTuple):
    parameters: Floats
    log_likelihood: float
    free: Flags
    on_bound: Flags

    @property
    def aic(self) -> float:
        return 2 * (int(self.free.sum()) - self.log_likelihood)


def maximize_likelihood(
    returns: Floats, estimates: Estimates, row: int, min_up_shape: float, *, widely: bool
) -> None:
    """Replace one row of ``estimates`` by the likeliest parameters for ``returns``, from there.

    With ``widely`` other starts are tried too, and the AIC decides which sides have jumps.
    """
    start = np.array([estimates.values[name][row] for name in _NAMES])
    if not (widely or start[_RATES].any()):
        return  # the normal law's moments are its likeliest parameters
    best = _climb(returns, start, min_up_shape)
    if widely:
        best = _search(returns, best, min_up_shape)
    for i, name in enumerate(_NAMES):
        estimates.values[name][row] = best.parameters[i]
        if name != "shift" and best.free[i] and name not in estimates.held:
            estimates.held[name] = np.zeros(len(estimates.values[name]), dtype=bool)
        if name in estimates.held:
            estimates.held[name][row] = best.on_bound[i]


def _search(returns: Floats, first: _Fit, min_up_shape: float) -> _Fit:
    """Return the fit of least AIC, with jumps on neither side, on one, or on both."""
    scale, best = _scale(returns), first
    starts = [np.concatenate([[returns.mean(), scale, 0, 0], first.parameters[_SHAPES]])]
    for sides in np.array([[True, False], [False, True], [True, True]]):
        for rate, part in _STARTS:
            shape = math.sqrt(2 * rate * sides.sum() / part) / scale
            normal = np.median(returns), scale * math.sqrt(1 - part)
            rates = np.where(sides, rate, 0.0)
            shapes = np.where(sides, shape, first.parameters[_SHAPES])
            starts.append(np.concatenate([normal, rates, shapes]))
    for start in starts:
        fit = _climb(returns, start, min_up_shape)
        if fit.aic < best.aic - _SAME_MAXIMUM:
            best = fit
    return best


def _climb(returns: Floats, start: Floats, min_up_shape: float) -> _Fit:
    """Return the maximum that is reached from ``start``. A side whose rate is 0 stays so."""
    from scipy.optimize import fmin_l_bfgs_b

    scale, has_jumps = _scale(returns), start[_RATES] > 0
    free = np.concatenate([[True, True], has_jumps, has_jumps])
    positive = np.flatnonzero(free)[1:]
    lowest, highest = _bounds(scale, min_up_shape)[positive].T
    trial, slopes = start.copy(), np.empty(len(start))
    costed = b""
    # The search moves the shift in standard deviations, and the others as logarithms.
    units = np.append(scale, np.ones(len(positive))) / -len(returns)

    def cost(point: Floats) -> float:
        nonlocal costed
        costed = point.tobytes()
        trial[0], trial[positive] = point[0] * scale, np.exp(point[1:])
        return -log_likelihood(returns, trial, slopes) / len(returns) - math.log(scale)

    def gradient(point: Floats) -> Floats:
        # SciPy can keep the slopes from the cost itself, but takes longer over it.
        if point.tobytes() != costed:
            cost(point)
        return slopes[free] * units

    first = np.append(start[0] / scale, np.log(np.clip(start[positive], lowest, highest)))
    bounds = [(None, None), *zip(np.log(lowest), np.log(highest), strict=True)]
    found, least, facts = fmin_l_bfgs_b(cost, first, gradient, bounds=bounds, **_STOPPING)
    if facts["warnflag"] == 1:
        raise FitError(
            f"the jump likelihood of {len(returns)} returns did not converge; use method='moments'"
        )
    values = np.clip(np.exp(found[1:]), lowest, highest)
    trial[0], trial[positive] = found[0] * scale, values
    on_bound = np.zeros(len(start), dtype=bool)
    on_bound[positive] = (values <= lowest * (1 + 1e-9)) | (values >= highest * (1 - 1e-9))
    return _Fit(trial, -len(returns) * (least + math.log(scale)), free, on_bound)


def _scale(returns: Floats) -> float:
    return max(float(returns.std()), LEAST_VOLATILITY)


def _bounds(scale: float, min_up_shape: float) -> Floats:
    """Return each parameter's least and greatest value."""
    volatility = [scale * bound for bound in _VOLATILITY_BOUNDS]
    most_shape, least_shape = (1 / (scale * size) for size in _SIZE_BOUNDS)
    up_shape = min_up_shape, max(most_shape, 2 * min_up_shape)
    down_shape = least_shape, most_shape
    return np.array(
        [(-np.inf, np.inf), volatility, _RATE_BOUNDS, _RATE_BOUNDS, up_shape, down_shape]
    )
