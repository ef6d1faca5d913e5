import pandas as pd
import pytest

import cedant as ce
from files.conftest import table

VALUED = """Claim No,Date of Loss,{},Incurred
B,2021-03-01,{new},70
A,2020-01-05,{new},20
A,2020-01-05,{old},15
B,2021-03-01,{old},90
"""


@pytest.mark.parametrize(
    ("heading", "old", "new"),
    [
        ("Valuation Date", "2022-12-31", "2023-12-31"),
        ("As of", "44926", "45291"),
        ("Development year", "2022", "2023"),
    ],
)
def test_the_latest_valuation_counts_and_the_history_is_kept(read, heading, old, new):
    claims = read(VALUED.format(heading, old=old, new=new))
    assert (claims.numbers.tolist(), claims.amounts.tolist()) == (["B", "A"], [70, 20])
    history = claims.history
    assert history[["claim", "amount"]].values.tolist() == [[0, 90], [0, 70], [1, 15], [1, 20]]
    assert history["valued"].astype(str).tolist() == ["2022-12-31", "2023-12-31"] * 2


@pytest.mark.parametrize("header", ["Claim No,Date of Loss,Payment", "Schadennummer,Datum,Zahlung"])
def test_payments_and_refunds_are_added_up_by_claim(read, header):
    rows = (
        "A,2020-01-05,10\nB,2020-02-01,7\nA,2020-01-05,5\nA,,-3\nB,2020-02-01,-9\nC,2021-01-01,4\n"
    )
    claims = read(f"{header}\n{rows}")
    assert (claims.numbers.tolist(), claims.amounts.tolist()) == (["A", "C"], [12, 4])
    assert claims.skipped.row.tolist() == [3, 6]


def test_ages_of_development_date_the_valuations(read):
    for ages in ((2, 1), (1, 0), (24, 12)):
        claims = read(
            "Claim No,AY,Dev,Incurred\nA,2020,{},9\nA,2020,{},5\nB,2021,{},7\n".format(
                *ages, ages[1]
            )
        )
        assert claims.amounts.tolist() == [9, 7]
        assert claims.history["valued"].dt.year.tolist() == [2020, 2021, 2021]


def test_a_case_reserve_is_no_claim_number(read):
    rows = "2020-12-31,c1,10,90,100\n2021-12-31,c1,110,10,120\n2021-12-31,c2,0,70,70\n"
    assert read(f"eval_date,claim_num,paid,case,reported\n{rows}").amounts.tolist() == [120, 70]


def test_paid_amounts_that_fall_are_not_taken_for_valuations(read):
    with pytest.raises(ce.ClaimsFileError, match="--rows"):
        read("Claim No,As at,Paid\nA,2020-12-31,9\nA,2021-12-31,2\nB,2021-12-31,7\n")


def test_amounts_with_a_date_of_payment_are_payments(read):
    rows = "A,2020,2020-05-01,10\nA,2020,2021-05-01,5\nB,2021,2021-06-01,7\n"
    assert read(f"Claim ID,AY,Payment date,Amount\n{rows}").amounts.tolist() == [15, 7]


def test_unclear_repeats_need_the_option(read):
    content = "Claim No,Date of Loss,Incurred\nA,2020-01-05,10\nA,2020-01-05,15\nB,2020-02-01,7\n"
    with pytest.raises(ce.ClaimsFileError, match=r"'A' in rows 2 and 3.* --rows \(rows=\)"):
        read(content)
    for rows, amounts in {
        "claims": [10, 15, 7],
        "payments": [25, 7],
        "valuations": [15, 7],
    }.items():
        assert read(content, rows=rows).amounts.tolist() == amounts
    with pytest.raises(ce.ClaimsFileError, match="--claim-number"):
        read("amount\n5\n", rows="payments")


@pytest.mark.parametrize("numbers", ["1 2 1 2", "7 7 7 7"])
@pytest.mark.parametrize("amount", ["Incurred", "Payment"])
def test_a_column_that_merely_looks_like_a_claim_number_merges_nothing(read, numbers, amount):
    years = [2020, 2020, 2021, 2021]
    rows = [
        f"{n},{year},{year}-12-31,5.5\n" for n, year in zip(numbers.split(), years, strict=True)
    ]
    assert len(read(f"Claim No,Accident year,Valuation date,{amount}\n" + "".join(rows))) == 4


