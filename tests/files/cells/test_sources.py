import bz2
import datetime
import gzip
import hashlib
import io
import lzma
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow
import pytest

import cedant as ce
from cedant.files.cells.limits import LIMITS
from cedant.files.cells.sheet_marks import read_marks
from files.conftest import saved, sheet_of

TEXT = "date,amount\n2024-01-02,10.5\n2024-03-25,300\n"
ROWS = [["date", "amount"], [datetime.date(2024, 1, 2), 10.5], [datetime.date(2024, 3, 25), 300]]


def assert_is_the_listing(claims):
    assert claims.amounts.tolist() == [10.5, 300]
    assert claims.dates.astype(str).tolist() == ["2024-01-02", "2024-03-25"]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_open_files_and_standard_input_are_read(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    for source in ("-", io.StringIO(TEXT), io.BytesIO(workbook(Claims=ROWS))):
        assert_is_the_listing(ce.read_claims(source))


def test_the_digest_is_that_of_the_bytes(read):
    assert read(TEXT).digest == hashlib.sha256(TEXT.encode()).hexdigest()


def test_a_frame_is_read_whatever_its_types():
    late = pd.to_datetime(["2024-01-02 23:30", "2024-03-25 00:30"]).tz_localize("America/Lima")
    for frame in (
        pd.read_csv(io.StringIO(TEXT), dtype=str),
        pd.DataFrame({"when": late, "amount": pd.array([10.5, 300], "Float64")}),
        pd.DataFrame({"when": late.date, "amount": [Decimal("10.5"), Decimal(300)]}),
        pd.Series([10.5, 300], index=late),
        pyarrow.table({"when": late, "amount": [10.5, 300]}),
    ):
        assert_is_the_listing(ce.read_claims(frame))
    gaps = ce.read_claims(pd.DataFrame({"id": "a", "amount": [1, None]}, index=[7, 9]))
    assert (gaps.skipped.row.tolist(), gaps.digest) == ([9], None)


def test_parquet_is_read(read):
    assert_is_the_listing(read(pd.read_csv(io.StringIO(TEXT)).to_parquet()))


def test_the_one_sheet_with_claims_is_found(read):
    cover = [["Motor claims"], ["Version", 2.5]]
    claims = read(workbook(Cover=cover, Empty=[], Data=ROWS, Old=ROWS[:2], hidden=["Old"]))
    assert_is_the_listing(claims)
    assert "Read the sheet 'Data', and not 'Cover', 'Empty', 'Old'." in claims.notes


def test_two_sheets_with_claims_need_the_option(read):
    content = workbook(Fire=ROWS[:2], Motor=ROWS)
    with pytest.raises(ce.ClaimsFileError, match=r"'Fire', 'Motor' with --sheet \(sheet=\)"):
        read(content)
    assert_is_the_listing(read(content, sheet="MOTOR"))
    assert_is_the_listing(read(content, sheet=2))


def test_a_stored_number_does_not_depend_on_the_decimal_mark(read):
    assert read(workbook(S=[["amount"], [1.234], ["2,5"]])).amounts.tolist() == [1.234, 2.5]


def test_text_pasted_into_one_column_of_a_sheet_is_split(read):
    rows = [["year,amount"], *([f"{year},500"] for year in range(2000, 2020))]
    assert read(workbook(S=rows)).amounts.tolist() == [500] * 20


@pytest.mark.parametrize(
    ("encoding", "heading", "cell"),
    [
        ("cp1252", "Coût", "1\xa0234,5 €"),
        ("cp1254", "Hasar Tutar\u0131", "1234,5"),
        ("cp1250", "Wypłata", "1234,5 zł"),
        ("cp1251", "Выплата", "1234,5"),
        ("mac_roman", "Schadenhöhe", "1234,5"),
        ("cp850", "Schadenhöhe", "1234,5"),
        ("cp932", "金額", "1234.5円"),
        ("utf-16-be", "Coût", "1234,5"),
        ("utf-32", "Coût", "1234,5"),
    ],
)
def test_the_encoding_is_told_from_what_makes_sense(read, encoding, heading, cell):
    claims = read(f"x;{heading}\n2,5;{cell}\n".encode(encoding))
    assert (claims.options["amount"], claims.amounts[0]) == (heading, 1234.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"7z\xbc\xaf", "unpack it"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table><tr><td>1", "web page"),
        (b'[{"amount": 5}]', "JSON"),
        (b"PK\x03\x04 cut short", "not a workbook that can be read"),
        (bytes(range(256)), "not text"),
    ],
    ids=range(6),
)
def test_another_kind_of_file_is_refused_as_what_it_is(read, content, message):
    with pytest.raises(ce.ClaimsFileError, match=message):
        read(content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(ce.ClaimsFileError, match="no such file"):
        ce.read_claims(tmp_path / "absent.csv")
    with pytest.raises(ce.ClaimsFileError, match="cannot be read"):
        ce.read_claims(tmp_path)


@pytest.mark.parametrize("measure", LIMITS)
def test_a_file_beyond_a_limit_is_refused(read, monkeypatch, measure):
    monkeypatch.setitem(LIMITS, measure, 1)
    with pytest.raises(ce.ClaimsFileError, match=f"more than 1 {measure}, which is the limit"):
        read(TEXT if measure == "rows" else workbook(S=ROWS))


def test_a_stray_value_in_the_far_corner_of_a_sheet_is_refused(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file := io.BytesIO())
    with pytest.raises(ce.ClaimsFileError, match="cells, which is the limit"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"date_format": "%Q"},
        {"separator": "ab"},
        {"encoding": "x"},
        {"header": -1},
    ],
)
def test_a_bad_option_is_refused_by_name(read, options):
    with pytest.raises(ce.InputError, match=next(iter(options))):
        read(TEXT, **options)


