import pickle

import numpy as np
import pytest

import cedant as ce
from helpers import close

LOMAX = ce.Lomax(shape=2.5, scale=30)
LEVELS = [0.3, 0.9, 0.999, 0.99999]


def dated(amounts, years=10, **more):
    """Spread the amounts evenly over the years from 2015."""
    days = (np.arange(len(amounts)) + 0.5) * 365.2 * years / len(amounts)
    return ce.Claims(amounts, np.datetime64("2015-01-01") + days.astype(int), **more)


def predictive(claims, **options):
    return ce.annual_model(claims, predictive=True, **options)


@pytest.fixture(scope="module")
def amounts():
    return LOMAX.rvs(400, rng=1)


@pytest.fixture(scope="module")
def model(amounts):
    return predictive(dated(amounts))


def test_the_weights_add_up_and_favour_the_true_family(model):
    assert [model.families.sum(), model.thresholds.sum()] == close([1, 1])
    assert model.predictive
    assert model.tail is None
    for family, law in [
        ("Pareto", ce.Pareto(shape=1.7, scale=5)),
        ("Weibull", ce.Weibull(shape=0.8, scale=5)),
    ]:
        assert predictive(dated(law.rvs(1000, rng=2))).families.index[0] == family


def test_claims_below_the_tail_stay_as_they_are_and_larger_ones_than_any_can_come(model, amounts):
    small = np.sort(amounts)[:30]
    assert model.total.severity.cdf(small) == close(np.arange(1, 31) / 400)
    assert model.total.severity.sf(10 * amounts.max()) > 1e-6


@pytest.mark.parametrize("unit", [1e-6, 3.7e9])
@pytest.mark.parametrize("digits", [9, -1])
def test_neither_the_currency_nor_the_order_matters(amounts, unit, digits):
    amounts = np.round(amounts, digits)
    one, other = predictive(dated(amounts)), predictive(dated(unit * amounts[::-1]))
    assert other.total.severity.ppf(LEVELS) == close(unit * one.total.severity.ppf(LEVELS), 1e-7)
    assert other.total.mean() == close(unit * one.total.mean(), 1e-7)
    assert other.count.variance == close(one.count.variance)


def test_the_count_is_widened_for_the_dispersion_the_rate_and_the_mean_claim():
    counts = np.array([30, 52, 41, 25, 52])
    days = np.repeat(np.arange(2020, 2025), counts).astype(str)
    amounts = np.linspace(1, 2, 200)
    count = predictive(ce.Claims(amounts, days.tolist())).count
    dispersion = (((counts - 40) ** 2).sum() / 40 + 2) / (4 + 2)
    mean_claim = 40**2 * amounts.var() / amounts.mean() ** 2 / 200
    assert count.mean == close(40)
    assert count.variance == close(dispersion * 40 * (1 + 1 / 5) + mean_claim, 1e-4)


def test_a_million_claims_give_the_true_law():
    claims = ce.Claims(LOMAX.rvs(1_000_000, rng=3))
    severity = predictive(claims, claims_per_year=1e5).total.severity
    assert severity.mean() == close(LOMAX.mean(), 0.01)
    assert severity.isf([1e-2, 1e-4, 1e-5]) == close(LOMAX.isf([1e-2, 1e-4, 1e-5]), 0.1)


def test_fifteen_claims_are_enough_and_fewer_are_called_too_few(amounts):
    assert predictive(dated(amounts[:15]), max_claim=1e4).total.severity.sf(9e3) > 0
    with pytest.warns(ce.FitWarning, match="too few claims for a predictive model: 14 above 0"):
        predictive(dated(np.r_[amounts[:14], 0, 0]), max_claim=1e4)
    with pytest.raises(ce.FitError, match="too few claims for a predictive model: 6 above 0"):
        predictive(dated(amounts[:6]), claims_per_year=1)


@pytest.mark.parametrize(
    "claims",
    [
        ce.Claims(np.full(50, 7.0)),
        ce.Claims(np.arange(1.0, 51), censored=np.ones(50, bool)),
        ce.Claims(np.r_[np.full(50, 7.0), 8, 9]),
    ],
)
def test_claims_that_show_no_tail_are_refused(claims):
    with pytest.raises(ce.FitError, match="too few different amounts"):
        predictive(claims, claims_per_year=5)


def test_zeros_keep_their_share_and_leave_the_tail_alone(model, amounts):
    severity = predictive(dated(np.r_[amounts, np.zeros(1200)])).total.severity
    x = np.array([0, 10, 100, 1e4])
    assert severity.sf(x) == close(model.total.severity.sf(x) / 4)


def test_rounding_hardly_moves_the_tail():
    amounts = LOMAX.rvs(2000, rng=4)
    exact, rounded = (predictive(dated(x)).total.severity for x in (amounts, np.round(amounts)))
    assert rounded.isf([0.01, 0.001]) == close(exact.isf([0.01, 0.001]), 0.05)


def test_censored_claims_count_as_larger_ones():
    losses = LOMAX.rvs(6000, rng=5)
    limits = np.resize([10.0, 60, 150], 6000)
    claims = dated(np.minimum(losses, limits), censored=losses >= limits)
    assert predictive(claims).total.severity.sf([30, 100]) == close(LOMAX.sf([30, 100]), 0.15)


