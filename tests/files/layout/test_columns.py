import pytest

import cedant as ce

ROWS = "100231;2024-01-02;2024;10,5\n100377;2024-03-25;2024;300\n"


@pytest.mark.parametrize(
    "header",
    [
        "Claim Number;Date of Loss;Loss Year;PAID TO DATE",
        "ClaimNo;lossdate;AY;claimamount",
        "Schadennummer;Schadentag;Jahr;Schadenhöhe",
        "Schaden;Datum;Schadenjahr;Betrag (EUR)",
        "N° sinistre;Date de survenance;Exercice;Coût",
        "Siniestro;Fecha;Año;Importe",
        "Sinistro;Data;Anno;Importo",
        "Schadenummer;Schadedatum;Jaar;Schadebedrag",
        "Skadenr;Skadedato;År;Beløb",
        "HASAR NO;HASAR TAR\u0130H\u0130;YIL;ÖDENEN TUTAR",
        "Event;Start;Season;Insured loss",
        "a;b;c;d",
        "",
    ],
)
def test_columns_are_found_by_name_or_by_content(read, header):
    claims = read(f"{header}\n{ROWS}")
    assert claims.amounts.tolist() == [10.5, 300]
    assert claims.dates.astype(str).tolist() == ["2024-01-02", "2024-03-25"]


@pytest.mark.parametrize(
    "content",
    [
        "claim_id,Paid Amount,note\n7,10,a\n8,0,b\n9,300,\n",
        ",size\n0,10\n1,0\n2,300\n",
        ",0\n0,10\n1,0\n2,300\n",
        "claim,x\n1,10\n2,0\n3,300\n",
        "Premium Amount,Loss,Sum Insured,Loss Ratio\n1,10,5,.1\n2,0,5,.2\n3,300,5,.3\n",
        "Loss Type,Incurred,Date of Birth\nfire,10,1980-01-02\nx,0,1980-01-02\ny,300,1981-01-02\n",
        '"x" "amount"\n"1" "a b" 10\n"2" "c" 0\n"3" "d" 300\n',
    ],
)
def test_other_numbers_are_not_taken_for_amounts_or_dates(read, content):
    claims = read(content)
    assert (claims.amounts.tolist(), claims.dates) == ([10, 0, 300], None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,year\n5,2020\n", "no column seems"),
        ("claim\n2013081805991\n2014080215586\n2014010710583\n", "no column seems"),
        ("x,y\n1,2019\n2,2021\n3,2020\n", "no column seems"),
        ("amount,x\n,1.5\n,2.5\n", "'amount' holds no amounts"),
        ("paid,incurred\n1,2\n", r"'paid', 'incurred' with --amount \(amount=\)"),
        ("amount,reserve\n15,20\n", "'amount', 'reserve'"),
        ("amount,amount\n1,2\n", r"1 \('amount'\), 2 \('amount'\)"),
        ("1.5;2.5\n3.5;4.5\n", r"1 \('1.5'\), 2 \('2.5'\)"),
        ("loss,from,to\n1,2024-01-01,2024-01-02\n", r"'from', 'to' with --date \(date=\)"),
    ],
)
def test_a_doubtful_choice_of_column_is_refused(read, content, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read(content)


def test_a_column_is_named_in_any_case_or_by_number(read):
    content = "Loss Date,Paid,Ödenen Tutar\u0131\n2024-01-02,1,2\n"
    assert read(content, amount="ÖDENEN TUTARI", date="loss_date").amounts.tolist() == [2]
    assert read(content, amount="2", date="none").dates is None
    assert read("1.5;2.5\n3.5;4.5\n", amount=2).amounts.tolist() == [2.5, 4.5]
    with pytest.raises(ce.ClaimsFileError, match=r"no amount column 'x'.*'Paid'"):
        read(content, amount="x")


def test_censoring_and_counts_follow_the_rows_that_are_kept(read):
    content = "amount,Censored,No. of claims,capped\n5,0,2,YES\n-,1,9,no\n7,true,1.000,\n"
    claims = read(content)
    assert (claims.censored.tolist(), claims.counts.tolist()) == ([False, True], [2, 1000])
    assert any("'Censored' marks 1 claim " in note for note in claims.notes)
    other = read(content, censored="capped", count="none")
    assert (other.censored.tolist(), other.counts) == ([True, False], None)
    with pytest.raises(ce.ClaimsFileError, match=r"'2' in row 2 .* --censored"):
        read("amount,censored\n5,2\n")


@pytest.mark.parametrize("name", ["Claim Number", "claim no", "n", "policy count", "Nr"])
def test_a_claim_number_is_not_a_count(read, name):
    assert read(f"{name},amount\n3,5\n").counts is None
