import pickle

import numpy as np
import pandas as pd
import pytest

import cedant as ce
from helpers import close

CLAIMS = ce.Claims([100, 200, 400, 120], ["2020-03-01", "2021-07-01", "2021-10-01", "2022-12-31"])
EXPOSURE = {2020: 10, 2021: 12, 2022: 15, 2023: 20}
DAYS = np.array([1217, 730, 638, 182])  # from each loss to 1 July 2023


def test_claims_grow_to_the_middle_of_the_year_and_their_number_with_the_exposure():
    history = ce.as_if(CLAIMS, exposure=pd.Series(EXPOSURE), trend=0.1)
    amounts = CLAIMS.amounts * 1.1 ** (DAYS / 365.25)
    assert history.claims.amounts == close(amounts)
    assert history.claims_per_year == close(20 * 4 / 37)
    assert history.cost_per_year == close(20 * amounts.sum() / 37)


def test_the_table_can_be_checked_by_hand():
    history = ce.as_if(CLAIMS, exposure=EXPOSURE, trend=0.1, reported=[0.5, 0.8])
    table = history.years
    assert table["reported"].tolist() == [1, 0.8, 0.5]
    assert table["total"].to_numpy() == close((table["listed_total"] * table["growth"]).to_numpy())
    assert table["size"].to_numpy() == close([10 / 20, 12 * 0.8 / 20, 15 * 0.5 / 20])
    assert table["claims_as_if"].to_numpy() == close([2, 2 / 0.48, 1 / 0.375])
    assert history.claims_per_year == close(4 / (0.5 + 0.48 + 0.375))
    assert repr(pickle.loads(pickle.dumps(history))).startswith("As if 2023: 2.952 claims")


def test_an_index_is_interpolated_between_mid_years_on_the_log_scale():
    history = ce.as_if(CLAIMS, trend={2020: 100, 2021: 110, 2022: 132, 2023: 150})
    levels = [
        100 / 1.1 ** (122 / 365),
        110,
        110 * 1.2 ** (92 / 365),
        132 * (150 / 132) ** (183 / 365),
    ]
    assert history.claims.amounts == close(CLAIMS.amounts * 150 / levels)


def test_an_index_that_ends_too_soon_is_carried_on():
    with pytest.warns(ce.InputWarning, match="carried on to 2023 at its recent 10.0%"):
        history = ce.as_if(CLAIMS, trend={2020: 100, 2021: 110, 2022: 121})
    assert history.claims.amounts[1] == close(200 * 1.21)


def test_a_listing_is_complete_only_above_its_most_grown_threshold():
    history = ce.as_if(CLAIMS, trend=0.1, listed_above=99)
    assert history.threshold == close(99 * 1.1 ** (1277 / 365.25))
    assert len(history.claims) == 2
    assert history.claims_per_year == close(2 / 3)
    assert history.sizes.truncated_at == close(99 * 1.1 ** (DAYS / 365.25))
    assert "small_claims" in history.warnings[0]


def test_claims_are_held_to_their_limits():
    claims = CLAIMS.replace(limits=[np.inf, 210, np.inf, 500], censored=[1, 0, 0, 0])
    history = ce.as_if(claims, trend=0.1, policy_limit=450)
    assert history.claims.amounts == close([100, 210, 450, 120 * 1.1 ** (182 / 365.25)])
    assert history.sizes.censored.tolist() == [True, True, True, False]
    with pytest.warns(ce.InputWarning, match="already above its policy limit in 1 claim"):
        ce.as_if(CLAIMS.replace(limits=[500, 500, 300, 500]))


def test_an_undeclared_threshold_is_noticed():
    rng = np.random.default_rng(1)
    days = np.datetime64("2020-01-01") + rng.integers(1095, size=90).astype("m8[D]")
    large = ce.Claims(1000 * rng.random(90) ** -0.5, days)
    assert "begin abruptly" in ce.as_if(large).warnings[0]
    assert not ce.as_if(ce.Claims(rng.lognormal(5, 1, 90), days)).warnings
    with pytest.warns(ce.InputWarning, match="listed_above"):
        ce.as_if(large, trend=0.05)
    with pytest.warns(ce.InputWarning, match="seems to leave out"):
        ce.burning_cost(ce.as_if(large), ce.ExcessOfLoss(retention=500))


def test_inflation_that_nobody_mentions_is_noticed():
    years = np.repeat(np.arange(2015, 2023), 101)
    amounts = np.tile(np.arange(101.0), 8) * 1.07 ** (years - 2015)
    with pytest.warns(ce.InputWarning, match="median claim rises by 7.0%"):
        ce.as_if(ce.Claims(amounts, years.astype(str)))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"exposure": EXPOSURE | {2021: 0}}, "exposure for 2021 must be positive"),
        ({"exposure": EXPOSURE | {2021: -3}}, "exposure for 2021 must be positive"),
        ({"exposure": EXPOSURE | {2021: np.nan}}, "missing value"),
        ({"exposure": EXPOSURE | {"2021": 3}}, "2021 twice"),
        ({"exposure": [1, 2, 3]}, "a figure for each year"),
        ({"exposure": pd.Series([1, 2, 3])}, "each key of exposure"),
        ({"exposure": EXPOSURE, "year": 2024}, "no figure for 2024"),
        ({"trend": 5}, "for 5% pass 0.05"),
        ({"trend": {2022: 100, 2023: 104}}, "begin by 2020"),
        ({"reported": [0.5, 0.4]}, "falls from 0.5 at age 1"),
        ({"reported": [0.5, 1.1]}, "reported must be from 0 to 1"),
        ({"listed_above": 1e6}, "no claim is above"),
    ],
)
def test_bad_input_is_refused_by_name(given, words):
    with pytest.raises(ce.InputError, match=words):
        ce.as_if(CLAIMS, **given)


@pytest.mark.parametrize(
    ("given", "words", "count"),
    [
        ({"exposure": {2020: 10, 2022: 15, 2023: 20}}, "misses 2021, so 2 claims", 1.6),
        ({"exposure": {2021: 12, 2022: 15, 2023: 20}}, "misses 2020, so 1 claim", 60 / 27),
        ({"exposure": EXPOSURE | {2023: 20_000}}, "another unit", 80_000 / 37),
        ({"exposure": {2020: 10, 2021: 12, 2022: 15}, "carry_exposure": True}, "carried", 60 / 37),
        ({"trend": {2020: 2, 2021: 5, 2022: 8, 2023: 4}}, "not yearly rates", 4 / 3),
    ],
)
def test_doubtful_input_is_warned_of_by_name(given, words, count):
    with pytest.warns(ce.InputWarning, match=words):
        history = ce.as_if(CLAIMS, **given)
    assert history.claims_per_year == close(count)
    assert set(history.warnings) < set(history.notes)
