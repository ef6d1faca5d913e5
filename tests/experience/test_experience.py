import numpy as np
import pytest

import cedant as ce
from helpers import close

PRINCIPLE = ce.premiums.ExpectedValue(0.2)
SEVERITY = ce.Lomax(shape=3, scale=10)


def simulated(seed, size=1000):
    rng = np.random.default_rng(seed)
    days = np.datetime64("2015-01-01") + rng.integers(3652, size=size)
    return ce.Claims(SEVERITY.rvs(size, rng=rng), days)


def test_the_annual_model_recovers_the_law_behind_the_claims():
    model, truth = (
        ce.annual_model(simulated(1, 20_000)),
        ce.Compound(ce.Poisson(mean=2000), SEVERITY),
    )
    assert model.total.count == ce.Poisson(mean=2000)
    assert model.total.value_at_risk(0.995) == close(truth.value_at_risk(0.995), 0.03)


def test_undated_claims_count_towards_the_claims_per_year():
    claims = simulated(2)
    dates = np.where(np.arange(1000) % 5, claims.dates, np.datetime64("NaT", "D"))
    assert ce.annual_model(ce.Claims(claims.amounts, dates)).total.count.mean == close(100)


def test_a_tail_without_a_mean_is_used_only_under_a_largest_loss():
    claims = ce.Claims(ce.Pareto(shape=0.6, scale=1).rvs(2000, rng=1))
    with pytest.warns(ce.FitWarning, match="no mean"):
        assert ce.annual_model(claims, claims_per_year=5).tail is None
    held = ce.annual_model(claims, claims_per_year=5, max_claim=1e9)
    assert held.total.severity.support()[1] == 1e9


def test_a_model_needs_the_claims_per_year():
    with pytest.raises(ce.InputError, match="claims_per_year"):
        ce.annual_model(ce.Claims([1, 2, 3]))


@pytest.mark.slow
def test_bootstrap_intervals_are_seeded_hold_the_truth_and_narrow_with_more_claims():
    def intervals(size, n_resamples=20, **more):
        model = ce.annual_model(simulated(3, size), claims_per_year=50, threshold=10)
        return ce.bootstrap(model, principle=PRINCIPLE, n_resamples=n_resamples, rng=1, **more)

    few, many = intervals(1000), intervals(30_000)
    truth = ce.minimize_cost(ce.Compound(ce.Poisson(mean=50), SEVERITY), principle=PRINCIPLE)
    assert few.intervals.loc["capital", "lower"] < truth.capital
    assert truth.capital < few.intervals.loc["capital", "upper"]
    widths = [b.intervals["upper"] - b.intervals["lower"] for b in (few, many)]
    assert (widths[1] < widths[0] / 2).all()
    assert intervals(1000, 10, workers=2).resamples.equals(few.resamples[:10])
