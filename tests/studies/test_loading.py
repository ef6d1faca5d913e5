"""What flags and studies come to once their files are read. No study is run."""

import dataclasses
import inspect
import shlex
from pathlib import Path

import pytest

import cedant as ce
from cedant.advice.options import Options
from cedant.cli.flags import parse
from cedant.studies.loading import load, load_path
from cedant.studies.settings import SETTINGS
from cedant.studies.study_file import request_for
from helpers import close

TWO_LINES = 'file = "claims.csv"\n{}\n[lines.Motor]\ntrend = "5%"\n[lines.Fire]\n'
STORM = '[lines.Storm]\nfile = "events.csv"\n'


def loaded(command, study=None):
    if study is not None:
        Path("study.toml").write_text(f"format_version = 1\n{study}")
    given, flags = parse(["report", *shlex.split(command)])
    return load(request_for(given.file, flags))


def figures(found, role):
    return {line.name: getattr(line.options, role).to_dict() for line in found.lines}


def test_every_option_and_every_keyword_of_the_readers_is_a_setting():
    _, *of_claims = inspect.signature(ce.read_claims).parameters
    _, *of_models, _ = inspect.signature(ce.read_catastrophes).parameters
    options = {each.name for each in dataclasses.fields(Options)}
    spelt_otherwise = {"current", "current_premiums", "rate"}
    assert {*of_claims, *of_models, *options} - SETTINGS.keys() == spelt_otherwise


@pytest.mark.parametrize(
    ("flags", "keys", "option", "value"),
    [
        ("--min-rate 1.5%", 'min-rate = "1.5%"', "min_rate", 0.015),
        ("--budget 2.5m", "budget = 2_500_000", "budget", 2.5e6),
        ("--trend -2%", "trend = -0.02", "trend", -0.02),
        ("--measure TVaR", 'measure = "tail-value-at-risk"', "measure", "tail_value_at_risk"),
        ("--valued 2023-12-31", "valued = 2023-12-31", "valued", "2023-12-31"),
        ("--reported 60%,1", 'reported = [0.6, "100%"]', "reported", [0.6, 1]),
        ("--small-claims 4m+-300k", 'small_claims = "4m ± 300,000"', "small_claims", (4e6, 3e5)),
        ("--factors 2022=1,2023=1.4", "[factors]\n2022 = 1\n2023 = 1.4", "factors",
         {2022: 1, 2023: 1.4}),
        ("--appetite 1-in-10=5m --appetite 1-in-1,000=9m",
         '[appetite]\n"90%" = "5m"\n"0.999" = 9e6', "appetite", {0.9: 5e6, 0.999: 9e6}),
        ("--correlation 30%", "correlation = 0.3", "correlation", 0.3),
        ("--correlation 'Motor, Fire=-10%'", "[correlation]\nMotor.Fire = -0.1", "correlation",
         {("Motor", "Fire"): -0.1}),
        ("--point-estimate", "point_estimate = true", "point_estimate", True),
        ("--next-policy-limit 1k", "next_policy_limit = 1e3", "policy_limit", 1000),
    ],
)  # fmt: skip
def test_a_flag_and_its_key_give_the_same_option(flags, keys, option, value):
    Path("study.toml").write_text(f'format_version = 1\nfile = "claims.csv"\n{keys}', "utf-8")
    for found in (loaded(f"claims.csv {flags}"), loaded("study.toml")):
        assert getattr(found.options, option) == value


def test_each_file_is_read_and_recorded():
    flags = "--exposure premiums.csv --trend prices.csv --quotes quotes.csv --profile profile.csv"
    found = loaded(f"claims.csv {flags}")
    own = found.lines[0].options
    assert own.exposure.to_dict() == {2021: 100, 2022: 110, 2023: 120}
    assert own.trend.to_dict() == {2021: 100, 2022: 104, 2023: 109}
    assert own.profile["premium"].tolist() == [5, 8]
    layer = ce.ExcessOfLoss(retention=10, limit=40, reinstatements=[1])
    assert found.options.quotes == (ce.Quote(layer, 3),)
    assert {each.role: each.source for each in found.files} == {
        "exposure": "premiums.csv",
        "trend": "prices.csv",
        "quotes": "quotes.csv",
        "profile": "profile.csv",
    }


