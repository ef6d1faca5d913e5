import pickle

import numpy as np
import pytest
from scipy import optimize

import cedant as ce
from helpers import FAMILIES, close

GAMMA = ce.Gamma(shape=4, scale=0.5)


def brute_force(values, retentions, caps, least_limit=0, least_share=0):
    """The highest correlation over all pairs, claim by claim."""
    best = 0
    for retention in retentions:
        ceded = np.clip(values - retention, 0, (caps[caps > retention] - retention)[:, None])
        allowed = (ceded.max(1) >= least_limit) & (ceded.mean(1) >= least_share * values.mean())
        ceded = ceded[allowed] - ceded[allowed].mean(1, keepdims=True)
        retained = values - values.mean() - ceded
        spread = np.sqrt((ceded**2).sum(1) * (retained**2).sum(1))
        best = max(best, ((ceded * retained).sum(1) / (spread + 1e-9)).max(initial=0))
    return best


@pytest.mark.parametrize(
    ("family", "published"), [(ce.Pareto, 0.3629), (ce.Gamma, 0.4740), (ce.InverseGamma, 0.4202)]
)
def test_the_best_retention_gives_merts_correlations(family, published):
    best = ce.maximize_correlation(family.from_moments(mean=2, std=1))
    assert best.objective == pytest.approx(published, abs=1e-4)
    assert best.treaty.cap == np.inf
    assert not best.on_boundary
    assert not best.buy_nothing


def test_the_exponential_retention_matches_its_closed_form():
    def correlation(d):
        s = np.exp(-d)
        return (d - 1 + s) * s / np.sqrt((2 * s - s * s) * (1 - 2 * d * s - s * s))

    exact = optimize.minimize_scalar(lambda d: -correlation(d), (0.5, 1, 3), tol=1e-12)
    best = ce.maximize_correlation(ce.Exponential(scale=1e9))
    assert best.treaty.retention == close(exact.x * 1e9, 1e-6)
    assert best.objective == close(-exact.fun, 1e-12)


@pytest.mark.parametrize("loss", FAMILIES, ids=repr)
@pytest.mark.parametrize(("limit", "share"), [(0.5, None), (None, 0.1), (2, 0.4)])
def test_no_allowed_layer_of_a_family_does_better(loss, limit, share):
    limit = limit and limit * loss.std()
    best = ce.maximize_correlation(loss, min_limit=limit, min_ceded_share=share)
    assert best.treaty.limit >= (limit or 0)
    assert best.split.ceded_share >= (share or 0)

    nearby = np.array([best.treaty.retention, best.treaty.cap])[:, None] * np.linspace(
        0.99, 1.01, 99
    )
    x = np.union1d(loss.isf(np.geomspace(1e-7, 1, 500)).clip(0), nearby)
    x = x[x <= loss.support()[1]]
    grid = ce.layer_grid(loss, x, x)
    allowed = (x - x[:, None] >= (limit or 0)) & (grid.ceded_mean >= (share or 0) * loss.mean())
    highest = np.nanmax(np.where(allowed, grid.correlation, 0))
    assert highest - 1e-11 <= best.objective <= highest + 1e-4


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("limit", "share"), [(None, None), (1, None), (None, 0.15), (1.5, 0.05)])
@pytest.mark.slow
def test_no_allowed_layer_of_a_sample_does_better(seed, limit, share):
    values = np.random.default_rng(seed).lognormal(0, 0.6 + seed / 8, 12 + 10 * seed)
    x = np.union1d(values, np.linspace(0, values.max(), 200))
    caps = x if limit or share else np.array([np.inf])
    best = ce.maximize_correlation(ce.Empirical(values), min_limit=limit, min_ceded_share=share)
    ceded = best.treaty.recovery(values)
    assert best.objective == close(np.corrcoef(ceded, values - ceded)[0, 1], 1e-7)
    assert ceded.max() >= (limit or 0)
    assert ceded.mean() >= (share or 0) * values.mean()
    assert best.objective >= brute_force(values, x, caps, limit or 0, share or 0) - 1e-10


@pytest.mark.parametrize("share", [0.001, 0.016, 0.2])
@pytest.mark.slow
def test_narrow_peaks_in_the_gaps_between_outliers_are_found(share):
    values = np.append(np.random.default_rng(0).gamma(0.8, 5, 600), [62, 96, 99, 183, 187, 634])
    best = ce.maximize_correlation(ce.Empirical(values), min_ceded_share=share)
    x = np.linspace(0, 634, 400)
    assert best.objective >= brute_force(values, x, x, least_share=share) - 1e-10


def test_the_best_layer_can_be_wider_than_asked():
    values = np.array([1.0] * 50 + [10.0] * 6 + [30.0])
    best = ce.maximize_correlation(ce.Empirical(values), min_limit=0.01)
    x = np.linspace(0, 30, 301)
    assert best.objective >= brute_force(values, x, x, least_limit=0.01) - 1e-10
    assert best.treaty.limit > 1


@pytest.mark.parametrize("cap", [3, 9, np.inf])
def test_a_fixed_cap_is_kept(cap):
    best = ce.maximize_correlation(GAMMA, cap=cap, min_limit=1)
    retentions = np.linspace(0, min(cap - 1, 8), 4001)
    highest = np.nanmax(ce.layer_grid(GAMMA, retentions, [cap]).correlation)
    assert best.treaty.cap == cap
    assert highest - 1e-11 <= best.objective <= highest + 1e-6
    assert best.on_boundary == (cap == 3)


def test_the_grid_size_and_the_unit_do_not_move_the_optimum():
    fine = ce.maximize_correlation(GAMMA, min_ceded_share=0.1, grid=3000)
    coarse = ce.maximize_correlation(ce.Gamma(shape=4, scale=5e8), min_ceded_share=0.1, grid=20)
    assert coarse.treaty.cap == close(fine.treaty.cap * 1e9, 1e-6)


def test_a_result_names_its_boundary_and_its_price():
    best = ce.maximize_correlation(GAMMA, min_limit=2, principle=ce.premiums.ExpectedValue(0.5))
    assert "least limit" in best.boundary
    assert best.rate_on_line == close(1.5 * best.split.ceded.mean() / 2)
    assert pickle.loads(pickle.dumps(best)) == best
    assert "least share" in repr(ce.maximize_correlation(GAMMA, min_ceded_share=0.1))
    assert "vanishes" in ce.maximize_correlation(ce.Empirical([1, 2, 3, 4, 1000])).boundary


@pytest.mark.parametrize(
    ("loss", "options", "message"),
    [
        (GAMMA, {"cap": 5}, "add min_limit or min_ceded_share"),
        (GAMMA, {"cap": 1, "min_limit": 2}, "no layer with"),
        (GAMMA, {"cap": 0.1, "min_ceded_share": 0.5}, "no layer with"),
        (GAMMA, {"min_limit": 0}, "min_limit must be positive"),
        (GAMMA, {"min_ceded_share": 10}, "for 10% pass 0.1"),
        (GAMMA, {"grid": 1}, "grid must be"),
        (ce.Empirical([1, 2, 3]), {"min_limit": 5}, "no layer with"),
        (ce.Empirical([2, 2]), {}, "more than one value"),
        (ce.Pareto(shape=1.5, scale=1), {}, "finite variance"),
    ],
)
def test_problems_without_an_answer_are_refused(loss, options, message):
    with pytest.raises(ce.CedantError, match=message):
        ce.maximize_correlation(loss, **options)