def test_numbers_that_restart_under_a_plain_year_are_kept_apart_with_a_warning(read):
    with pytest.warns(ce.InputWarning, match="each row counts as a claim"):
        assert len(read("Claim No,Year,Paid\n1,2020,5\n2,2020,7\n1,2021,9\n2,2021,4\n")) == 4


def test_long_claim_numbers_keep_their_last_digit():
    frame = pd.DataFrame({"Claim number": [2**60, 2**60 + 1], "Payment": [5.5, 7.5]})
    assert ce.read_claims(frame).numbers.tolist() == [str(2**60), str(2**60 + 1)]


def triangle(header):
    cells = [f"{2019 + i},{j + 1},{100 * (i + j + 1)}.5" for i in range(4) for j in range(4 - i)]
    return [header, *cells]


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        (triangle("AccidentYear,DevelopmentLag,CumPaidLoss"), "development triangle"),
        (triangle("Anfalljahr,Abwicklungsjahr,Aufwand"), "development triangle"),
        (["AY,12,24,36", "2020,50,70,80", "2021,55,75,", "2022,60,,"], "development triangle"),
        (["EventID,Rate,Loss", "1,0.1,50", "2,0.02,700"], "event loss table.*read_catastrophes"),
        (["Sim,Loss", "1,50", "1,700", "4,3"], "period loss table.*read_catastrophes"),
        (["Year,Event,Loss", "1,7,50", "3,9,700"], "period loss table.*read_catastrophes"),
        (["Return Period,Loss", "10,50", "100,700"], "exceedance curve"),
        (["Band,Severity,Claims", "A,50.5,25", "B,70.5,9"], "averages of as many claims"),
    ],
)
def test_another_kind_of_table_is_refused_by_name(lines, name):
    with pytest.raises(ce.ClaimsFileError, match=name):
        ce.read_claims(table(*lines))


@pytest.mark.parametrize(
    "lines",
    [
        ["Event,Year,Loss", "7,2020,50", "9,2021,700"],
        ["Date,Rate,Loss", "2020-01-02,0.1,50", "2021-01-02,0.2,700"],
        ["Rate,Loss", "1.1,50", "0.9,700"],
    ],
)
def test_real_events_and_rates_of_exchange_are_no_model_output(lines):
    assert ce.read_claims(table(*lines)).amounts.tolist() == [50, 700]


def test_policies_with_no_claim_and_chosen_averages_are_warned_of(read):
    with pytest.warns(ce.InputWarning, match="8 of 12 rows .* policies with no claim"):
        read("Policy,Loss\n" + "".join(f"P{k},{0 if k % 3 else 50 + k}\n" for k in range(12)))
    with pytest.warns(ce.InputWarning, match="averages of several claims"):
        read("Average cost,Count\n50.5,25\n70.5,9\n", amount="Average cost")


def test_claims_are_followed_through_valuations_under_any_heading(read):
    content = VALUED.format("As at", old="2022-12-31", new="2023-12-31")
    content = content.replace("Claim No", "Matter").replace("A,", "M1,").replace("B,", "M2,")
    with pytest.warns(ce.InputWarning, match="'Matter' was taken for the claim number"):
        assert read(content).amounts.tolist() == [70, 20]
    assert len(read(content, rows="claims")) == 4
    with pytest.warns(ce.InputWarning, match="may count once for each valuation"):
        read("\n".join(line.partition(",")[2] for line in content.splitlines()))


def test_valuations_that_the_user_names_are_dated_by_the_column_that_tells_them_apart(read):
    content = VALUED.format("Period end", old="2022-12-31", new="2023-12-31")
    claims = read(content, rows="valuations")
    assert (claims.amounts.tolist(), len(claims.history)) == ([70, 20], 4)


@pytest.mark.parametrize("paid", ["Paid", "Paid this month"])
def test_payments_beside_a_running_reserve_add_only_its_latest(read, paid):
    content = (
        f"Claim No,Date of loss,As at,{paid},Reserve\n"
        "A,2020-01-05,2021-12-31,10,5\nA,2020-01-05,2020-12-31,30,40\nB,2020-02-01,2021-12-31,7,0\n"
    )
    with pytest.raises(ce.ClaimsFileError, match="--rows"):
        read(content)
    with pytest.warns(ce.InputWarning, match="latest reserve"):
        assert read(content, rows="payments").amounts.tolist() == [45, 7]


