"""The laws of counts, also where their textbook formulas fail."""

import mpmath
import numpy as np
import pytest
from scipy import optimize, special, stats

import cedant as ce
from helpers import close

LAWS = [
    (ce.Poisson(5), stats.poisson(5)),
    (ce.NegativeBinomial(mean=20, variance=900), stats.nbinom(400 / 880, 20 / 900)),
    (ce.NegativeBinomial(mean=3, variance=4), stats.nbinom(9, 0.75)),
    (ce.Binomial(n=40, p=0.3), stats.binom(40, 0.3)),
    (ce.Binomial(n=2, p=0.5), stats.binom(2, 0.5)),
]
every_law = pytest.mark.parametrize(("count", "reference"), LAWS, ids=[str(c) for c, _ in LAWS])
N = np.arange(3000)


def modified(reference, zero):
    return np.where(N == 0, zero, reference.pmf(N) * (1 - zero) / reference.sf(0))


@every_law
def test_ordinary_counts_agree_with_scipy(count, reference):
    n, levels = np.r_[-1, 0.5, 2.5, np.arange(45)], [0.01, 0.25, 0.5, 0.75, 0.9999, 1]
    for method in ("pmf", "cdf", "sf"):
        assert getattr(count, method)(n) == close(getattr(reference, method)(n), 1e-12)
    assert count.ppf([0, *levels]).tolist() == [0, *reference.ppf(levels)]
    assert count.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert count.pmf([-np.inf, np.inf]).tolist() == [0, 0]


@pytest.mark.parametrize(
    ("count", "sure"), [(ce.Poisson(0), 0), (ce.Binomial(n=3, p=0), 0), (ce.Binomial(n=3, p=1), 3)]
)
def test_a_sure_count_has_one_value(count, sure):
    assert count.pmf(N[:5]).tolist() == (N[:5] == sure).tolist()
    assert count.cdf(N[:5]).tolist() == (N[:5] >= sure).tolist()
    assert count.ppf([0.1, 1]).tolist() == [sure, sure]


@pytest.mark.parametrize("excess", [1e-12, 1e-8, 1e-4])
def test_a_negative_binomial_count_keeps_its_digits_near_poisson_s(excess):
    count = ce.NegativeBinomial(mean=100, variance=100 + excess)
    with mpmath.workdps(60):
        q = 100 / mpmath.mpf(count.variance)
        r, chances = 100 * q / (1 - q), []
        chance = q**r
        for n in range(400):
            chances.append(float(chance))
            chance *= (r + n) / (n + 1) * (1 - q)
    n = np.array([0, 50, 110, 170])
    assert count.pmf(n) == close(np.take(chances, n))
    assert count.cdf(n) == close(np.cumsum(chances)[n])
    assert count.sf(n) == close(np.cumsum(chances[::-1])[::-1][n + 1])


def test_a_huge_poisson_count_keeps_both_tails():
    count, above, below = ce.Poisson(1e8), 100_050_000, 99_950_000
    with mpmath.workdps(40):
        at = [
            float(mpmath.exp(n * mpmath.log(10**8) - 10**8) / mpmath.factorial(n))
            for n in (above, below)
        ]
    steps = np.arange(1, 100_000)
    assert count.pmf([above, below]) == close(at)
    assert count.sf(above) == close(at[0] * np.cumprod(1e8 / (above + steps)).sum())
    assert count.cdf(below) == close(at[1] * (1 + np.cumprod((below + 1 - steps) / 1e8).sum()))
    assert count.ppf(count.cdf(above)) == above


@every_law
@pytest.mark.parametrize("zero", [0, 0.7])
def test_a_zero_modified_count_keeps_the_other_proportions(count, reference, zero):
    law, chances = count.with_zero(zero), modified(reference, zero)
    mean = N @ chances
    assert law.pmf(N[:30]) == close(chances[:30])
    assert law.cdf(N[:30]) == close(np.cumsum(chances)[:30])
    assert law.sf(N[:30]) == close(np.cumsum(chances[::-1])[::-1][1:31])
    assert law.ppf([0.4, 0.99]).tolist() == np.cumsum(chances).searchsorted([0.4, 0.99]).tolist()
    assert (law.mean, law.variance) == close((mean, (N - mean) ** 2 @ chances))
    assert law.thinned(0.2).pmf(N[:5]) == close(stats.binom.pmf(N[:5, None], N, 0.2) @ chances)
    assert law.with_zero(0.1) == count.with_zero(0.1)
    draws = law._draw(20_000, np.random.default_rng(1))
    assert abs(draws.mean() - mean) < 4 * (law.variance / 20_000) ** 0.5


@pytest.mark.parametrize("method", ["fft", "panjer"])
@pytest.mark.parametrize(("mean", "zero"), [(0.01, 0), (3, 0.6), (900, 0.3)])
def test_a_zero_modified_total_is_a_mixture_of_gamma_laws(method, mean, zero):
    total = ce.Compound(ce.Poisson(mean).with_zero(zero), ce.Gamma(shape=2, scale=1), method=method)
    chances = modified(stats.poisson(mean), zero)[1:]
    at_risk = optimize.brentq(lambda x: chances @ special.gammaincc(2 * N[1:], x) - 0.005, 1, 1e4)
    assert total.value_at_risk(0.995) == close(at_risk, 1e-5)
    assert total.cdf(0) == close(zero)
    assert total.moment(3) == close(chances @ special.poch(2 * N[1:], 3))
    assert total.mgf(0.01) == close(zero + chances @ 0.99 ** (-2.0 * N[1:]))


def test_a_few_zero_modified_claims_from_a_sample_are_listed():
    total = ce.Compound(ce.Binomial(n=2, p=0.5).with_zero(0.4), ce.Empirical([1, np.pi]))
    assert total.pdf([0, 1, 2, np.pi, 1 + np.pi]) == close([0.4, 0.2, 0.05, 0.2, 0.1])


def test_bad_counts_name_their_remedy():
    claim = ce.Exponential(scale=1)
    with pytest.raises(ce.InputError, match="always 0"):
        ce.Poisson(0).with_zero(0.5)
    with pytest.raises(ce.InputError, match=r"for 40% pass 0\.4"):
        ce.Poisson(1).with_zero(40)
    with pytest.raises(ce.InputError, match=r"pass its \.loss"):
        ce.Compound(ce.Poisson(1), ce.fit(claim.rvs(50, rng=1), ce.Exponential))
    with pytest.raises(ce.InputError, match=r"up to 1e\+12 claims"):
        ce.Compound(ce.Poisson(1e300), claim).value_at_risk(0.9)
