"""Laws that cedant has no formulas for: SciPy's, and a user's own."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

import cedant as ce
from helpers import close


@dataclass(frozen=True, kw_only=True)
class Loglogistic(ce.Loss):
    shape: float
    scale: float

    def _log_odds(self, x):
        return self.shape * np.log(x / self.scale)

    def _cdf(self, x):
        return special.expit(self._log_odds(x))

    def _sf(self, x):
        return special.expit(-self._log_odds(x))

    def _logpdf(self, x):
        return np.log(self.shape / x * self._cdf(x) * self._sf(x))


def loglogistic_moment(order, shape, scale):
    return scale**order / np.sinc(order / shape)


@pytest.mark.parametrize(
    "build",
    [
        lambda shape, scale: Loglogistic(shape=shape, scale=scale),
        lambda shape, scale: ce.from_scipy(stats.fisk(shape, scale=scale)),
    ],
    ids=["own class", "scipy, whose sf is 1 - cdf"],
)
def test_a_heavy_tail_is_followed_to_its_end(build):
    loss = build(2.01, 3e7)
    assert loss.moment([1, 2]) == close(loglogistic_moment(np.array([1, 2]), 2.01, 3e7))
    assert loss.sf(3e27) == close(1e20**-2.01)
    assert loss.isf(1e-40) == close(3e7 * 1e40 ** (1 / 2.01))
    assert loss.value_at_risk(0.5) == close(3e7)
    assert loss.moment(3) == loss.mgf(1e-12) == np.inf
    assert build(2, 1).var() == build(1, 1).mean() == np.inf
    assert pickle.loads(pickle.dumps(loss)).mean() == loss.mean()


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (stats.gamma(0.4, scale=3e8), ce.Gamma(shape=0.4, scale=3e8)),
        (stats.lognorm(2, scale=np.exp(15)), ce.Lognormal(mu=15, sigma=2)),
        (stats.lomax(2.5, scale=1e-6), ce.Lomax(shape=2.5, scale=1e-6)),
        (stats.Normal(mu=1e6, sigma=100), ce.Normal(mu=1e6, sigma=100)),
        (stats.uniform(1, 2), ce.GeneralizedPareto(shape=-1, scale=2, loc=1)),
    ],
    ids=lambda law: type(law).__name__,
)
def test_a_scipy_law_agrees_with_its_family(law, twin):
    loss, x = ce.from_scipy(law), twin.isf([0.999, 0.5, 1e-5])
    for order in (1, 2):
        assert loss.stop_loss(x, order) == close(twin.stop_loss(x, order))
        assert loss.limited_moment(x, order) == close(twin.limited_moment(x, order))
    assert loss.tail_value_at_risk(0.995) == close(twin.tail_value_at_risk(0.995))
    assert loss.mgf(0.5 / twin.isf(1e-3)) == close(twin.mgf(0.5 / twin.isf(1e-3)))
    assert stats.kstest(loss.rvs(500, rng=1), twin.cdf).pvalue > 1e-3
    best, expected = (ce.maximize_correlation(y, min_ceded_share=1e-5) for y in (loss, twin))
    assert best.objective == close(expected.objective)


@pytest.mark.parametrize(
    "law",
    [
        stats.triang(0.3, 1, 5),
        stats.beta(0.5, 0.7),
        stats.t(2.5, 3),
        stats.burr(4, 2),
        stats.gumbel_r(3),
        stats.invgauss(0.14546264555347513),
        stats.pearson3(-2, 5),
        stats.poisson(1000),
        stats.nbinom(3, 0.1, loc=2),
        stats.binom(10, 0.3),
        stats.rv_discrete(values=([1, 2.5, 40], [0.2, 0.5, 0.3])),
        stats.rv_histogram(([1, 0, 5, 2], [0, 1, 2.2, 7, 9]), density=False),
    ],
    ids=lambda law: getattr(law, "dist", law).name,
)
def test_moments_match_scipys_formulas(law):
    loss = ce.from_scipy(law)
    assert [loss.mean(), loss.var()] == close([law.mean(), law.var()])
    assert loss.value_at_risk(0.9) == close(law.ppf(0.9))


def test_a_mean_that_is_infinite_both_ways_is_refused():
    loss = ce.from_scipy(stats.cauchy())
    assert loss.var() == loss.stop_loss(0) == np.inf
    with pytest.raises(ce.MomentError, match="both directions"):
        loss.mean()


def test_a_cut_off_discrete_tail_gives_no_false_mgf():
    loss = ce.from_scipy(stats.geom(0.5))
    assert loss.mgf(0.3) == close(np.exp(0.3) / (2 - np.exp(0.3)))
    with pytest.raises(ce.AccuracyError, match="cap the loss"):
        loss.mgf(0.7)


def test_a_tail_formed_by_subtraction_is_warned_of():
    class Careless(Loglogistic):
        def _sf(self, x):
            return 1 - self._cdf(x)

    with pytest.warns(ce.AccuracyWarning, match="1 minus the other"):
        Careless(shape=3, scale=1).var()


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.gamma, "lacks its parameters"),
        (stats.gamma(-1), "rejects the parameters"),
        (stats.gamma([1, 2]), "one distribution at a time"),
        (stats.zipf(2), "spreads over"),
        ([1, 2, 3], "SciPy distribution"),
    ],
)
def test_what_is_no_law_is_refused(law, message):
    with pytest.raises(ce.InputError, match=message):
        ce.from_scipy(law)
