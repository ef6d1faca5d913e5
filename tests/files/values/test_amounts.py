import numpy as np
import pytest

import cedant as ce


def listing(*cells):
    return "note;amount\n" + "".join(f"fire;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234,567.89", 1234567.89),
        ("1.234.567,89", 1234567.89),
        ("1 234 567,89", 1234567.89),
        ("1\xa0234\xa0567", 1234567),
        ("1\u202f234,5", 1234.5),
        ("1'234'567.89", 1234567.89),
        ("1\u2019234.\u2013", 1234),
        ("1.234,-", 1234),
        ("12,34,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        (",5", 0.5),
        ("1,5E+03", 1500),
        ("$1,234", 1234),
        ("US$ 50.00 ", 50),
        ("1.234,50 €", 1234.5),
        ("kr. 1.234,50", 1234.5),
        ("Rs.500", 500),
        ("R$ 12,5", 12.5),
        ("EUR12.5", 12.5),
        ("$12.50 USD", 12.5),
        ("12,5 TL", 12.5),
        ("+12.5", 12.5),
        ("'12.5", 12.5),
        ('="12.5"', 12.5),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        ("\u0661\u0662\u066b\u0665", 12.5),
    ],
)
def test_every_usual_way_to_write_a_number_is_read(read, cell, value):
    assert read(listing(cell, 7)).amounts.tolist() == [value, 7]


@pytest.mark.parametrize(
    "cell", ["-12.5", "(12.5)", "($12.50)", "$ (12.50)", "-$12.5", "12.5-", "\u221212.5", "12.5 CR"]
)
def test_a_negative_amount_is_left_out_as_a_recovery(read, cell):
    claims = read(listing(5, cell, 7))
    assert claims.amounts.tolist() == [5, 7]
    assert claims.skipped.values.tolist() == [[3, "a recovery or refund", cell]]
    assert any("of 12.50 in all" in note for note in claims.notes)


def test_payments_written_as_negatives_need_a_word_from_the_user(read):
    with pytest.raises(ce.ClaimsFileError, match="--negatives"):
        read(listing(-5, -7, 2))
    assert read(listing(-5, -7, 2), negatives="claims").amounts.tolist() == [5, 7]
    assert read(listing(-5, -7, 2), negatives="recoveries").amounts.tolist() == [2]


@pytest.mark.parametrize(
    "cell", ["", "-", "$ -", "\u2013", "N/A", "#N/A", "n.a.", "NULL", "inf", "#DIV/0!", "pending"]
)
def test_a_cell_without_a_number_is_listed_and_a_zero_is_kept(read, cell):
    claims = read(listing(0, cell, 7))
    assert claims.amounts.tolist() == [0, 7]
    assert claims.skipped[["row", "text"]].values.tolist() == [[3, cell]]


@pytest.mark.parametrize(
    "cell",
    ["about 5", "5k", "2 Mio", "1.2.3", "12,34.5", "1 2", "5%", "10-20", "1e308", "--5", "(5"],
)
def test_digits_that_make_no_number_stop_the_reading(read, cell):
    with pytest.raises(
        ce.ClaimsFileError, match=r"row 3 .* --skip-unreadable \(skip_unreadable=\)"
    ):
        read(listing(1.5, cell, 7))
    assert read(listing(1.5, cell, 7), skip_unreadable=True).skipped.text.tolist() == [cell]


@pytest.mark.parametrize(("mark", "other"), [",.", ".,"])
def test_a_mark_that_always_precedes_three_digits_is_ambiguous(read, mark, other):
    content = listing(f"1{mark}234", f"56{mark}700", 950)
    with pytest.raises(ce.ClaimsFileError, match=r"--decimal \(decimal=\)"):
        read(content)
    assert read(content, decimal=mark).amounts.tolist() == [1.234, 56.7, 950]
    assert read(content, decimal=other).amounts.tolist() == [1234, 56700, 950]


def test_the_last_row_settles_the_mark_for_all_before_it(read):
    assert read(listing(*["1,234"] * 3000, "2,5")).amounts[0] == 1.234
    assert read(listing(*["1,234"] * 3000, "2.5")).amounts[0] == 1234


def test_many_whole_amounts_show_their_thousands_mark(read):
    amounts = range(500, 90_000, 170)
    claims = read(listing(*(f"{amount:,}" for amount in amounts)))
    assert claims.amounts.tolist() == list(amounts)
    assert any("read as thousands" in note for note in claims.notes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (listing("1.5", "2,5"), "'1.5' in row 2.*'2,5' in row 3"),
        (listing("$5", "€7"), "several currencies"),
        ("amount,currency\n5,EUR\n7,USD\n", "several currencies .*--amount"),
    ],
)
def test_amounts_that_are_not_alike_are_refused(read, content, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read(content)


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.12f}", "{:.2f}", "{:.25f}", "{:.3E}"])
def test_numbers_are_rounded_as_python_rounds_them(read, form):
    values = np.random.default_rng(1).lognormal(5, 9, 20_000).tolist()
    # The last three lie halfway between two doubles.
    halves = ["9007199254740993", "4503599627370496.5", "2251799813685248.25"]
    cells = [*map(form.format, values), *halves]
    assert read(listing(*cells)).amounts.tolist() == list(map(float, cells))
