import math

import numpy as np
import pytest
from scipy import optimize, stats

import cedant as ce
from cedant import premiums as p
from helpers import close

VALUES = np.sort(np.random.default_rng(0).gamma(2, 1, 80))
EXPONENTIAL = ce.Exponential(scale=2)


def distorted(y, distortion):
    chances = distortion(np.arange(len(y), -1, -1) / len(y))
    return np.sort(y) @ -np.diff(chances)


def solved(equation):
    return optimize.brentq(equation, 0, 10, xtol=1e-14)


DEFINITIONS = [
    (p.ExpectedValue(0.2), lambda y: 1.2 * y.mean()),
    (p.Variance(0.1), lambda y: y.mean() + 0.1 * y.var()),
    (p.StandardDeviation(0.5), lambda y: y.mean() + 0.5 * y.std()),
    (p.ModifiedVariance(0.1), lambda y: y.mean() + 0.1 * y.var() / y.mean()),
    (p.SemiDeviation(0.5), lambda y: y.mean() + 0.5 * np.mean((y - y.mean()).clip(0) ** 2) ** 0.5),
    (p.Dutch(0.5), lambda y: y.mean() + 0.5 * (y - y.mean()).clip(0).mean()),
    (p.ExponentialUtility(0.3), lambda y: np.log(np.exp(0.3 * y).mean()) / 0.3),
    (p.ProportionalHazard(0.7), lambda y: distorted(y, lambda s: s**0.7)),
    (p.Wang(0.3), lambda y: distorted(y, lambda s: stats.norm.cdf(stats.norm.ppf(s) + 0.3))),
    (
        p.ZeroUtility(math.log, 20),
        lambda y: solved(lambda price: np.log(20 + price - y).mean() - np.log(20)),
    ),
    (
        p.Swiss(lambda x: np.maximum(x, 0) ** 2, 0.4),
        lambda y: solved(lambda price: ((y - 0.4 * price).clip(0) ** 2).mean() - 0.36 * price**2),
    ),
]
each_principle = pytest.mark.parametrize(
    ("principle", "definition"), DEFINITIONS, ids=[type(d[0]).__name__ for d in DEFINITIONS]
)


@each_principle
def test_a_sample_and_its_sides_are_priced_by_the_definition(principle, definition):
    loss, ceded = ce.Empirical(VALUES), np.clip(VALUES - 1.5, 0, 2)
    sides = ce.split(loss, ce.StopLoss(retention=1.5, limit=2))
    assert principle(loss) == close(definition(VALUES))
    assert sides.premium(principle) == close(definition(ceded))
    assert principle(sides.retained) == close(definition(VALUES - ceded))


@pytest.fixture(scope="module")
def fine():
    return stats.gamma(2).ppf((np.arange(200_000) + 0.5) / 200_000)


@each_principle
def test_a_continuous_layer_is_priced_like_its_fine_quantiles(principle, definition, fine):
    sides = ce.split(ce.Gamma(shape=2, scale=1), ce.StopLoss(retention=1.5, limit=2))
    assert sides.premium(principle) == close(definition(np.clip(fine - 1.5, 0, 2)), 1e-7)


@each_principle
def test_a_sure_loss_costs_its_amount_and_one_without_a_mean_is_uninsurable(principle, definition):
    assert principle(ce.Empirical([3])) == 3
    assert ce.split(EXPONENTIAL, ce.StopLoss(retention=1, limit=0)).premium(principle) == 0
    assert principle(ce.Pareto(shape=0.9, scale=1)) == np.inf