def test_control_codes_reach_no_message(read):
    claims = read("amount \x1b[2J,x\n5,a\n\x1b]red\x07,b\n7,c\n")
    assert all(text.isprintable() for text in (*claims.notes, *claims.skipped.text))
    with pytest.raises(ce.ClaimsFileError, match=r"'paid\?\[2J', 'cost in all'"):
        read('paid\x1b[2J,"cost\nin all"\n1.5,2\n')


@pytest.mark.parametrize(
    ("name", "options", "rows", "total", "first"),
    [
        ("DanishData.txt", {}, 2167, 7335.486354, "1980-01-03"),
        ("SecuraRe.txt", {}, 371, 827577453, "1990-01-01"),
        ("Data_POT.csv", {}, 3640, 2297604.665913492, None),
        ("claims-2014.csv", {"date": "incident date"}, 5118, 538739.51, "2012-12-21"),
        (
            "ICA-Historical-Normalised-Catastrophe-October-2023.xlsx",
            {"amount": "original loss value", "date": "cat_event_start"},
            335,
            50945541567,
            "2023-05-23",
        ),
    ],
)
def test_published_files_are_read_as_saved(real_data, name, options, rows, total, first):
    claims = ce.read_claims(real_data / "as_saved" / name, **options)
    assert (len(claims), claims.amounts.sum()) == (rows, pytest.approx(total, rel=1e-12))
    assert (None if claims.dates is None else str(claims.dates[0])) == first


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_a_packed_table_is_unpacked(read):
    for pack in (gzip.compress, bz2.compress, lzma.compress, lambda x: zipped(a=x, README="b")):
        assert_is_the_listing(read(pack(TEXT.encode())))
    with pytest.raises(ce.ClaimsFileError, match="holds 'a', 'b'; unpack it"):
        read(zipped(a=TEXT, b=TEXT))
    with pytest.raises(ce.ClaimsFileError, match="not a compressed file that can be read"):
        read(gzip.compress(TEXT.encode())[:-12])


def test_the_limit_on_size_applies_after_unpacking(read, monkeypatch):
    monkeypatch.setitem(LIMITS, "unpacked bytes", 1000)
    for content in (gzip.compress(TEXT.encode() * 100), zipped(a=TEXT * 100)):
        with pytest.raises(ce.ClaimsFileError, match="more than 1,000 unpacked bytes"):
            read(content)


