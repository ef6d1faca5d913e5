import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cedant as ce
from cedant.advice import findings
from cedant.advice.evidence.annual import _interval_stderr
from cedant.advice.options import Options
from cedant.advice.evidence.ruin import _paths
from cedant.advice.evidence.series import study_series
from cedant.advice.study import run_study
from helpers import close, daily_totals
from reports import CURRENT, DOUBT, full_analysis, monthly_analysis, small_analysis

AMOUNTS = np.arange(1.0, 11)


def test_each_partys_side_is_that_of_the_sample():
    single = run_study(ce.Claims(AMOUNTS), Options(level=0.8, loading=1.5)).single
    layer = single.layers["value_at_risk"]
    assert (layer.optimum.treaty.retention, layer.optimum.treaty.cap) == (6, 8)
    assert single.gross == close((5.5, 8, 9.5, 1))
    assert layer.reinsurer == close((0.7, 2, 2, 0.7 / 5.5))
    assert layer.insurer == close((4.8, 6, 7.5, 4.8 / 5.5))


def test_the_grid_for_one_loss_is_that_of_the_sample():
    grid = run_study(ce.Claims(AMOUNTS), Options(level=0.8)).alternatives
    ceded = np.clip(AMOUNTS - grid.retentions[:, None, None], 0, grid.limits[:, None])
    premiums = 1.2 * ceded.mean(axis=2)
    assert grid.figures["premium"] == pytest.approx(premiums)
    assert grid.figures["value_at_risk"] == pytest.approx(8 - ceded[..., 7] + premiums)


def test_findings_and_omissions_are_data():
    study = small_analysis().study
    assert findings.OneLossOnly() in study.findings
    assert findings.ThinTail(beyond=0, size=4) in study.findings
    assert [omission.part for omission in study.omissions] == ["year", "fits", "series"]
    assert full_analysis().study.findings[0] == findings.DoubtfulInput(DOUBT)


def test_the_treaty_in_force_is_simulated_from_the_seed_and_has_standard_errors():
    year, principle = full_analysis().study.year, ce.premiums.ExpectedValue(0.2)
    outgo = ce.split(year.model.total, CURRENT, rng=3).net_cost(principle)
    assert year.positions["current"].capital == close(outgo.value_at_risk(0.995) - outgo.mean())
    assert list(year.position_stderr) == ["current"]
    errors = year.position_stderr["current"]
    assert errors.capital == close(outgo.value_at_risk_stderr(0.995))
    assert errors.annual_cost == close(0.06 * errors.capital)
    assert errors.premium == 0


def test_the_error_of_an_intervals_end_is_that_of_a_sample_quantile():
    class Resampled:
        confidence, intervals = 0.9, pd.DataFrame(index=["capital"])
        resamples = pd.DataFrame({"capital": stats.norm.ppf(np.arange(0.5, 10_000) / 10_000)})

    expected = np.sqrt(0.05 * 0.95 / 10_000) / stats.norm.pdf(stats.norm.ppf(0.05))
    assert _interval_stderr(Resampled).loc["capital"].tolist() == close([expected] * 2, 0.03)
    assert np.isinf(full_analysis().study.year.interval_stderr).all(axis=None)


@pytest.mark.slow
def test_simulated_chances_of_ruin_have_binomial_errors():
    ruin = monthly_analysis().study.ruin
    chances = ruin.chances.to_numpy()
    assert ruin.stderr.to_numpy() == close(np.sqrt(chances * (1 - chances) / 10_000), 1e-3)


def test_no_path_is_drawn_claim_by_claim_for_a_huge_book():
    surplus = ce.Surplus(ce.Exponential(scale=1), claim_rate=1e8, loading=0.1)
    assert _paths({"none": surplus}, 1, 1e8, seed=0) == {}


def test_the_forecast_takes_the_shocks_that_backtest_best_unless_told():
    # Student's shocks with three degrees of freedom, which a normal law fits badly.
    totals = daily_totals()
    claims = ce.Claims(totals.to_numpy(), totals.index)
    chosen = study_series(claims, Options())
    assert chosen.best == ("mean_reverting", "empirical")
    normal = study_series(claims, Options(shocks="normal"))
    assert normal.best == ("mean_reverting", "normal")
    expected = ce.calibrate(totals).forecast(normal.treaty, steps=14)
    assert normal.forecast.to_numpy() == close(expected.to_numpy())


def test_a_seed_keeps_every_digit():
    assert Options(seed=12345678901234567891).seed == 12345678901234567891
