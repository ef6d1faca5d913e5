"""Past surprises in place of normal shocks, and burning cost as a baseline."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import cedant as ce
from helpers import close, daily_totals

TOTALS = daily_totals(weekend=-0.8) / 1e9
GAPPY = TOTALS.mask(np.arange(300) % 17 == 4, 0).mask(np.isin(np.arange(300), [50, 285]))
LAYER = ce.StopLoss(retention=1.5, cap=4, share=0.8)
MODELS = ["gbm", "jump_diffusion", "mean_reverting"]


def crps(amounts, chances, actual):
    apart = np.abs(amounts[:, None] - amounts)
    return chances @ np.abs(amounts - actual) - chances @ apart @ chances / 2


def next_totals(model, totals, window):
    """Tomorrow's equally likely totals, by plain least squares."""
    logs, days = np.log(totals.to_numpy()), totals.index.day_of_week.to_numpy()
    if model != "mean_reverting":
        return np.exp(logs[-1] + np.diff(logs)[-window:])
    design = np.c_[(days[:, None] + 1) % 7 == np.arange(7), logs]
    slopes = np.linalg.lstsq(design[:-1][-window:], logs[1:][-window:])[0]
    return np.exp(design[-1] @ slopes + (logs[1:] - design[:-1] @ slopes)[-window:])


@pytest.mark.parametrize("window", [None, 120])
@pytest.mark.parametrize("model", MODELS)
def test_a_period_is_the_fit_plus_any_one_of_its_residuals(model, window):
    test = ce.backtest(TOTALS, LAYER, model=model, shocks="empirical", window=window, train=281)
    totals, row = next_totals(model, TOTALS[:281], window or 280), test.table.iloc[0]
    assert [row.expected, row.ceded] == close([totals.mean(), LAYER.recovery(totals).mean()])
    quantiles = np.sort(totals)[np.array([1, 10, 19]) * len(totals) // 20 - 1]
    assert [row.lower, row["median"], row.upper] == close(quantiles.tolist())
    assert row.crps == close(crps(totals, np.full(len(totals), 1 / len(totals)), row.actual))
    assert test.calibration.costs(LAYER)["ceded"].iloc[281] == close(row.ceded)


@pytest.mark.parametrize("row", [293, 299])
def test_backtest_forecast_and_fit_agree_when_periods_are_empty(row):
    scored = ce.backtest(GAPPY, LAYER, shocks="empirical", train=row).table.iloc[0]
    fitted = pickle.loads(pickle.dumps(ce.calibrate(GAPPY[:row], shocks="empirical")))
    names = ["expected", "ceded", "retained", "median", "lower", "upper"]
    assert fitted.forecast(LAYER).iloc[0][names].tolist() == close(scored[names].tolist())
    law = ce.MeanReverting.fit(GAPPY[:row], shocks="empirical").loss(start=fitted.start, horizon=1)
    sample, empty = law.components[1], law.weights[0]
    amounts, chances = np.r_[0, sample.values], np.r_[empty, (1 - empty) * sample.weights]
    assert scored.lower == 0
    assert scored.crps == close(crps(amounts, chances, scored.actual))


@pytest.mark.parametrize("model", MODELS)
def test_neither_surprises_nor_burning_cost_see_the_future(model):
    changed = GAPPY * np.where(np.arange(300) < 290, 1, 7)
    options = {"model": model, "shocks": "empirical", "forecaster": "spline", "update": 2}
    first, second = (ce.backtest(y, LAYER, train=280, **options).table for y in (GAPPY, changed))
    forecasts = first.columns.drop(["actual", "crps"])
    assert first[forecasts][:11].equals(second[forecasts][:11])
    assert first["burning_cost"].iloc[11] != second["burning_cost"].iloc[11]


@pytest.mark.parametrize("options", [{"model": "jump_diffusion"}, {"jumps": True}])
def test_jumps_are_flagged_but_not_added_to_the_surprises(options):
    fitted = ce.calibrate(TOTALS, shocks="empirical", **options)
    assert fitted.jumps.equals(ce.calibrate(TOTALS, **options).jumps)
    assert not np.any(fitted.process().up_rate)
    assert "hold their own jumps" in " ".join(fitted.notes)


def test_several_steps_add_up_every_combination_of_shocks():
    shocks = np.random.default_rng(0).gumbel(size=14)
    process = ce.MeanReverting(intercept=1, persistence=-0.6, volatility=0.5, shocks=shocks)
    logs = np.full(14**4, np.log(3))
    for step in np.transpose(list(itertools.product(shocks, repeat=4))):
        logs = 1 - 0.6 * logs + 0.5 * step
    law, exact = process.loss(start=3, horizon=4), ce.Empirical(np.exp(logs))
    assert law.mean() == close(exact.mean())
    assert law.stop_loss([1, 3, 6]) == close(exact.stop_loss([1, 3, 6]), 1e-4)
    assert law.ppf([0.05, 0.5, 0.95]) == close(exact.ppf([0.05, 0.5, 0.95]), 2e-3)
    assert process.log_return(horizon=4, start=3).var() == close(logs.var(), 1e-5)


def test_a_long_walk_keeps_its_mean_or_says_that_it_cannot():
    walk = ce.GBM(drift=0, volatility=1, shocks=[-1, 1])
    assert walk.loss(start=1, horizon=30).mean() == close((np.cosh(1) / np.exp(0.5)) ** 30)
    with pytest.raises(ce.AccuracyError, match="shorter horizon"):
        ce.GBM(drift=0, volatility=50, shocks=[-1, 1]).loss(start=1, horizon=600)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ce.calibrate(TOTALS, shocks="student"), "'normal', 'empirical'"),
        (lambda: ce.GBM(drift=0, volatility=1, shocks="empirical"), r"fit\(series"),
        (lambda: ce.GBM(drift=0, volatility=1, shocks=0.3), "at least two"),
        (lambda: ce.GBM.fit(TOTALS, shocks="empirical").loss(start=1, horizon=1.5), "whole"),
        (
            lambda: ce.JumpDiffusion(drift=0, volatility=1, up_rate=1, down_rate=0, shocks=[0, 1]),
            "its own jumps",
        ),
    ],
)
def test_bad_shocks_are_named(call, cause):
    with pytest.raises(ce.InputError, match=cause):
        call()