def test_a_note_on_a_file_offers_what_can_be_typed(folder):
    (folder / "book.csv").write_text("year,premium,sum insured\n2021,1,50\n2022,2,90\n2023,3,99\n")
    notes = " ".join(loaded("claims.csv --exposure book.csv").files[-1].notes)
    assert '"book.csv; column=..."' in notes
    assert "--column" not in notes


def test_a_files_own_keywords_follow_its_name(folder):
    (folder / "q.csv").write_text("Layer;Premium\n40m xs 10m;2,5m\n")
    found = loaded(
        "claims.csv --exposure 'by-column.csv; column=Fire' --quotes 'q.csv; unit=1m; separator=;'"
    )
    assert figures(found, "exposure") == {"all": {2021: 10, 2022: 20, 2023: 30}}
    assert (found.options.quotes[0].treaty.limit, found.options.quotes[0].premium) == (40, 2.5)
    assert "q.csv: " in found.doubts[0].message  # the reinstatements were assumed


@pytest.mark.parametrize("file", ["by-column.csv", "by-row.csv"])
@pytest.mark.parametrize("lines", ["claims.csv --by-line", "study.toml"])
def test_each_line_gets_its_own_exposure(file, lines):
    found = figures(loaded(f"{lines} --exposure {file}", TWO_LINES.format("")), "exposure")
    assert (found["Motor"][2022], found["Fire"][2022]) == (2, 20)


def test_lines_share_a_file_that_names_none_of_them():
    found = figures(loaded("study.toml", TWO_LINES.format('exposure = "premiums.csv"')), "exposure")
    assert found["Motor"] == found["Fire"] == {2021: 100, 2022: 110, 2023: 120}


def test_the_volumes_of_pooled_lines_add_up(folder):
    text = (folder / "claims.csv").read_text()
    (folder / "claims.csv").write_text(text.replace("Fire", "Marine", 3))
    (folder / "three.csv").write_text("year,Motor,Fire,Marine\n2021,1,10,100\n2022,2,20,200\n")
    found = figures(loaded("claims.csv --by-line --exposure three.csv"), "exposure")
    assert (found["Motor"][2021], found["Fire + Marine"][2021]) == (1, 110)


def test_a_models_output_is_known_by_itself():
    assert loaded("events.csv").lines[0].data.table.mean() == close(0.1 * 50 + 0.01 * 400)
    assert loaded("years.csv --n-years 1k").lines[0].data.table.mean() == close(0.46)


def test_a_flag_replaces_its_key_at_the_top_and_in_every_line():
    study = TWO_LINES.format('trend = "prices.csv"\nbudget = 5')
    kept = loaded("study.toml", study)
    assert (kept.lines[0].options.trend, kept.lines[1].options.trend[2022]) == (0.05, 104)
    found = loaded("study.toml --trend 2% --budget 7")
    assert [line.options.trend for line in found.lines] == [0.02, 0.02]
    assert found.options.budget == 7


def test_treaty_flags_replace_the_programme_and_its_premiums():
    study = 'file = "claims.csv"\nexpiring = 9\n[[current]]\nlayer = "40 xs 10"'
    assert loaded("study.toml", study).options.current_premiums == (9,)
    found = loaded("study.toml --quota-share 20%").options
    assert (found.current, found.current_premiums) == (ce.QuotaShare(ceded=0.2), None)


def test_each_expiring_premium_stays_with_its_layer_when_the_tower_is_put_in_order():
    flags = "--layer 30xs20 --expiring 1 --on Fire --layer 10xs10 --on Motor --on Fire --expiring 2"
    found = loaded(f"claims.csv {flags}").options
    assert [layer.lines for layer in found.current.layers] == [("Motor", "Fire"), ("Fire",)]
    assert found.current_premiums == (2, 1)


def test_a_typed_loading_holds_against_quotes_even_if_it_is_the_usual_one():
    assert not loaded("claims.csv --quotes quotes.csv").options.states_market
    assert loaded("claims.csv --quotes quotes.csv --loading 20%").options.states_market


def test_paths_lead_from_the_study_and_those_of_flags_from_here(folder):
    (folder / "2024").mkdir()
    (folder / "2024/s.toml").write_text('format_version = 1\nfile = "../claims.csv"')
    found = loaded("2024/s.toml --exposure premiums.csv")
    assert found.lines[0].data.path == (folder / "claims.csv").resolve()
    assert 'exposure = "premiums.csv"' in found.recipe


