"""Bands of a layer's yearly total, which are measured without its law."""

import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

import cedant as ce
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