def test_closed_forms_on_unbounded_losses():
    normal = ce.Normal(mu=1, sigma=3)
    assert p.Wang(0.4)(normal) == close(1 + 0.4 * 3)
    assert p.ProportionalHazard(1)(normal) == close(1)
    assert p.Wang(0.4)(ce.Lognormal(mu=14, sigma=2)) == close(np.exp(14 + 0.8 + 2))
    assert p.ProportionalHazard(0.25)(EXPONENTIAL) == close(8)
    assert p.ProportionalHazard(0.5)(ce.Lomax(shape=2.02, scale=1)) == close(100)
    assert p.ProportionalHazard(0.5)(ce.Lomax(shape=2, scale=1)) == np.inf
    for principle in (
        p.ExponentialUtility(0.3),
        p.ZeroUtility(lambda x: -np.exp(-0.3 * x), 5),
        p.Swiss(lambda x: np.exp(0.3 * x), 0.6),
    ):
        assert principle(EXPONENTIAL) == close(-np.log(0.4) / 0.3)
        assert principle(ce.Lognormal(mu=0, sigma=1)) == np.inf


def test_a_logarithmic_insurer_ignores_only_unthinkable_ruin():
    loss = ce.Gamma(shape=4, scale=0.5)
    premium = p.ZeroUtility(np.log, 100)(loss)
    utility = stats.gamma(4, scale=0.5).expect(lambda y: np.log1p((premium - y) / 100), ub=60)
    assert utility == pytest.approx(0, abs=1e-11)
    assert p.ZeroUtility(np.log, 3)(loss) == np.inf


def test_exponential_utility_survives_tiny_and_huge_exponents():
    assert p.ExponentialUtility(1e-15)(ce.Weibull(shape=1, scale=2)) == close(2)
    assert p.ExponentialUtility(1)(ce.Empirical([0, 1e6])) == close(1e6 - np.log(2))
    layer = ce.split(ce.Lomax(shape=1, scale=1), ce.StopLoss(retention=0, cap=1e5)).ceded
    # Nearly all of E[exp(Y)] comes from the atom at the cap and the density just below it.
    assert p.ExponentialUtility(1)(layer) == close(
        1e5 + np.log(1 / 100_001 + 1 / 100_001**2), 1e-13
    )


def test_a_distortion_that_reaches_past_the_floats_is_warned_of():
    with pytest.warns(ce.AccuracyWarning, match="extrapolated"):
        p.ProportionalHazard(0.005)(EXPONENTIAL)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: p.ExpectedValue(-0.1), "loading must be"),
        (lambda: p.ProportionalHazard(1.5), "power must be"),
        (lambda: p.Swiss(np.exp, 2), "z must be"),
        (lambda: p.Swiss(3, 0.5), "f must be a function"),
        (lambda: p.ZeroUtility(np.log, 0), "finite at wealth"),
        (lambda: p.ZeroUtility(lambda x: x * x, 0)(ce.Empirical(VALUES)), "must rise"),
        (lambda: p.Wang(0.1)([1, 2]), "must be a Loss"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ce.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("g", "on_normal"),
    [
        (lambda s: 1 - (1 - s) ** 2, 1 / math.sqrt(math.pi)),  # the larger of two draws
        (lambda s: min(s / 0.05, 1), stats.norm.pdf(stats.norm.isf(0.05)) / 0.05),  # the TVaR
        (lambda s: s, 0),
    ],
)
def test_any_distortion_weights_the_ranked_losses(g, on_normal):
    assert p.Distortion(g)(ce.Empirical(VALUES - 1)) == close(
        distorted(VALUES - 1, np.vectorize(g, "d"))
    )
    assert p.Distortion(g)(ce.Normal(mu=1, sigma=1)) == close(1 + on_normal)


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (lambda s: 1 - s, r"g\(0\) = 0 to g\(1\) = 1"),
        (lambda s: 1.2 * s, "not from 0 to 1.2"),
        (lambda s: s + 4 * s * (1 - s), "falls after"),
        (lambda s: np.sqrt(2 * s - 1), "undefined at 0"),
        (0.5, "must be a function"),
    ],
)
def test_a_function_that_is_no_distortion_is_refused(g, message):
    with pytest.raises(ce.InputError, match=message):
        p.Distortion(g)


def test_a_loading_of_20_is_warned_of_unless_it_is_per_unit_of_currency():
    for principle in p.ExpectedValue, p.StandardDeviation, p.Dutch:
        with pytest.warns(ce.InputWarning, match=r"for 20% pass 0\.2"):
            principle(20)
    assert p.Variance(20)(EXPONENTIAL) == close(82)
