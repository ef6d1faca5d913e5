import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.interpolate import CubicSpline

import cedant as ce
from helpers import close, daily_totals

TOTALS = daily_totals()
LAYER = ce.StopLoss(retention=1.5e9, cap=4e9)
MODELS = ["gbm", "jump_diffusion", "mean_reverting"]


def test_a_forecast_is_the_fitted_process_with_its_intervals():
    fitted = ce.calibrate(TOTALS, model="gbm")
    table = fitted.forecast(LAYER, steps=3, level=0.8)
    drift, volatility, _ = fitted.parameters.iloc[-1]
    law = stats.lognorm(
        volatility * 3**0.5, scale=TOTALS.iloc[-1] * np.exp(3 * drift - 1.5 * volatility**2)
    )
    row = table.iloc[-1]
    assert table.index.equals(pd.date_range(TOTALS.index[-1], periods=4)[1:])
    assert [row.expected, row.lower, row["median"], row.upper] == close(
        [law.mean(), *law.ppf([0.1, 0.5, 0.9])]
    )
    assert row.ceded == close(integrate.quad(law.sf, 1.5e9, 4e9)[0])
    totals = np.r_[np.linspace(row.lower, row.upper, 999), min(4e9, row.upper)]
    assert row.ceded_upper == close(LAYER.recovery(row.upper))
    assert row.ceded_share_upper == close((LAYER.recovery(totals) / totals).max())


@pytest.mark.parametrize(
    "index",
    [
        pd.bdate_range("2020-01-01", periods=302),
        pd.date_range("1990-01-01", periods=302, freq="MS"),
        pd.date_range("2020-01-01", periods=302, tz="Europe/Paris"),
        pd.period_range("1950Q1", periods=302, freq="Q"),
        pd.RangeIndex(1700, 2002),
    ],
)
def test_forecasts_continue_the_calendar(index):
    fitted = ce.calibrate(pd.Series(TOTALS.to_numpy(), index[:300]))
    assert fitted.forecast(LAYER, steps=2).index.equals(index[300:])
    assert not fitted.notes


def test_the_spline_extrapolates_between_updates():
    fitted = ce.calibrate(TOTALS[:250], model="gbm")
    drift, volatility, _ = fitted.parameters.dropna().to_numpy().T
    drift, log_volatility = (
        CubicSpline(np.arange(230), y)([230, 231]) for y in (drift, np.log(volatility))
    )
    assert fitted.process(2, forecaster="spline").volatility == close(np.exp(log_volatility))
    table = ce.backtest(TOTALS, LAYER, model="gbm", forecaster="spline", train=250, update=2).table
    assert table["expected"].tolist()[:2] == close(TOTALS.to_numpy()[249:251] * np.exp(drift))


@pytest.mark.parametrize("forecaster", ["spline", "arima"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.filterwarnings("ignore::cedant.FitWarning")
def test_long_forecasts_stay_finite(model, forecaster):
    table = ce.calibrate(TOTALS, model=model).forecast(LAYER, steps=20, forecaster=forecaster)
    assert np.isfinite(table).all(axis=None)
    assert (table.ceded + table.retained).tolist() == close(table.expected.tolist())


def test_a_runaway_spline_is_held_with_a_warning():
    with pytest.warns(ce.FitWarning, match="a bound held the forecast"):
        ce.calibrate(TOTALS, model="gbm").process(60, forecaster="spline")


@pytest.mark.parametrize(
    "forecaster", ["last", "spline", "arima", lambda past, steps: past[-5:].mean()]
)
@pytest.mark.parametrize("model", MODELS)
def test_no_forecast_sees_the_future(model, forecaster):
    changed = TOTALS * np.where(np.arange(300) < 298, 1, 7)
    tables = [
        ce.backtest(y, LAYER, model=model, forecaster=forecaster, train=294, update=2).table
        for y in (TOTALS, changed, TOTALS[:299])
    ]
    first, *others = (table.drop(columns=["actual", "crps"])[:5] for table in tables)
    assert all(first.equals(other) for other in others)
    assert not tables[0]["ceded"].equals(tables[1]["ceded"])


def test_scores_match_their_definitions():
    result = ce.backtest(TOTALS, LAYER, model="gbm")
    drift, sigma, _ = result.calibration.parameters.iloc[199:-1].to_numpy().T
    before, actual = TOTALS.to_numpy()[199:-1], TOTALS.to_numpy()[200:]
    median = before * np.exp(drift - sigma**2 / 2)
    # Baran and Lerch's (2015) formula for the lognormal law
    z, phi = np.log(actual / median) / sigma, stats.norm.cdf
    crps = actual * (2 * phi(z) - 1) - 2 * before * np.exp(drift) * (
        phi(z - sigma) + phi(sigma / 2**0.5) - 1
    )
    assert result.crps == close(crps.mean(), 1e-8)
    assert result.mape == close(np.mean(np.abs(median / actual - 1)))
    assert result.rmse == close(np.sqrt(np.mean((median - actual) ** 2)))
    assert result.coverage == np.mean(np.abs(z) < stats.norm.ppf(0.95))
    assert result.scores.loc["naive", "crps"] == close(np.abs(before - actual).mean())
    assert result.ceded_ratio == close(result.table.ceded.sum() / LAYER.recovery(actual).sum())


def test_the_crps_allows_for_empty_periods():
    result = ce.backtest(
        TOTALS.mask(np.arange(300) % 7 == 4, 0) / 1e9, ce.StopLoss(retention=1), train=297
    )
    for row in (297, 298):
        process = ce.MeanReverting(**result.calibration.parameters.iloc[row - 1])
        law, actual = (
            process.loss(start=TOTALS.iloc[row - 1] / 1e9, horizon=1),
            result.table.actual.iloc[row - 297],
        )
        below = integrate.quad(lambda x, law=law: law.cdf(x) ** 2, 0, actual)[0]
        above = integrate.quad(lambda x, law=law: law.sf(x) ** 2, actual, np.inf)[0]
        assert result.table.crps.iloc[row - 297] == close(below + above, 1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"train": 20}, "train"),
        ({"train": 300}, "train"),
        ({"forecaster": "prophet"}, "forecaster must be"),
        ({"forecaster": lambda past, steps: past}, "must return 1 numbers"),
        ({"forecaster": lambda past, steps: np.nan}, "forecaster's result"),
        ({"min_up_shape": 0.5}, "expected total is finite"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.backtest(TOTALS, LAYER, **options)


def test_mean_reversion_beats_the_random_walk_on_real_series(real_data):
    files = sorted(real_data.glob("daily_*.csv"))
    assert len(files) == 4
    for file in files:
        totals = pd.read_csv(file, index_col="date", parse_dates=True)["amount"]
        layer = ce.StopLoss(retention=totals.quantile(0.7), cap=totals.quantile(0.99))
        walk, reverting = (ce.backtest(totals, layer, model=m) for m in ("gbm", "mean_reverting"))
        assert reverting.crps < walk.crps
        assert reverting.beats_naive
