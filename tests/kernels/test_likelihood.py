"""The jump likelihood and its slopes, against the law's own density."""

import numpy as np
import pytest

import cedant as ce
from cedant_kernels.likelihood import log_likelihood
from helpers import close

RETURNS = np.r_[np.random.default_rng(0).standard_t(3, 60) / 10, 2.5, -3]


def by_density(mean, volatility, *jumps):
    terms = dict(zip(["up_rate", "down_rate", "up_shape", "down_shape"], jumps, strict=True))
    process = ce.JumpDiffusion(drift=mean + volatility**2 / 2, volatility=volatility, **terms)
    return process.log_return(horizon=1).logpdf(RETURNS).sum()


@pytest.mark.parametrize(
    "parameters",
    [
        (0.01, 0.1, 0.1, 0.2, 4, 3),
        (0, 0.01, 2, 2, 20, 9),
        (-0.1, 0.3, 2, 1, 400, 30),
        (0, 0.15, 1.5, 1e-6, 25, 0.05),
        (0, 0.05, 1e-6, 0.3, 90, 60),
        (0.1, 0.4, 0.5, 0, 2.1, 1),
        (0.1, 0.4, 0, 0, 5, 5),
    ],
)
def test_the_value_and_slopes_are_those_of_the_summed_log_density(parameters):
    parameters, slopes = np.array(parameters, dtype=float), np.empty(6)
    assert log_likelihood(RETURNS, parameters, slopes) == close(by_density(*parameters), 1e-11)
    step = 1e-6
    moves = step * np.diag(np.r_[1, parameters[1:]])
    rises = [by_density(*(parameters + m)) - by_density(*(parameters - m)) for m in moves]
    assert slopes == pytest.approx(np.divide(rises, 2 * step), rel=1e-6, abs=1e-6)


def test_a_return_out_of_all_reach_leaves_finite_slopes():
    slopes = np.empty(6)
    assert np.isfinite(log_likelihood(RETURNS, np.array([1e6, 0.01, 2, 2, 500, 500]), slopes))
    assert np.isfinite(slopes).all()
