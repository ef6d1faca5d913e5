"""Only large claims are drawn one by one, and that must not show in any law."""

import numpy as np
import pytest
from scipy import stats

import cedant as ce
from cedant.losses.years.quantiles import Quantiles
from cedant.losses.years.sources import years_of
from helpers import close

N, CLAIM, FLOOR = 50_000, ce.Exponential(scale=1), 3.0


@pytest.mark.parametrize(
    "count",
    [
        ce.Poisson(60),
        ce.NegativeBinomial(mean=60, variance=900),
        ce.Binomial(n=70, p=0.9),
        ce.Poisson(60).with_zero(0.2),
        ce.Poisson(2).with_zero(0),
    ],
    ids=repr,
)
def test_large_claims_and_the_total_have_their_joint_moments(count):
    years = years_of(ce.Compound(count, CLAIM), FLOOR, n_years=N, workers=1)
    chance, large = np.exp(-FLOOR), np.diff(years.starts)
    assert years.amount.min() > FLOOR - 1e-3
    small = years.total - np.bincount(np.repeat(np.arange(N), large), years.amount, N)
    each = 1 - chance * (FLOOR + 1)  # the mean of a claim, counted as 0 if it is large
    expected = {
        "large": (large, count.mean * chance),
        "small": (small, count.mean * each),
        "variance": ((years.total - count.mean) ** 2, count.mean + count.variance),
        "covariance": (
            (large - count.mean * chance) * (small - count.mean * each),
            (count.variance - count.mean) * chance * each,
        ),
    }
    for name, (values, mean) in expected.items():
        assert abs(values.mean() - mean) < 4 * values.std() / N**0.5, name


def test_tabulated_quantiles_are_close_and_keep_atoms_exactly():
    chances = np.r_[np.geomspace(1e-15, 0.5, 999), 1 - np.geomspace(1e-9, 0.5, 99)]
    found = Quantiles.of(ce.Lognormal(mu=0, sigma=2)).exceeded(chances)
    assert found == close(stats.lognorm.isf(chances, 2), 1e-4)
    chances = np.random.default_rng(1).random(9999)
    found = Quantiles.of(ce.Empirical([1, 2, 7.5], [5, 3, 1])).exceeded(chances)
    assert np.array_equal(found, np.select([chances < 1 / 9, chances < 4 / 9], [7.5, 2], 1))
    capped = Quantiles.of(ce.split(CLAIM, ce.StopLoss(retention=2)).retained).exceeded(chances)
    assert (capped[chances < np.exp(-2)] == 2).all()
    assert capped.max() == 2
