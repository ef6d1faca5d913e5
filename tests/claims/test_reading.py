import numpy as np
import pandas as pd
import pytest

import cedant as ce


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "claims.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ce.read_claims(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "amount\n10.5\n0\n3e2\n",
        "10.5\n0\n300",
        '\ufeff\r\n"x"\r\n 10.5 \r\n\r\n0\r\n300\r\n',
        "claim_id,Paid Amount,note\n7,10.5,a\n8,0,b\n9,300,\n",
        ",size\n0,10.5\n1,0\n2,300\n",
        "claim,size\n1,10.5\n2,0\n3,300\n",
    ],
)
def test_amounts_are_found_without_dates(read, content):
    claims = read(content)
    assert claims.amounts.tolist() == [10.5, 0, 300]
    assert claims.dates is None


@pytest.mark.parametrize(
    "dates",
    [
        ("2024-01-02", "2024-03-25"),
        ("2024-01-02T23:30:00+01:00", "2024-03-25 08:00"),
        ("02/01/2024", "25/03/2024"),
        ("1/2/2024", "3/25/2024"),
        ("20240102", "20240325"),
    ],
)
def test_one_order_is_chosen_for_all_dates(read, dates):
    claims = read("loss date,loss\n{},1\n{},2\n".format(*dates))
    assert claims.dates.astype(str).tolist() == ["2024-01-02", "2024-03-25"]


def test_options_settle_what_is_ambiguous(read):
    content = "date,report date,paid,incurred\n01/02/2024,03/04/2024,1,2\n"
    with pytest.raises(ce.ClaimsFileError, match="'paid', 'incurred' with --amount"):
        read(content)
    with pytest.raises(ce.ClaimsFileError, match="with --date "):
        read(content, amount="PAID")
    with pytest.raises(ce.ClaimsFileError, match="--date-format"):
        read(content, amount="paid", date="date")
    claims = read(content, amount="incurred", date="date", date_format="%d/%m/%Y")
    assert (claims.amounts[0], str(claims.dates[0])) == (2, "2024-02-01")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (",\n,\n", "every cell is empty"),
        ("amount\n", "no claims"),
        ("amount\n1\n\nNaN\n", "line 4: the amount 'NaN' is not a number"),
        ("NaN\n1\n2\n", "line 1: the amount 'NaN'"),
        ("amount\n1\n1e999\n", "line 3"),
        ("date,amount\n2024-01-01,1\n2024-01-02,\n", "line 3: the amount ''"),
        ("amount\n1\n-2\n", "line 3: the amount '-2' is negative"),
        ("date,amount\n2024-01-01,1\n2024-02-30,2\n", "line 3: '2024-02-30' is not a date"),
        ("amount\n1,5\n2,5\n", "line 2 has more cells"),
        ("1,5\n2,5\n", "decimal marks"),
        ('amount\n"1,234"\n', "not a number"),
        ("$5\n6\n", "line 1"),
        ("id;amount\n1;2,5\n", "commas"),
        ("amount,amount\n1,2\n", "same heading"),
        ("id,year\n5,2020\n", "no column seems"),
        ("name,amount\na,1\nb,2\nc,4\nTotal,7\n", "totals row"),
        ('amount\n"1\n', "quotation mark"),
        ("amount\n1\n".encode("utf-16"), "UTF-8"),
    ],
)
def test_what_is_not_clean_is_refused_with_its_cause(read, content, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(ce.ClaimsFileError, match="no such file"):
        ce.read_claims(tmp_path / "absent.csv")
    with pytest.raises(ce.ClaimsFileError, match="cannot be read"):
        ce.read_claims(tmp_path)


def test_totals_include_empty_periods():
    claims = ce.Claims([1, 2, 4], ["2024-03-31", "2024-01-05", "2024-01-31"])
    totals = claims.totals("month")
    assert totals.tolist() == [6, 0, 1]
    assert totals.index[1] == pd.Timestamp("2024-02-01")
    with pytest.raises(ce.InputError, match="need dates"):
        ce.Claims([1]).totals("day")


@pytest.mark.parametrize(("frequency", "period"), [("D", "day"), ("W", "week"), ("YE", "year")])
def test_a_row_for_each_period_is_a_total(frequency, period):
    dates = pd.date_range("2000-01-01", periods=20, freq=frequency)
    assert ce.Claims(np.ones(20), dates).row_period() == period


def test_the_sample_is_single_claims_and_says_it_is_simulated():
    claims = ce.sample_claims()
    assert claims.row_period() is None
    assert "simulated" in claims.source
    assert np.array_equal(claims.amounts, ce.sample_claims().amounts)
