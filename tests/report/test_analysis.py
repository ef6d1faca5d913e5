import dataclasses
import hashlib
import json
import re
from typing import get_args

import numpy as np
import pytest

import cedant as ce
from cedant.advice.decision.layers import PricedLayer
from cedant.advice.findings import (
    DoubtfulInput,
    Finding,
    InLine,
    Part,
    RemoteCover,
    Reservation,
    TooFewClaims,
)
from cedant.report.sections.changes import _change
from cedant.report.sections.warnings import word_findings
from helpers import close, table_of
from reports import (
    DOUBT,
    LINES,
    QUOTES,
    monthly_analysis,
    quoted_analysis,
    small_analysis,
)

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
    assert "exceeded by none of the 72 months" in " ".join(analysis.warnings)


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


def test_with_no_count_a_year_nothing_is_advised_and_the_count_is_asked_for_first(tmp_path):
    analysis = ce.analyze(ce.Claims(AMOUNTS, warnings=[DOUBT]))
    text = " ".join(str(analysis).split())
    assert text.startswith("There is no programme to advise yet. How many claims")
    assert text.index("--claims-per-year") < text.index(DOUBT) < text.index("Least VaR")
    assert not re.search("Buy |Cede ", text)
    analysis.to_json(tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert (report["advice"]["layers"], analysis.program) == ([], None)
    assert report["sections"][0]["key"] == "advice"
    assert table_of(report, "advice")["columns"] == ["", "No cover", "Advice"]


def test_too_few_claims_get_no_advice_and_their_year_is_an_illustration(analysis, tmp_path):
    study = dataclasses.replace(analysis.study, decision=None, findings=(TooFewClaims("only 9"),))
    few = ce.Analysis(study)
    assert str(few).startswith("There is no programme to advise: the claims are too few")
    assert "Buy " not in str(few)
    few.to_json(tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["advice"]["layers"] == []
    assert "Alternatives (an illustration)" in [part["title"] for part in report["sections"]]


def test_buy_nothing_is_said_in_words_and_has_no_layers(tmp_path):
    table = ce.YearTable(np.arange(1, 1001), AMOUNTS, n_years=1000)
    analysis = ce.analyze(table, level=0.9, loading=3, min_rate=0.2)
    assert "Buy nothing" in str(analysis)
    analysis.to_json(tmp_path / "report.json")
    advice = json.loads((tmp_path / "report.json").read_text())["advice"]
    assert (advice["layers"], advice["buy_nothing"], advice["capital"]) == ([], True, 900 - 500.5)


def test_nothing_to_reinsure_is_refused():
    with pytest.raises(ce.InputError, match="every amount"):
        ce.analyze([0, 0])


def test_the_terminal_gives_the_decision_in_about_25_lines(analysis):
    lines = str(analysis).splitlines()
    assert len(lines) <= 27
    assert max(map(len, lines)) <= 100
    text = " ".join(lines)
    for words in ("Buy cover", "Break-even", "1-in-200", "assumptions: a 20% loading", "1%"):
        assert words in text
    assert lines[-2].startswith("Least VaR")
    assert lines[-1].startswith("Greatest correlation")


def test_the_json_lists_the_layers_that_make_up_the_advice(report):
    advice = report["advice"]
    layers = advice["layers"]
    assert sum(layer["premium"] for layer in layers) == close(advice["premium"])
    assert layers[0]["retention"] == advice["retention"]
    assert sum(layer["limit"] for layer in layers) == advice["limit"]
    for layer in layers:
        assert layer["premium"] < layer["break_even"]
        assert (layer["share"], layer["reinstatement_rates"]) == (1, [1] * layer["reinstatements"])


def test_the_evidence_comes_in_an_actuarys_order_and_the_source_works_last(report):
    order = "check advice data history fit years prices choice explore ruin assumptions single time"
    assert [section["key"] for section in report["sections"]][:13] == order.split()


def test_the_advice_beats_every_rival(report):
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
    assert DOUBT in str(analysis).split("\n\n")[0]
    assert str(analysis).count(DOUBT) == 1
    assert analysis.warnings[0] == report["warnings"][0] == DOUBT
    assert DOUBT in report["sections"][0]["text"]
    assert "Check this" not in str(small_analysis())


def test_a_loading_of_20_is_doubted_at_the_top():
    assert "for 20% pass 0.2." in str(ce.analyze([1, 2, 5], loading=20)).split("\n\n")[1]


def kinds_of(base):
    for kind in base.__subclasses__():
        yield from [kind] if dataclasses.is_dataclass(kind) else kinds_of(kind)


@pytest.mark.parametrize("kind", list(kinds_of(Finding)))
def test_every_kind_of_finding_has_a_sentence(kind):
    texts = {"message": "a cause", "criterion": "annual_cost", "cover": "none", "part": "ruin"}
    texts |= {"line": "Fire", "lines": ("a", "b"), "finding": DoubtfulInput("a cause")}
    finding = kind(*(texts.get(field.name, 2) for field in dataclasses.fields(kind)))
    (sentence,) = word_findings([finding], "claim")
    assert re.fullmatch(r"[A-Z].*\.", sentence)


def test_a_warning_that_holds_for_several_lines_is_given_once():
    findings = [InLine(line, DoubtfulInput("give --x (x=)")) for line in ("a", "b", "c")]
    assert word_findings(findings, "claim") == ("a, b and c: Give --x.",)
    remote = [InLine("a", RemoteCover(90, 9, None)), InLine("b", RemoteCover(50, 5, None))]
    (sentence,) = word_findings(remote, "claim")
    assert sentence.startswith("The cover on a and b reaches 10 times the largest loss so far.")


def test_a_table_has_both_curves_capital_by_line_and_each_quote_against_the_line(tmp_path):
    quoted_analysis().to_json(tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text())
    totals, largest = (
        {name: gross for name, gross, _ in table_of(report, key)["rows"]}
        for key in ("return_periods", "occurrence")
    )
    assert all(0 <= largest[period] <= totals[period] for period in largest)
    *lines, whole = table_of(report, "capital_by_line")["rows"]
    assert {row[0] for row in lines} == set(LINES)
    gross = np.sort(quoted_analysis().study.year.loss.totals().to_numpy().sum(axis=1))
    assert whole[3] == close(gross[-50:].mean() - gross.mean())
    verdicts = [row[-1] for row in table_of(report, "market")["rows"]]
    assert [verdict.split(",")[0] for verdict in verdicts[:2]] == ["cheap", "dear"]


def test_a_change_names_only_the_quotes_that_move():
    decision = quoted_analysis().study.decision
    first, second, _ = (quote.treaty for quote in decision.prices.quotes)
    held = dataclasses.replace(decision, layers=(PricedLayer("", first, 1, 1, 0),))
    half = ce.ExcessOfLoss(retention=20, limit=80, reinstatements=[1], share=0.5).on(LINES[0])
    assert _change(held, [half]) == f"take 50% of {QUOTES[0]}"
    assert _change(held, [first, second]) == f"add {QUOTES[1]}"
    assert _change(held, [second]) == f"buy {QUOTES[1]} instead"


def test_a_path_is_read_and_recorded_with_the_study_that_makes_it_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "claims.csv").write_text("amount\n1\n2\n5\n9\n")
    ce.analyze(path, level=0.7).to_json(tmp_path / "first.json")
    first = json.loads((tmp_path / "first.json").read_text())
    assert first["inputs"]["files"][0]["sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    (study := tmp_path / "study.toml").write_text(first["study"])
    again = ce.analyze(study)
    assert again.recommended.treaty.cap == first["advice"]["cap"] == 5
    with pytest.raises(ce.InputError, match="study file itself"):
        again.to_json(study)


@pytest.mark.parametrize("part", get_args(Part))
def test_every_part_of_a_study_has_a_name(part):
    (sentence,) = word_findings([Reservation(Warning, "a cause", part)], "claim")
    assert re.fullmatch(r"In .+, a cause\.", sentence)
