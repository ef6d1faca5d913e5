"""Finding jumps among returns, and estimating their rates and shapes as Mert (2022) does."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import special

from cedant._arrays import Floats
from cedant.processes.estimation.history import LEAST_RETURNS
from cedant.processes.estimation.windows import (
    LEAST_VOLATILITY,
    Estimates,
    running_cumulants,
    running_sums,
)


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
    # Bisect on the log odds of the two sides' parts of it, down to the last digit.
    low, high = np.full(len(rows), -120.0), np.full(len(rows), 120.0)
    for _ in range(60):
        log_odds = (low + high) / 2
        shares = special.expit([log_odds, -log_odds])
        too_low = up * shares[0] ** 0.75 - down * shares[1] ** 0.75 < third
        low, high = np.where(too_low, log_odds, low), np.where(too_low, high, log_odds)
    solved = (-down < third) & (third < up)
    sizes[:, rows[solved]] = (whole * shares**0.25)[:, solved]
