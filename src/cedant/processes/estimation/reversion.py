"""Least squares for mean reversion, with an intercept for each weekday where that pays."""

import numpy as np

from cedant._arrays import Floats, Indices
from cedant.processes.estimation.windows import LEAST_VOLATILITY, Estimates, running_sums


def regress(logs: Floats, weekdays: Indices, window: int | None) -> tuple[Estimates, Floats]:
    """Regress each of ``logs`` on the one before, and return the estimates after each.

    ``weekdays`` belong to ``logs[1:]``. The second result holds the weekday effects
    [weekday, return], which are 0 wherever one intercept has the better AIC.
    """
    x, y = logs[:-1], logs[1:]
    terms = np.array([np.ones(len(x)), x, y, x * x, x * y, y * y])
    by_day = running_sums(terms[:, None] * (weekdays == np.arange(7)[:, None]), window)
    pooled = by_day.sum(axis=1, keepdims=True)
    size, days = pooled[0, 0], (by_day[0] > 0).sum(axis=0)
    (slope, variance), (day_slope, day_variance) = _within(pooled), _within(by_day)
    seasonal = size * np.log(day_variance / variance) + 2 * (days - 1) < 0

    estimates = Estimates()
    slope = estimates.hold("persistence", np.where(seasonal, day_slope, slope), -1, 1)
    estimates.hold_volatility(np.where(seasonal, day_variance, variance))
    (intercept,), day_intercepts = (
        (s[2] - slope * s[1]) / np.maximum(s[0], 1) for s in (pooled, by_day)
    )
    estimates.values = {"intercept": intercept, **estimates.values}
    return estimates, np.where(seasonal & (by_day[0] > 0), day_intercepts - intercept, 0)


def _within(sums: Floats) -> tuple[Floats, Floats]:
    """Return the common slope within groups, and the residual variance with it held to +-1."""
    count, x, y, xx, xy, yy = sums
    size, count = count.sum(axis=0), np.maximum(count, 1)
    xx, xy, yy = (
        (s - a * b / count).sum(axis=0) for s, a, b in ((xx, x, x), (xy, x, y), (yy, y, y))
    )
    slope = np.divide(xy, xx, out=np.zeros(len(xx)), where=xx > size * LEAST_VOLATILITY**2)
    held = np.clip(slope, -1, 1)
    variance = (yy - held * (2 * xy - held * xx)) / size
    return slope, np.maximum(variance, (LEAST_VOLATILITY / 2) ** 2)