def test_a_file_that_is_open_as_text_is_still_known(tmp_path):
    (path := tmp_path / "mine.csv").write_bytes(TEXT.replace("\n", "\r\n").encode())
    with path.open() as file:
        claims = ce.read_claims(file)
    assert claims.path == path.resolve()
    assert claims.digest == hashlib.sha256(path.read_bytes()).hexdigest()


def test_formats_in_several_currencies_stop_the_reading(read):
    book = sheet_of([["amount"], [1.234], [20], [30]])
    for row, code in enumerate(['"$"#,##0', "[$€-407]#,##0.00", "#,##0 [$¥-411]"], 2):
        book.active.cell(row, 1).number_format = code
    with pytest.raises(ce.ClaimsFileError, match="several currencies"):
        read(saved(book))


def test_columns_formatted_in_different_currencies_are_not_added(read):
    book = sheet_of([["paid", "outstanding"], [10, 1], [20, 2], [30, 4]])
    for paid, outstanding in book.active.iter_rows(min_row=2):
        paid.number_format, outstanding.number_format = '"$"#,##0', "[$€-407]#,##0.00"
    with pytest.raises(ce.ClaimsFileError, match="several currencies"):
        read(saved(book))
    assert read(saved(book), amount="paid").amounts.tolist() == [10, 20, 30]


def test_errors_formulas_hidden_rows_and_the_calendar_of_a_sheet_are_seen():
    # Day 43,830 from 1904 is 120 years with 30 leap days.
    book = sheet_of(
        [["date", "amount"], [43_830, 5], [None, "#REF!"], [43_831, "=1+1"], [43_832, 7]]
    )
    book.epoch = datetime.datetime(1904, 1, 1)
    book.active.row_dimensions[5].hidden = True
    with pytest.warns(ce.InputWarning, match=r"1 hidden row \(the first is row 5\)"):
        claims = ce.read_claims(io.BytesIO(saved(book)))
    assert claims.dates.astype(str).tolist() == ["2024-01-01", "2024-01-03"]
    assert claims.skipped.text.tolist() == ["#REF!", "#UNCALCULATED FORMULA"]


def test_a_nearly_empty_sheet_of_vast_extent_names_the_limit(read):
    book = sheet_of(ROWS)
    book.active["CV1000000"] = 1
    with pytest.raises(ce.ClaimsFileError, match="25,000,000 cells, which is the limit"):
        read(saved(book))


def test_the_marks_and_extent_of_an_open_document_are_seen():
    def ods(*rows):
        spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table"))
        body = "".join(f"<table:table-row {row}</table:table-row>" for row in rows)
        content = f'<office:document {spaces}><table:table table:name="S">{body}</table:table>'
        return zipfile.ZipFile(
            io.BytesIO(zipped(**{"content.xml": content + "</office:document>"}))
        )

    euros = '<table:table-cell office:value-type="currency" office:currency="EUR"/>'
    marks = read_marks(ods(f">{euros}", f'table:visibility="filter">{euros}'))["S"]
    assert (marks.hidden, marks.signs) == ([1], {0: {0: "EUR", 1: "EUR"}})
    wide = euros.replace("/>", ' table:number-columns-repeated="1000"/>')
    with pytest.raises(ce.ClaimsFileError, match="cells, which is the limit"):
        read_marks(ods(f'table:number-rows-repeated="1000000">{wide}'))


def test_a_workbook_is_read_however_python_was_started(monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('hello')")
    monkeypatch.setattr(sys, "path", [Path(tmp_path), *sys.path])
    assert_is_the_listing(ce.read_claims(io.BytesIO(workbook(S=ROWS))))
    for executable in (None, str(tmp_path / "spreadsheet"), str(tmp_path / "python")):
        monkeypatch.setattr(sys, "executable", executable)
        assert_is_the_listing(ce.read_claims(io.BytesIO(workbook(S=ROWS))))
