"""``cedant init``. The tutorial runs the simulated study."""

import re
import tomllib

import pytest

import cedant as ce
from cedant.cli import main
from cedant.studies.loading import load_path
from cedant.studies.study_file import read_study


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_the_simulated_study_shows_every_part_and_reads_with_no_doubt(folder):
    assert main(["init", "-o", "new/renewal.toml"]) == 0
    found = load_path("new/renewal.toml", {})
    motor, fire, storm = found.lines
    assert isinstance(storm.data.table, ce.EventTable)
    assert (motor.options.exposure[2027], fire.options.exposure[2027]) == (60e6, 45e6)
    assert (motor.options.trend, fire.options.trend[2015]) == (0.05, 100)
    options = found.options
    assert all([options.correlation, options.current_premiums, options.budget, options.appetite])
    assert len(options.quotes) == 8
    assert not [*found.doubts, *motor.data.warnings, *storm.data.warnings]
    assert all("simulated" in path.name for path in (folder / "new/renewal-data").iterdir())


def test_a_listing_gives_its_columns_lines_and_years(folder):
    assert main(["init", "claims.csv", "--decimal", ".", "-o", "new/s.toml"]) == 0
    text = (folder / "new/s.toml").read_text()
    expected = {"file": "../claims.csv", "amount": "amount", "date": "date", "decimal": "."}
    assert tomllib.loads(text).items() >= expected.items()
    assert "# start = 2021-01-01\n" in text
    assert "# year = 2024\n" in text
    assert [line.select for line in load_path("new/s.toml", {}).lines] == ["Fire", "Motor"]


def test_thin_lines_are_named_and_studied_as_one(folder):
    text = (folder / "claims.csv").read_text()
    (folder / "claims.csv").write_text(text.replace("Fire", "Marine", 3))
    assert main(["init", "claims.csv"]) == 0
    assert "'Marine' (3)" in (folder / "study.toml").read_text()
    assert len(load_path("study.toml", {}).lines) == 1


@pytest.mark.parametrize("file", ["", "claims.csv", "claims.csv --date none", "events.csv"])
def test_every_key_in_a_comment_can_be_used(folder, file):
    assert main(["init", *file.split()]) == 0
    text = (folder / "study.toml").read_text()
    load_path("study.toml", {})
    (folder / "study.toml").write_text(re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", text))
    assert {"loading", "min_rate"} <= read_study("study.toml").settings.keys()


def test_a_files_own_text_stays_text(folder):
    text = (folder / "claims.csv").read_text().replace("Fire", '"a""]\nbudget = 1 #"')
    (folder / "claims.csv").write_text(text)
    assert main(["init", "claims.csv"]) == 0
    found = load_path("study.toml", {})
    assert (len(found.lines), found.options.budget) == (2, None)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "old.toml"], "old.toml exists"),
        (["claims.csv", "-o", "old.toml"], "old.toml exists"),
        ([], "simulated-quotes.csv exists"),
        (["-o", "claims.csv"], "ends in .toml"),
        (["-o", "claims.csv/s.toml"], "cannot write"),
        (["-o", "blocked.toml"], "cannot write"),
        (["new.toml"], "write -o new.toml"),
        (["absent.csv", "-o", "new/s.toml"], "no such file"),
        (["--sheet", "2"], "name one"),
    ],
)
def test_a_refusal_changes_nothing(folder, capsys, arguments, cause):
    (folder / "study-data").mkdir()
    for name in ("old.toml", "study-data/simulated-quotes.csv", "blocked-data"):
        (folder / name).write_text("earlier")
    before = files_in(folder)
    assert main(["init", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert files_in(folder) == before
