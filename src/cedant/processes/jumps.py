"""Finding jumps among returns, and estimating their rates and shapes."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cedant._arrays import Floats
from cedant.errors import FitError
from cedant.processes.history import LEAST_RETURNS
from cedant.processes.windows import LEAST_VOLATILITY, Estimates, running_cumulants, running_sums
from cedant_kernels.mixture import ErlangMixture

_POSITIVE = ("volatility", "up_rate", "down_rate", "up_shape", "down_shape")


def match_moments(
    returns: Floats, window: int | None, level: float, min_up_shape: float
) -> tuple[Estimates, NDArray[np.int8]]:
    """Return a jump diffusion's parameters after each return, and the flags +1, 0 and -1.

    A jump lies further from the mean of the earlier returns than their normal TVaR at ``level``.
    In place of the drift comes ``shift``, the mean of the normal part.
    """
    mean, variance, third, fourth = running_cumulants(returns, window)
    tail_mean = math.exp(-(special.ndtri(level) ** 2) / 2) / math.sqrt(2 * math.pi) / (1 - level)
    threshold = tail_mean * np.maximum(np.sqrt(variance), LEAST_VOLATILITY)
    gaps = np.append(0, returns[1:] - mean[:-1])
    flags = (np.sign(gaps) * (np.abs(gaps) > np.append(0, threshold[:-1]))).astype(np.int8)
    flags[:LEAST_RETURNS] = 0

    sides = np.array([flags > 0, flags < 0])
    counts = running_sums(sides, window)
    rates = counts / running_sums(np.ones(len(returns)), window)
    # A side with no jump drops out. Its shape is that of the smallest jump that would count.
    flagged = running_sums(sides * np.abs(returns), window) / np.maximum(counts, 1)
    sizes = np.where(counts > 0, np.maximum(flagged, LEAST_VOLATILITY), threshold)
    _solve_sizes(rates, third / 6, fourth / 24, sizes)

    shift, calm_variance, *_ = running_cumulants(returns, window, flags == 0)
    estimates = Estimates({"shift": shift})
    estimates.hold_volatility(calm_variance)
    estimates.values.update(up_rate=rates[0], down_rate=rates[1])
    estimates.hold("up_shape", 1 / sizes[0], min_up_shape)
    estimates.held["up_shape"] &= counts[0] > 0
    estimates.values["down_shape"] = 1 / sizes[1]
    return estimates, flags


def _solve_sizes(rates: Floats, third: Floats, fourth: Floats, sizes: Floats) -> None:
    """Solve ``sum(+-rate * size**3) = third`` and ``sum(rate * size**4) = fourth``, if one can."""
    rows = np.flatnonzero((rates > 0).all(axis=0) & (fourth > 0))
    # Each side's size and cube if it had all of the fourth cumulant.
    whole = (fourth[rows] / rates[:, rows]) ** 0.25
    up, down = rates[:, rows] * whole**3
    third = third[rows]
    low, high = np.full(len(rows), -120.0), np.full(len(rows), 120.0)
    for _ in range(60):
        log_odds = (low + high) / 2
        shares = special.expit([log_odds, -log_odds])
        too_low = up * shares[0] ** 0.75 - down * shares[1] ** 0.75 < third
        low, high = np.where(too_low, log_odds, low), np.where(too_low, high, log_odds)
    solved = (-down < third) & (third < up)
    sizes[:, rows[solved]] = (whole * shares**0.25)[:, solved]


def maximize_likelihood(
    returns: Floats, estimates: Estimates, row: int, min_up_shape: float
) -> None:
    """Replace one row of ``estimates`` by the likeliest parameters for ``returns``, from there."""
    from scipy.optimize import minimize

    start = np.array([estimates.values[name][row] for name in _POSITIVE])
    has_jumps = start[1:3] > 0
    scale = max(float(returns.std()), LEAST_VOLATILITY)
    if not has_jumps.any():
        return  # the normal law's moments are its likeliest parameters
    free = np.concatenate([[True], has_jumps, has_jumps])
    # The likelihood has no bound as the volatility falls to 0 with the normal part on one return,
    # and many small jumps cannot be told from the normal part.
    lowest = np.array([0.05 * scale, 1e-6, 1e-6, min_up_shape, 0.01 / scale])[free]
    highest = np.array([10 * scale, 2, 2, max(100 / scale, 2 * min_up_shape), 100 / scale])[free]
    densities = np.empty(len(returns))

    def cost(point: Floats) -> float:
        trial = start.copy()
        trial[free] = np.exp(point[1:])
        ErlangMixture(point[0] * scale, trial[0] ** 2, *trial[1:]).densities(returns, densities)
        return -float(np.log(densities * scale + 1e-300).mean())

    first = [estimates.values["shift"][row] / scale, *np.log(np.clip(start[free], lowest, highest))]
    bounds = [(None, None), *zip(np.log(lowest), np.log(highest), strict=True)]
    options = {"ftol": 1e-11, "gtol": 1e-6, "maxiter": 1000}
    found = minimize(cost, first, method="L-BFGS-B", bounds=bounds, options=options)
    if found.status == 1:
        raise FitError(
            f"the jump likelihood of {len(returns)} returns did not converge; use method='moments'"
        )
    estimates.values["shift"][row] = found.x[0] * scale
    best = np.clip(np.exp(found.x[1:]), lowest, highest)
    for name, value, low, high in zip(
        np.array(_POSITIVE)[free], best, lowest, highest, strict=True
    ):
        estimates.values[name][row] = value
        held = estimates.held.setdefault(
            str(name), np.zeros(len(estimates.values[name]), dtype=bool)
        )
        held[row] = not low * (1 + 1e-9) < value < high * (1 - 1e-9)