def test_burning_cost_is_the_law_of_all_earlier_totals():
    test = ce.backtest(GAPPY, LAYER, model="gbm", window=30, train=280)
    rows = []
    for row in np.flatnonzero(GAPPY.notna())[-19:]:
        past, actual = np.sort(GAPPY[:row].dropna()), GAPPY.iloc[row]
        score = crps(past, np.full(len(past), 1 / len(past)), actual)
        rows.append((actual, LAYER.recovery(past).mean(), past[(len(past) - 1) // 2], score))
    actual, prices, medians, scores = np.transpose(rows)
    assert test.table.dropna()["burning_cost"].tolist() == close(prices.tolist())
    assert test.scores.loc["burning_cost"].to_dict() == close(
        {
            "mape": np.mean(np.abs(medians[actual > 0] / actual[actual > 0] - 1)),
            "rmse": np.sqrt(np.mean((medians - actual) ** 2)),
            "crps": scores.mean(),
            "ceded_ratio": prices.sum() / LAYER.recovery(actual).sum(),
        }
    )


def test_a_model_beats_burning_cost_only_where_the_last_total_tells_something():
    noise = np.random.default_rng(0).normal(0, 0.1, 400)
    assert ce.backtest(np.exp(noise.cumsum()), LAYER, model="gbm").beats_burning_cost
    assert not ce.backtest(np.exp(noise), LAYER, model="gbm").beats_burning_cost


def test_past_surprises_price_the_french_layer_better_than_normal_ones(real_data):
    totals = pd.read_csv(real_data / "daily_french_motor_tpl.csv", index_col=0, parse_dates=True)
    retention, cap = totals["amount"].iloc[:200].quantile([0.7, 0.99])
    layer = ce.StopLoss(retention=retention, cap=cap)
    normal, empirical = (
        ce.backtest(totals["amount"], layer, shocks=shocks).ceded_ratio
        for shocks in ("normal", "empirical")
    )
    assert 1 < empirical < 1.3 < 1.6 < normal
