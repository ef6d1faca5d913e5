import pickle
from fractions import Fraction

import numpy as np
import pytest

import cedant as ce
from helpers import close, weighted_covariance

RNG = np.random.default_rng(0)
VALUES, WEIGHTS = RNG.lognormal(0, 1.5, 700).round(2) - 0.3, RNG.random(700)
LOSS = ce.Empirical(VALUES, WEIGHTS)


def average(values):
    return np.average(values, weights=WEIGHTS)


@pytest.mark.parametrize("x", [-5, -0.1, 0, VALUES[3], 2.345, VALUES.max(), 1e4])
def test_everything_is_a_weighted_average(x):
    assert LOSS.cdf(x) == close(average(x >= VALUES))
    assert LOSS.sf(x) == close(average(x < VALUES))
    assert LOSS.pdf(x) == close(average(x == VALUES))
    for order in (1, 2, 5):
        assert LOSS.limited_moment(x, order) == close(average(np.minimum(VALUES, x) ** order))
    for order in (0.5, 1, 3):
        assert LOSS.stop_loss(x, order) == close(average(np.maximum(VALUES - x, 0) ** order))


def test_moments_have_the_divisor_n():
    assert ce.Empirical([1, 2, 3, 4]).var() == 1.25
    assert LOSS.mean() == close(average(VALUES))
    assert LOSS.var() == close(weighted_covariance(VALUES, VALUES, WEIGHTS))
    assert LOSS.mgf([-2, 0.1]) == close([average(np.exp(r * VALUES)) for r in (-2, 0.1)])


@pytest.mark.parametrize("size", [10, 200, 100_000])
@pytest.mark.parametrize("weight", [None, 0.1, 1e300])
def test_quantiles_survive_rounding_of_the_weights(size, weight):
    ranks = np.arange(1, size + 1)
    loss = ce.Empirical(ranks, weight and np.full(size, weight))
    assert np.array_equal(loss.ppf(ranks / size), ranks)
    assert np.array_equal(loss.isf((size - ranks) / size), ranks)


def test_tail_value_at_risk_splits_an_atom():
    assert ce.Empirical([0, 100], weights=[0.95, 0.05]).tail_value_at_risk(0.9) == close(50)


def test_an_outlier_and_a_large_offset_cost_no_digits():
    values = np.append(1e9 + np.arange(500) / 8, 1e18)
    ceded = ce.split(ce.Empirical(values), ce.StopLoss(retention=1e9 + 3.3, limit=40)).ceded
    paid = [min(max(Fraction(v) - Fraction(1e9 + 3.3), 0), 40) for v in values]
    mean = sum(paid) / len(paid)
    assert ceded.var() == close(float(sum((p - mean) ** 2 for p in paid) / len(paid)), 1e-13)


def test_values_without_weight_are_impossible():
    loss = ce.Empirical([5, 1, 9, 5], weights=[1, 2, 0, 1])
    assert loss.support() == (1, 5)
    assert loss.weights.tolist() == [0.5, 0.5]
    assert set(loss.rvs(100, rng=1)) == {1, 5}
    assert loss.mean_excess([0, 1, 5]).tolist() == [3, 4, 0]


def test_a_sample_is_an_immutable_value():
    values = np.array([1.0, 2.0])
    loss = ce.Empirical(values)
    values[0] = 7
    copy = pickle.loads(pickle.dumps(loss))
    assert copy == loss == ce.Empirical([2, 1, 1, 2])
    with pytest.raises(ValueError, match="read-only"):
        copy.values[0] = 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "at least one"),
        (([1, np.nan],), "nan at position 1; remove"),
        (([1, None],), "nan at position 1"),
        ((np.ma.masked_equal([1, 9], 9),), "nan at position 1"),
        (([[1, 2]],), "flat list"),
        (([1, 2], [1]), "each of the 2 values"),
        (([1, 2], [1, -1]), "weights must be finite and at least 0"),
        (([1, 2], [0, 0]), "all 0"),
    ],
)
def test_bad_samples_are_refused(arguments, message):
    with pytest.raises(ce.InputError, match=message):
        ce.Empirical(*arguments)
