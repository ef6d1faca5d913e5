import warnings

import numpy as np
import pytest

import cedant as ce
from helpers import close


def yearly(counts):
    years = np.repeat(2010 + np.arange(len(counts)), counts)
    return ce.Claims(np.arange(len(years)) % 7, years.astype(str))


def test_unfinished_years_are_left_out():
    with pytest.warns(ce.InputWarning, match=r"too few claims in 2016 to 2017 \(75, 30.*reported="):
        history = ce.as_if(yearly([100, 104, 96, 100, 103, 97, 75, 30]))
    assert history.claims_per_year == close(100)
    assert history.years["weight"].tolist() == [1] * 6 + [0, 0]
    assert history.frequency.dispersion == 1
    burnt = ce.burning_cost(history, ce.QuotaShare(ceded=1))
    assert burnt.table["burning_cost"].iloc[0] == close(np.sum(np.arange(600) % 7) / 6)


def test_a_given_pattern_settles_it():
    history = ce.as_if(yearly([100, 100, 100, 75, 30]), reported=[0.3, 0.75])
    assert history.claims_per_year == close(100)


def test_unfinished_months_are_left_out_of_a_single_year():
    months = np.repeat(np.arange("2020-01", "2021-01", dtype="M8[M]"), [100] * 10 + [60, 20])
    with pytest.warns(ce.InputWarning, match="from 2020-11 on"):
        history = ce.as_if(ce.Claims(np.arange(1080), months))
    assert history.claims_per_year == close(1200)
    assert history.cost_per_year == close(1.2 * 999 * 1000 / 2)


def test_a_quiet_season_is_not_taken_for_late_reports():
    season = np.tile([100] * 10 + [60, 20], 3)
    months = np.repeat(np.arange("2020-01", "2023-01", dtype="M8[M]"), season)
    assert ce.as_if(ce.Claims(np.arange(3240) % 7, months)).claims_per_year == close(1080)


@pytest.mark.parametrize(("growth", "word"), [(1.1, "rises"), (0.9, "falls")])
def test_a_trend_gives_the_recent_level(growth, word):
    counts = np.round(500 * growth ** np.arange(8)).astype(int)
    with pytest.warns(ce.InputWarning, match=f"{word} by 10.0% a year.*exposure="):
        history = ce.as_if(yearly(counts))
    table = history.years
    assert history.claims_per_year == close(counts[-1], 0.015)
    assert history.claims_per_year == close(np.average(counts, weights=table["weight"]))
    assert history.claims_per_year == close(counts.sum() / table["size"].sum())
    assert history.frequency.dispersion == 1
    # The level missed by a tenth each year, and is doubted by about as much.
    assert history.frequency.variance**0.5 == close(0.11 * counts[-1], 0.4)


def test_exposure_explains_a_trend_or_leaves_a_warning():
    counts = [100, 120, 144, 173, 207]
    exposure = dict(enumerate([*counts, 250], 2010))
    assert ce.as_if(yearly(counts), exposure=exposure).claims_per_year == close(250)
    with pytest.warns(ce.InputWarning, match="per unit of exposure rises"):
        history = ce.as_if(yearly(counts), exposure=dict.fromkeys(exposure, 1))
    assert history.claims_per_year == close(np.mean(counts))


def test_a_steady_count_has_the_doubt_of_its_mean():
    frequency = ce.as_if(yearly([10, 30, 20, 20])).frequency
    assert frequency.dispersion == close((10 + 2) / (3 + 2))
    assert frequency.variance == close(2.4 * 20 * (1 + 1 / 4))


def test_exposure_for_years_that_the_listing_lacks_is_warned_of():
    with pytest.warns(ce.InputWarning) as caught:
        ce.as_if(yearly([50, 50, 50]), exposure=dict.fromkeys(range(2008, 2014), 1))
    assert "no claim in 2008 to 2009" in str(caught[0].message)


@pytest.mark.slow
def test_steady_books_are_seldom_corrected():
    rng, corrected = np.random.default_rng(1), 0
    with warnings.catch_warnings(action="ignore", category=ce.InputWarning):
        for _ in range(100):
            history = ce.as_if(yearly(rng.poisson(rng.gamma(30, 1, 10))))
            corrected += (history.years["weight"] != 1).any()
    # Three one-sided tests at 1% expect 3.
    assert corrected <= 7
