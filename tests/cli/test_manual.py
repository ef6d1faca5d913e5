"""The manual's commands and studies. tests/test_docs.py runs its Python."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from cedant.cli import main
from cedant.cli.flags import parse
from cedant.studies.loading import load
from cedant.studies.settings import GROUPS, READING
from cedant.studies.study_file import request_for

ROOT = Path(__file__).parents[2]
LISTING = "date,line,amount\n2023-01-05,Motor,5\n2024-12-20,Commercial property,9\n"
#: Small files under the names that the examples use.
FILES = {
    "claims.csv": LISTING,
    "premiums.csv": "year,premium\n2023,100\n2024,110\n",
    "prices.csv": "year,Wages,Building costs\n2023,100,100\n2024,103,106\n",
    "quotes.csv": "Layer,Premium,Reinstatements\n4m xs 1m,300k,1@100%\n",
    "periods.csv": "Year,EventId,Loss\n1,7,50\n30,9,400\n",
}


def blocks(page, *kinds):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```({'|'.join(kinds)})\n(.*?)```", text, re.DOTALL)


def save(text):
    """A file's first line is a comment with its name."""
    Path(name := text.split("\n")[0].removeprefix("# ")).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize("page", ["README.md", "docs/commands.md"])
def test_the_commands_and_studies_in_the_reference_load(folder, page):
    for name, text in FILES.items():
        (folder / name).write_text(text)
    commands = []
    for kind, text in blocks(page, "sh", "toml"):
        lines = [f"cedant report {save(text)}"] if kind == "toml" else text.splitlines()
        commands += [shlex.split(x, comments=True)[1:] for x in lines if x.startswith("cedant")]
    assert commands
    for command in commands:
        if command[0] == "init":
            assert main(command) == 0
        else:
            given, flags = parse(command)
            assert load(request_for(given.file, flags)).lines


def test_the_reference_names_every_flag():
    text = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    flags = {each.flag for group in GROUPS if group is not READING for each in group.settings}
    assert flags <= set(re.findall(r"--[a-z-]+", text))


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(capsys):
    ran = []
    for kind, text in blocks("docs/index.md", "console", "toml", "text"):
        if kind != "console":
            save(text)
            continue
        command, shown = text.split("\n", 1)
        ran.append(arguments := shlex.split(command.removeprefix("$ cedant ")))
        assert main(arguments) == 0
        printed, leeway = capsys.readouterr().out, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown, printed, leeway), printed
    assert ["report", "study.toml"] in ran
