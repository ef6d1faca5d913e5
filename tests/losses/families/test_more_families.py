"""The Burr, loglogistic, loggamma and MBBEFD laws against mpmath."""

import pickle
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import cedant as ce
from helpers import close

HEAVY = [
    ce.Burr(shape=2, power=1.7, scale=3e6),
    ce.Burr(shape=0.01, power=350, scale=2),
    ce.Burr(shape=3e4, power=0.8, scale=1e8),
    ce.Burr(shape=0.6, power=0.9, scale=1),
    ce.Loglogistic(shape=3.5, scale=1e4),
    ce.Loggamma(shape=2.5, rate=4),
    ce.Loggamma(shape=0.4, rate=0.9, scale=1e6),
    ce.Loggamma(shape=300, rate=20, scale=1e-4),
]
CURVES = [
    ce.MBBEFD(b=b, g=g)
    for b, g in [
        (3.7, 30),
        (1, 10),
        (1 + 1e-13, 10),
        (1 - 1e-7, 1e6),
        (0.125, 8),
        (0.125 * (1 + 1e-12), 8),
        (5, 1 + 1e-12),
        (1e-20, 1e9),
        (1e12, 1.5),
    ]
]


def exact_sf(loss):
    p = {name: mp.mpf(value) for name, value in vars(loss).items() if name[0] != "_"}

    def mbbefd(x):
        # The textbook's form, a hair away from where it is 0 / 0.
        with mp.workdps(90):
            b, g = p["b"] + mp.mpf(10) ** -50, p["g"]
            return (1 - b) / ((g - 1) * b ** (1 - x) + 1 - g * b) if x < 1 else 0

    return {
        "Burr": lambda x: (1 + (x / p["scale"]) ** p["power"]) ** -p["shape"],
        "Loglogistic": lambda x: 1 / (1 + (x / p["scale"]) ** p["shape"]),
        "Loggamma": lambda x: mp.gammainc(
            p["shape"], p["rate"] * mp.log(x / p["scale"]), mp.inf, regularized=True
        ),
        "MBBEFD": mbbefd,
    }[type(loss).__name__]


def integrate_layer(loss, retention, limit):
    with mp.workdps(30):
        sf, d = exact_sf(loss), mp.mpf(retention)
        inner = (loss.isf(loss.sf(retention) * np.array([0.9, 0.5, 1e-2])) - retention) / limit
        knots, top = np.unique(np.clip(np.r_[0, inner, 1], 0, 1)).tolist(), sf(d)
        height = cache(lambda t: sf(d + limit * t) / top)
        mean = mp.quad(height, knots, maxdegree=5) * top * limit
        square = mp.quad(lambda t: 2 * t * height(t), knots, maxdegree=5) * top * limit**2
        return [float(mean), float(square)]


def layer_moments(loss, retention, limit):
    return ce.split(loss, ce.StopLoss(retention=retention, limit=limit)).ceded.moment([1, 2])


@pytest.mark.parametrize("loss", HEAVY, ids=repr)
def test_chances_densities_and_quantiles_keep_their_digits_in_both_tails(loss):
    sf = exact_sf(loss)
    with mp.workdps(60):
        for chance in (0.5, 1e-3, 1e-25):
            x = loss.isf(chance)
            assert [loss.sf(x), float(sf(mp.mpf(x)))] == close([chance, chance])
            assert loss.pdf(x) == close(float(-mp.diff(sf, mp.mpf(x), h=mp.mpf(x) * 1e-20)))
        x = loss.ppf(1e-5)
        assert loss.cdf(x) == close(float(1 - sf(mp.mpf(x))))
        assert loss.ppf(loss.cdf(x)) == close(x)


@pytest.mark.parametrize("loss", HEAVY, ids=repr)
@pytest.mark.parametrize(("chance", "width"), [(0.99, 3), (0.3, 1e-10), (1e-3, 0.02), (1e-20, 1)])
@pytest.mark.slow
def test_thin_and_remote_layers_match_mpmath(loss, chance, width):
    d = loss.isf(chance)
    assert layer_moments(loss, d, width * d) == close(integrate_layer(loss, d, width * d))


