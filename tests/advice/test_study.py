import os

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cedant as ce
from cedant.advice import findings
from cedant.advice.evidence.intervals import interval_stderr
from cedant.advice.evidence.ruin import _paths
from cedant.advice.evidence.series import study_series
from cedant.advice.options import Options
from cedant.advice.second_core import forking, on_both_cores, second_core
from cedant.advice.study import run_study
from helpers import close, daily_totals
from reports import CURRENT, DOUBT, coarse_grid, full_analysis, monthly_analysis, small_analysis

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


def test_the_treaty_in_force_is_measured_as_the_advice_is():
    year, market = full_analysis().study.year, ce.Market(0.2, 0.01)
    outgo = ce.split(year.loss, CURRENT, n_paths=200_000, rng=11).net_cost(market)
    position, errors = year.positions["current"], year.position_stderr["current"]
    assert position.premium == close(ce.split(year.loss, CURRENT).premium(market), 1e-4)
    assert abs(position.capital - (outgo.value_at_risk(0.995) - outgo.mean())) < 4 * errors.capital
    assert errors.annual_cost == close(0.06 * errors.capital)


def test_the_advice_is_a_tower_in_round_numbers_that_one_layer_spans():
    study = full_analysis().study
    layers, span = study.decision.layers, study.recommended.treaty
    assert (span.retention, span.cap) == (layers[0].retention, layers[-1].treaty.cap)
    assert study.recommended.premium == close(sum(layer.premium for layer in layers))
    for layer in layers:
        assert layer.retention == float(f"{layer.retention:.2g}")
        assert layer.rate_on_line >= 0.01
        assert layer.break_even > layer.premium


def test_the_intervals_come_from_the_predictive_model_and_hold_the_advices_figures():
    year = full_analysis().study.year
    assert year.model.predictive
    assert year.bootstrap is None
    estimates = year.intervals.loc[["premium", "capital", "annual_cost"], "estimate"]
    assert estimates.tolist() == close([year.best.premium, year.best.capital, year.best.objective])
    assert (year.intervals["lower"] < year.intervals["upper"]).all()


def test_ruin_says_that_it_leaves_out_the_limits_on_reinstatements():
    study = full_analysis().study
    assert (study.ruin.terms, study.ruin.year_ends) == ("unlimited_reinstatements", False)
    none, advice = study.ruin.surpluses.values()
    paid = sum(layer.expected_recovery + layer.margin for layer in study.decision.layers)
    assert none.premium_rate - advice.premium_rate == close(paid, 1e-6)


@pytest.mark.slow
def test_one_layer_on_the_best_fit_is_the_librarys():
    claims, flat = full_analysis().claims, ce.premiums.ExpectedValue(0.2)
    options = Options(point_estimate=True, single_layer=True, resamples=0, shocks="normal")
    with coarse_grid():
        study = run_study(claims, options)
    best = ce.minimize_cost(ce.annual_model(claims, whole_years=False).total, principle=flat)
    assert (study.recommended.treaty, study.recommended.objective) == (best.treaty, best.objective)
    (layer,), bare = study.decision.layers, study.year.positions["none"]
    at_break_even = layer.break_even - layer.expected_recovery + 0.06 * best.capital
    assert at_break_even == close(bare.annual_cost)


@pytest.mark.slow
def test_a_second_process_changes_no_bit():
    alone = full_analysis().study
    with coarse_grid(), second_core(2) as helper:
        shared = run_study(alone.claims, alone.options, 2, None, helper)
    assert shared.findings == alone.findings
    assert shared.decision.sensitivities == alone.decision.sensitivities
    assert shared.year.intervals.equals(alone.year.intervals)
    assert shared.year.return_periods.equals(alone.year.return_periods)
    assert shared.year.frontier.table.equals(alone.year.frontier.table)
    assert shared.fits.families["aic"].equals(alone.fits.families["aic"])


def test_a_copy_takes_every_other_item_only_where_a_fork_is_allowed(monkeypatch):
    def where(item):
        return item, os.getpid()

    assert on_both_cores(where, range(3)) == [(item, os.getpid()) for item in range(3)]
    monkeypatch.setattr("threading.active_count", lambda: 1)
    with second_core(None) as helper:
        can_fork = helper is not None
    with forking():
        items, processes = zip(*on_both_cores(where, range(5)), strict=True)
    assert items == (0, 1, 2, 3, 4)
    assert [process != os.getpid() for process in processes] == [False, can_fork] * 2 + [False]


@pytest.mark.slow
def test_too_few_claims_get_no_advice():
    with coarse_grid():
        study = run_study(ce.Claims(AMOUNTS[:5]), Options(claims_per_year=2))
    assert (study.decision, study.year.intervals) == (None, None)
    assert isinstance(study.findings[0], findings.TooFewClaims)


def test_claims_with_no_count_get_no_programme_and_a_budget_asks_for_one():
    assert small_analysis().study.decision is None
    with pytest.raises(ce.InputError, match="--claims-per-year"):
        run_study(ce.Claims(AMOUNTS), Options(budget=5))


def test_the_error_of_an_intervals_end_is_that_of_a_sample_quantile():
    class Resampled:
        confidence, intervals = 0.9, pd.DataFrame(index=["capital"])
        resamples = pd.DataFrame({"capital": stats.norm.ppf(np.arange(0.5, 10_000) / 10_000)})

    expected = np.sqrt(0.05 * 0.95 / 10_000) / stats.norm.pdf(stats.norm.ppf(0.05))
    assert interval_stderr(Resampled).loc["capital"].tolist() == close([expected] * 2, 0.03)
    Resampled.resamples = Resampled.resamples[:10]
    assert np.isinf(interval_stderr(Resampled)).all(axis=None)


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
