import pickle

import numpy as np
import pandas as pd
import pyarrow
import pytest

import cedant as ce


def test_totals_and_frequencies_include_empty_periods_and_no_undated_row():
    claims = ce.Claims([1, 2, 4, 8], ["2024-03-31", "2024-01-05", "2024-01-31", None])
    totals, frequencies = claims.totals("month"), claims.frequencies("month")
    assert (totals.tolist(), frequencies.tolist()) == ([6, 0, 1], [2, 0, 1])
    assert totals.index.equals(frequencies.index)
    assert totals.index[1] == pd.Timestamp("2024-02-01")
    with pytest.raises(ce.InputError, match="need dates"):
        ce.Claims([1]).totals("day")


@pytest.mark.parametrize(
    ("period", "frequency"), [("day", "D"), ("week", "W"), ("quarter", "Q"), ("year", "Y")]
)
def test_totals_and_counts_agree_with_pandas(period, frequency):
    rng = np.random.default_rng(3)
    dates = pd.Timestamp("1968-02-03") + pd.to_timedelta(rng.integers(0, 1500, 20_000), "D")
    frame = pd.DataFrame({"amount": rng.random(20_000), "count": rng.integers(0, 9, 20_000)})
    claims = ce.Claims(frame["amount"], dates, counts=frame["count"])
    expected = frame.groupby(dates.to_period(frequency).start_time).sum()
    assert claims.totals(period).index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(claims.totals(period), expected["amount"], rtol=1e-12)
    assert claims.frequencies(period).tolist() == expected["count"].tolist()


def test_a_period_finer_than_the_dates_is_refused():
    claims = ce.Claims([1, 2], ["2023", "2024"])
    assert claims.totals("year").tolist() == [1, 2]
    with pytest.raises(ce.InputError, match=r"per month .* only the year; choose 'year'"):
        claims.frequencies("month")


@pytest.mark.parametrize(("frequency", "period"), [("D", "day"), ("W", "week"), ("YE", "year")])
def test_a_row_for_each_period_is_a_total(frequency, period):
    dates = pd.date_range("2000-01-01", periods=20, freq=frequency)
    assert ce.Claims(np.ones(20), dates).row_period() == period


def test_indexing_grows_each_amount_from_its_own_date():
    claims = ce.Claims([100, 100, 100], ["2016-03-01", "2020-03-01", None], censored=[1, 0, 0])
    np.testing.assert_allclose(claims.indexed(0.1).amounts, [146.41, 100, 100])
    later = claims.indexed(0.1, to="2024-03-01")
    np.testing.assert_allclose(later.amounts, [146.41**2 / 100, 146.41, 100])
    assert later.censored.tolist() == [True, False, False]
    assert "10% a year to 2024-03-01, except for 1 row" in later.notes[-1]
    with pytest.raises(ce.InputError, match="need dates"):
        ce.Claims([1]).indexed(0.1)
    with pytest.raises(ce.InputError, match=r"for 5% pass 0\.05"):
        claims.indexed(5)


def test_a_bare_year_is_indexed_from_its_middle():
    claims = ce.Claims([100, 100], ["2022", "2024"])
    np.testing.assert_allclose(claims.indexed(0.21).amounts, [146.41, 100])
    np.testing.assert_allclose(claims.indexed(0.21, "2024-12-31").amounts[1], 110, rtol=1e-3)


def test_claims_stay_as_they_are_through_pickling_and_meddling(read):
    claims = pickle.loads(pickle.dumps(read("date,amount,count\n2024-01-02,5,2\n2024-01-03,-,1\n")))
    claims.options.clear()
    skipped = claims.skipped
    skipped.loc[0, "row"] = 99
    assert (claims.skipped.row[0], claims.options["amount"]) == (3, "amount")
    assert not any(x.flags.writeable for x in (claims.amounts, claims.dates, claims.counts))
    with pytest.raises(AttributeError):
        claims.source = "other"


@pytest.mark.parametrize(
    "arguments",
    [{"dates": [1, 2]}, {"dates": ["2024"]}, {"counts": [1, 0.5]}, {"censored": [0, 2]}],
)
def test_a_column_that_does_not_suit_the_amounts_is_refused(arguments):
    with pytest.raises(ce.InputError, match=next(iter(arguments))):
        ce.Claims([1, 2], **arguments)


def test_the_sample_is_single_claims_and_says_it_is_simulated():
    claims = ce.sample_claims()
    assert claims.row_period() is None
    assert "simulated" in claims.source
    assert np.array_equal(claims.amounts, ce.sample_claims().amounts)


def developed():
    history = pd.DataFrame(
        {"claim": [2, 0, 2], "valued": ["2023", "2023", "2022"], "amount": [40, 10, 30]}
    )
    return ce.Claims(
        [10, 20, 40],
        ["2021", "2022", "2022"],
        numbers=[7, 8, None],
        reported=["2021-05-01", None, "2022-07-01"],
        valued=["2023"] * 3,
        closed=[1, 0, 0],
        lines=["fire", "motor", "motor"],
        limits=[50, np.nan, 40],
        history=history,
        warnings=["Look."],
    )


def test_a_selection_keeps_every_column_and_renumbers_the_history():
    claims = pickle.loads(pickle.dumps(developed()))
    motor = claims.select(claims.lines == "motor")
    assert (motor.numbers.tolist(), motor.limits.tolist()) == (["8", ""], [np.inf, 40])
    assert motor.reported.astype(str).tolist() == ["NaT", "2022-07-01"]
    assert motor.valued.astype(str).tolist() == ["2023-12-31"] * 2
    assert motor.history[["claim", "amount"]].values.tolist() == [[1, 30], [1, 40]]
    assert (motor.date_unit, motor.warnings, motor.notes) == ("year", ("Look.",), ("Look.",))
    with pytest.raises(ce.InputError, match="selects none"):
        claims.select(claims.lines == "marine")


def test_limits_and_valuations_grow_with_their_claim():
    claims = developed().indexed(1, to="2023")
    assert claims.limits.tolist() == [200, np.inf, 80]
    assert claims.history["amount"].tolist() == [40, 60, 80]
    assert claims.closed.tolist() == [True, False, False]


def test_series_and_periods_are_taken_as_the_reader_takes_them():
    with pytest.raises(ce.InputError, match="not text"):
        ce.Claims(pd.Series(["1.234"]))
    assert ce.Claims([1, 2], pd.period_range("2024-01", periods=2, freq="M")).date_unit == "month"
    evening = pyarrow.array(pd.to_datetime(["2024-01-02 23:30"]).tz_localize("America/Lima"))
    assert str(ce.Claims([1], evening).dates[0]) == "2024-01-02"
