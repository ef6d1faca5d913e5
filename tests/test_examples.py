import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import cedant as ce

EXAMPLES = Path(__file__).parent.parent / "examples"
pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a script, check that it saved its figures, and return what it printed."""

    def run(name, *arguments, figures):
        folder = tmp_path / "figures"
        monkeypatch.syspath_prepend(EXAMPLES)
        monkeypatch.setattr(sys, "argv", [name, "--quick", "-o", *map(str, (folder, *arguments))])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert len(list(folder.glob("*.png"))) == figures
        return capsys.readouterr().out

    return run


@pytest.fixture
def claims_file(tmp_path):
    path = tmp_path / "claims.csv"
    path.write_text("\n".join(["amount", *map(str, range(1000, 0, -5))]), encoding="utf-8")
    return path


def row(text, label):
    """Return the numbers after ``label`` on the first line that starts with it."""
    lines = (" ".join(line.split()) for line in text.splitlines())
    line = next(line for line in lines if line.startswith(f"{label} "))
    return [float(word.replace(",", "")) for word in line.removeprefix(label).split()]


def test_the_unlimited_layers_have_the_published_correlations(run):
    text = run("optimal_layers", figures=2)
    found = [row(text, f"{name} unlimited")[2] for name in ("Pareto", "Gamma", "InverseGamma")]
    assert found == [0.3629, 0.4740, 0.4202]
    risks = text[text.index("Gamma ", text.index("Each party's risk")) :]
    both = row(risks, "Gamma unlimited insurer")[3] + row(risks, "reinsurer")[3]
    assert both == pytest.approx(stats.gamma.ppf(0.995, 4, scale=0.5), abs=1e-4)


def test_mean_reversion_forecasts_the_simulated_portfolio_best(run):
    text = run("time_varying_costs", figures=2)
    totals = ce.sample_claims().totals("day").to_numpy()[199:230]
    *_, crps, ceded_ratio = row(text, "naive")
    assert crps == pytest.approx(np.abs(np.diff(totals)).mean(), abs=0.01)
    assert ceded_ratio > 0
    assert row(text, "mean_reverting last")[2] < row(text, "gbm last")[2] < crps


def test_a_year_s_capital_is_that_of_the_gamma_mixture(run):
    text = run("capital_and_ruin", figures=2)
    capital, counts = row(text, "exponential 0.0 1")[0], np.arange(3000, 4300)
    below = stats.poisson.pmf(counts, 3650) @ stats.gamma.cdf(capital + 31 * 365, counts, scale=3)
    assert below == pytest.approx(0.95, abs=1e-4)
    assert row(text, "exponential 0.0 1 always")[0] > row(text, "monthly")[0] > 0.05


def test_excess_of_loss_beats_the_best_quota_share(run):
    text = run("least_ruin", figures=1)
    text = text[text.index("60%, 80%") :]
    share, chance = row(text, "60%, 80% quota_share")[2:4]
    # Half is kept, which leaves the drift 1.2 and a quarter of the second moment 54.
    assert (share, chance) == pytest.approx((0.5, np.exp(-2 * 1.2 / 13.5)), abs=1e-4)
    assert row(text, "excess_of_loss")[3] == pytest.approx(0.779, abs=1e-3)


def test_the_layer_of_least_var_lies_between_two_quantiles(run):
    ends = stats.genpareto.ppf([0.2 / 1.2, 0.995], 0.05, loc=90, scale=90)
    assert row(run("var_optimal_layer", figures=1), "0.20")[:2] == pytest.approx(ends, abs=1e-4)


def test_a_claims_file_replaces_the_model(run, claims_file):
    # The 34th and the 199th of the 200 amounts 5, 10, ...
    assert row(run("var_optimal_layer", claims_file, figures=1), "0.20")[:2] == [170, 995]


def test_a_file_without_dates_is_refused_by_name(run, claims_file, capsys):
    with pytest.raises(SystemExit, match="2"):
        run("time_varying_costs", claims_file, figures=0)
    assert "dates" in capsys.readouterr().err
