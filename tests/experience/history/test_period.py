import numpy as np
import pandas as pd
import pytest

import cedant as ce
from helpers import close


def spaced(first, last, every=1, **more):
    days = np.arange(first, last, every, dtype="datetime64[D]")
    return ce.Claims(np.arange(1.0, len(days) + 1), days, **more)


SHORT = ce.Claims([3, 2, 5, 1.5], ["2016-11-03", "2018-02-10", "2018-07-21", "2021-01-09"])


def test_a_short_list_spans_whole_years_and_the_empty_ones_count():
    history = ce.as_if(SHORT)
    assert history.years["claims"].tolist() == [1, 0, 2, 0, 0, 1]
    assert (history.year, history.claims_per_year) == (2022, close(4 / 6))
    assert history.cost_per_year == close(11.5 / 6)
    assert history.threshold is None
    assert not history.warnings


@pytest.mark.parametrize(("start", "valued"), [("2014-01-01", "2023-12-31"), (2014, "2023-12")])
def test_a_stated_period_is_taken_as_it_is(start, valued):
    assert ce.as_if(SHORT, start=start, valued=valued).claims_per_year == close(0.4)


def test_years_begin_in_the_month_of_the_start():
    history = ce.as_if(SHORT, start="2016-07-01", valued="2021-06-30")
    assert history.years["claims"].to_dict() == {2016: 1, 2017: 1, 2018: 1, 2019: 0, 2020: 1}


def test_an_unlikely_gap_shortens_its_year_and_leaves_the_years_in_place():
    claims = spaced("2020-07-01", "2023-04-01", 3)
    history = ce.as_if(claims)
    assert history.years["reported"].to_dict() == {2020: 0.5, 2021: 1, 2022: 1, 2023: 0.25}
    assert history.claims_per_year == close(len(claims) / 2.75)


def test_a_quiet_season_shortens_no_year():
    days = np.concatenate([spaced(f"{y}-06-01", f"{y}-11-01", 3).dates for y in range(2018, 2023)])
    assert ce.as_if(ce.Claims(np.arange(255) % 7, days)).claims_per_year == close(51)


def test_claims_outside_the_period_are_set_aside_with_a_note():
    history = ce.as_if(SHORT, start=2017, year=2020)
    assert history.claims.amounts.tolist() == [2, 5]
    assert history.claims_per_year == close(2 / 3)
    assert any("leaves out 2 claims of 2016, 2021" in note for note in history.notes)


@pytest.mark.parametrize("strays", [["2011-05-05"], ["2042-05-05"], ["1902-01-01", "2062-01-01"]])
def test_stray_dates_do_not_stretch_the_period(strays):
    days = np.append(spaced("2021-01-05", "2024-01-01", 20).dates, np.array(strays, "M8[D]"))
    with pytest.warns(ce.InputWarning, match="1 stray claim of"):
        history = ce.as_if(ce.Claims(np.arange(len(days)), days))
    assert history.claims_per_year == close(55 / 3)


def test_years_written_as_their_first_day_are_whole_years():
    days = np.repeat(np.array(["2020-01-01", "2021-01-01", "2022-01-01"], "M8[D]"), 50)
    assert ce.as_if(ce.Claims(np.arange(150), days)).claims_per_year == 50


def test_bare_years_are_treaty_years():
    claims = ce.Claims([1, 2, 3], ["2020", "2020", "2021"])
    history = ce.as_if(claims, start="2020-07", trend=0.1)
    assert history.years["claims"].to_dict() == {2020: 2, 2021: 1}
    assert history.claims.amounts == close([1.21, 2.42, 3.3], 1e-3)


def test_undated_claims_are_dealt_to_the_years():
    claims = spaced("2020-01-01", "2023-01-01", 10)
    dates = np.where(np.arange(110) % 11, claims.dates, np.datetime64("NaT", "D"))
    history = ce.as_if(ce.Claims(claims.amounts, dates))
    assert history.claims_per_year == close(110 / 3)
    assert history.cost_per_year == close(110 * 111 / 2 / 3)
    assert np.isnat(history.claims.dates).sum() == 10


def test_a_listing_without_dates_needs_its_period():
    claims = ce.Claims(np.arange(40))
    with pytest.raises(ce.InputError, match="no dates"):
        ce.as_if(claims)
    with pytest.warns(ce.InputWarning, match="spread evenly"):
        assert ce.as_if(claims, start=2020, valued=2023).claims_per_year == close(10)


def test_a_file_that_lacks_the_early_reports_is_counted_by_year_of_report():
    reports = np.arange("2021-01-01", "2024-01-01", 2, dtype="M8[D]")
    lost = reports - np.random.default_rng(1).integers(700, size=548).astype("m8[D]")
    with pytest.warns(ce.InputWarning, match="year of report"):
        history = ce.as_if(ce.Claims(np.arange(548), lost, reported=reports), valued=2023)
    assert history.claims_per_year == close(548 / 3)


def test_daily_totals_count_their_claims_and_grow_with_the_exposure():
    days = np.arange("2021-01-01", "2023-01-01", dtype="M8[D]")
    claims = ce.Claims(np.repeat([10, 20], 365), days, counts=np.repeat([2, 4], 365))
    history = ce.as_if(claims, exposure={2021: 1, 2022: 2, 2023: 3})
    assert (history.per, history.claims_per_year) == ("day", close(6 * 365))
    assert history.totals("day") == close(np.full(730, 30))
    assert history.totals("year") == close([30 * 365] * 2)


def test_rows_that_add_up_claims_are_warned_of():
    with pytest.warns(ce.InputWarning, match="several claims"):
        ce.as_if(SHORT.replace(counts=[1, 3, 1, 1]))


def test_lines_share_their_years_and_may_have_their_own_terms():
    claims = SHORT.replace(lines=["Fire", "Motor", "Motor", "Fire"])
    exposure = pd.DataFrame({"Fire": 1.0, "Motor": [1.0] * 6 + [2]}, range(2016, 2023))
    lines = ce.as_if_by_line(claims, exposure=exposure, policy_limit={"Fire": 2, "Motor": None})
    assert lines["Motor"].years.index.equals(lines["Fire"].years.index)
    assert lines["Motor"].cost_per_year == close(2 * 7 / 6)
    assert lines["Fire"].cost_per_year == close(3.5 / 6)
    with pytest.raises(ce.InputError, match="not for 'Motor'"):
        ce.as_if_by_line(claims, trend={"Fire": 0.1})
    exposure.loc[2022, "Motor"] = 1000
    with pytest.warns(ce.InputWarning, match="Line 'Motor': The exposure goes from 1 in 2021"):
        ce.as_if_by_line(claims, exposure=exposure)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"start": "31/12/2020"}, "start must be a date"),
        ({"valued": "2020-02-30"}, "valued must be a date"),
        ({"start": 2020, "valued": 2019}, "comes before start"),
        ({"start": 2030}, "none of the claims"),
        ({"year": 2016}, "no year of experience"),
        ({"year": 2022.5}, "year must be a year"),
    ],
)
def test_a_bad_period_is_named(given, words):
    with pytest.raises(ce.InputError, match=words):
        ce.as_if(SHORT, **given)


def test_a_few_weeks_are_too_little():
    with pytest.raises(ce.InputError, match="within 2 months"):
        ce.as_if(spaced("2020-03-01", "2020-04-20", 2))
