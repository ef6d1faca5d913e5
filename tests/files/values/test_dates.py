import numpy as np
import pandas as pd
import pytest

import cedant as ce


def listing(*cells, name="date"):
    return f"{name};amount\n" + "".join(f"{cell};{row}.5\n" for row, cell in enumerate(cells))


def days(claims):
    return claims.dates.astype(str).tolist()


@pytest.mark.parametrize(
    "cells",
    [
        ("2024-01-02T23:30:00+01:00", "2024-03-25 08:00"),
        ("02/01/2024", "25/03/2024"),
        ("1/2/2024 11:59 PM", "3/25/2024 1:00:00 AM"),
        ("2.1.24", "25.3.24"),
        ("2. 1. 2024", "25. 3. 2024"),
        ("02.01.2024 14.30.00", "25.03.2024 09.00.00"),
        ("2024/1/2", "2024.03.25."),
        ("20240102", "20240325"),
        ("20240102143000", "20240325T090000"),
        ("2012024", "25032024"),
        ("45293", "45376,75"),
        ("2-Jan-24", "25-MAR-24"),
        ("02JAN2024:14:30:00", "25MAR2024:00:00:00"),
        ("January 2nd, 2024", "Monday, March 25, 2024 at 9:00 AM"),
        ("Tue Jan  2 10:00:00 UTC 2024", "Mon, 25 Mar 2024 10:00:00 +0100"),
        ("Tue 02/01/2024", "Mon 25/03/2024"),
        ("2. Januar 2024", "25. März 2024"),
        ("2 janv. 2024", "25 mars 2024"),
        ("2 de enero de 2024", "25 de marzo de 2024"),
        ("2 Ocak 2024 Sal\u0131", "25 MART 2024"),
        ("2 января 2024", "25 марта 2024"),
        ("2024年1月2日", "2024年3月25日"),
        ("2024-01-02", "25/03/2024"),
    ],
)
def test_every_usual_way_to_write_a_date_is_read(read, cells):
    claims = read(listing(*cells))
    assert (days(claims), claims.date_unit) == (["2024-01-02", "2024-03-25"], "day")


@pytest.mark.parametrize(
    ("cells", "unit", "expected"),
    [
        (("2023", "2024.0"), "year", ["2023-01-01", "2024-01-01"]),
        (("FY23", "FY 2024"), "year", ["2023-01-01", "2024-01-01"]),
        (("2010/11", "2011/12"), "year", ["2010-01-01", "2011-01-01"]),
        (("2023-06-30", "2024"), "year", ["2023-01-01", "2024-01-01"]),
        (("2010-11", "2011-03"), "month", ["2010-11-01", "2011-03-01"]),
        (("201011", "201103"), "month", ["2010-11-01", "2011-03-01"]),
        (("11/2010", "Mar-11"), "month", ["2010-11-01", "2011-03-01"]),
    ],
)
def test_a_bare_year_or_month_is_not_taken_for_a_day(read, cells, unit, expected):
    claims = read(listing(*cells))
    assert (days(claims), claims.date_unit) == (expected, unit)


@pytest.mark.parametrize(
    ("date_format", "expected"),
    [
        ("dmy", "2024-02-01"),
        ("%d/%m/%Y", "2024-02-01"),
        ("%d.%m.%Y %H:%M", "2024-02-01"),
        ("MM/DD/YYYY", "2024-01-02"),
    ],
)
def test_dates_that_fit_both_orders_need_the_option(read, date_format, expected):
    content = listing("01/02/2024", "03/04/2024")
    with pytest.raises(ce.ClaimsFileError, match=r"--date-format \(date_format=\) as dmy or mdy"):
        read(content)
    assert days(read(content, date_format=date_format))[0] == expected


def test_the_last_row_settles_the_order_for_all_before_it(read):
    assert days(read(listing(*["01/02/2024"] * 3000, "01/13/2024")))[0] == "2024-01-02"


@pytest.mark.parametrize("form", ["%y-%m-%d", "%d-%m-%y", "%d/%m/%y", "%y/%m/%d", "%y%m%d"])
def test_two_digit_years_are_told_from_days_by_their_spread(read, form):
    dates = pd.date_range("2021-01-01", "2023-12-31", freq="3D")
    assert days(read(listing(*dates.strftime(form)))) == dates.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("13/01/2024", "14/01/2024", "01/15/2024"), "'01/15/2024' in row 4 cannot be"),
        (("13/01/24", "14/01/24", "30/02/24"), "'30/02/24' in row 4"),
        (("13-Jan-24", "14-Jan-24", "30-Feb-24"), "'30-Feb-24' in row 4"),
        (("24-01-15", "24-02-17"), "day first or year first"),
        (("2024-01-01", "2024-02-30"), "'2024-02-30' in row 3 is not a date"),
        (("2024w01d3", "2024w02d4"), "--date-format"),
        (("24-Jan", "25-Jan"), "is not a date"),
    ],
)
def test_doubtful_dates_are_refused(read, cells, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read(listing(*cells))


def test_a_pattern_reads_dates_of_any_form(read):
    assert days(read(listing("2024|032"), date_format="%Y|%j")) == ["2024-02-01"]


@pytest.mark.parametrize(
    "cell", ["", "-", "unknown", "0000-00-00", "9999-12-31", "1900-01-01", "0"]
)
def test_a_claim_without_a_date_is_kept_and_noted(read, cell):
    claims = read(listing("2024-01-02", cell, "2024-01-03"))
    assert days(claims) == ["2024-01-02", "NaT", "2024-01-03"]
    assert any("1 row without a date (the first is row 3)" in note for note in claims.notes)


def test_an_unreadable_date_may_be_given_up(read):
    claims = read(listing("2024-01-01", "2024-02-30"), skip_unreadable=True)
    assert np.isnat(claims.dates).tolist() == [False, True]


def test_days_and_months_that_a_spreadsheet_swapped_are_caught():
    stored = [pd.Timestamp(2024, day, 1) for day in (2, 5, 9)]
    frame = pd.DataFrame({"date": [*stored, "13/01/2024"], "amount": [4, 2, 3, 8]})
    with pytest.raises(ce.ClaimsFileError, match="swapped"):
        ce.read_claims(frame)


def test_serial_dates_in_exponent_form_need_all_their_digits(read):
    claims = read("%date\tamount\n4.529300E+04\t5\n4.53765e4\t7\n")
    assert claims.dates.astype(str).tolist() == ["2024-01-02", "2024-03-25"]
    with pytest.raises(ce.ClaimsFileError, match="is not a date"):
        read("date,amount\n45293,5\n4.53E+04,7\n")
