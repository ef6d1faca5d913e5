"""The same tables in the terminal, the workbook and the JSON."""

import io
import json
import math

import openpyxl
import pandas as pd
import pytest

import cedant as ce
from cedant.report.content import Document, Section, Table
from cedant.report.figures import Number
from cedant.report.formats.json_text import render_json
from cedant.report.formats.terminal import render_text
from cedant.report.formats.workbook import render_workbook
from cedant.report.sections.evidence.history import _claims
from cedant.report.sections.names import Place
from helpers import close, table_of
from reports import quoted_analysis

SIMULATED = Table(
    "years",
    "A year",
    ["", "Gross", "Net"],
    [
        ["10", Number(50), Number(40, stderr=0.1234)],
        ["200", Number(90), Number(70, stderr=math.inf)],
    ],
)


def document(table):
    return Document("Report", [Section("only", "Only", [table])], "claims", {})


def cells(table):
    return list(
        openpyxl.load_workbook(io.BytesIO(render_workbook(document(table))))["Years"].values
    )


def test_json_records_how_to_make_it_again(report, analysis):
    assert (report["format"], report["format_version"]) == ("cedant-report", 1)
    assert report["cedant_version"] == ce.__version__
    assert (report["options"]["seed"], report["options"]["resamples"]) == (3, 10)
    assert report["inputs"]["rows"] == len(analysis.claims)
    assert report["advice"]["retention"] == analysis.recommended.treaty.retention


def test_a_standard_error_follows_its_figure_in_plain_text():
    text = render_text([[SIMULATED]])
    assert text.isascii()
    assert "40.0 +/- 0.1" in text
    assert "70.0 +/- unknown" in text
    assert str(Number(0.0312, "chance", 0.00174)) == "3.1% \N{PLUS-MINUS SIGN} 0.2%"


def test_json_keeps_standard_errors_apart_from_the_rows():
    table = table_of(json.loads(render_json(document(SIMULATED))), "years")
    assert table["rows"] == [["10", 50, 40], ["200", 90, 70]]
    assert table["stderr"] == [[None, 0, 0.1234], [None, 0, None]]


def test_the_workbook_has_standard_errors_after_the_other_columns():
    assert cells(SIMULATED) == [
        ("A year", "Gross", "Net", "Net: standard error"),
        ("10", 50, 40, 0.1234),
        ("200", 90, 70, "unknown"),
    ]


@pytest.mark.parametrize("text", ["<r>a & b</r>", "<r></r>", "<r><t>x</t></r>", "=1+1"])
def test_text_stays_text_in_the_workbook(text):
    assert cells(Table("years", "", [text], [[text]])) == [(text,), (text,)]


def test_the_workbook_has_a_sheet_of_numbers_for_each_table_and_no_formula(
    analysis, report, tmp_path
):
    analysis.to_excel(tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    tables = [table for section in report["sections"] for table in section["tables"]]
    assert len(book.worksheets) == len(tables) + 2  # the text, and the as-if claims
    every = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in every} == {"s", "n"}
    assert any(str(cell.value).startswith("=1+1") for cell in every)
    capital = book["Advice"]["C3"]
    assert capital.value == close(analysis.recommended.capital)
    assert capital.number_format.startswith("#,##0")


def test_the_burning_cost_can_be_checked_by_hand_from_the_workbook(analysis, tmp_path):
    analysis.to_excel(tmp_path / "report.xlsx")
    sheets = pd.read_excel(tmp_path / "report.xlsx", None, engine="calamine")
    claims, years = sheets["As if claims"], sheets["Current burning cost"].set_index("Year")
    assert sorted(claims["As listed"]) == close(sorted(analysis.claims.amounts))
    in_layer = (claims["At the prices of 2024"] - 40).clip(0, 60)
    by_year = in_layer.groupby(claims["Year"]).sum().clip(upper=120)
    *recoveries, burning_cost = years["60 xs 40"]
    assert recoveries == close(by_year.tolist())
    assert burning_cost == close(by_year.sum() / years["Volume"].sum())
    advised = sheets["Burning cost"].iloc[-1, -len(analysis.layers) :]
    assert sheets["Layer worth"]["Burning cost"].tolist() == close(advised.tolist())


def test_the_as_if_claims_are_given_no_day_that_the_listing_lacks():
    claims = ce.Claims([1, 2, 5, 9], ["2020", "2021", "2021", "2022"], date_unit="year")
    table = _claims(ce.as_if(claims), Place(None, 1))
    assert table.header[0] == "Year"
    assert [row[0] for row in table.rows] == ["2020", "2021", "2021", "2022"]


def test_names_of_lines_and_quotes_stay_text_in_the_terminal_and_the_workbook(tmp_path):
    text = str(quoted_analysis())
    assert "@SUM(A1)</script><u>Re: 80 xs 20 on =2+2 <u>fire</u> $a^$" in text
    assert text.replace("\n", "").isprintable()
    quoted_analysis().to_excel(tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    every = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in every} == {"s", "n"}
    assert {"=2+2 <u>fire</u> $a^$", "[bold]$\\x$?"} <= {cell.value for cell in every}


def test_rows_left_out_are_listed_with_the_reason(tmp_path):
    (path := tmp_path / "claims.csv").write_text("claim,amount\na,1\nb,N/A\nc,2\nd,5\nTotal,8\n")
    ce.analyze(ce.read_claims(path)).to_excel(tmp_path / "report.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Rows left out"].values)
    assert [row[0] for row in rows[1:]] == [3, 6]
    assert "total" in rows[2][1]