@pytest.mark.parametrize("loss", HEAVY, ids=repr)
def test_moments_are_the_textbooks_or_infinite(loss):
    for k in (-0.5, 0.5, 1, 2, 3, 4):
        with mp.workdps(30):
            if isinstance(loss, ce.Loggamma):
                exists, ratio = (
                    k < loss.rate,
                    lambda k=k: (1 - mp.mpf(k) / loss.rate) ** -loss.shape,
                )
            else:
                a, c = (loss.shape, loss.power) if isinstance(loss, ce.Burr) else (1, loss.shape)
                t = mp.mpf(k) / c
                exists, ratio = t < a, lambda a=a, t=t: a * mp.beta(a - t, 1 + t)
            assert loss.moment(k) == close(float(loss.scale**k * ratio()) if exists else np.inf)
    assert loss.mgf(1e-30) == np.inf


def test_an_unlimited_layer_far_out_in_a_burr_tail_is_paretos():
    loss = ce.Burr(shape=0.01, power=350, scale=2)
    assert loss.stop_loss(1e4, [1, 2]) == close(
        ce.Pareto(shape=3.5, scale=2).stop_loss(1e4, [1, 2])
    )
    assert loss.limited_moment(1e4) == close(loss.mean() - loss.stop_loss(1e4))


@pytest.mark.parametrize("loss", CURVES, ids=repr)
def test_exposure_curves_and_layers_are_right_at_and_next_to_the_special_cases(loss):
    x = np.array([1e-12, 0.01, 0.5, 1 - 1e-9])
    with mp.workdps(120):
        b, g = loss.b + mp.mpf(10) ** -50, mp.mpf(loss.g)
        curve = [mp.log(((g - 1) * b + (1 - g * b) * b**t) / (1 - b)) / mp.log(g * b) for t in x]
        assert loss.exposure_curve(x) == close(np.array(curve, dtype=float), 1e-12)
        assert loss.mean() == close(float(mp.log(g * b) * (1 - b) / (mp.log(b) * (1 - g * b))))
        assert loss.cdf(x) == close([float(1 - exact_sf(loss)(mp.mpf(t))) for t in x])
    assert loss.exposure_curve([0, 1, 2]).tolist() == [0, 1, 1]
    for d, limit in [(0.2, 0.5), (0.9, 1e-11)]:
        assert layer_moments(loss, d, limit) == close(integrate_layer(loss, d, limit))


def test_a_total_loss_is_an_atom_of_one_over_g():
    loss = ce.MBBEFD(b=2, g=20)
    assert [loss.pdf(1), loss.sf(1 - 1e-14), loss.cdf(1)] == close([0.05, 0.05, 1])
    assert loss.value_at_risk(0.951) == loss.tail_value_at_risk(0.96) == 1
    assert loss.cdf(loss.ppf([1e-12, 0.3, 0.94])) == close([1e-12, 0.3, 0.94])
    assert loss.var() == close(integrate_layer(loss, 0, 1)[1] - loss.mean() ** 2)
    assert np.mean(loss.rvs(40_000, rng=0) == 1) == pytest.approx(0.05, abs=0.004)


@pytest.mark.parametrize("loss", [ce.MBBEFD(b=3, g=1), ce.MBBEFD(b=0, g=7), ce.MBBEFD.swiss_re(0)])
def test_where_every_loss_is_total_the_curve_is_the_diagonal(loss):
    assert loss.exposure_curve([0.2, 0.7]) == close([0.2, 0.7])
    assert [loss.mean(), loss.var(), loss.ppf(0.1), loss.pdf(1), loss.cdf(0.9)] == [1, 0, 1, 1, 0]


@pytest.mark.parametrize("loss", [HEAVY[0], HEAVY[4], HEAVY[5]], ids=repr)
def test_draws_follow_the_law_and_it_pickles(loss):
    assert stats.kstest(loss.rvs(4000, rng=1), loss.cdf).pvalue > 1e-3
    assert pickle.loads(pickle.dumps(loss)) == loss


@pytest.mark.parametrize("family", [ce.Burr, ce.Loglogistic, ce.Loggamma])
@pytest.mark.parametrize(("mean", "std"), [(2, 1), (3e8, 2e9), (1e6, 100)])
def test_from_moments_gives_those_moments(family, mean, std):
    loss = family.from_moments(mean=mean, std=std)
    assert [loss.mean(), loss.std()] == close([mean, std])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ce.Burr(shape=1, power=0, scale=1), "power must be positive"),
        (lambda: ce.Loggamma.from_moments(mean=0.5, std=1), "must exceed scale"),
        (lambda: ce.Loggamma.from_moments(mean=1.01, std=50), "use a smaller scale"),
        (lambda: ce.MBBEFD(b=1, g=0.1), "g must be finite and at least 1"),
        (lambda: ce.MBBEFD.swiss_re(-1), "c must be from 0"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ce.InputError, match=message):
        call()
