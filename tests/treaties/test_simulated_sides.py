"""A sample of years has every moment, but must not lend them to a model that has not."""

import numpy as np
import pytest

import cedant as ce
from helpers import close

LAYER = ce.ExcessOfLoss(retention=2, limit=3, reinstatements=[1])


def sides(shape, treaty=LAYER):
    year = ce.Compound(ce.Poisson(mean=3), ce.Pareto(shape=shape, scale=1))
    return ce.split(year, treaty, n_paths=2000)


def test_expectations_and_premiums_that_diverge_are_infinite():
    net = sides(1.5).retained
    assert net.expect(lambda x: x * x) == np.inf
    assert ce.premiums.ProportionalHazard(0.5)(net) == np.inf
    assert ce.premiums.Swiss(lambda y: np.exp(y / 100), 0)(net) == np.inf
    assert np.isfinite(ce.premiums.ProportionalHazard(0.9)(net))


def test_a_covariance_without_a_mean_is_refused():
    with pytest.raises(ce.MomentError, match="finite mean"):
        _ = sides(0.8).covariance


def test_an_allocation_by_simulated_shares_adds_up_to_the_premium():
    programme = ce.Program(LAYER, ce.StopLoss(retention=5, limit=5))
    assert sum(sides(2.5, programme).allocate(100)) == close(100)
