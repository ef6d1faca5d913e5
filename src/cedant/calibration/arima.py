"""ARIMA forecasts whose order is chosen from the series."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq

from cedant._arrays import Floats
from cedant_kernels.arma import Arma

_MOST_ORDER = 3
# Kwiatkowski, Phillips, Schmidt and Shin's (1992) 5% point for a stationary level.
_KPSS_LIMIT = 0.463
# Models with a root nearer the unit circle than this forecast erratically.
_LEAST_ROOT = 1.01
# So slight that the idle parameter's column stays the last when the solver sorts them by size.
_IDLE_SLOPE = 1e-50


class ArmaFit(NamedTuple):
    """A fitted model of a standardised series."""

    aicc: float
    order: tuple[int, int, bool]
    free: Floats


def forecast_arima(values: Floats, steps: int) -> Floats:
    """Difference until the KPSS test passes, choose ``p, q <= 3`` by AICc, and forecast."""
    lasts: list[float] = []
    noise = 1e-12 * max(np.abs(values).max(), 1)
    while (
        len(lasts) < 2 and len(values) > 4 and values.std() > noise and kpss(values) > _KPSS_LIMIT
    ):
        lasts.append(values[-1])
        values = np.diff(values)
    ahead = np.full(steps, values.mean())
    if values.std() > noise and len(values) > 3:
        centre = 0.0 if lasts else values.mean()
        scale = math.sqrt(np.mean((values - centre) ** 2))
        series = (values - centre) / scale
        best = choose_model(series, len(lasts))
        Arma(series, *best.order).forecast(best.free, np.empty(len(series)), ahead)
        ahead = centre + scale * ahead
    for last in reversed(lasts):
        ahead = last + np.cumsum(ahead)
    return ahead


def kpss(values: Floats) -> float:
    """Return the KPSS statistic, with Hyndman and Khandakar's (2008) short lag window."""
    size, errors = len(values), values - values.mean()
    lags = int(3 * math.sqrt(size) / 13)
    long_run = errors @ errors + 2 * sum(
        (1 - lag / (lags + 1)) * (errors[lag:] @ errors[:-lag]) for lag in range(1, lags + 1)
    )
    return float(np.sum(np.cumsum(errors) ** 2) / (size * long_run))


def choose_model(series: Floats, differences: int) -> ArmaFit:
    """Search stepwise: move to a neighbouring order as long as that lowers the AICc.

    A level has a mean, a first difference may have one, and a second has none.
    """
    fits: dict[tuple[int, int, bool], ArmaFit] = {}
    has_mean = differences < 2
    orders = [(p, q, has_mean) for p, q in ((2, 2), (0, 0), (1, 0), (0, 1))]
    orders.append((0, 0, differences == 0))
    while orders:
        fits.update((order, fit_arma(series, *order)) for order in orders)
        best = min(fits.values(), key=lambda fit: fit.aicc)
        p, q, has_mean = best.order
        near = [(p + i, q + j, has_mean) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        if differences == 1:
            near.append((p, q, not has_mean))
        orders = [
            o for o in near if o not in fits and min(o[:2]) >= 0 and max(o[:2]) <= _MOST_ORDER
        ]
    return best


def fit_arma(series: Floats, p: int, q: int, has_mean: bool) -> ArmaFit:
    """Maximise the exact likelihood by Levenberg and Marquardt's method."""
    size, count, model = len(series), p + q + has_mean, Arma(series, p, q, has_mean)
    free = np.zeros(count)
    if size <= count + 2:
        return ArmaFit(math.inf, (p, q, has_mean), free)

    if count:
        free = _least_squares(model, count, size)
    errors = np.empty(size)
    model.residuals(free, errors)
    ar, ma = model.coefficients(free)
    stable = _roots_outside(ar) and _roots_outside([-c for c in ma])
    deviance = size * (math.log(2 * math.pi * (np.mean(errors**2) + 1e-300)) + 1)
    aicc = deviance + 2 * (count + 1) * size / (size - count - 2)
    return ArmaFit(aicc if stable else math.inf, (p, q, has_mean), free)


def _least_squares(model: Arma, count: int, size: int) -> Floats:
    """Return the ``count`` free parameters that minimise the model's ``size`` squared residuals.

    In SciPy 1.15 to 1.17, ``leastsq`` gives other last digits as the memory around its arrays
    changes. An idle parameter with a residual of its own stops that, and stays at 0.
    """
    own, padded = np.empty((count + 1, size)), np.zeros((count + 1, size + 1))
    padded[-1, -1] = _IDLE_SLOPE

    def residuals(free: Floats) -> Floats:
        out = np.empty(size + 1)
        model.residuals(free[:-1], out[:-1])
        out[-1] = _IDLE_SLOPE * free[-1]
        return out

    def slopes(free: Floats) -> Floats:
        model.slopes(free[:-1], own)
        padded[:-1, :-1] = own[:-1]
        return padded

    # Equal scales and a short first step keep the search off the flat ends of tanh.
    found = leastsq(
        residuals, np.zeros(count + 1), Dfun=slopes, col_deriv=True, full_output=True,
        ftol=1e-6, maxfev=60, diag=np.ones(count + 1), factor=0.5,
    )  # fmt: skip
    return found[0][:-1]


def _roots_outside(coefficients: list[float]) -> bool:
    """Whether ``1 - c[0] z - c[1] z**2 - ...`` has no root within ``_LEAST_ROOT``, by Schur."""
    terms = [c * _LEAST_ROOT**k for k, c in enumerate(coefficients, 1)]
    while terms:
        last = terms.pop()
        if not abs(last) < 1:
            return False
        terms = [(a + last * b) / (1 - last**2) for a, b in zip(terms, terms[::-1], strict=True)]
    return True
