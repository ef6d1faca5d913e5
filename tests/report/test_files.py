import os

import openpyxl
import pytest

import cedant as ce
from helpers import close, table_of

WRITERS = ["to_html", "to_excel", "to_json"]


@pytest.fixture(scope="module")
def small():
    return ce.analyze([1, 2, 5, 9])


def test_json_records_how_to_make_it_again(report, analysis):
    assert (report["format"], report["format_version"]) == ("cedant-report", 1)
    assert report["cedant_version"] == ce.__version__
    assert (report["options"]["seed"], report["options"]["resamples"]) == (0, 10)
    assert report["inputs"]["rows"] == len(analysis.claims)
    assert report["advice"]["retention"] == analysis.recommended.treaty.retention


def test_the_advice_is_three_sentences_and_beats_every_rival(report):
    first = report["sections"][0]
    assert (first["key"], first["text"][0].count(". "), len(first["tables"])) == ("advice", 2, 1)
    table = table_of(report, "comparison")
    assert table["columns"][1:] == [
        "No cover",
        "Advice",
        "Least VaR",
        "Max. correlation",
        "Current",
    ]
    rows = {name: figures for name, *figures in table["rows"]}
    assert min(rows["Annual cost"]) == rows["Annual cost"][1]
    parts = zip(rows["Reinsurer's margin"], rows["Capital needed"], strict=True)
    assert rows["Annual cost"] == close([margin + 0.06 * capital for margin, capital in parts])


def test_the_forecast_uses_the_model_that_scores_best(report):
    name, *_ = min(table_of(report, "backtest")["rows"][:3], key=lambda row: row[1])
    section = next(section for section in report["sections"] if section["key"] == "time")
    assert f"is {name.lower()}, and it is used below" in " ".join(section["text"])


def test_sections_that_the_claims_cannot_support_are_named(small):
    assert small.model is None
    for section, reason in zip(
        small.omitted, ["--claims-per-year", "too few", "no dates"], strict=True
    ):
        assert reason in section


def test_the_workbook_has_a_sheet_of_numbers_for_each_table_and_no_formula(
    analysis, report, tmp_path
):
    analysis.to_excel(tmp_path / "report.xlsx")
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    tables = [table for section in report["sections"] for table in section["tables"]]
    assert len(book.worksheets) == len(tables) + 1
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert any(str(cell.value).startswith("=1+1") for cell in cells)
    premium = book["Advice"]["C2"]
    assert premium.value == close(analysis.recommended.premium)
    assert premium.number_format.startswith("#,##0")


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_failure_leaves_the_earlier_report_whole(small, tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (path := tmp_path / "report").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, OSError)):
        small.to_json(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("writer", WRITERS)
def test_the_claims_file_is_never_overwritten(tmp_path, writer):
    (path := tmp_path / "claims.html").write_text("amount\n1\n2\n5\n")
    with pytest.raises(ce.InputError, match="claims file itself"):
        getattr(ce.analyze(ce.read_claims(path)), writer)(path)
    assert path.read_text() == "amount\n1\n2\n5\n"


def test_rows_left_out_are_listed_with_the_reason(tmp_path):
    (path := tmp_path / "claims.csv").write_text("claim,amount\na,1\nb,N/A\nc,2\nd,5\nTotal,8\n")
    ce.analyze(ce.read_claims(path)).to_excel(tmp_path / "report.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Rows left out"].values)
    assert [row[0] for row in rows[1:]] == [3, 6]
    assert "total" in rows[2][1]
