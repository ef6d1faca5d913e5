"""Totals of so few claims that their law is known exactly."""

import itertools

import numpy as np
import pytest

import cedant as ce
from cedant.optimization.estimates.net_totals import NetTotals
from helpers import close

VALUES = np.sort(np.random.default_rng(0).lognormal(10, 1, 10))
SAMPLE = ce.Empirical(VALUES)
ONE = ce.Binomial(n=1, p=1)


@pytest.mark.parametrize("method", ["fft", "panjer"])
@pytest.mark.parametrize(
    "claim", [SAMPLE, ce.Pareto(shape=1.5, scale=3), ce.Normal(mu=1, sigma=2)], ids=repr
)
def test_one_sure_claim_is_its_severity(claim, method):
    total, levels = ce.Compound(ONE, claim, method=method), [1e-12, 0.1, 0.5, 0.9, 1 - 1e-12]
    x = claim.ppf(levels)
    assert np.array_equal(total.value_at_risk(levels), x)
    assert np.array_equal(total.cdf([0, *x]), claim.cdf([0, *x]))
    assert total.tail_value_at_risk(levels) == close(claim.tail_value_at_risk(levels))


def test_one_claim_or_none_mixes_the_severity_with_nothing():
    total = ce.Compound(ce.Binomial(n=1, p=0.25), ce.Exponential(scale=2))
    assert total.sf([-1, 0, 100]) == close([1, 0.25, 0.25 * np.exp(-50)])


def test_aggregate_terms_on_one_claim_need_no_simulation():
    layer = ce.ExcessOfLoss(retention=1e4, limit=3e4, aggregate_deductible=5e3, reinstatements=[1])
    sides = ce.split(ce.Compound(ONE, SAMPLE), layer)
    ceded = np.clip(VALUES - 1.5e4, 0, 2.5e4)
    assert sides.retained.ppf(np.arange(1, 10) / 10) == close((VALUES - ceded)[:9])
    assert sides.covariance == close(np.cov(ceded, VALUES - ceded, ddof=0)[0, 1])
    outgo = sides.net_cost(ce.premiums.ExpectedValue(0.2))
    assert outgo.mean() == close(VALUES.mean() + 0.2 * ceded.mean())


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize(("retention", "limit"), [(0, 0), (2e4, 1e4), (0, 2e4), (3e4, np.inf)])
def test_a_level_that_ties_with_an_atom_gives_that_atom(n, retention, limit):
    net = VALUES - np.clip(VALUES - retention, 0, limit)
    totals = np.sort([sum(claims) for claims in itertools.product(net, repeat=n)])
    gross = ce.Compound(ce.Binomial(n=n, p=1), SAMPLE)
    retained = ce.split(gross, ce.ExcessOfLoss(retention=retention, limit=limit)).retained
    for percent in (50, 90, 99):
        exact = totals[-(-percent * len(totals) // 100) - 1]
        assert retained.value_at_risk(percent / 100) == close(exact)
        assert NetTotals(gross, percent / 100).value_at_risk(retention, limit) == close(exact)
