import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.api import OLS

import cedant as ce
from helpers import close, daily_totals

MODELS = {"gbm": ce.GBM, "jump_diffusion": ce.JumpDiffusion, "mean_reverting": ce.MeanReverting}
TOTALS = daily_totals()
LAYER = ce.StopLoss(retention=1.5e9, cap=4e9)


def jump_returns(size, volatility, up_rate, down_rate, up_shape, down_shape):
    rng = np.random.default_rng(1)
    up = rng.gamma(rng.poisson(up_rate, size), 1 / up_shape)
    down = rng.gamma(rng.poisson(down_rate, size), 1 / down_shape)
    return rng.normal(0, volatility, size) + up - down


@pytest.mark.parametrize("window", [None, 50])
def test_gbm_has_the_moments_of_the_returns_so_far(window):
    parameters = ce.calibrate(TOTALS, model="gbm", window=window).parameters
    assert parameters.iloc[:20].isna().all(axis=None)
    for row in (20, 49, 50, 51, 137, 299):
        returns = np.diff(np.log(TOTALS[: row + 1]))[-(window or row) :]
        expected = [returns.mean() + returns.var() / 2, returns.std(), 0]
        assert parameters.iloc[row].tolist() == close(expected)


def test_jumps_follow_the_rule():
    returns = np.diff(np.log(TOTALS))
    factor = stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    flags = np.zeros(len(returns))
    for i in range(20, len(returns)):
        gap = returns[i] - returns[:i].mean()
        flags[i] = np.sign(gap) * (abs(gap) > factor * returns[:i].std())
    fitted = ce.calibrate(TOTALS, model="jump_diffusion", min_up_shape=1.001)
    small = ce.calibrate(TOTALS**0.1, model="jump_diffusion").parameters.iloc[-1]
    assert fitted.jumps.tolist() == [0, *flags]
    assert (small.up_rate, small.down_rate) == close(((flags > 0).mean(), (flags < 0).mean()))
    assert small.volatility == close(0.1 * returns[flags == 0].std())
    # These cumulants allow no solution, so the shapes come from the flagged returns.
    sizes = [np.abs(0.1 * returns[flags == side]).mean() for side in (+1, -1)]
    assert [1 / small.up_shape, 1 / small.down_shape] == close(sizes)


def test_shapes_match_the_third_and_fourth_cumulants():
    truth = {"volatility": 0.05, "up_rate": 0.05, "down_rate": 0.02, "up_shape": 4, "down_shape": 3}
    path = np.exp(jump_returns(3000, **truth).cumsum())
    fit = ce.JumpDiffusion.fit(path, method="moments")
    second, third, fourth = stats.moment(np.diff(np.log(path)), [2, 3, 4])
    up, down = fit.up_rate / fit.up_shape**3, fit.down_rate / fit.down_shape**3
    assert up - down == close(third / 6)
    assert up / fit.up_shape + down / fit.down_shape == close((fourth - 3 * second**2) / 24)


def test_an_active_bound_is_reported():
    fitted = ce.calibrate(TOTALS, model="jump_diffusion")
    held = fitted.on_bound["up_shape"]
    assert held.any()
    assert (fitted.parameters["up_shape"][held] == 2.1).all()
    assert f"A bound held up_shape in {held.sum()} of 280 periods." in fitted.notes
    with pytest.warns(ce.FitWarning, match="bound of up_shape"):
        ce.JumpDiffusion.fit(TOTALS, method="moments")


def test_the_default_fit_finds_jumps_that_hide_in_the_noise():
    truth = {"volatility": 0.1, "up_rate": 0.1, "down_rate": 0.1, "up_shape": 4, "down_shape": 4}
    path = np.exp(jump_returns(10_000, **truth).cumsum())
    fitted = ce.JumpDiffusion.fit(path)
    assert {name: getattr(fitted, name) for name in truth} == close(truth, 0.2)
    assert ce.JumpDiffusion.fit(path, method="moments").up_rate < 0.02
    assert "method='likelihood'" in ce.calibrate(path, "jump_diffusion").notes[-1]


def test_the_default_fit_finds_jumps_under_mean_reversion():
    truth = {"volatility": 0.1, "up_rate": 0.2, "down_rate": 0.2, "up_shape": 4, "down_shape": 4}
    logs = signal.lfilter([1], [1, -0.5], jump_returns(5000, **truth))
    fitted = ce.MeanReverting.fit(np.exp(logs), jumps=True)
    assert {name: getattr(fitted, name) for name in truth} == close(truth, 0.2)


def test_the_default_fit_takes_no_jumps_from_normal_returns():
    returns = stats.norm.ppf((np.random.default_rng(0).permutation(1000) + 0.5) / 1000) / 10
    path = np.exp(np.r_[0, returns].cumsum())
    fitted = ce.JumpDiffusion.fit(path)
    assert ce.JumpDiffusion.fit(path, method="moments").up_rate > 0
    assert [fitted.up_rate, fitted.down_rate, fitted.volatility] == close([0, 0, returns.std()])


