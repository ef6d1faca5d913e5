import dataclasses
import json
import re

import numpy as np
import pytest

import cedant as ce
from cedant.advice.findings import Finding
from cedant.report.sections.warnings import word_findings
from helpers import close, table_of
from reports import DOUBT, monthly_analysis, small_analysis

AMOUNTS = np.arange(1.0, 1001)


def test_the_advice_follows_the_level_and_the_loading():
    analysis = ce.analyze(AMOUNTS, level=0.9, loading=1, min_ceded_share=0.3)
    best = analysis.recommended
    assert (best.treaty.retention, best.treaty.cap) == (500, 900)
    assert best.premium == close(2 * np.clip(AMOUNTS - 500, 0, 400).mean())
    assert analysis.most_correlated.split.ceded_share >= 0.3
    assert "per claim" in str(analysis)


@pytest.mark.slow
def test_claims_can_be_added_up_by_period():
    analysis = monthly_analysis()
    assert analysis.loss.mean() == close(analysis.claims.amounts.sum() / 72)
    assert "per month" in str(analysis)
    assert "exceeded by none of the 72 months" in " ".join(str(analysis).split())


@pytest.mark.slow
def test_simulated_chances_of_ruin_show_their_standard_errors(tmp_path):
    monthly_analysis().to_json(tmp_path / "report.json")
    table = table_of(json.loads((tmp_path / "report.json").read_text()), "ruin")
    chance, error = table["rows"][0][1], table["stderr"][0][1]
    assert error == close(np.sqrt(chance * (1 - chance) / 10_000), 1e-3)


@pytest.mark.parametrize("amounts", [[5], [5, 5, 5], [0, 0, 7], [1e-9, 3e-9, 4e-9], [1e14, 3e15]])
def test_tiny_and_odd_samples_give_a_page_without_nan(amounts, tmp_path):
    analysis = ce.analyze(amounts)
    analysis.to_html(tmp_path / "page.html")
    assert not re.search(r"\b(nan|inf)\b", str(analysis))
    assert "Exposure curve" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_buy_nothing_is_said_in_words():
    assert "Buy nothing" in str(ce.analyze(AMOUNTS, level=0.5, loading=3))


def test_nothing_to_reinsure_is_refused():
    with pytest.raises(ce.InputError, match="every amount"):
        ce.analyze([0, 0])


def test_the_advice_is_three_sentences_and_beats_every_rival(report):
    advice = next(section for section in report["sections"] if section["key"] == "advice")
    assert (advice["text"][0].count(". "), len(advice["tables"])) == (2, 1)
    table = table_of(report, "comparison")
    names = ["No cover", "Advice", "Least VaR", "Max. correlation", "Current"]
    assert table["columns"][1:] == names
    rows = {name: figures for name, *figures in table["rows"]}
    assert min(rows["Annual cost"]) == rows["Annual cost"][1]
    parts = zip(rows["Reinsurer's margin"], rows["Capital needed"], strict=True)
    assert rows["Annual cost"] == close([margin + 0.06 * capital for margin, capital in parts])


def test_the_forecast_uses_the_model_that_scores_best_beside_both_baselines(report):
    crps = {name: score for name, score, *_ in table_of(report, "backtest")["rows"]}
    assert list(crps)[:5] == [
        "Random walk",
        "Random walk with jumps",
        "Mean reversion",
        "Naive",
        "Burning cost",
    ]
    del crps["Naive"], crps["Burning cost"]
    assert len(crps) == 5
    section = next(section for section in report["sections"] if section["key"] == "time")
    assert f"is {min(crps, key=crps.get).lower()}, and it is used" in " ".join(section["text"])


def test_sections_that_the_claims_cannot_support_are_named():
    small, reasons = small_analysis(), ["--claims-per-year", "too few", "no dates"]
    assert small.model is None
    for section, reason in zip(small.omitted, reasons, strict=True):
        assert reason in section


def test_doubts_about_the_claims_open_the_report_and_only_then(analysis, report):
    assert DOUBT in str(analysis).split("\n\n")[1]
    assert str(analysis).count(DOUBT) == 1
    assert analysis.warnings[0] == report["warnings"][0] == DOUBT
    assert DOUBT in report["sections"][0]["text"]
    assert str(small_analysis()).startswith("4 rows")


def test_a_loading_of_20_is_doubted_at_the_top():
    assert "for 20% pass 0.2." in str(ce.analyze([1, 2, 5], loading=20)).split("\n\n")[1]


@pytest.mark.parametrize("kind", Finding.__subclasses__())
def test_every_kind_of_finding_has_a_sentence(kind):
    texts = {"message": "a cause", "criterion": "annual_cost", "cover": "none"}
    finding = kind(*(texts.get(field.name, 2) for field in dataclasses.fields(kind)))
    (sentence,) = word_findings([finding], "claim")
    assert re.fullmatch(r"[A-Z].*\.", sentence)
