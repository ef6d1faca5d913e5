from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import cedant as ce
from helpers import close

JUMPS = {"up_rate": 0.3, "down_rate": 0.2, "up_shape": 5, "down_shape": 3}
JUMPY = ce.JumpDiffusion(drift=0.005, volatility=0.1, **JUMPS)
LAYER = ce.StopLoss(retention=0.3, cap=0.7, share=0.8)
RUN = {"start": 0.5, "n_steps": 5, "n_paths": 70_001, "rng": 1}


@pytest.mark.parametrize(
    ("process", "steps", "dt"),
    [
        (ce.GBM(drift=[0.1, -0.2, 0], volatility=[0.2, 0.5, 0.1]), 3, 0.25),
        (JUMPY, 4, 1),
        (JUMPY, 1, 20),
        (ce.JumpDiffusion(drift=0, volatility=0.1, **JUMPS, max_jumps=1), 1, 3),
        (
            ce.JumpDiffusion(
                drift=0, volatility=0.1, **JUMPS | {"up_shape": [2, 9], "down_rate": [0, 1]}
            ),
            2,
            1,
        ),
        (
            ce.MeanReverting(intercept=1, persistence=-0.6, volatility=0.2, season=[0, 1], **JUMPS),
            5,
            1,
        ),
    ],
)
def test_paths_end_with_the_computed_law(process, steps, dt):
    paths = process.simulate(start=3, n_steps=steps, n_paths=100_000, dt=dt, rng=5)
    chances = np.linspace(0, 1, 201)
    edges = process.loss(start=3, horizon=steps * dt, dt=dt).ppf(chances)
    assert (paths[:, 0] == 3).all()
    assert stats.chisquare(np.histogram(paths[:, -1], edges)[0]).pvalue > 1e-3


def test_paths_draw_each_of_a_sample_of_shocks_equally_often():
    shocks = np.array([-1.5, -0.2, 0.1, 0.3, 2.5])
    process = ce.MeanReverting(intercept=1, persistence=0.5, volatility=0.4, shocks=shocks)
    logs = np.log(process.simulate(**RUN))
    drawn = (logs[:, 1:] - 1 - 0.5 * logs[:, :-1]) / 0.4
    which = np.abs(drawn[..., None] - shocks).argmin(axis=-1)
    assert np.allclose(drawn, shocks[which])
    pairs = np.bincount((5 * which[:, 0] + which[:, 1]).ravel())
    assert len(pairs) == 25
    assert stats.chisquare(pairs).pvalue > 1e-3


def test_empty_periods_are_zero_at_their_share():
    paths = ce.GBM(drift=0, volatility=0.1, empty_share=0.2).simulate(**RUN)
    assert (paths[:, 1:] == 0).mean() == pytest.approx(0.2, abs=0.003)


@pytest.mark.parametrize("treaty", [LAYER, ce.QuotaShare(ceded=0.3), ce.StopLoss(retention=0.5)])
def test_costs_are_the_treaty_on_the_same_paths(treaty):
    totals, costs = JUMPY.simulate(**RUN)[:, 1:], JUMPY.simulate_costs(treaty, **RUN)
    ceded = treaty.recovery(totals).sum(axis=1)
    for side, expected in ((costs.ceded, ceded), (costs.retained, totals.sum(axis=1) - ceded)):
        reference = ce.Empirical(expected)
        assert side.mean() == close(expected.mean())
        assert side.stderr == close(stats.sem(expected))
        assert side.ppf([0.1, 0.995]) == close(reference.ppf([0.1, 0.995]))
        assert side.isf(0.25) == close(reference.isf(0.25))


def test_one_seed_gives_the_same_bits_on_any_workers():
    first = JUMPY.simulate(**RUN, workers=1)
    assert len(np.unique(first[:, -1])) == len(first)
    assert np.array_equal(first, JUMPY.simulate(**RUN, workers=3))
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(first, JUMPY.simulate(**RUN, workers=pool))
    assert not np.array_equal(first, JUMPY.simulate(**RUN | {"rng": 2}))


def test_a_summary_keeps_its_stated_accuracy():
    run = RUN | {"n_paths": 300_000}
    whole, brief = (JUMPY.simulate_costs(LAYER, **run, summary=s).retained for s in (False, True))
    levels = [0.01, 0.5, 0.9999]
    assert len(brief.values) < 20_000
    assert brief.n_paths == 300_000
    assert brief.mean() == close(whole.mean(), 1e-10)
    assert brief.ppf(levels) == close(whole.ppf(levels), brief.resolution)
    assert brief.tail_value_at_risk(0.99) == close(whole.tail_value_at_risk(0.99), 1e-5)
    assert brief.var() == close(whole.var(), 1e-5)


def test_standard_errors_match_the_spread_between_seeds():
    runs = [
        JUMPY.simulate_costs(LAYER, **RUN | {"n_paths": 4000, "rng": k}).retained
        for k in range(150)
    ]
    for name in ("value_at_risk", "tail_value_at_risk"):
        spread = np.std([getattr(run, name)(0.9) for run in runs])
        assert np.mean([getattr(run, f"{name}_stderr")(0.9) for run in runs]) == close(spread, 0.2)
    assert runs[0].value_at_risk_stderr(0.9999) == np.inf


def test_an_array_that_cannot_fit_points_to_the_costs():
    with pytest.raises(ce.InputError, match="simulate_costs"):
        JUMPY.simulate(start=1, n_steps=365, n_paths=10**10)
    with pytest.raises(ce.InputError, match="summary=True"):
        JUMPY.simulate_costs(LAYER, start=1, n_steps=1, n_paths=10**13)


def test_an_overflow_is_an_error():
    with pytest.raises(ce.AccuracyError, match="overflowed"):
        ce.GBM(drift=100, volatility=1).simulate(start=1, n_steps=10, n_paths=3)
