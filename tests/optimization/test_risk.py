import numpy as np
import pytest

import cedant as ce
from cedant import premiums as p
from helpers import close

VALUES = np.random.default_rng(1).lognormal(0, 1, 40)
GAMMA = ce.Gamma(shape=2, scale=1)
MEASURES = ["value_at_risk", "tail_value_at_risk"]
PRINCIPLES = [
    p.ExpectedValue(0.3),
    p.Variance(0.6),
    p.StandardDeviation(0.7),
    p.ModifiedVariance(0.4),
    p.SemiDeviation(0.7),
    p.Dutch(0.8),
    p.ExponentialUtility(0.7),
    p.ProportionalHazard(0.4),
    p.Wang(0.9),
    p.ZeroUtility(np.log, 8),
    p.Swiss(np.exp, 0.5),
]


def total(loss, retention, cap, principle, measure, level=0.9):
    sides = ce.split(loss, ce.StopLoss(retention=retention, cap=cap))
    return getattr(sides.retained, measure)(level) + sides.premium(principle)


@pytest.mark.parametrize("principle", PRINCIPLES, ids=lambda x: type(x).__name__)
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.slow
def test_no_layer_of_a_sample_does_better(principle, measure):
    best = ce.minimize_risk(ce.Empirical(VALUES), level=0.9, principle=principle, measure=measure)

    def plain(retention, cap):
        ceded = np.clip(VALUES - retention, 0, cap - retention)
        retained = np.sort(VALUES - ceded)
        risk = retained[35] if measure == "value_at_risk" else retained[36:].mean()
        return risk + principle(ce.Empirical(ceded))

    assert best.objective == close(plain(best.treaty.retention, best.treaty.cap))
    x = np.sort(VALUES)
    layers = [(d, m) for d in np.append(0, x[::2]) for m in x[[20, 30, *range(34, 40)]] if d < m]
    assert best.objective <= min(plain(*layer) for layer in [(0, 0), *layers]) + 1e-10


@pytest.mark.parametrize(
    "principle", PRINCIPLES[:3] + PRINCIPLES[6:8], ids=lambda x: type(x).__name__
)
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("allow_cap", [True, False])
@pytest.mark.slow
def test_no_layer_of_a_family_does_better(principle, measure, allow_cap):
    best = ce.minimize_risk(
        GAMMA, level=0.9, principle=principle, measure=measure, allow_cap=allow_cap
    )
    d, m = best.treaty.retention, best.treaty.cap
    assert allow_cap or best.buy_nothing or m == np.inf
    caps = [3, 4, 6, 9, np.inf, m * 0.999, m * 1.001] if allow_cap else [np.inf]
    layers = [(r, c) for r in [0, 0.5, 1, 2, 3, 5, d * 0.999, d * 1.001] for c in caps if r < c]
    least = min(total(GAMMA, *layer, principle, measure) for layer in [(0, 0), *layers])
    assert best.objective <= least + 1e-10


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("loss", [GAMMA, ce.Empirical(VALUES), ce.Normal(mu=1, sigma=3)], ids=repr)
@pytest.mark.slow
def test_the_search_finds_the_exact_answer_for_the_expected_value(loss, measure):
    exact, searched = (
        ce.minimize_risk(loss, level=0.95, principle=principle, measure=measure)
        for principle in (p.ExpectedValue(0.3), lambda y: 1.3 * y.mean())
    )
    assert searched.objective == close(exact.objective, 1e-11)
    assert searched.treaty.retention == close(exact.treaty.retention, 1e-5)
    assert searched.treaty.cap == exact.treaty.cap


def test_the_exponential_layer_matches_its_closed_form():
    best = ce.minimize_risk(ce.Exponential(scale=1e6), principle=p.ExpectedValue(0.25))
    assert best.treaty.retention == close(1e6 * np.log(1.25))
    assert best.treaty.cap == close(1e6 * np.log(200))
    assert best.premium == close(1.25e6 * (0.8 - 0.005))
    assert best.rate_on_line == close(best.premium / (1e6 * np.log(160)))
    assert not best.on_boundary


@pytest.mark.slow
def test_tail_cover_stops_where_the_distorted_price_passes_its_worth():
    # S / 0.1 = S**0.5 at S = 0.01.
    best = ce.minimize_risk(
        GAMMA, level=0.9, principle=p.ProportionalHazard(0.5), measure="tail_value_at_risk"
    )
    assert best.treaty.cap == close(GAMMA.isf(0.01), 1e-5)
    assert best.treaty.retention == pytest.approx(0, abs=1e-2)


def test_a_dear_principle_still_finds_its_thin_layer():
    # For a thin layer at the VaR the saving is 0.9 w - loading * 0.09 w**2.
    best = ce.minimize_risk(ce.Exponential(scale=1e6), level=0.9, principle=p.Variance(0.5))
    assert best.treaty.limit == close(10, 1e-3)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("principle", [p.ExpectedValue(9.5), p.StandardDeviation(9.5)])
def test_cover_that_is_too_dear_means_buy_nothing(measure, principle):
    best = ce.minimize_risk(GAMMA, level=0.9, principle=principle, measure=measure)
    assert best.buy_nothing
    assert best.on_boundary
    assert (best.premium, best.rate_on_line, best.treaty.limit) == (0, 0, 0)
    assert best.objective == close(getattr(GAMMA, measure)(0.9))
    assert "buy nothing" in repr(best)


def test_cover_at_cost_is_bought_from_the_smallest_loss():
    best = ce.minimize_risk(ce.Pareto(shape=3, scale=2), principle=p.ExpectedValue(0))
    assert best.treaty.retention == 2
    assert "smallest loss" in best.boundary


def test_a_loss_without_a_mean_has_a_var_layer_but_no_tvar():
    loss, principle = ce.Pareto(shape=0.5, scale=1), p.ExpectedValue(0.2)
    assert ce.minimize_risk(loss, principle=principle).treaty.cap == close(40_000)
    assert ce.minimize_risk(loss, principle=principle, allow_cap=False).buy_nothing
    with pytest.raises(ce.MomentError, match="TVaR"):
        ce.minimize_risk(loss, principle=principle, measure="tail_value_at_risk")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 99.5}, "pass 0.995"),
        ({"measure": "var"}, "measure must be one of"),
        ({"principle": p.ExpectedValue}, "with its parameters"),
        ({"principle": lambda y: np.nan}, "gave NaN"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ce.InputError, match=message):
        ce.minimize_risk(GAMMA, **{"principle": p.ExpectedValue(0.2), **options})
