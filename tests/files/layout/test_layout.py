import pytest

import cedant as ce
from cedant.files.cells.text import delimited

TABLE = "date,amount\n2024-01-02,10.5\n2024-01-03,0\n2024-03-25,1300\n"


@pytest.mark.parametrize(
    "content",
    [
        "10.5\n0\n1300",
        '\ufeff\r\n"x"\r\n 10.5 \r\n\r\n0\r\n1300\r\n\x1a',
        "Total\r10,5\r0\r1300\r",
        "10,50\n0\n1 300,00\n",
        "Claim amount\n10,50\n0,00\n1 300,00\n",
        "Amount, EUR\n10,5\n0,0\n1300,0\n",
        'amount\n"10,5"\n"0"\n"1.300"\n',
        "# Fires (2021) 12:1-9\n# AS CHECKED, AND AGREED\n\n10.5\n0\n# later, 2 more\n1300\n",
        "% Fires\n% date amount\n2024-01-02 10.5\n2024-01-03 0\n2024-03-25 1300\n",
        '// an "odd quote\n' + TABLE.replace("2024-01-03", "# 2024-01-02,77\n2024-01-03"),
        "#,amount\n#A1,10.5\n#A2,0\n#A3,1300\n",
        "Remark number 7, in a long title\n" * 99 + TABLE,
        "A title\n" * 150 + TABLE.replace(",", ";"),
        'note,amount\n "a, b" ,10.5\n"never closed,0\nc,1300\n',
        "amount;\n10,5;\n0;\n1300;\n",
        "Motor claims\nAs at 2024-12-31\n\namount\n10.5\n0\n1300\nSource: claims system\n",
        "sep=|\nnote|amount\na,b;c|10,5\n|0\nd|1300\n",
        "Rows,3\nTotal amount,1310.5\n\nname,amount\na,10.5\nb,0\nc,1300\n",
        "Report,Motor\nExported,2024-12-31\n" + TABLE,
        "Report: motor, all regions\n" + TABLE.replace(",", ";"),
        "When,How much\n" + TABLE.replace("amount\n", "amount\n(day),(EUR)\n"),
        TABLE.replace("2024-01-03", "date,amount\n2024-01-03"),
        TABLE + "\nBy line\nMotor,1300\nRecords,3\n",
        "fee amount limit\n1 10.5 5\n 0 7\n3 1300 9\n",
        TABLE + "Page 1 of 1\n,Printed 2024-12-31\n",
        "".join(f'"{line}"\n' for line in TABLE.splitlines()),
        "| date | amount |\n|---|--:|\n| 2024-01-02 | 10.5 |\n| - | 0 |\n| 2024-01-02 | 1300 |\n",
        'note,amount\n"two\nlines, ""quoted""",10.5\n5" pipe,0\n"Big" Ltd,1300\n',
        "date amount\n2024-01-02 10.5\n2024-01-03 0\n2024-03-25 1300\n",
        "Loss date    Claim amount\n2 Jan 2024   10,50\n13 Jan 2024  0,00\n2 Feb 2024   1 300,00\n",
        "no  cause         amount  fee\n 1  burst pipe      10.5    3\n"
        " 2                     0    4\n 3  fire                    5\n 4  storm           1300\n",
        "         date  amount\n0  2024-01-02    10.5\n"
        "1  2024-01-03     0.0\n2  2024-03-25  1300.0\n",
    ],
    ids=lambda content: content[:40],
)
def test_the_table_is_found_in_any_layout(read, content):
    assert read(content).amounts.tolist() == [10.5, 0, 1300]


@pytest.mark.parametrize(
    "foot",
    [
        "Total,1310.5",
        "Grand Total,1311",
        "GENEL TOPLAM,99",
        ",1310.5",
        "Sum,1310.5\nAverage,436.83\nCount,3",
        "Alles,1310.5",
    ],
)
def test_a_totals_row_is_left_out(read, foot):
    claims = read(f"{TABLE}{foot}\n")
    assert claims.amounts.tolist() == [10.5, 0, 1300]
    assert set(claims.skipped.reason) == {"a total or other summary"}


@pytest.mark.parametrize(
    "content",
    [
        "amount\n11.5\n20\n35\n47\n113.5\n",
        "name,amount\nTotal,113.5\na,11.5\nb,20\nc,35\nd,47\n",
        "name,amount\na,11.5\nb,20\nFire Total,31.5\nc,35\nd,47\nMotor Total,82\nTotal,113.5\n",
        "name,amount\na,11.5\nb,20\n,31.5\nc,35\nd,47\n,82\n,113.5\n",
        "kind,amount\nTotal loss,11.5\nTotal,20\nPartial,35\nTotal,47\n",
        "name,amount\nAverage,11.5\nb,20\nc,35\nTotal SA,47\n",
    ],
)
def test_sums_are_told_from_claims_without_dates(read, content):
    assert read(content).amounts.tolist() == [11.5, 20, 35, 47]


