import numpy as np
import pytest

import cedant as ce
from cedant.losses.combined.simulated import law_of

MODEL = ce.Compound(ce.Poisson(mean=4), ce.Exponential(scale=2))
LAYER = ce.ExcessOfLoss(retention=2, limit=3, reinstatements=[1])


def simulated_table(seed):
    rng = np.random.default_rng(seed)
    years = np.repeat(np.arange(500), rng.poisson(4, 500))
    return ce.split(ce.YearTable(years, rng.exponential(2, len(years)), n_years=500), LAYER)


def simulated_totals(seed):
    return ce.split(
        law_of(np.random.default_rng(seed).gamma(2, 4, 500)), ce.StopLoss(retention=8, limit=16)
    )


@pytest.mark.parametrize(
    ("sides", "principle"),
    [(simulated_table, ce.Market()), (simulated_totals, ce.premiums.StandardDeviation(0.5))],
)
def test_each_simulated_figures_error_is_its_spread_over_seeds(sides, principle):
    table = sides(0).layer_table(principle)
    rows = []
    for other in map(sides, range(60)):
        premium, ceded = other.premium(principle), other.ceded
        later = other.expected_premium(principle) - premium
        rows.append([ceded.mean(), ceded.std(), premium, later, ceded.sf(0), ceded.ppf(0.75)])
    names = ["expected_recovery", "std", "premium", "reinstatement_premium", "attachment"]
    errors = [table[f"{name}_stderr"].item() for name in names]
    errors.append(sides(0).return_periods([4])["ceded_stderr"].item())
    assert errors == pytest.approx(np.std(rows, axis=0), rel=0.35)
    assert len(table.columns) == 2 * len(table.filter(like="_stderr").columns)


def test_exact_figures_have_no_errors():
    assert ce.split(MODEL, LAYER).layer_table().filter(like="_stderr").empty


def test_a_period_that_rests_on_few_years_is_warned_of_once():
    with pytest.warns(ce.AccuracyWarning, match="fewer than ten") as caught:
        simulated_table(0).return_periods([10, 200])
    assert len(caught) == 1
