from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cedant as ce
from cedant.losses.years.allocation import describe, distortion_for
from helpers import close

XL, NORMAL = ce.ExcessOfLoss, ce.Normal(mu=0, sigma=1)
FIRE = ce.Compound(ce.Poisson(3), ce.Gamma(shape=2, scale=1))
CAT = ce.YearTable([0, 0, 1, 1], [1, 2, 30, 40], n_years=4, line=["wind", "flood"] * 2)


def test_normal_lines_add_up_and_share_their_tail_as_a_normal_law_does():
    lines = {"a": NORMAL, "b": ce.Normal(mu=5, sigma=2)}
    book = ce.Portfolio(lines, 0.5, n_years=40_000, rng=1)
    sigma, tail = np.sqrt(7), stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1
    error = book.value_at_risk_stderr(0.9)
    assert book.value_at_risk(0.9) == pytest.approx(stats.norm.ppf(0.9, 5, sigma), abs=4 * error)
    table = book.allocation(0.9)
    misses = table["allocated"] - (np.array([0, 5]) + np.array([2, 5]) / sigma * tail)
    assert (misses.abs() < 4 * table["allocated_stderr"]).all()


def test_an_allocations_standard_error_is_its_spread_over_seeds():
    samples = np.random.default_rng(1).gamma([[2], [5]], [[3], [1]], (1000, 2, 1000))
    found = pd.DataFrame(describe(totals, distortion_for(0.9, None)) for totals in samples)
    for figure in ("allocated", "alone", "mean"):
        spread = np.vstack(found[figure]).std(axis=0)
        assert np.vstack(found[f"{figure}_stderr"]).mean(axis=0) == close(spread, 0.12)


def test_a_student_copula_keeps_the_ranks_correlation_and_joins_the_tails():
    both_bad = []
    for tail_df in (None, 2):
        book = ce.Portfolio({"a": FIRE, "b": NORMAL}, 0.5, tail_df=tail_df, n_years=20_000)
        totals = book.totals()
        assert stats.kendalltau(totals["a"], totals["b"])[0] == pytest.approx(1 / 3, abs=0.02)
        both_bad.append((totals > totals.quantile(0.98)).all(axis=1).sum())
    assert both_bad[1] > 1.5 * both_bad[0]


def test_lines_in_step_have_vars_that_add_up_and_keep_their_claims():
    book = ce.Portfolio({"a": FIRE, "b": 2 * FIRE}, 1, n_years=20_000)
    assert book.value_at_risk(0.9) == close(3 * FIRE.value_at_risk(0.9), 0.02)
    ceded = ce.split(book, XL(retention=3).on("a")).ceded
    assert ceded.mean() == pytest.approx(3 * 5 * np.exp(-3), abs=4 * ceded.stderr)
    assert book.largest.cdf(9) == pytest.approx(np.exp(-3 * (10 / np.e**9 + 5.5 / np.e**4.5)), 0.02)


def test_a_tables_lines_keep_their_common_years_and_its_name_stands_for_them():
    book = ce.Portfolio({"cat": CAT, "fire": FIRE}, 0.3, n_years=400)
    assert book.lines == ("wind", "flood", "fire")
    pairs = book.totals().value_counts(["wind", "flood"]).to_dict()
    assert pairs == {(0, 0): 200, (1, 2): 100, (30, 40): 100}
    assert ce.split(book, XL(retention=20).on("cat")).ceded.mean() == close(30 / 4)
    with pytest.raises(ce.InputError, match="overlap"):
        ce.split(book, ce.Tower(XL(retention=20).on("cat"), XL(retention=30).on("wind")))
    assert ce.Portfolio({"x": CAT, "y": CAT}).lines[1:3] == ("x: flood", "y: wind")


def test_no_line_comes_first_to_a_shared_aggregate_limit():
    book = ce.Portfolio({"a": FIRE, "b": FIRE}, n_years=20_000)
    a, b = ce.split(book, XL(retention=0, aggregate_limit=2)).ceded.totals().mean()
    assert a == close(b, 0.05)


def test_a_layer_below_the_listed_claims_has_the_years_simulated_again(monkeypatch):
    monkeypatch.setattr("cedant.losses.years.portfolio.MOST_ROWS", 0)
    motor = ce.Compound(ce.Poisson(50), ce.Exponential(scale=1))
    book = ce.Portfolio({"motor": motor, "fire": FIRE}, n_years=2000)
    assert ce.split(book, XL(retention=3).on("motor")).loss is book
    sides = ce.split(book, XL(retention=0.1).on("motor"))
    assert sides.ceded.mean() == pytest.approx(50 * np.exp(-0.1), abs=4 * sides.ceded.stderr)
    assert sides.ceded.mean() + sides.retained.mean() == close(sides.loss.mean())


def test_a_matrix_with_labels_may_come_in_any_order():
    matrix = pd.DataFrame([[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]], [*"cab"], [*"cab"])
    book = ce.Portfolio(dict.fromkeys("abc", NORMAL), matrix, n_years=5000)
    assert book.totals().corr().loc["a", "c"] == pytest.approx(0.9, abs=0.02)


def test_workers_change_no_bit():
    def net(workers):
        book = ce.Portfolio({"a": FIRE, "cat": CAT}, 0.2, n_years=70_000, workers=workers)
        sides = ce.split(book, XL(retention=2, limit=3, reinstatements=[]), workers=workers)
        return sides.retained.totals().to_numpy().tobytes()

    with ThreadPoolExecutor(2) as executor:
        assert net(1) == net(3) == net(executor)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"correlation": -0.6}, "no joint law .* multiply all by 0.83"),
        ({"correlation": 30}, "from -1 to 1"),
        ({"correlation": np.eye(2)}, "3 by 3"),
        ({"correlation": np.triu(np.ones((3, 3)))}, "symmetric"),
        ({"correlation": pd.DataFrame(np.eye(3), [*"abx"], [*"abx"])}, "must be the lines"),
        ({"tail_df": 0}, "tail_df"),
        ({"n_years": 1}, "n_years"),
        ({"lines": {}}, "at least one"),
        ({"lines": {"a": 5}}, "the line 'a' must be a Loss"),
    ],
)
def test_bad_input_is_refused_by_name(terms, cause):
    with pytest.raises(ce.InputError, match=cause):
        ce.Portfolio(**{"lines": dict.fromkeys("abc", NORMAL)} | terms)


def test_what_simulated_years_cannot_show_is_warned_of():
    with pytest.warns(ce.AccuracyWarning, match="no finite mean"):
        ce.Portfolio({"a": ce.Pareto(shape=0.9, scale=1)})
    with pytest.warns(ce.AccuracyWarning, match="leaves out some of the 4 years"):
        ce.Portfolio({"cat": CAT}, n_years=3)
    with pytest.warns(ce.InputWarning, match="claims are not known"):
        ce.split(ce.Portfolio({"a": FIRE + 1}, n_years=10), XL(retention=1))
