"""Every kind of loss under every kind of treaty."""

import contextlib
import itertools
from functools import cache

import numpy as np
import pytest

import cedant as ce
from contract.catalogue import KINDS, LOSSES, PROCESSES, TREATIES, build, surplus
from contract.catalogue import year as year_of_claims
from contract.references import assert_drawn_from, claims_by_year, recoveries
from helpers import close

N = 20_000
TOTALS_WITHOUT_CLAIMS = {"simulated", "perturbed shortfall"}


@cache
def claims_of(name):
    loss, rng = build(name), np.random.default_rng(5)
    if name == "table":
        rows = loss._rows
        claims = np.zeros((loss.n_years, np.diff(rows.starts).max()))
        for year, (first, last) in enumerate(itertools.pairwise(rows.starts)):
            events = np.cumsum(~rows.joined[first:last]) - 1
            np.add.at(claims[year], events, rows.amount[first:last])
        return claims[rng.integers(loss.n_years, size=N)]
    if name == "retained of a year, aggregate terms":
        gross = claims_by_year(year_of_claims(1), N, rng)
        paid = np.clip(np.cumsum(np.clip(gross - 2, 0, 3), axis=1) - 0.5, 0, 6)
        return gross - np.diff(paid, axis=1, prepend=0)
    annual = isinstance(loss, ce.Compound)
    return claims_by_year(loss, N, rng) if annual else loss.rvs((N, 1), rng=rng)


@pytest.mark.parametrize("treaty", TREATIES)
@pytest.mark.parametrize("name", KINDS)
def test_both_sides_agree_with_the_treaty_applied_to_draws(name, treaty):
    loss, claims = build(name), claims_of(name)
    ceded = recoveries(treaty, claims)
    retained = claims.sum(axis=1) - ceded
    doubtful = name in TOTALS_WITHOUT_CLAIMS and treaty not in ("quota share", "stop loss")
    with pytest.warns(ce.InputWarning, match="stop loss") if doubtful else contextlib.nullcontext():
        sides = ce.split(loss, TREATIES[treaty](1), n_paths=N, workers=1)
    for side, draws in ((sides.ceded, ceded), (sides.retained, retained)):
        if getattr(loss, "method", None) == "normal":  # which promises no more than moments
            assert side.mean() == pytest.approx(draws.mean(), abs=0.05 * loss.std())
        else:
            assert_drawn_from(
                side, draws, np.inf if name == "table" else getattr(side, "n_paths", np.inf)
            )
    # A stop loss divides a simulated side's own years, whose mean is not quite the model's.
    whole = loss.expect(lambda x: x) if treaty == "stop loss" else loss.mean()
    assert sides.ceded.mean() + sides.retained.mean() == close(whole, 1e-5)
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
