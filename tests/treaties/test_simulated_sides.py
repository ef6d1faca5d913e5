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


HEAVY = ce.Compound(ce.Poisson(5), ce.Pareto(shape=1.1, scale=1))
LIGHT = ce.Compound(ce.Poisson(4), ce.Exponential(scale=2))


def test_a_share_of_a_heavy_net_total_has_its_exact_mean():
    half = ce.split(HEAVY, ce.Program(LAYER, ce.QuotaShare(ceded=0.5)), n_paths=2000)
    assert half.recoveries[1].mean() == close((55 - half.recoveries[0].mean()) / 2)
    assert half.recoveries[1].stderr == 0


@pytest.mark.parametrize("later", [ce.ExcessOfLoss(retention=4), ce.StopLoss(retention=9, cap=50)])
def test_ceded_plus_net_is_gross_on_a_heavy_tail(later):
    both = ce.split(HEAVY, ce.Program(LAYER, later), n_paths=20_000)
    assert both.ceded.mean() + both.retained.mean() == close(55)
    assert sum(recovery.mean() for recovery in both.recoveries) == close(both.ceded.mean())
    assert both.ceded.stderr < 0.01 * both.ceded.mean()


def test_a_heavy_net_tvar_is_the_gross_less_the_exhausted_cover():
    net, levels = ce.split(HEAVY, LAYER, n_paths=100_000).retained, [0.9, 0.99]
    # The worst years recover between one limit of 3 and two.
    misses = net.tail_value_at_risk(levels) - (HEAVY.tail_value_at_risk(levels) - 4.5)
    errors = net.tail_value_at_risk_stderr(levels)
    assert (np.abs(misses) < 1.5 + 4 * errors).all()
    assert (errors < 0.005 * HEAVY.tail_value_at_risk(levels)).all()


def test_standard_errors_are_the_spread_over_seeds():
    year = ce.Compound(ce.Poisson(3), ce.Pareto(shape=1.8, scale=1))
    figures, errors = [], []
    for seed in range(100):
        net = ce.split(year, LAYER, n_paths=4000, rng=seed, workers=1).retained
        figures.append([*net.value_at_risk([0.5, 0.98]), net.tail_value_at_risk(0.8), net.sf(6)])
        errors.append(
            [
                *net.value_at_risk_stderr([0.5, 0.98]),
                net.tail_value_at_risk_stderr(0.8),
                net.expect_stderr(lambda x: x > 6),
            ]
        )
    assert np.sqrt(np.mean(np.square(errors), axis=0)) == close(np.std(figures, axis=0), 0.25)


def test_years_that_do_not_fit_in_memory_together_are_simulated_in_batches(monkeypatch):
    monkeypatch.setattr("cedant.treaties.simulated.MOST_ROWS", 5000)
    net = sides(3.5).retained
    assert net.expect(lambda x: x) == pytest.approx(net.mean(), abs=4 * net.expect_stderr(abs))


def test_refunds_among_the_claims_stay_with_the_insurer():
    year = ce.Compound(ce.Poisson(3), ce.Normal(mu=0, sigma=2))
    net = ce.split(year, ce.ExcessOfLoss(retention=0, aggregate_limit=99), n_paths=9000).retained
    assert net.expect(lambda x: x) == close(-3 * 2 / np.sqrt(2 * np.pi), 0.05)


def exponential_layer(retention, scale=2):
    return 4 * scale * np.exp(-retention / scale)


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        (ce.Mixture([LIGHT, 2 * LIGHT]), (exponential_layer(6) + exponential_layer(6, 4)) / 2),
        (ce.Mixture([LIGHT, ce.Empirical([0])]), exponential_layer(6) / 2),
        (LIGHT + ce.Compound(ce.Binomial(n=8, p=0.5), LIGHT.severity), 2 * exponential_layer(6)),
        (LIGHT + ce.YearTable([1, 1], [5, 8], n_years=2), exponential_layer(6) + 1),
        # Claims above 5 have 3 taken off them, under a limit that is never reached.
        (
            2 * ce.split(LIGHT, ce.ExcessOfLoss(retention=2, cap=5, aggregate_limit=99)).retained,
            2 * exponential_layer(6),
        ),
    ],
    ids=["mixture", "mixture with nothing", "sum", "sum with a table", "simulated side"],
)
def test_a_layer_applies_to_each_claim_of_any_total_whose_claims_are_known(total, expected):
    for terms in ({}, {"aggregate_limit": 999}):
        layer = ce.ExcessOfLoss(retention=6, **terms)
        both = ce.split(total, layer, n_paths=20_000)
        error = 4 * getattr(both.ceded, "stderr", 0)
        assert both.ceded.mean() == pytest.approx(expected, rel=1e-4, abs=error)
        assert both.ceded.mean() + both.retained.mean() == close(total.mean(), 1e-4)
        assert both.retained.expect(lambda x: x) == close(total.mean() - expected, 0.02)


@pytest.mark.parametrize(
    "total",
    [
        lambda: LIGHT + 1,
        lambda: ce.split(LIGHT, ce.StopLoss(retention=9)).retained,
        lambda: ce.split(LIGHT, ce.Program(LAYER, ce.StopLoss(retention=9))).retained,
        lambda: ce.split(LIGHT, LAYER).net_cost(ce.premiums.ExpectedValue(0)),
    ],
)
def test_a_layer_on_a_total_whose_claims_are_unknown_is_warned_of(total):
    ce.split(total(), ce.StopLoss(retention=6))
    with pytest.warns(ce.InputWarning, match="acts as a stop loss"):
        ce.split(total(), ce.ExcessOfLoss(retention=6))


def test_the_largest_net_loss_is_the_gross_one_less_its_recovery():
    layer = ce.ExcessOfLoss(retention=2, limit=3, aggregate_limit=99)
    largest = ce.split(LIGHT, layer, n_paths=20_000).retained.largest
    # No claim may exceed 1, or for a net loss of 4 exceed 7.
    assert largest.cdf([1, 4]) == pytest.approx(np.exp(-4 * np.exp([-0.5, -3.5])), abs=0.008)
