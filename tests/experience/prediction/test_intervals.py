import numpy as np
import pytest
from scipy import stats

import cedant as ce
from helpers import close

CLAIM = ce.Lomax(shape=2.5, scale=30)
LAYER = ce.ExcessOfLoss(retention=80, limit=200)


def claims(size=400):
    days = np.linspace(0, 3650, size).astype(int)
    return ce.Claims(CLAIM.rvs(size, rng=1), np.datetime64("2015-01-01") + days)


@pytest.fixture(scope="module")
def model():
    return ce.annual_model(claims(), predictive=True)


def test_the_intervals_hold_the_truth_and_the_estimates_are_the_models_own(model):
    def figures(year):
        sides = ce.split(year, LAYER)
        gross, net = (total.value_at_risk(0.995) - total.mean() for total in (year, sides.retained))
        return np.array([year.count.mean, year.mean(), gross, sides.ceded.mean(), net])

    table, truth = model.intervals(LAYER), figures(ce.Compound(ce.Poisson(mean=40), CLAIM))
    assert table["estimate"].to_numpy() == close(figures(model.total))
    assert ((table["lower"] < truth) & (truth < table["upper"])).all()
    rate = table.loc["claims_per_year", ["lower", "upper"]].to_numpy()
    assert rate == close(stats.gamma(400, scale=0.1).ppf([0.05, 0.95]), 1e-3)
    narrower = model.capital_interval(confidence=0.5)
    assert table.loc["capital", "lower"] < narrower.lower < narrower.upper
    assert narrower.upper < table.loc["capital", "upper"]


def test_a_layer_among_many_claims_has_the_interval_of_their_sampling_error():
    many, layer = claims(20_000), ce.ExcessOfLoss(retention=10, limit=3)
    _, lower, upper = ce.annual_model(many, predictive=True).recovery_interval(layer)
    paid = layer.recovery(many.amounts)
    error = np.sqrt(paid @ paid) / 10
    assert (lower + upper) / 2 == close(paid.sum() / 10, 0.003)
    assert upper - lower == close(2 * stats.norm.ppf(0.95) * error, 0.2)


def test_the_scenarios_average_to_the_predictive_law(model):
    x = np.array([1, 20, 100, 400])
    chances = np.mean([severity.sf(x) for _, severity in model.outlook.scenarios], axis=0)
    assert chances == close(model.total.severity.sf(x), 0.03)


def test_a_share_scales_the_intervals(model):
    gross, net = model.capital_interval(), model.capital_interval(ce.QuotaShare(ceded=0.25))
    assert net == close(tuple(0.75 * np.array(gross)), 5e-3)
    half = ce.ExcessOfLoss(retention=80, limit=200, share=0.5)
    assert model.recovery_interval(half) == close(
        tuple(np.array(model.recovery_interval(LAYER)) / 2)
    )


@pytest.mark.slow
def test_an_aggregate_limit_that_never_binds_leaves_much_the_same_intervals(model):
    # A third of the scenarios stand for all here, and their net totals are simulated.
    ample = ce.ExcessOfLoss(retention=80, limit=200, aggregate_limit=4000)
    assert model.recovery_interval(ample) == close(model.recovery_interval(LAYER), 0.15)
    assert model.capital_interval(ample) == close(model.capital_interval(LAYER), 0.15)


def test_more_confidence_than_the_scenarios_resolve_is_refused(model):
    with pytest.raises(ce.InputError, match=r"0\.98 at most"):
        model.recovery_interval(LAYER, confidence=0.999)


@pytest.mark.slow
@pytest.mark.parametrize("predictive", [False, True])
def test_the_bootstrap_of_a_history_redraws_its_tail(predictive):
    model = ce.annual_model(ce.as_if(claims()), predictive=predictive, max_claim=1e5)
    price = ce.premiums.ExpectedValue(0.2)
    found = ce.bootstrap(model, principle=price, n_resamples=10, rng=0).resamples
    # The sample alone would never call for cover above its largest claim.
    assert (found["retention"] + found["limit"]).median() > model.losses.max()
    assert found["capital"].nunique() > 5
