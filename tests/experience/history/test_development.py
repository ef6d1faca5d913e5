import numpy as np
import pandas as pd
import pytest
from scipy import stats

import cedant as ce
from helpers import close


def reported(triangle):
    """Claims of 2020 on, with so many reported in each year of development."""
    rows = [
        (f"{2020 + year}-03-01", f"{2020 + year + age}-{4 + k % 9:02}-01")
        for year, row in enumerate(triangle)
        for age, number in enumerate(row)
        for k in range(number)
    ]
    lost, reports = zip(*rows, strict=True)
    return ce.Claims(np.arange(len(rows)) % 7, lost, reported=reports)


def valued(paths, day="12-31", **more):
    """Claims from pairs of a year of loss and the estimates from then on, None until reported."""
    rows = [
        (claim, f"{year + age}-{day}", amount)
        for claim, (year, amounts) in enumerate(paths)
        for age, amount in enumerate(amounts)
        if amount is not None
    ]
    return ce.Claims(
        [amounts[-1] for _, amounts in paths],
        [str(year) for year, _ in paths],
        history=pd.DataFrame(rows, columns=["claim", "valued", "amount"]),
        **more,
    )


def cost(history, **layer):
    return ce.burning_cost(history, ce.ExcessOfLoss(**layer)).table["burning_cost"].iloc[0]


def test_report_dates_give_the_chain_ladder():
    history = ce.as_if(reported([[10, 8, 0], [14, 4], [9]]), valued=2022)
    assert history.years["reported"].tolist() == close([1, 1, 24 / 36])
    assert history.claims_per_year == close(45 / (2 + 2 / 3))


def test_an_earlier_valuation_knows_nothing_of_later_reports():
    with pytest.warns(ce.InputWarning, match="still being reported.*1.80"):
        history = ce.as_if(reported([[10, 8, 0], [14, 4], [9]]), valued=2021)
    assert history.claims_per_year == close(32 / (1 + 10 / 18))


def test_the_latest_valuation_ends_the_period():
    claims = reported([[10, 8, 0], [14, 4], [9]]).replace(valued=["2023-06-30"] * 45)
    with pytest.warns(ce.InputWarning, match="no claim in 2023"):
        history = ce.as_if(claims)
    assert history.years["reported"].tolist() == close([1, 1, 5 / 6, 1 / 3])


def test_bare_years_of_report_serve_as_well():
    claims = reported([[10, 8, 0], [14, 4], [9]])
    history = ce.as_if(claims.replace(reported=claims.reported.astype("M8[Y]")))
    assert history.claims_per_year == close(45 / (2 + 2 / 3))


def test_a_report_before_its_loss_is_warned_of():
    claims = ce.Claims([1, 2], ["2020-05-01", "2021-05-01"], reported=["2020-04-01", "2021-12-01"])
    with pytest.warns(ce.InputWarning, match="report comes before the loss in 1 claim"):
        ce.as_if(claims)


HALF_OR_DOUBLE = [(2020, [100, 50, 50]), (2020, [100, 200, 200]), (2021, [100, 50])]
HALF_OR_DOUBLE += [(2021, [100, 200]), (2022, [100]), (2022, [100])]


def test_a_layer_gains_from_the_spread_of_development():
    history = ce.as_if(valued(HALF_OR_DOUBLE))
    assert history.claims.amounts.tolist() == [50, 200, 50, 200, 100, 100]
    assert history.years["cost"].tolist() == close([250] * 3)
    # The mean factor, 1.25, would leave the last year's claims below the layer.
    assert cost(history, retention=150) == close(50, 0.005)
    assert np.bincount(history.sizes.claim, history.sizes.weights) == close(np.ones(6))


def test_open_claims_develop_independently_under_aggregate_terms():
    # Only a year in which both claims double passes the deductible: one in four.
    found = cost(ce.as_if(valued(HALF_OR_DOUBLE)), retention=150, aggregate_deductible=50)
    assert found == close(50 / 4 / 3, 0.1)


def test_closed_claims_do_not_develop():
    history = ce.as_if(valued(HALF_OR_DOUBLE, closed=[0, 0, 0, 0, 1, 0]))
    assert history.years.loc[2022, "cost"] == close(225)


def test_factors_replace_development():
    history = ce.as_if(valued(HALF_OR_DOUBLE), reported=[0.5])
    burnt = ce.burning_cost(history, ce.ExcessOfLoss(retention=90), {2022: 3})
    assert burnt.table["burning_cost"].iloc[0] == close((110 + 110 + 3 * 20) / 3)


def test_an_earlier_valuation_takes_the_estimates_of_its_day():
    with pytest.warns(ce.InputWarning, match="still rose by a factor of 1.25"):
        history = ce.as_if(valued(HALF_OR_DOUBLE), valued=2021)
    assert history.claims.amounts.tolist() == [50, 200, 100, 100]


def test_a_token_reserve_does_not_inflate_every_claim():
    paths = [(2020, [100, 100, 100])] * 9 + [(2020, [1, 100, 100]), (2022, [100])]
    history = ce.as_if(valued(paths), reported=[0.1, 0.5], exposure={2020: 1, 2022: 1, 2023: 1})
    assert history.years.loc[2022, "cost"] == close(100 * 1000 / 901)


@pytest.mark.parametrize("day", ["12-31", "06-30"])
def test_valuations_show_late_reports_from_the_first_of_them_on(day):
    # The first valuation is in 2021, so it says nothing of when the claims of 2019 came.
    paths = [(2019, [None, None, 1, 1])] * 4 + [(2020, [None, 1, 1])] * 4
    paths += [(2021, [1, 1]), (2021, [None, 1])] * 2 + [(2022, [1])] * 2
    history = ce.as_if(valued(paths, day))
    assert history.years["size"].tolist() == close([1, 1, 1, 0.5])
    assert history.claims_per_year == close(4)


def test_developed_claims_have_the_law_of_settled_ones():
    rng, years = np.random.default_rng(1), np.repeat(np.arange(2018, 2023), 1500)
    logs = rng.normal([0, 0.2, 0.1, 0, 0], [0.8, 0.6, 0.5, 0, 0], (len(years), 5)).cumsum(axis=1)
    paths = [(y, np.exp(row[: 2023 - y])) for y, row in zip(years, logs, strict=True)]
    sizes = ce.as_if(valued(paths)).sizes
    youngest = years[sizes.claim] == 2022
    found = sizes.weights[youngest] @ np.clip(sizes.amounts[youngest] - 8, 0, 20) / 1500
    settled = stats.lognorm(1.25**0.5, scale=np.exp(0.3))
    assert found == close(20 * settled.sf(np.linspace(8, 28, 2001)).mean(), 0.2)