def test_a_largest_loss_caps_the_same_law_and_policy_limits_are_one(model, amounts):
    most = 2 * amounts.max()
    for held in (
        predictive(dated(amounts), max_claim=most),
        predictive(dated(amounts, limits=np.full(400, most))),
    ):
        assert held.total.severity.support()[1] == most
        assert held.total.severity.mean() == close(model.total.severity.limited_moment(most))
    with pytest.raises(ce.InputError, match="below the largest loss"):
        predictive(ce.as_if(dated(amounts)), max_claim=most / 3)


def test_a_tail_without_a_mean_is_kept_and_warned_of():
    claims = dated(ce.Pareto(shape=0.6, scale=1).rvs(500, rng=1))
    with pytest.warns(ce.FitWarning, match="most of the mean.*max_claim="):
        assert np.isfinite(predictive(claims).total.mean())
    x, held = np.array([10, 100, 1000]), predictive(claims, max_claim=1e9).total.severity
    assert (np.abs(500 * held.sf(x) - 500 * x**-0.6) < 2 * np.sqrt(500 * x**-0.6)).all()


def test_a_mean_that_leans_on_remote_losses_is_noted(model):
    claims = dated(ce.Pareto(shape=1.25, scale=1).rvs(900, rng=0))
    assert "expected total comes from losses rarer than" in predictive(claims).notes[0]
    assert model.notes == predictive(claims, max_claim=1e6).notes == ()


def test_a_loss_that_no_tail_explains_is_warned_of():
    amounts = np.r_[ce.Gamma(shape=3, scale=1).rvs(400, rng=0), 1e7]
    with pytest.warns(ce.FitWarning, match="the largest loss, 10,000,000, lies far beyond"):
        predictive(dated(amounts))


def test_a_given_threshold_is_the_only_one(amounts):
    model = predictive(dated(amounts), threshold=40)
    assert model.thresholds.to_dict() == {40: close(1)}
    assert model.total.severity.sf([5, 40]) == close([(amounts > 5).mean(), (amounts > 40).mean()])
    with pytest.raises(ce.FitError, match="too few tail losses: 0"):
        predictive(dated(amounts), threshold=1e9)


def test_rows_that_are_totals_make_a_year_of_periods_with_the_doubt_of_their_mean():
    totals = ce.Gamma(shape=9, scale=10).rvs(730, rng=1)
    claims = ce.Claims(totals, np.datetime64("2021-01-01") + np.arange(730))
    for given in (claims, ce.as_if(claims)):
        model = predictive(given, max_claim=1000)
        assert (model.per, model.count.mean) == ("day", close(365))
        assert model.total.mean() == close(365 * totals.mean(), 0.01)
        assert model.total.var() == close(365 * totals.var() * (1 + 365 / 730), 0.1)


@pytest.fixture(scope="module")
def large_claims():
    """Claims listed above 100 in the money of their day, while prices rise by 8% a year."""
    claims = dated(ce.Pareto(shape=2, scale=50).rvs(12_000, rng=6))
    years = (np.datetime64("2025-07-01") - claims.dates).astype(float) / 365.25
    listed = claims.replace(amounts=claims.amounts / 1.08**years)
    return ce.as_if(listed.select(listed.amounts > 100), trend=0.08, listed_above=100)


@pytest.mark.parametrize("is_predictive", [False, True])
def test_a_listing_of_large_claims_gives_the_law_above_its_threshold(large_claims, is_predictive):
    model, floor = ce.annual_model(large_claims, predictive=is_predictive), large_claims.threshold
    assert (model.history, model.complete_above) == (large_claims, floor)
    assert model.total.count.mean == close(large_claims.claims_per_year)
    assert model.total.severity.sf([floor, 2 * floor, 4 * floor]) == close([1, 1 / 4, 1 / 16], 0.2)


@pytest.mark.parametrize("is_predictive", [False, True])
@pytest.mark.parametrize("std", [300, 5000, 40_000])
def test_small_claims_add_their_mean_and_variance_and_reach_no_layer(
    large_claims, is_predictive, std
):
    options = {"predictive": is_predictive, "max_claim": 1e5}
    listed = ce.annual_model(large_claims, **options).total
    model = ce.annual_model(large_claims, small_claims=(1e5, std), **options)
    assert model.total.mean() == close(listed.mean() + 1e5)
    assert model.total.var() == close(listed.var() + std**2, 1e-7)
    assert model.count == listed.count
    layer = ce.ExcessOfLoss(retention=model.complete_above, limit=500)
    assert ce.split(model.total, layer).ceded.mean() == close(ce.split(listed, layer).ceded.mean())


@pytest.mark.parametrize("given", [5, (5, 0), (-5, 1), (1, 2, 3), "many"])
def test_small_claims_need_a_mean_and_a_deviation(amounts, given):
    with pytest.raises(ce.InputError, match="small_claims"):
        ce.annual_model(dated(amounts), small_claims=given)


def test_a_layer_below_the_listing_has_no_interval(large_claims):
    with pytest.raises(ce.InputError, match="complete only above"):
        predictive(large_claims).recovery_interval(ce.ExcessOfLoss(retention=110, limit=100))


def test_a_copy_is_the_same_model_and_reads_well(model):
    copy = pickle.loads(pickle.dumps(model))
    assert copy.total.mean() == model.total.mean()
    assert f"predictive tail: {model.families.index[0]}" in repr(copy)
    assert "mean total" in copy._repr_html_()


def test_a_best_fit_has_no_weights_and_no_intervals(amounts):
    best = ce.annual_model(dated(amounts))
    for ask in (lambda: best.families, lambda: best.thresholds, best.intervals):
        with pytest.raises(ce.InputError, match="predictive=True"):
            ask()