def test_subtotals_are_found_all_through_a_long_file(read):
    blocks = [f"a,{k}.5\n" * 700 + f"Branch {k} total,{700 * k + 350}\n" for k in range(1, 9)]
    assert len(read("name,amount\n" + "".join(blocks))) == 8 * 700


def test_a_dated_claim_that_equals_the_sum_is_kept_and_noted(read):
    claims = read(TABLE + "2024-04-01,1310.5\n")
    assert len(claims) == 4
    assert any("Row 5 equals the sum" in note for note in claims.notes)


def test_every_row_is_accounted_for_by_its_line(read):
    claims = read('Title\n\nnote,amount\n"a\nb",5\nc,N/A\n,\nd,-2\ne,7\nf,1\nTotal,11\n')
    assert claims.skipped.values.tolist() == [
        [1, "above the header", "Title"],
        [6, "no amount", "N/A"],
        [8, "a recovery or refund", "-2"],
        [11, "a total or other summary", "Total | 11"],
    ]
    assert claims.notes[0].startswith("Used 3 rows and left out 4 (")
    assert claims.notes[1] == "Passed over 2 empty rows."


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (",\n,\n", "is empty"),
        ("date,amount\n", "no claims"),
        ("15,5\n2,5\n", r"one number or two columns; give --separator \(separator=\)"),
        (TABLE + "2024-04-01,1,234.50\n", "row 5 do not line up"),
        ("amount,note\n5,\n7,a\n1,234.50,\n", "row 4 do not line up"),
        ("date,amount,note\n2024-01-02,5,a\n2024-01-03,1,234.50\n", "row 3 do not line up"),
        ("id,amount,x\na,5.25,\nb,7.50\nc,1,234.50\n", "row 4 do not line up"),
        ("id,,amount\na,,5.5\nb,7.5,\nc,,9.5\n", "row 3 seems to have slipped"),
        ("A title\n" * 250 + TABLE, r"first 200 rows .* --header"),
        ("date,amount,\n2024-01-02,12,5\n2024-01-03,13,5\n", "row 2 do not line up"),
        ("name,count,amount\nSmith, J,2,5\nb,3,7\n", "row 2 do not line up"),
        ("Total\n19489;76918\n13727;04598\n", "do not line up"),
        (TABLE + "\ndate,premium\n2024-01-02,500\n", "row 6 seems to head a second table"),
        ("amount\n5\nabout 7\n", "'about 7' in row 3"),
        ("id amount fee\n1 5.5 3\n22 7\n333 81.5 4\n", "row 3 do not line up"),
        ('amount,note\n1,"big\n2,b\n3,pipe 5"\n4,d\n', "quotation mark in row 2"),
    ],
)
def test_a_doubtful_layout_is_refused(read, content, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read(content)


@pytest.mark.parametrize("note", ["a", '"a\nb"'])
def test_rows_keep_their_order_and_numbers_in_a_file_of_several_blocks(read, note, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 4096)
    rows = [f"{note},2024-01-02,{row}.25\r\n" for row in range(2_500)]
    claims = read("note,date,amount\n\n" + "".join(rows) + "b,2024-01-02,-1\n")
    assert claims.amounts.tolist() == [row + 0.25 for row in range(2_500)]
    assert claims.skipped.row.tolist() == [3 + 2_500 * (1 + note.count("\n"))]


def test_options_settle_a_layout(read):
    assert read("15,5\n2,5\n", separator="none").amounts.tolist() == [15.5, 2.5]
    assert read("15,5\n2,5\n", decimal=",").amounts.tolist() == [15.5, 2.5]
    assert read("15,5\n2,5\n", separator=",", amount=1).amounts.tolist() == [15, 2]
    assert read("2023;2024\n5;7\n", header=1, amount="2024").amounts.tolist() == [7]
    assert len(read(TABLE + "2024-04-01,1,234.50\n", skip_unreadable=True)) == 3


def test_two_numbers_side_by_side_are_no_spilled_amount(read):
    assert read("amount,fee\n5,100\n70,250.50\n1300,3\n").amounts.tolist() == [5, 70, 1300]


def test_an_amount_that_slipped_under_another_heading_is_warned_of(read):
    with pytest.warns(ce.InputWarning, match="the column 'outcome' .*row 3"):
        read("id,outcome,amount\na,agreed,5\nb,750,\nc,agreed,9\n")


def test_comment_lines_are_listed(read):
    claims = read("# Fires of 2021\n\namount\n5\n# and 1 more\n7\n")
    assert claims.skipped.values.tolist() == [
        [1, "a comment", "# Fires of 2021"],
        [5, "a comment", "# and 1 more"],
    ]
    assert claims.notes[1] == "Passed over 1 empty row."


def test_a_table_that_is_too_wide_names_the_limit(read):
    with pytest.raises(ce.ClaimsFileError, match="more than 16,384 columns"):
        read((",".join(["1"] * 16_385) + "\n") * 20)
