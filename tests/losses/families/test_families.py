import dataclasses
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import cedant as ce
from helpers import FAMILIES, close, exact_layer, exact_sf

each_family = pytest.mark.parametrize("loss", FAMILIES, ids=repr)


def scipy_twin(loss):
    return {
        "Exponential": lambda x: stats.expon(scale=x.scale),
        "Gamma": lambda x: stats.gamma(x.shape, scale=x.scale),
        "InverseGamma": lambda x: stats.invgamma(x.shape, scale=x.scale),
        "Lognormal": lambda x: stats.lognorm(x.sigma, scale=np.exp(x.mu)),
        "Normal": lambda x: stats.norm(x.mu, x.sigma),
        "Weibull": lambda x: stats.weibull_min(x.shape, scale=x.scale),
        "Pareto": lambda x: stats.pareto(x.shape, scale=x.scale),
        "Lomax": lambda x: stats.lomax(x.shape, scale=x.scale),
        "GeneralizedPareto": lambda x: stats.genpareto(x.shape, x.loc, x.scale),
    }[type(loss).__name__](loss)


@each_family
def test_distribution_and_moments_match_scipy(loss):
    twin, p = scipy_twin(loss), np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])
    x = twin.ppf(p)
    for name, at in [("pdf", x), ("logpdf", x), ("cdf", x), ("sf", x), ("ppf", p), ("isf", p)]:
        assert getattr(loss, name)(at) == close(getattr(twin, name)(at))
    assert loss.support() == close(twin.support())
    assert [loss.mean(), loss.var(), loss.std()] == close([twin.mean(), twin.var(), twin.std()])
    assert loss.moment([0, 1, 2, 3]) == close([twin.moment(k) for k in range(4)], 1e-7)


@each_family
def test_the_far_tail_keeps_its_digits(loss):
    q = 1e-8 if np.isfinite(loss.support()[1]) else 1e-100
    with mp.workdps(30):
        assert float(exact_sf(loss)(mp.mpf(loss.isf(q)))) == close(q)
    assert loss.sf(loss.isf(q)) == close(q)


@each_family
@pytest.mark.parametrize(("chance", "width"), [(0.99, 3), (0.3, 1e-10), (1e-3, 1e-3), (1e-12, 1)])
def test_thin_and_remote_layers_match_mpmath(loss, chance, width):
    retention = loss.isf(chance)
    ceded = ce.split(loss, ce.StopLoss(retention=retention, limit=width * retention)).ceded
    assert [ceded.mean(), ceded.var()] == close(exact_layer(loss, retention, width * retention))


@each_family
@pytest.mark.parametrize("order", [1, 2, 3])
def test_partial_moments_match_integrals_of_the_density(loss, order):
    twin, x = scipy_twin(loss), loss.ppf(0.7)
    head = twin.expect(lambda y: y**order, ub=x, epsabs=0, epsrel=1e-10)
    assert loss.limited_moment(x, order) == close(head + 0.3 * x**order, 1e-8)
    excess = loss.expect(lambda y: np.maximum(y - x, 0) ** order, points=[x])
    assert loss.stop_loss(x, order) == close(excess)
    assert loss.mean_excess(x) == close(loss.stop_loss(x) / 0.3)


@each_family
def test_draws_follow_the_law_and_the_seed(loss):
    draws = loss.rvs(4000, rng=1)
    assert stats.kstest(draws, scipy_twin(loss).cdf).pvalue > 1e-3
    assert np.array_equal(draws, loss.rvs(4000, rng=np.random.default_rng(1)))
    assert loss.rvs((2, 3), rng=1).shape == (2, 3)
    assert isinstance(loss.rvs(rng=1), float)


@each_family
def test_scalars_arrays_and_infinities(loss):
    for method in (loss.pdf, loss.cdf, loss.ppf, loss.stop_loss, loss.limited_moment):
        assert type(method(0.5)) is float
        assert method(np.full((2, 3), 0.5)).shape == (2, 3)
        assert method([]).shape == (0,)
    ends = [-np.inf, np.inf]
    assert loss.cdf(ends).tolist() == [0, 1]
    assert loss.pdf(ends).tolist() == [0, 0]
    assert loss.stop_loss(ends).tolist() == [np.inf, 0]
    assert loss.limited_moment(ends) == close([-np.inf, loss.mean()])
    assert tuple(loss.ppf([0, 1])) == tuple(loss.isf([1, 0])) == loss.support()
    assert loss.stop_loss(-1e3 * loss.std()) == close(loss.mean() + 1e3 * loss.std())


@each_family
def test_a_loss_is_an_immutable_value(loss):
    loss.stop_loss(loss.isf(1e-20), 2)
    assert pickle.loads(pickle.dumps(loss)) == loss
    assert eval(repr(loss), {type(loss).__name__: type(loss)}) == loss
    assert type(loss).__name__ in loss._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(loss, dataclasses.fields(loss)[0].name, 1)


@pytest.mark.parametrize(
    "family",
    [
        ce.Gamma,
        ce.InverseGamma,
        ce.Lognormal,
        ce.Normal,
        ce.Weibull,
        ce.Pareto,
        ce.GeneralizedPareto,
    ],
)
@pytest.mark.parametrize(("mean", "std"), [(2, 1), (3e8, 2e9), (1e6, 100)])
def test_from_moments_gives_those_moments(family, mean, std):
    loss = family.from_moments(mean=mean, std=std)
    assert [loss.mean(), loss.std()] == close([mean, std])


