import numpy as np
import pytest

import cedant as ce
from helpers import close

DATES = ["2020-02-05", "2020-03-01", "2020-09-01", "2021-03-01", "2022-07-30"]
CLAIMS = ce.Claims([30, 25, 40, 12, 15], DATES)
LAYER = ce.ExcessOfLoss(retention=10, limit=10, reinstatements=[0.5])
EXPOSURE = {2020: 100, 2021: 150, 2022: 150, 2023: 200}


def test_burning_cost_applies_the_terms_in_whole_years():
    model = ce.Compound(ce.Poisson(mean=2), ce.Lomax(shape=3, scale=10))
    burning = ce.burning_cost(CLAIMS, LAYER, model=model)
    assert burning.years["net"].to_dict() == {"2020": 75, "2021": 10, "2022": 10}
    row = burning.table.iloc[0]
    assert row["burning_cost"] == close(27 / 3)
    assert row["burning_premium"] == close(27 / (3 + 0.5 * (1 + 0.2 + 0.5)))
    assert row["model_cost"] == close(ce.split(model, LAYER).ceded.mean())


def test_years_can_run_from_the_first_claim_to_the_last():
    burning = ce.burning_cost(CLAIMS, LAYER, whole_years=False)
    exposures = {"from 2020-02": 1, "from 2021-02": 1, "from 2022-02": 0.5}
    assert burning.years["exposure"].to_dict() == exposures
    assert burning.table["burning_cost"].iloc[0] == close(27 / 2.5)


def test_a_history_gives_next_years_cost_by_year_and_as_a_rate():
    burning = ce.burning_cost(ce.as_if(CLAIMS, exposure=EXPOSURE, reported=[0.5, 1]), LAYER)
    row = burning.table.iloc[0]
    assert row["rate"] == close(27 / (100 + 150 + 75))
    assert row["burning_cost"] == close(200 * 27 / 325)
    assert burning.costs.iloc[:, 0].tolist() == close([20 * 2, 2 * 200 / 150, 5 * 200 / 75])


def test_aggregate_terms_follow_the_treaty_year():
    history = ce.as_if(CLAIMS, start="2019-07", valued="2023-06")
    assert ce.burning_cost(history, LAYER).years.iloc[:, 3].tolist() == [20, 12, 0, 5]


def test_factors_develop_each_years_recoveries():
    factors = {2021: 1.5, 2022: 2}
    assert ce.burning_cost(CLAIMS, LAYER, factors).table.iloc[0, 0] == close(33 / 3)
    history = ce.as_if(CLAIMS, exposure=EXPOSURE, reported=[0.5])
    assert ce.burning_cost(history, LAYER, factors).table["rate"].iloc[0] == close(33 / 400)
    with pytest.raises(ce.InputError, match="none for 2022"):
        ce.burning_cost(history, LAYER, {2021: 1.5})


@pytest.mark.parametrize(
    "treaty",
    [LAYER, ce.QuotaShare(ceded=0.3), ce.Program(ce.ExcessOfLoss(retention=20), LAYER)],
    ids=repr,
)
def test_a_treaty_below_the_complete_part_is_refused(treaty):
    with pytest.raises(ce.InputError, match="complete only above"):
        ce.burning_cost(ce.as_if(CLAIMS, trend=0.05, listed_above=10), treaty)


def test_the_blend_weighs_the_claims_that_the_prior_expects():
    history, layer = ce.as_if(CLAIMS, exposure=EXPOSURE), ce.ExcessOfLoss(retention=10, limit=10)
    prior = ce.Compound(ce.Poisson(mean=4), ce.Exponential(scale=10))
    row = ce.burning_cost(history, layer, prior=prior, prior_cv=0.5).table.iloc[0]
    expected, cost = 2 * 4 * np.exp(-1), 40 * (np.exp(-1) - np.exp(-2))
    weight = expected / (expected + 4)
    assert row["credibility"] == close(weight)
    assert row["blend"] == close(weight * 37 / 2 + (1 - weight) * cost)


def test_a_prior_cost_is_counted_in_the_claims_of_the_experience():
    layers = ce.Tower(
        ce.ExcessOfLoss(retention=10, limit=10), ce.ExcessOfLoss(retention=50, limit=50)
    )
    table = ce.burning_cost(CLAIMS, layers, prior=[14.8, 5]).table
    assert table["prior_claims"].tolist() == close([3 * 14.8 / 7.4, 3 * 5 / 50])
    with pytest.raises(ce.InputError, match="each of the 2"):
        ce.burning_cost(CLAIMS, layers, prior=5)


def test_a_layer_behind_a_quota_share_is_reached_by_larger_claims():
    prior = ce.Compound(ce.Poisson(mean=4), ce.Exponential(scale=10))
    program = ce.Program(ce.QuotaShare(ceded=0.5), ce.ExcessOfLoss(retention=10))
    table = ce.burning_cost(CLAIMS, program, prior=prior).table
    assert table["prior_claims"].tolist() == close([12, 12 * np.exp(-2)])


def test_a_treaty_on_one_line_pays_only_on_its_claims():
    claims = CLAIMS.replace(lines=["Fire", "Motor", "Motor", "Fire", "Motor"])
    for given in (claims, ce.as_if(claims)):
        assert ce.burning_cost(given, LAYER.on("Fire")).table.iloc[0, 0] == close(12 / 3)
        with pytest.raises(ce.InputError, match="'Marine'"):
            ce.burning_cost(given, LAYER.on("Marine"))
