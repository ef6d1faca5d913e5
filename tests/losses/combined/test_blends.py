"""Mixtures, spliced laws, and the conditional laws under them."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import cedant as ce
from helpers import close, exact_sf

BODY, TAIL = ce.Gamma(shape=2, scale=3), ce.Lognormal(mu=1, sigma=1.2)
SPLICED = ce.Spliced(BODY, TAIL, threshold=10, tail_weight=0.2)
MIXED = ce.Mixture([BODY, TAIL], [0.7, 0.3])
SAMPLE = np.random.default_rng(0).lognormal(0, 1, 1000).round(2)


def spliced_sf(x):
    body, tail, u, w = exact_sf(BODY), exact_sf(TAIL), mp.mpf(10), mp.mpf(0.2)
    return w * tail(x) / tail(u) if x > u else w + (1 - w) * (body(x) - body(u)) / (1 - body(u))


def mixed_sf(x):
    return (7 * exact_sf(BODY)(x) + 3 * exact_sf(TAIL)(x)) / 10


each_law = pytest.mark.parametrize(
    ("loss", "sf"), [(SPLICED, spliced_sf), (MIXED, mixed_sf)], ids=["spliced", "mixed"]
)


@each_law
@pytest.mark.parametrize(
    ("retention", "limit"), [(0, 3), (2, 50), (10 - 1e-7, 1e-7), (10, 1e-9), (9.99, 0.02), (1e5, 7)]
)
def test_layers_match_mpmath(loss, sf, retention, limit):
    ceded = ce.split(loss, ce.StopLoss(retention=retention, limit=limit)).ceded
    with mp.workdps(30):
        knots, d = [0, np.clip((10 - retention) / limit, 0, 1), 1], mp.mpf(retention)
        mean, square = (
            mp.quad(lambda t, k=k: k * t ** (k - 1) * sf(d + limit * t), knots, maxdegree=4)
            * limit**k
            for k in (1, 2)
        )
        assert [ceded.mean(), ceded.var()] == close([float(mean), float(square - mean**2)])


@each_law
def test_chances_and_quantiles_match_mpmath(loss, sf):
    x = np.array([1e-4, 3, 10 - 1e-9, 10, 10 + 1e-9, 40, 1e6])
    with mp.workdps(40):
        above = [sf(mp.mpf(t)) for t in x]
        assert loss.cdf(x) == close([float(1 - chance) for chance in above])
        assert loss.pdf([3, 40]) == close([float(-mp.diff(sf, t)) for t in (3, 40)])
    assert loss.sf(x) == close(np.array(above, dtype=float))
    assert loss.isf(loss.sf(x[1:])) == close(x[1:])
    assert loss.ppf(loss.cdf(x[:-1])) == close(x[:-1])
    assert stats.kstest(loss.rvs(4000, rng=1), loss.cdf).pvalue > 1e-3
    assert loss.expect(np.square) == close(loss.var() + loss.mean() ** 2)
    assert pickle.loads(pickle.dumps(loss)) == loss


@pytest.mark.parametrize("weight", [0, 1])
def test_a_conditional_law_keeps_its_digits_beside_the_cut(weight):
    loss, sign = ce.Spliced(BODY, BODY, threshold=10, tail_weight=weight), 2 * weight - 1
    x, sf = 10 + sign * 1e-9, exact_sf(BODY)
    with mp.workdps(40):
        chance = abs(sf(10) - sf(mp.mpf(x))) / (sf(10) if weight else 1 - sf(10))
    assert (loss.cdf(x) if weight else loss.sf(x)) == close(float(chance))
    if not weight:
        assert loss.stop_loss(10 - 1e-4) == close(loss.pdf(10 - 1e-4 / 3) * 1e-8 / 2, 1e-8)


@pytest.mark.parametrize(
    "law",
    [
        ce.Weibull(shape=0.6, scale=2),
        ce.Lomax(shape=2.5, scale=4),
        ce.Pareto(shape=3, scale=1),
        ce.Normal(mu=1, sigma=2),
        ce.MBBEFD.swiss_re(2),
        ce.Empirical(SAMPLE),
        ce.from_scipy(stats.fisk(4)),
        ce.from_scipy(stats.poisson(3)),
        ce.split(TAIL, ce.StopLoss(retention=1, limit=8)).ceded,
        ce.split(ce.Empirical(SAMPLE), ce.StopLoss(retention=1, limit=1)).retained,
        ce.Mixture([ce.Empirical(SAMPLE), BODY]),
        SPLICED,
    ],
    ids=lambda law: repr(law)[:40],
)
@pytest.mark.slow
def test_a_law_cut_and_put_together_again_is_unchanged(law):
    levels = np.array([0.01, 0.3, 0.6, 0.7, 0.9, 0.999])
    x = law.ppf(levels)
    for same in ce.Spliced(law, law, threshold=law.ppf(0.6)), ce.Mixture([law, law], [0.1, 0.9]):
        assert [same.mean(), same.var()] == close([law.mean(), law.var()])
        assert same.ppf(levels) == close(x)
        assert same.isf(levels) == close(law.isf(levels))
        for name in ("cdf", "sf", "stop_loss", "limited_moment"):
            assert getattr(same, name)(x) == close(getattr(law, name)(x))
        assert same.pdf(x[[0, 4]]) == close(law.pdf(x[[0, 4]]))
        assert same.expect(np.tanh) == close(law.expect(np.tanh))
        principle = ce.premiums.ProportionalHazard(0.9)
        assert principle(same) == close(principle(law))


def test_quantiles_of_samples_stay_on_their_atoms_at_every_exact_level():
    x, k = np.arange(1.0, 1001), np.arange(1, 1000)
    mixed = ce.Mixture([ce.Empirical(x[::10]), ce.Empirical(np.delete(x, np.s_[::10]))], [0.1, 0.9])
    spliced = ce.Spliced(ce.Empirical(x), ce.Empirical(x), threshold=930.5, tail_weight=0.07)
    for loss in (mixed, spliced):
        assert np.array_equal(loss.ppf(k / 1000), k)
        assert np.array_equal(loss.isf(k / 1000), 1000 - k)


def test_a_quantile_in_a_gap_is_its_lower_end():
    low, high = (ce.GeneralizedPareto(shape=-1, scale=1, loc=loc) for loc in (0, 5))
    assert ce.Mixture([low, high], [0.9, 0.1]).ppf([0.9, 0.95]) == close([1, 5.5])
    assert ce.Spliced(low, high, threshold=3, tail_weight=0.1).ppf([0.9, 0.95]) == close([1, 5.5])


def test_infinite_moments_and_the_mgf_come_from_the_parts_that_have_weight():
    heavy, light = ce.Pareto(shape=0.9, scale=1), ce.Exponential(scale=2)
    loss = ce.Mixture([heavy, light], [1e-9, 1 - 1e-9])
    assert loss.mean() == loss.var() == loss.stop_loss(5) == loss.mgf(0.01) == np.inf
    assert ce.Mixture([heavy, light], [0, 1]).var() == close(4)
    assert ce.Mixture([light, BODY]).mgf([0.1, 0.4]) == close([(1 / 0.8 + 0.7**-2) / 2, np.inf])
    # A body without a mean is harmless below the threshold.
    capped = ce.Spliced(heavy, light, threshold=4, tail_weight=0.5)
    assert capped.mean() == close((9 * (4**0.1 - 1) / (1 - 4**-0.9) + 6) / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ce.Mixture([BODY, TAIL], [0.5, 0.6]), "add up to 1, not 1.1"),
        (lambda: ce.Mixture([BODY, TAIL], [30, 70]), "for 30% pass 0.3"),
        (lambda: ce.Mixture([BODY, TAIL], [1]), "each of the 2 components"),
        (lambda: ce.Mixture([BODY, ce.Gamma]), r"components\[1\] must be a Loss"),
        (lambda: ce.Mixture(BODY), "list of at least one loss"),
        (lambda: ce.Spliced(BODY, ce.Empirical([1, 2]), threshold=5), "above the threshold 5"),
        (lambda: ce.Spliced(BODY, TAIL, threshold=-1, tail_weight=0.5), "up to the threshold"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ce.InputError, match=message):
        call()
