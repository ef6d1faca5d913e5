import numpy as np
import pytest

import cedant as ce


def days(dates):
    return dates.astype(str).tolist()


@pytest.mark.parametrize(
    "later", ["Settlement Date", "Entry date", "Reported", "Meldedatum", "Fecha de pago", "Xyz"]
)
def test_an_accident_year_beats_a_later_date(read, later):
    claims = read(f"Accident Year,{later},Amount\n2018,2023-01-05,5\n2020,2023-02-20,7\n")
    assert (days(claims.dates), claims.date_unit) == (["2018-01-01", "2020-01-01"], "year")


@pytest.mark.parametrize(
    "parts", ["Year,Month,Day", "Start Year,Start Month,Start Day", "Jahr,Monat,Tag"]
)
def test_year_month_and_day_are_joined(read, parts):
    claims = read(f"{parts},Closed on,Loss\n2018,3,9,2023-01-05,5\n2020,12,31,2023-02-20,7\n")
    assert days(claims.dates) == ["2018-03-09", "2020-12-31"]
    assert read(f"{parts},Loss\n2018,Mar,,5\n2020,Dec,31,7\n").date_unit == "month"


def test_a_later_date_that_is_the_only_one_is_called_what_it_is(read):
    content = "Year,Settlement Date,Amount\n2023,2023-01-05,5\n2024,2024-02-20,7\n"
    with pytest.warns(ce.InputWarning, match="those of settlement, not of loss"):
        assert days(read(content).dates) == ["2023-01-05", "2024-02-20"]


@pytest.mark.parametrize(
    ("header", "states"),
    [
        (
            "Claim No;Date of Loss;Date Reported;As at;Status;LOB;Policy Limit;Incurred",
            "Closed Reopened",
        ),
        (
            "Schadennr.;Schadentag;Meldedatum;Stichtag;Status;Sparte;Deckungssumme;Aufwand",
            "erledigt offen",
        ),
        ("N° de sinistre;Survenance;Déclaration;Arrêté;État;Branche;Plafond;Charge", "clos ouvert"),
        ("ClaimID;AccDate;RptDate;EvalDate;Open;Line;Limit;Loss", "0 1"),
    ],
)
def test_what_a_file_says_of_each_claim_is_kept(read, header, states):
    closed, still_open = states.split()
    claims = read(
        f"{header}\nA1;2020-01-05;2020-02-01;2024-12-31;{closed};Fire;500;500\n"
        f"A2;2021-03-01;;2024-12-31;{still_open};FIRE;unlimited;70\n"
    )
    assert (claims.numbers.tolist(), claims.lines.tolist()) == (["A1", "A2"], ["Fire", "Fire"])
    assert days(claims.dates) == ["2020-01-05", "2021-03-01"]
    assert (days(claims.reported), days(claims.valued)) == (
        ["2020-02-01", "NaT"],
        ["2024-12-31"] * 2,
    )
    assert claims.closed.tolist() == claims.censored.tolist() == [True, False]
    assert (claims.limits.tolist(), claims.history) == ([500, np.inf], None)


def test_each_kept_column_can_be_named_or_switched_off(read):
    content = "Claim No,Limit,Kind,Loss\n1,5,a,5\n1,9,b,7\n"
    claims = read(content, claim_number="none", line="kind", censored="none")
    assert (claims.numbers, claims.censored, claims.lines.tolist()) == (None, None, ["a", "b"])
    assert read(content, rows="claims", policy_limit="none").censored is None


def test_a_column_that_cannot_be_read_is_done_without_unless_it_is_named(read):
    content = (
        "Loss date,Report date,Limit,Loss\n2020-01-05,01/02/2020,1,5\n2020-01-06,03/04/2020,2,7\n"
    )
    claims = read(content)
    assert (claims.reported, claims.limits) == (None, None)
    assert sum("was not used" in note for note in claims.notes) == 2
    with pytest.raises(ce.ClaimsFileError, match="date-format"):
        read(content, report_date="Report date")
