"""Bands of a layer's yearly total, which are measured without its law."""

import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

import cedant as ce
from cedant.losses.totals.aggregate_terms import smooth_band_means
from helpers import close

AT_COST = ce.premiums.ExpectedValue(0)


def limited_mean(rate, x):
    """``E[min(total, x)]`` for Poisson claims that are standard exponential, held to 1."""
    n, k = np.ogrid[:40, :8]
    # The claims below 1 have an exponential law less a shifted one, and those at 1 are apart.
    signs = (-1.0) ** k * np.exp(-k) * special.binom(n, k) * rate**n / special.factorial(n)

    def cdf(y):
        left = y - k[..., None] - np.arange(8)
        below = np.where(
            n[..., None] > 0, special.gammainc(np.maximum(n, 1)[..., None], abs(left)), 1
        )
        whole = stats.poisson.pmf(np.arange(8), rate / np.e)
        return np.exp(-rate * (1 - 1 / np.e)) * np.sum(
            signs[..., None] * below * (left >= 0) * whole
        )

    edges = np.unique(np.minimum(np.arange(8), x))
    return sum(
        integrate.fixed_quad(np.vectorize(lambda y: 1 - cdf(y)), a, b, n=12)[0]
        for a, b in itertools.pairwise(edges)
    )


@pytest.mark.parametrize(("rate", "deductible"), [(0.02, 0), (2, 0), (2, 0.25), (2, 0.123456)])
def test_reinstatements_have_their_exact_price(rate, deductible):
    year = ce.Compound(ce.Poisson(rate * np.e**2), ce.Exponential(scale=1))
    terms = {"reinstatements": [1, 0.5], "aggregate_deductible": deductible, "share": 0.7}
    sides = ce.split(year, ce.ExcessOfLoss(retention=2, limit=1, **terms))
    used = np.diff([limited_mean(rate, deductible + k) for k in range(4)])
    assert sides.premium(AT_COST) == close(0.7 * used.sum() / (1 + used[:2] @ [1, 0.5]), 1e-6)
    # Only a deductible that is no simple fraction of the limit calls for the whole law.
    assert ("_law" in vars(sides.ceded.base)) == (deductible == 0.123456)


@pytest.mark.parametrize(
    "count", [ce.NegativeBinomial(mean=10, variance=30), ce.Poisson(3).with_zero(0.5)], ids=str
)
def test_bands_of_a_layer_on_a_spliced_law_agree_with_a_long_plain_lattice(count):
    body = ce.Empirical(np.random.default_rng(1).pareto(1.5, 300))
    claim = ce.Spliced(body, ce.Pareto(shape=1.5, scale=1), threshold=3)
    total = ce.Compound(count, ce.split(claim, ce.ExcessOfLoss(retention=2.5, limit=5)).ceded)
    means = total.limited_moment([5, 10, 25])
    assert "_law" not in vars(total)
    step = 0.002
    beyond = np.diff(total.severity.limited_moment(step * np.arange(2502))) / step
    transform = np.fft.rfft(-np.diff(beyond, prepend=1), 2**15)
    chances = np.fft.irfft(np.polynomial.polynomial.polyval(transform, count.pmf(np.arange(250))))
    assert means == close(np.minimum.outer([5, 10, 25], step * np.arange(2**15)) @ chances, 1e-5)


def on_a_long_lattice(count, claim, retention, limit, amounts):
    """``E[min(total, amounts)]`` from the claim's exact limited means on 2,000 steps."""
    step = limit / 2000
    beyond = np.diff(claim.limited_moment(retention + step * np.arange(2001))) / step
    transform = np.fft.rfft(-np.diff(beyond, prepend=1, append=0), 2**16)
    chances = np.fft.irfft(np.polynomial.polynomial.polyval(transform, count.pmf(np.arange(120))))
    return np.minimum.outer(amounts, step * np.arange(2**16)) @ chances


@pytest.mark.parametrize(
    ("count", "limit"),
    [
        (ce.Poisson(20), 2),
        (ce.Poisson(20), 12),
        (ce.NegativeBinomial(mean=10, variance=25), 2),
        (ce.Poisson(10).with_zero(0.4), 2),
    ],
    ids=str,
)
def test_a_few_readings_of_a_smooth_law_give_the_bands_of_a_long_lattice(count, limit):
    claim, edges = ce.Lognormal(mu=0, sigma=1), limit * np.array([0, 0.25, 1, 2, 3])
    bands = list(zip(edges[:-1].tolist(), np.diff(edges).tolist(), strict=True))
    means = smooth_band_means(count, claim, 3, limit, bands)
    assert means == close(np.diff(on_a_long_lattice(count, claim, 3, limit, edges)), 1e-6)


@pytest.mark.parametrize(
    "claim",
    [
        ce.from_scipy(stats.triang(0.2013, 0, 20)),
        ce.Mixture([ce.Exponential(scale=3), ce.Lognormal(mu=1.4, sigma=1e-4)], [0.999, 0.001]),
        # The steps fall on the readings, which then look perfectly smooth.
        ce.Empirical(np.arange(1, 400) / 16, np.exp(-np.arange(1, 400) / 50)),
        ce.Pareto(shape=2, scale=3.5),
    ],
    ids=["kink", "spike", "staircase", "late start"],
)
def test_a_law_that_is_not_smooth_in_the_layer_takes_a_longer_route(claim):
    count = ce.Poisson(2)
    assert np.isnan(smooth_band_means(count, claim, 3, 2, [(0, 2), (0, 4)])).all()
    layer = ce.ExcessOfLoss(retention=3, limit=2, reinstatements=[1])
    first, both = on_a_long_lattice(count, claim, 3, 2, [2, 4])
    premium = ce.split(ce.Compound(count, claim), layer).premium(AT_COST)
    assert premium == close(both / (1 + first / 2), 1e-5)


@pytest.mark.parametrize(
    "count", [ce.Poisson(0), ce.Poisson(1e5), ce.Binomial(n=30, p=0.99)], ids=str
)
def test_no_claims_very_many_and_nearly_sure_ones_are_priced_too(count):
    layer = ce.ExcessOfLoss(retention=0.1, limit=1, reinstatements=[1])
    sides = ce.split(ce.Compound(count, ce.Exponential(scale=9)), layer)
    # With so many claims both limits are surely used, and the first is paid for again.
    assert sides.premium(AT_COST) == close(1 if count.mean else 0, 1e-7)


@pytest.mark.parametrize("principle", [ce.premiums.ExpectedValue(0.3), ce.Market()], ids=str)
@pytest.mark.parametrize(
    "terms",
    [
        {"reinstatements": [1, 0, 0.5], "share": 0.6, "aggregate_deductible": 5},
        {"reinstatements": [1, 1], "aggregate_limit": 25},
        {"aggregate_limit": 5},
    ],
    ids=str,
)
def test_a_premium_by_itself_is_that_of_the_layer_in_a_tower(terms, principle):
    year = ce.Compound(ce.Poisson(100), ce.Lognormal(mu=0, sigma=1))
    layer = ce.ExcessOfLoss(retention=10, limit=10, **terms)
    alone = ce.split(year, layer)
    assert alone.premium(principle) == close(ce.split(year, ce.Tower(layer)).premium(principle))
    assert "recoveries" not in vars(alone)
