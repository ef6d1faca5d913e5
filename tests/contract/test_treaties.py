"""Every kind of loss under every kind of treaty."""

from functools import cache

import numpy as np
import pytest

import cedant as ce
from contract.catalogue import KINDS, LOSSES, PROCESSES, TREATIES, build, surplus
from contract.references import assert_drawn_from, claims_by_year, recoveries
from helpers import close

N = 20_000


@cache
def claims_of(name):
    loss, rng = build(name), np.random.default_rng(5)
    annual = isinstance(loss, ce.Compound)
    return claims_by_year(loss, N, rng) if annual else loss.rvs((N, 1), rng=rng)


@pytest.mark.parametrize("treaty", TREATIES)
@pytest.mark.parametrize("name", KINDS)
def test_both_sides_agree_with_the_treaty_applied_to_draws(name, treaty):
    loss, claims = build(name), claims_of(name)
    ceded = recoveries(treaty, claims)
    retained = claims.sum(axis=1) - ceded
    sides = ce.split(loss, TREATIES[treaty](1), n_paths=N, workers=1)
    for side, draws in ((sides.ceded, ceded), (sides.retained, retained)):
        if getattr(loss, "method", None) == "normal":  # which promises no more than moments
            assert side.mean() == pytest.approx(draws.mean(), abs=0.05 * loss.std())
        else:
            assert_drawn_from(side, draws, getattr(side, "n_paths", np.inf))
    if not hasattr(loss, "exact_mean"):
        assert sides.ceded.mean() + sides.retained.mean() == close(loss.mean(), 1e-5)
    if np.isfinite(loss.moment(4)) and getattr(loss, "method", None) != "normal":
        products = (ceded - ceded.mean()) * (retained - retained.mean())
        error = products.std() * np.sqrt(2 / N)
        assert sides.covariance == pytest.approx(products.mean(), abs=4.5 * error + 1e-12)


@pytest.mark.parametrize("name", [name for name in LOSSES if name.endswith(("fft", "panjer"))])
def test_a_total_agrees_with_claims_added_up(name):
    claims = claims_by_year(build(name), N, np.random.default_rng(2))
    assert_drawn_from(build(name), claims.sum(axis=1))


@pytest.mark.parametrize("name", ["gbm", "gbm with empty periods", "jumps"])
@pytest.mark.slow
def test_the_loss_of_a_process_agrees_with_its_paths(name):
    paths = PROCESSES[name].simulate(start=2, n_steps=2, n_paths=N, rng=2, workers=1)
    assert_drawn_from(build(name), paths[:, -1])


@pytest.mark.parametrize(("name", "volatility"), [("shortfall", 0), ("perturbed shortfall", 2)])
def test_a_shortfall_agrees_with_claims_less_premiums(name, volatility):
    rng = np.random.default_rng(2)
    claims = rng.gamma(2 * rng.poisson(6, N)) + volatility * np.sqrt(2) * rng.normal(size=N)
    assert_drawn_from(build(name), claims - 2 * surplus(1).premium_rate)
