import warnings

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_generate_sample
from statsmodels.tsa.stattools import kpss as reference_kpss

from cedant.calibration.arima import choose_model, fit_arma, forecast_arima, kpss
from cedant_kernels.arma import Arma
from helpers import close


def series(ar, ma, size=200, seed=0):
    noise = np.random.default_rng(seed).standard_normal
    return arma_generate_sample(np.r_[1, -np.array(ar)], np.r_[1, ma], size, distrvs=noise)


def log_likelihood(model, free, size):
    residuals = np.empty(size)
    model.residuals(free, residuals)
    return -size / 2 * (np.log(2 * np.pi * np.mean(residuals**2)) + 1)


@pytest.mark.parametrize("q", range(4))
@pytest.mark.parametrize("p", range(4))
def test_likelihood_and_forecasts_agree_with_statsmodels(p, q):
    y, free = series([0.6], [0.3]) + 2, np.random.default_rng(4 * p + q).normal(0, 1, p + q + 1)
    model, ahead = Arma(y, p, q, True), np.empty(6)
    ar, ma = model.coefficients(free)
    reference = ARIMA(y, order=(p, 0, q), concentrate_scale=True)
    reference.ssm.tolerance = 0
    result = reference.filter([free[-1], *ar, *ma])
    model.forecast(free, np.empty(len(y)), ahead)
    assert log_likelihood(model, free, len(y)) == close(result.llf, 1e-8)
    assert ahead == pytest.approx(result.forecast(6), abs=1e-6)


def test_the_fit_is_as_likely_as_that_of_statsmodels():
    y = series([0.5, -0.3], [0.4])
    fit = fit_arma(y, 2, 1, True)
    assert fit.aicc == pytest.approx(ARIMA(y, order=(2, 0, 1)).fit().aicc, abs=1e-3)


def test_kpss_agrees_with_statsmodels():
    y = series([0.8], [])
    with warnings.catch_warnings(action="ignore"):
        assert kpss(y) == close(reference_kpss(y, nlags=3)[0])


def test_the_search_finds_a_clear_order():
    assert choose_model(series([0.9, -0.5], [], 2000, seed=1), 0).order == (2, 0, True)


@pytest.mark.parametrize(("power", "expected"), [(0, 3), (1, 300), (2, 30_000)])
def test_exact_trends_are_continued(power, expected):
    assert forecast_arima(3 * np.arange(100.0) ** power, 1) == pytest.approx([expected], rel=1e-3)


def test_shapes_are_checked():
    with pytest.raises(ValueError, match="free needs"):
        Arma(np.ones(5), 1, 1, False).residuals(np.zeros(3), np.empty(5))
