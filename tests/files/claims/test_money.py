import re

import pytest

import cedant as ce


@pytest.mark.parametrize(
    "headings",
    [
        "Paid,Outstanding",
        "Paid to date,O/S",
        "Total paid,OSLR",
        "PaidAmt,CaseRes",
        "Pd Loss,Case",
        "PD,Otsd",
        "Zahlungen,Rückstellung",
        "Règlements,PSAP",
        "Pagado,Reserva pendiente",
        "Pagato,Riservato",
        "Betaald,Openstaand",
        "Ödenen,Muallak",
    ],
)
def test_paid_and_outstanding_are_added(read, headings):
    assert read(f"{headings}\n100,0\n250,4000\n-,70\n35,\n").amounts.tolist() == [100, 4250, 70, 35]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("Paid,Reserve,Incurred\n100,0,100\n250,4000,4250\n5,70,75\n", "Incurred"),
        ("Inc,Paid,OS\n100,100,0\n4250,250,4000\n75,5,70\n", "Inc"),
        (
            "Building,Contents,Loss of Profit,Total\n60,30,10,100\n4000,250,0,4250\n70,0,5,75\n",
            "Total",
        ),
        (
            "Paid loss,Paid expense,Total paid,Reserve,Incurred\n"
            "90,10,100,0,100\n200,50,250,4000,4250\n5,0,5,70,75\n",
            "Incurred",
        ),
        ("Total Deaths,Insured Damage\n3,100\n17,4250\n900,75\n", "Insured Damage"),
        ("Tote gesamt,Versicherte Schäden\n3,100\n17,4250\n900,75\n", "Versicherte Schäden"),
    ],
)
def test_the_whole_loss_is_taken(read, content, column):
    claims = read(content)
    assert (claims.options["amount"], claims.amounts.tolist()) == (column, [100, 4250, 75])


@pytest.mark.parametrize(
    "headings",
    [
        "Building,Loss of Profit",
        "Bâtiment,Perte d'exploitation",
        "Contents,Clean-up costs",
        "Loss,CPI adjusted",
        "Paid,Reported",
        "Paid,Initial reserve",
        "Gross paid,Net reserve",
        "Total Damage,Insured Damage",
    ],
)
def test_columns_that_could_as_well_be_the_money_are_all_offered(read, headings):
    with pytest.raises(ce.ClaimsFileError, match=re.escape("', '".join(headings.split(",")))):
        read(f"{headings}\n100,30\n250,4000\n35,70\n")


def test_a_restated_amount_is_noticed_under_any_heading(read):
    rows = "".join(f"{3**k},{3**k * (1 + k / 20)}\n" for k in range(1, 11))
    with pytest.raises(ce.ClaimsFileError, match="'Loss', 'Xyz'"):
        read("Loss,Xyz\n" + rows)


def test_named_columns_are_added_and_the_others_are_mentioned(read):
    content = "A,B,ALAE,Premium\n1.5,2,70,5.5\n3,,90,6.5\n"
    claims = read(content, amount=["A", "b"])
    assert claims.amounts.tolist() == read(content, amount="A+B").amounts.tolist() == [3.5, 3]
    assert any("passed over: 'ALAE', 'Premium'" in note for note in claims.notes)
    with pytest.raises(ce.ClaimsFileError, match="'TBA' in row 3"):
        read("Paid,Reserve\n5,7\n9,TBA\n3,4\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Paid,Qzx\n100,0\n250,4000\n", "only what was paid; if the rest is in 'Qzx'"),
        ("Paid,Status\n100,Closed\n250,Open\n", "1 of the claims are not closed"),
        ("Outstanding\n100\n250\n", "only what is outstanding"),
    ],
)
def test_an_amount_that_is_only_a_part_is_warned_of(read, content, message):
    with pytest.warns(ce.InputWarning, match=message):
        assert re.search(message, read(content).warnings[0])


@pytest.mark.parametrize("length", [50, 300])
def test_a_long_heading_is_accepted_as_it_is_offered(read, length):
    content = f"Loss {'x' * length};Paid\n5;1\n"
    with pytest.raises(ce.ClaimsFileError) as refusal:
        read(content)
    assert read(content, amount=str(refusal.value).split("'")[1]).amounts.tolist() == [5]


@pytest.mark.parametrize(
    ("content", "amounts"),
    [
        ("veh_value,claimcst0\n1.5,100.5\n2.5,250.5\n", [100.5, 250.5]),
        ("Loan amount,Claim\n9000.5,100.5\n7000.5,250.5\n", [100.5, 250.5]),
        ("Страховая сумма;Выплачено\n9000;100\n7000;250\n", [100, 250]),
        ("Note,Paid in year\na,100\nb,250\n", [100, 250]),
        ("Note,100% loss\na,100\nb,250\n", [100, 250]),
        ("Settled,Outstanding\n100,0\n200,50\n", [100, 250]),
        ("Paid,Reserve,Incurred\n100,0,100\n250,0,250\n", [100, 250]),
        ("RANGE,DAMAGE_PROPERTY\n7,2.5K\n3,1.25M\n9,0\n", [2500, 1_250_000, 0]),
    ],
)
def test_the_loss_is_told_from_other_numbers(read, content, amounts):
    assert read(content).amounts.tolist() == amounts


def test_a_number_without_a_size_among_sized_ones_stops_the_reading(read):
    with pytest.raises(ce.ClaimsFileError, match="not a number like the others"):
        read("Loss\n2.5K\n1.25M\n750\n")


def test_an_amount_that_may_be_no_loss_is_warned_of(read):
    with pytest.warns(ce.InputWarning, match="'Contract amount' does not say .* 'Qzx'"):
        read("Contract amount,Qzx\n9000.5,100.5\n7000.5,250.5\n")


@pytest.mark.parametrize(
    ("headings", "date"),
    [
        ("Year,Month,Day,Sign-off date", ["Year", "Month", "Day"]),
        ("yr,mo,dy,Disposition date", ["yr", "mo", "dy"]),
        ("Year,a,b,Effective date", "Year"),
    ],
)
def test_the_date_of_something_else_does_not_beat_the_year(read, headings, date):
    rows = "2019,3,9,2021-04-01,5.5\n2020,7,21,2020-11-13,7.5\n2021,1,2,2024-01-30,9.5\n"
    assert read(f"{headings},Loss\n{rows}").options["date"] == date


@pytest.mark.parametrize("headings", ["Wind loss,Flood", "Indemnity,Medical"])
def test_a_narrow_heading_beside_other_money_is_warned_of(read, headings):
    with pytest.warns(ce.InputWarning, match="only a part of each loss"):
        read(f"{headings}\n100.5,30.5\n250.5,4000.5\n")


@pytest.mark.parametrize("things", ["Total outages", "Loss of life"])
def test_a_total_of_things_does_not_rival_the_money(read, things):
    assert read(f"{things},Insured damage\n7,9000\n250,4000\n").amounts.tolist() == [9000, 4000]