def test_from_moments_of_the_narrower_families():
    assert ce.Exponential.from_moments(mean=3) == ce.Exponential(scale=3)
    assert ce.Lomax.from_moments(mean=2, std=5).std() == close(5)
    with pytest.raises(ce.InputError, match="must equal mean"):
        ce.Exponential.from_moments(mean=2, std=1)
    with pytest.raises(ce.InputError, match="must exceed mean"):
        ce.Lomax.from_moments(mean=2, std=1)


@pytest.mark.parametrize("shape", [0.8, 1, 1.5, 2])
@pytest.mark.parametrize("family", [ce.Pareto, ce.Lomax, ce.InverseGamma])
def test_missing_moments_are_infinite_but_capped_layers_are_not(family, shape):
    loss = family(shape=shape, scale=1000)
    assert np.isinf(loss.mean()) == np.isinf(loss.tail_value_at_risk(0.9)) == (shape <= 1)
    assert loss.var() == loss.moment(2) == loss.stop_loss(5000, 2) == np.inf
    assert loss.moment(shape) == loss.expect(np.square) == np.inf
    ceded = ce.split(loss, ce.StopLoss(retention=2000, cap=5000)).ceded
    assert [ceded.mean(), ceded.var()] == close(exact_layer(loss, 2000, 3000))


def test_fractional_and_negative_orders():
    assert ce.Pareto(shape=3, scale=2).moment([-1, 0.5, 2.9]) == close(
        [3 * 2**k / (3 - k) for k in (-1, 0.5, 2.9)]
    )
    assert ce.Exponential(scale=2).stop_loss(1, 0.5) == close(np.exp(-0.5) * np.sqrt(np.pi / 2))
    assert ce.Gamma(shape=2, scale=1).moment([-1, -2]).tolist() == [1, np.inf]
    with pytest.raises(ce.InputError, match="whole number"):
        ce.Normal(mu=1, sigma=1).moment(0.5)


def test_mgf_is_finite_exactly_where_it_exists():
    assert ce.Gamma(shape=4, scale=0.5).mgf([-2, 0, 1, 2, 3]) == close(
        [1 / 16, 1, 16, np.inf, np.inf]
    )
    assert ce.Normal(mu=1, sigma=2).mgf(0.5) == close(np.e)
    assert ce.Weibull(shape=1, scale=2).mgf([0.45, 0.5]) == close([10, np.inf])
    rayleigh = 1 + 3 * np.sqrt(np.pi) * np.exp(2.25) * stats.norm.cdf(3 / np.sqrt(2))
    assert ce.Weibull(shape=2, scale=1).mgf(3) == close(rayleigh)
    assert ce.GeneralizedPareto(shape=-1, scale=1).mgf(5) == close(np.expm1(5) / 5)
    assert ce.Lomax(shape=1, scale=1).mgf(-1) == close(float(1 - mp.e * mp.e1(1)))
    for heavy in (ce.Lognormal(mu=0, sigma=0.01), ce.Weibull(shape=0.999, scale=1)):
        assert heavy.mgf(1e-9) == np.inf


def test_expect_finds_undeclared_kinks_and_takes_scalar_functions():
    loss = ce.Exponential(scale=2e9)
    assert loss.expect(lambda x: max(x - 3e9, 0)) == close(2e9 * np.exp(-1.5))
    assert loss.expect(lambda x: x > 1.387e9) == close(np.exp(-1.387 / 2))
    assert loss.expect(lambda x: 7) == close(7)
    narrow = loss.expect(lambda x: (x > 2e9) & (x < 2.001e9), points=[2e9, 2.001e9])
    assert narrow == close(-np.exp(-1) * np.expm1(-0.0005))
    assert ce.Gamma(shape=0.5, scale=1).expect(np.log) == close(float(mp.digamma(0.5)))
    with pytest.raises(ce.InputError, match="undefined"):
        loss.expect(lambda x: np.sqrt(x - 1e9))


@pytest.mark.parametrize("shape", [1e6, 1e9])
def test_a_very_narrow_gamma_is_right_below_its_mean(shape):
    loss, x = ce.Gamma(shape=shape, scale=1), shape - 6 * shape**0.5
    with mp.workdps(40):
        a = mp.mpf(shape)

        def density(t):
            return mp.exp((a - 1) * mp.log(t) - t - mp.loggamma(a))

        chance = float(mp.quad(density, mp.linspace(x - 8 * shape**0.5, x, 9)))
        assert loss.pdf(x) == close(float(density(mp.mpf(x))))
    assert loss.cdf(x) == close(chance)
    assert loss.ppf(chance) == close(x, 1e-14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ce.Gamma(shape=2, scale=-1), "scale must be positive and finite, not -1"),
        (lambda: ce.Weibull(shape=np.nan, scale=1), "shape must be positive.*nan"),
        (lambda: ce.Normal(mu="3", sigma=1), "mu must be a number"),
        (lambda: ce.Lomax(shape=[1, 2], scale=1), "single number"),
        (lambda: ce.Lognormal(mu=25_000, sigma=1), "from_moments"),
        (lambda: FAMILIES[0].value_at_risk(99.5), r"for 99.5% pass 0.995"),
        (lambda: FAMILIES[0].tail_value_at_risk(1), "strictly between 0 and 1"),
        (lambda: FAMILIES[0].cdf([1, np.nan]), "nan at position 1"),
        (lambda: FAMILIES[0].rvs(2.5), "size must be a whole number"),
        (lambda: FAMILIES[0].rvs(2, rng="a"), "rng must be"),
        (lambda: ce.Pareto(shape=0.9, scale=1).exposure_curve(3), "finite mean.*cap the loss"),
        (lambda: FAMILIES[1].mean_excess(1e4), "too rare"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ce.CedantError, match=message):
        call()
