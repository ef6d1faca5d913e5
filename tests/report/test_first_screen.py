"""What the first screen says, in each of the cases that it must tell apart."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import cedant as ce
from cedant.advice.decision.sensitivity import Sensitivity
from cedant.advice.findings import RemoteCover
from cedant.advice.options import LineOptions
from cedant.report.content import Alert, Bullets, Folded, Heading
from cedant.report.sections.background.record import inputs_of, record
from cedant.report.sections.changes import what_could_change
from cedant.report.sections.decision.advice import first_screen
from cedant.report.sections.decision.verdict import verdict
from cedant.report.sections.evidence.assumptions import model_assumptions, scope
from cedant.report.sections.evidence.data import summary
from cedant.report.sections.evidence.history import history_section
from cedant.report.sections.warnings import word_caveats
from helpers import close, table_of

LAYER = ce.ExcessOfLoss(retention=20, limit=80)


@cache
def on_storms(*premiums, **options):
    """A loss of 100 once in 100 years, on which the layer recovers 0.8 and frees 79.2."""
    storms = ce.YearTable(year=range(1, 21), amount=[100] * 20, n_years=2000)
    return ce.analyze(storms, quotes=[ce.Quote(LAYER, premium) for premium in premiums], **options)


def said(study, **changes):
    return " ".join(verdict(study, replace(study.decision, **changes)))


def test_a_lone_quote_is_not_counted_and_raises_no_doubt_about_the_market():
    assert str(on_storms(3)).startswith("Buy cover as quoted, for a premium of 3.")
    assert "min_rate" not in " ".join(on_storms(3).warnings)
    assert str(on_storms(3, budget=1.5)).startswith("Buy 50% of the cover quoted")


def test_a_doubt_about_the_line_through_the_quotes_is_no_doubt_about_the_choice():
    analysis = on_storms(3, 4)
    assert str(analysis).startswith("Buy cover under 1 of the 2 quotes")
    assert "min_rate" in " ".join(analysis.warnings)
    assert "min_rate" not in str(analysis)


def test_buying_nothing_is_not_compared_with_itself():
    text = str(on_storms(30))
    assert "No cover" in text
    assert "Advice" not in text
    assert "stays best even if the quotes fall by 20%" in text


@pytest.mark.parametrize(
    ("freed", "words"), [(1.23e-5, "It frees no capital."), (-5, "It needs 5 more capital")]
)
def test_capital_that_is_not_freed_is_not_said_to_be(freed, words):
    study = on_storms(3).study
    at = study.decision.positions
    advice = at["advice"]._replace(capital=at["none"].capital - freed)
    assert words in said(study, positions=at | {"advice": advice}, position_stderr={})


@pytest.mark.parametrize(
    ("error", "words"), [(10, "about break-even"), (1, "more than break-even")]
)
def test_a_layer_above_its_break_even_is_explained(error, words):
    study = on_storms(3).study
    (layer,) = study.decision.layers
    assert words in said(study, layers=(layer._replace(break_even=2, capital_stderr=error),))


def test_a_surplus_that_is_known_by_whole_years_is_drawn_at_their_ends():
    paths = on_storms(3).study.ruin.paths["none"]
    assert paths.index.tolist() == [0, 1, 2, 3, 4, 5]
    # The premium is the mean loss of 1 plus 10%.
    assert set(paths.diff().dropna().round(6).to_numpy().ravel()) <= {1.1, -98.9}


def test_a_large_change_is_a_multiple():
    tail = Sensitivity("tail", 7.57, (), regret=1.234, flips=True)
    sentences = what_could_change(replace(on_storms(3).study.decision, sensitivities=(tail,)))
    assert "If large losses cost 7.6 times as much, buy nothing, to save 1.2 a year." in sentences


def test_cover_far_above_any_loss_is_flagged_once_and_straight_after_the_verdict(analysis):
    study = replace(analysis.study, findings=(RemoteCover(1800, 263, None),))
    _, _, alert, *others = first_screen(
        study, study.decision, word_caveats(study.findings, "claim")
    )
    assert isinstance(alert, Alert)
    assert "6.8 times the largest loss so far, 263." in alert.text
    assert "On past losses alone" in alert.text
    assert others[-1] == Bullets([])
    assert "6.8 times" in str(ce.Analysis(study)).split("\n\n")[0]


def test_the_capital_is_the_ruinous_year_less_the_average_one(report):
    rows = {name: np.array(figures) for name, *figures in table_of(report, "advice")["rows"]}
    strain = rows["A 1-in-200 year costs"] - rows["An average year costs"]
    assert rows["Capital needed"] == close(strain, 1e-6)


@pytest.mark.parametrize(("names", "kind"), [("ab", Heading), ("abc", Folded)])
def test_many_lines_are_folded_and_what_they_share_is_said_once(analysis, names, kind):
    lines = [replace(analysis.study.lines[0], name=name) for name in names]
    (section,) = history_section(lines)
    assert isinstance(section.parts[1], kind)
    assert sum("The experience runs" in text for text in section.text) == 1


def test_claims_that_are_not_inflated_are_said_not_to_be(analysis):
    (line,), options = analysis.study.lines, analysis.study.options
    lines = [replace(line, name="a"), replace(line, name="b", options=LineOptions(trend=0.04))]
    assert scope(lines[:1]).endswith("They are not adjusted for inflation (--trend).")
    assert "Those of a are not adjusted" in scope(lines)
    assert "inflation" not in scope(lines[1:])
    shared, own, _ = model_assumptions(lines, options)
    assert "Losses are independent" in shared
    assert own == "a: No allowance is made for inflation (--trend)."


def test_lines_from_one_file_are_accounted_for_together(analysis):
    claims = analysis.claims.replace(digest="same")
    is_large = claims.amounts > 10
    halves = [
        replace(analysis.study.lines[0], data=claims.select(x)) for x in (is_large, ~is_large)
    ]
    text = summary(None, halves, "claim")
    assert text.startswith(f"{len(claims)} rows from")
    assert text.count("rows from") == 1
    facts = record(None, halves, analysis.study.options, inputs_of(halves, []), None)
    assert facts["inputs"]["rows"] == len(claims)