@pytest.mark.parametrize("down_rate", [0, 0.3])
def test_a_side_with_no_flagged_jump_is_fitted_only_if_it_has_some(down_rate):
    returns = jump_returns(2000, 0.01, 0.1, down_rate, 2.5, 25)
    path = np.exp(np.r_[0, 0.5, returns].cumsum())
    assert ce.JumpDiffusion.fit(path, method="moments", min_up_shape=1).down_rate == 0
    assert ce.JumpDiffusion.fit(path).down_rate == close(down_rate, 0.2)


def test_the_likelihood_is_never_below_that_of_its_start():
    totals = TOTALS[:120] ** 0.2
    scores = []
    for method in ("moments", "likelihood"):
        row = ce.calibrate(totals, model="jump_diffusion", method=method).parameters.iloc[-1]
        scores.append(
            ce.JumpDiffusion(**row).log_return(horizon=1).logpdf(np.diff(np.log(totals))).sum()
        )
    assert scores[1] > scores[0]


@pytest.mark.parametrize("weekend", [0, -0.8])
def test_mean_reversion_is_least_squares_with_weekdays_if_they_pay(weekend):
    totals = daily_totals(weekend=weekend)
    logs, days = np.log(totals.to_numpy()), totals.index.day_of_week[1:].to_numpy()
    designs = np.ones((len(days), 1)), days[:, None] == np.arange(7)
    plain, weekly = (OLS(logs[1:], np.c_[design, logs[:-1]]).fit() for design in designs)
    assert (weekly.aic < plain.aic) == bool(weekend)
    best, tomorrow = (weekly, (days[-1] + 1) % 7) if weekend else (plain, 0)
    expected = [best.params[tomorrow], best.params[-1], np.sqrt(best.ssr / len(days)), 0]
    fitted = ce.calibrate(totals, model="mean_reverting")
    assert fitted.parameters.iloc[-1].tolist() == close(expected)
    laws = (
        p.loss(start=fitted.start, horizon=9)
        for p in (ce.MeanReverting.fit(totals), fitted.process(9))
    )
    assert next(laws).mean() == close(next(laws).mean())


@pytest.mark.parametrize(
    "treaty",
    [
        LAYER,
        ce.StopLoss(retention=1e9, limit=1e-3),
        ce.StopLoss(retention=2e11),
        ce.QuotaShare(ceded=0.4),
    ],
)
@pytest.mark.parametrize(
    "options", [*({"model": name} for name in MODELS), {"model": "mean_reverting", "jumps": True}]
)
def test_costs_are_those_of_the_process_fitted_the_period_before(options, treaty):
    totals = TOTALS.mask(np.isin(np.arange(300), [5, 100, 250]), 0)
    fitted = ce.calibrate(totals, **options)
    costs = fitted.costs(treaty)
    assert np.isfinite(costs.iloc[22:]).all(axis=None)
    for row, start in ((251, 249), (299, 298)):
        process = MODELS[options["model"]](**fitted.parameters.iloc[row - 1])
        sides = ce.split(process.loss(start=totals.iloc[start], horizon=1), treaty)
        assert process.empty_share == close(3 / row)
        assert costs.iloc[row].tolist() == close(
            [
                sides.loss.mean(),
                sides.ceded.mean(),
                sides.retained.mean(),
                sides.ceded_share,
                sides.retained_share,
            ]
        )


@pytest.mark.parametrize("model", MODELS)
def test_results_scale_with_the_currency_unit_and_pickle(model):
    large = pickle.loads(pickle.dumps(ce.calibrate(TOTALS, model=model))).costs(LAYER)
    small = ce.calibrate(TOTALS / 1e9, model=model).costs(ce.StopLoss(retention=1.5, cap=4))
    assert large["ceded"].tolist()[21:] == close((1e9 * small["ceded"]).tolist()[21:])


@pytest.mark.parametrize("model", MODELS)
def test_gaps_negatives_and_flat_stretches_are_treated_and_said(model):
    totals = TOTALS.copy()
    totals.iloc[60:100], totals.iloc[150], totals.iloc[160] = 1e9, -5, np.nan
    with pytest.warns(ce.FitWarning, match="negative"):
        fitted = ce.calibrate(totals.drop(totals.index[200:203]), model=model, window=30)
    notes = " ".join(fitted.notes)
    assert np.isfinite(fitted.costs(LAYER).iloc[21:]).all(axis=None)
    assert "Missing periods: 4." in notes
    assert "A bound held volatility" in notes


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (TOTALS[:20], "20 positive totals, but 21"),
        (TOTALS * 0 + 7, "constant"),
        (-TOTALS, "0 positive totals"),
        (TOTALS[::-1], "sort_index"),
        (pd.concat([TOTALS, TOTALS[-1:]]), "more than once"),
        (TOTALS.mask(TOTALS > 3e9, np.inf), "infinite at"),
        (TOTALS.to_frame(), "one column"),
        (TOTALS.index.to_series(), "must be a number"),
    ],
)
def test_bad_series_are_refused_by_name(series, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.calibrate(series, model="gbm")
