"""One listing, saved in random combinations of the forms that people use."""

import csv
import datetime
import io
import random

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

import cedant as ce

HEADINGS = [
    ("Claim No", "Date of Loss", "Cause", "Amount"),
    ("ID", "DATE", "NOTE", "INCURRED LOSS"),
    ("Schadennummer", "Schadendatum", "Ursache", "Schadenhöhe"),
    ("N° sinistre", "Date de survenance", "Nature", "Coût (EUR)"),
    ("Dosya No", "Hasar Tarihi", "Neden", "Ödenen Tutar"),
    ("a", "b", "c", "d"),
    None,
]
CAUSES = ["fire", "burst pipe", "storm, hail", "theft; forced", 'the "big" one', "Total loss", ""]
DATES = [
    *("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%Y%m%d", "%d-%b-%y", "%d %b %Y"),
    *("%B %d, %Y", "%Y-%m-%dT%H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "serial"),
]
MARKS = [("", "."), ("", ","), (",", "."), (".", ","), (" ", ","), ("\xa0", ","), ("'", ".")]
MONEY = ["{}", "{}", "${}", "{} €", "EUR {}", "{} TL", " {} "]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp1254"]
TITLES = [[], [], [["Claims listing 2024"], []], [["Exported", "2024-12-31"], ["Rows", "60"]]]


def listing(rng):
    size = rng.choice([30, 30, 30, 30, 30, 250])
    start = datetime.datetime(2021, 1, 1, 14, 30)
    dates = [start + datetime.timedelta(rng.randrange(1000)) for _ in range(size)]
    return dates, [round(rng.lognormvariate(7, 2), 2) for _ in range(size)]


def as_rows(rng, dates, amounts, stored):
    """Return the rows of a table, with a recovery, a gap and perhaps a total among them."""
    (thousands, decimal), money, form = rng.choice(MARKS), rng.choice(MONEY), rng.choice(DATES)

    def number(value):
        text = money.format(f"{abs(value):,.2f}".translate({44: thousands, 46: decimal}))
        return value if stored else text if value >= 0 else rng.choice(["-{}", "({})"]).format(text)

    def day(date):
        serial = str((date - datetime.datetime(1899, 12, 30)).days)
        return date if stored else serial if form == "serial" else date.strftime(form)

    pairs = [(day(date), number(amount)) for date, amount in zip(dates, amounts, strict=True)]
    for cell in (number(-12.5), rng.choice(["-", "N/A", ""])):
        pairs.insert(rng.randrange(len(pairs)), (day(dates[0]), cell))
    rows = [[str(70_001 + i), date, rng.choice(CAUSES), x] for i, (date, x) in enumerate(pairs)]
    if rng.random() < 0.5:
        rows.append([rng.choice(["Total", "Summe", ""]), "", "", number(sum(amounts) - 12.5)])
    headings = rng.choice(HEADINGS)
    order = rng.sample([1, 3, *rng.sample([0, 2], extra := rng.randrange(3))], 2 + extra)
    rows = [[row[column] for column in order] for row in ([headings] if headings else []) + rows]
    if rng.random() < 0.3:
        rows = [["", *row, ""] for row in rows]
    rows.insert(rng.randrange(len(rows)), [])
    return (rng.choice(TITLES) if headings else []) + rows


def as_delimited(rng, rows):
    separator, ending = rng.choice(",;\t|"), rng.choice(["\n", "\r\n", "\r"])
    text = io.StringIO(newline="")
    if rng.random() < 0.1:
        text.write(f"sep={separator}{ending}")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue().encode(rng.choice(ENCODINGS))


def as_frame(rows):
    width = max(map(len, rows))
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)


def as_aligned(rng, rows):
    table = as_frame(rows)
    widths = [table[column].str.len().max() for column in table]
    pads = [rng.choice([str.ljust, str.rjust]) for _ in widths]
    lines = [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in table.values
    ]
    return "\n".join(lines).encode(rng.choice(ENCODINGS))


def as_xlsx(rng, rows):
    options = {"default_date_format": "dd/mm/yyyy", "date_1904": rng.random() < 0.3}
    with xlsxwriter.Workbook(file := io.BytesIO(), options | {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2024, 1, 1)})
        if rng.random() < 0.5:
            book.add_worksheet("Notes").write(0, 0, "Prepared for the board")
        sheet = book.add_worksheet("Claims")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


def as_xls(rng, rows):
    book, date_style = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    sheet = book.add_sheet("Claims")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            style = [date_style] if isinstance(cell, datetime.date) else []
            sheet.write(number, column, cell, *style)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_ods(rng, rows):
    as_frame(rows).to_excel(file := io.BytesIO(), engine="odf", header=False, index=False)
    return file.getvalue()


def saved(save, seed):
    rng = random.Random(seed)
    dates, amounts = listing(rng)
    stored = save not in (as_delimited, as_aligned) and rng.random() < 0.6
    return save(rng, as_rows(rng, dates, amounts, stored)), dates, amounts


@pytest.mark.parametrize(
    ("save", "cases"),
    [(as_delimited, 150), (as_aligned, 50), (as_xlsx, 15), (as_xls, 8), (as_ods, 4)],
)
@pytest.mark.slow
def test_a_listing_comes_back_from_any_combination_of_forms(save, cases):
    for seed in range(cases):
        content, dates, amounts = saved(save, seed)
        claims = ce.read_claims(io.BytesIO(content))
        assert claims.amounts.tolist() == amounts, seed
        assert np.array_equal(claims.dates, np.array(dates, "datetime64[D]")), seed


def mangled(rng, content):
    data = bytearray(content)
    for _ in range(rng.choice([1, 2, 20])):
        at = rng.randrange(len(data) + 1)
        noise = rng.choice([b"", b'"', b"\n", b",", b"9" * 400, rng.randbytes(1), rng.randbytes(9)])
        data[at : at + rng.choice([0, len(noise), len(noise), 50])] = noise
    return bytes(data[: rng.choice([None, None, None, rng.randrange(len(data) + 1)])])


def outcome(content):
    try:
        return ce.read_claims(io.BytesIO(content)).notes[0]
    except ce.ClaimsFileError as error:
        return str(error)


@pytest.mark.parametrize("save", [as_delimited, as_aligned, as_xlsx, as_xls])
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::cedant.errors.InputWarning")
def test_mangled_bytes_give_claims_or_one_clear_line(save):
    rng = random.Random(0)
    for seed in range(10 if save in (as_delimited, as_aligned) else 2):
        content = saved(save, seed)[0]
        for _ in range(12):
            line = outcome(mangled(rng, content))
            assert line.isprintable()
            assert line.startswith(("Used ", "an open file: "))


@pytest.mark.parametrize("serial", [43830, "45292"])
def test_only_stored_numbers_follow_a_workbook_s_calendar(serial):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"date_1904": True, "in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Date", "Amount"])
        sheet.write_row(1, 0, [serial, 5.5])
    assert str(ce.read_claims(io.BytesIO(file.getvalue())).dates[0]) == "2024-01-01"