@pytest.mark.parametrize("entry", ["Reserve", "Recovery"])
def test_entries_that_are_no_payments_are_not_added_up(read, entry):
    content = (
        f"Claim No,AY,Txn type,Amount\nA,2020,Payment,10\nA,2020,{entry},4\nB,2020,Payment,7\n"
    )
    with pytest.raises(ce.ClaimsFileError, match=f"'{entry}' in row 3 .* is no payment"):
        read(content)
    assert read(content, rows="payments").amounts.tolist() == [14, 7]


def test_doubtful_repeats_are_warned_of(read):
    with pytest.warns(ce.InputWarning, match="added up across 'LOB'"):
        read("Claim No,AY,LOB,Payment\n1,2020,Fire,10\n1,2020,Motor,4\n2,2020,Fire,7\n")
    with pytest.warns(ce.InputWarning) as caught:
        read("Claim No,Report date,Loss\nA,2020-12-31,9\nA,2021-12-31,2\nB,2021-12-31,7\n")
    assert any("each counts as a claim" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        (triangle("Year,Delay,Paid"), "development triangle"),
        (triangle("i,j,Loss"), "development triangle"),
        (["ID,Peril,Zone,Rate,Gross loss", "1,a,x,0.001,50", "2,b,y,0.02,700"], "event loss table"),
        (["Period,Event,EventDate,Weight,Loss", "1,7,2020-01-02,0.1,50"], "period loss table"),
    ],
)
def test_other_tables_are_known_by_their_shape(lines, name):
    with pytest.raises(ce.ClaimsFileError, match=name):
        ce.read_claims(table(*lines))


def test_rows_that_add_up_the_claims_of_a_class_are_warned_of(read):
    rows = "".join(f"zone {k},{3 + k * k % 7},{50.5 + k}\n" for k in range(12))
    with pytest.warns(ce.InputWarning, match="as many claims as 'ClaimNb' gives"):
        read(f"Zone,ClaimNb,ClaimAmount\n{rows}")


@pytest.mark.parametrize("placeholder", ["TBA", "0"])
def test_rows_that_await_a_number_stay_apart(read, placeholder):
    rows = f"{placeholder},2020,5\n{placeholder},2020,7\n104,2020,9\n105,2020,4\n"
    assert read(f"Claim No,AY,Payment\n{rows}").amounts.tolist() == [5, 7, 9, 4]


def test_numbers_that_count_again_without_dates_need_the_option(read):
    with pytest.raises(ce.ClaimsFileError, match="--rows"):
        read("Claim No,Payment\n1,5\n2,7\n3,9\n1,4\n2,8\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "Claim No,Loss date,Amount\nA1,2020-01-05,5\n,,7\nA2,2020-02-05,9\n",
            "continue the claim",
        ),
        (
            "Loss date,Payment date,Payment\n2020-01-05,2020-03-01,5\n2020-01-05,2020-04-01,7\n",
            "Each payment counts as a claim",
        ),
        ("Case,Amount,Notes\na,5.5,\nb,Settled,7.5\nc,9.5,\n", "amounts that slipped"),
        ("Case,Amount,Cause,Notes\na,5.5,x,\nb,,,7.5\nc,9.5,y,\n", "amounts that slipped"),
    ],
)
def test_rows_that_may_be_misread_are_warned_of(read, content, message):
    with pytest.warns(ce.InputWarning, match=message):
        read(content)


def test_claim_numbers_that_differ_only_in_case_are_warned_of(read):
    with pytest.warns(ce.InputWarning, match="'CL-17' and 'cl-17' differ only in letter case"):
        assert len(read("claim number,amount\nCL-17,500\nCL-18,70\ncl-17,900\n")) == 3


def test_events_with_chances_in_percent_are_no_claims(read):
    with pytest.raises(ce.ClaimsFileError, match="an event loss table"):
        read("Probability,Loss\n1%,900000\n2.5%,400000\n10%,50000\n")