def test_keywords_override_a_study_as_text_or_as_objects():
    loaded("study.toml", TWO_LINES.format('budget = 5\nexposure = "premiums.csv"'))
    typed = load_path("study.toml", {"budget": "2k", "policy_limit": 90, "seed": 3})
    assert (typed.options.budget, typed.options.policy_limit, typed.options.seed) == (2000, 90, 3)
    assert 'budget = "2k"' in typed.recipe
    objects = load_path(Path("study.toml"), {"trend": {2021: 1, 2024: 2}, "exposure": None})
    assert [line.options.trend[2024] for line in objects.lines] == [2, 2]
    assert (objects.lines[0].options.exposure, objects.recipe) == (None, None)


@pytest.mark.parametrize(
    ("command", "doubt"),
    [
        ("claims.csv --select Motor", "leaves out 'Fire'"),
        ("claims.csv --layer 4xs1 --premium 2", "--expiring"),
    ],
)
def test_what_is_not_used_is_warned_of(command, doubt):
    (found,) = loaded(command).doubts
    assert doubt in found.message


@pytest.mark.parametrize(
    ("command", "study", "cause"),
    [
        ("claims.csv --exposure absent.csv", "", "absent.csv: no such file"),
        ("claims.csv --exposure by-column.csv", "", '"by-column.csv; column=..."'),
        ("claims.csv --exposure 'premiums.csv; colum=2'", "", "takes no colum="),
        ("claims.csv --trend 3,5%", "", "write it like 4%"),
        ("claims.csv --small-claims 500,000", "", "4m +- 300k"),
        ("claims.csv --appetite 90%=1 --appetite 1-in-10=2", "", "two values"),
        ("claims.csv --layer 4xs1 --layer 5xs5 --expiring 1", "", "give each its own"),
        ("claims.csv --expiring 1", "", "programme in force"),
        ("claims.csv --select Motor --by-line", "", "divides one whole listing"),
        ("claims.csv --select Motr", "", "choose from 'Fire', 'Motor'"),
        ("events.csv --exposure premiums.csv", "", "catastrophe model's output"),
        ("events.csv --trend 4%", "", "catastrophe model's output"),
        ("events.csv --date-format dmy", "", "catastrophe model's output"),
        ("claims.csv --n-years 3", "", "seems to list claims"),
        ("claims.csv --policy-limit 5m", "", "--next-policy-limit"),
        ("claims.csv --appetite 10=5m", "", "write it like 1-in-10=5m"),
        ("study.toml", TWO_LINES.format("level = 99"), "study.toml, line 3: level must be"),
        ("study.toml", TWO_LINES.format("") + "max_claim = 0", "line 7: max_claim must be"),
        ("study.toml", TWO_LINES.format("") + STORM + 'trend = "prices.csv"', "model's output"),
        ("study.toml", 'file = "claims.csv"\n[[priced]]\nlayer = "4xs1"\nexpiring = 1', "current"),
        ("years.csv --year 1", "", "--year-column"),
        ("premiums.csv --rate-column chance", "", "--rate-column"),
        ("study.toml", "", "names no claims"),
        ("study.toml", "[lines.Motor]", "has no file"),
        ("study.toml", '[lines.A]\nfile = "claims.csv"\n[lines.B]\nfile = "./claims.csv"', "same"),
        ("study.toml", '[lines.A]\nfile = "events.csv"\n[lines.B]\nfile = "events.csv"', "same"),
        ("study.toml", 'file = "claims.csv"\n[lines.A]\nfile = "events.csv"', "serves no line"),
        ("study.toml --sheet 2", TWO_LINES.format("") + 'file = "events.csv"', "has several"),
        ("study.toml --exposure one.csv", TWO_LINES.format(""), "none for 'Fire'"),
    ],
)
def test_what_cannot_be_used_is_refused(folder, command, study, cause):
    (folder / "one.csv").write_text("year,Motor\n2021,1\n2022,2\n")
    with pytest.raises(ce.CedantError) as refusal:
        loaded(command, study)
    assert cause in str(refusal.value)


def test_the_notes_on_a_file_show_no_folder(folder):
    (folder / "volumes.csv").write_text("year,premium,policies\n2021,5,1\n2022,6,2\n2023,7,3\n")
    (volumes,) = loaded(f"claims.csv --exposure '{folder / 'volumes.csv'}'").files
    assert any('"volumes.csv; column=..."' in note for note in volumes.notes)
