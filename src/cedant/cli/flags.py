"""The parser of ``cedant``, made from the table of settings."""

import argparse
import re
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from cedant import __version__
from cedant.errors import InputError
from cedant.studies.request import KINDS, Entries, Entry, Request, as_treaty
from cedant.studies.settings import (
    CATASTROPHES,
    GROUPS,
    READING,
    SETTINGS,
    TREATIES,
    Group,
    Setting,
    nearest,
)

_PURPOSES = {
    "report": "turn claims, a catastrophe table or a study into advice and a report",
    "price": "price a given programme on the same",
    "init": "write a study file to begin with",
}
_ORDER = (
    "Treaties inure in the order given, and layers in a row form a tower. A term belongs to the "
    "treaty before it, or to all of them if it comes first."
)
# The help fits a terminal of this width, with the meanings in one column from this place on.
_WIDTH, _MARGIN = 100, 32


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=_MARGIN)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=_Formatter, **keywords)
        # So that -2% is a value, and no flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Term(argparse.Action):
    """Keeps the treaties' flags in the order given, which is the inuring order."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        namespace.terms = [*namespace.terms, (self.dest, values)]


class _HelpAll(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        build_parser(explains_all=True).parse_args([self.const, "--help"])


def build_parser(explains_all: bool = False) -> argparse.ArgumentParser:
    """Return the parser. Its help only names the rare flags, unless it ``explains_all``."""
    parser = _Parser(prog="cedant", description="Find the reinsurance to buy.")
    parser.add_argument("--version", action="version", version=f"cedant {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _PURPOSES.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.\nThe values below are examples.",
            usage=f"cedant {name} [FILE] [flags]",
            prog=f"cedant {name}",
        )
        command.set_defaults(terms=[])
        add = command.add_argument
        add("--help-all", action=_HelpAll, nargs=0, const=name, help="explain the rare flags too")
        _add_files(command, name)
        for group in _groups_of(name):
            _add_group(command, group, explains_all or not group.is_rare)
        if name != "init":
            add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run simulations on")
    return parser


def parse(arguments: Sequence[str] | None) -> tuple[argparse.Namespace, Request]:
    """Return the command with its FILE, output and scheduler, and what its other flags ask."""
    given, unknown = build_parser().parse_known_args(arguments)
    if unknown:
        raise InputError(_explain_unknown(unknown, given.command))
    typed = {k: v for k, v in vars(given).items() if k not in ("file", "output") and v is not None}
    settings = {name: Entry.of(name, value) for name, value in typed.items() if name in SETTINGS}
    treaties, whole = _treaties(given.terms)
    request = Request(settings=settings | whole)
    if given.command == "price":
        return given, replace(request, priced=treaties)
    return given, replace(request, current=treaties)


def _groups_of(command: str) -> list[Group]:
    if command == "init":
        return [READING, CATASTROPHES]
    groups = []
    for group in GROUPS:
        settings = tuple(each for each in group.settings if command == "report" or each.prices)
        title = group.title
        if group is TREATIES:
            title = "the programme in force" if command == "report" else "the programme"
        if settings:
            groups.append(Group(title, settings, group.is_rare))
    return groups


def _add_files(command: argparse.ArgumentParser, name: str) -> None:
    read = "a study (.toml), claims or a catastrophe table; - for standard input"
    written = "an .html, .xlsx or .json file to write"
    if name == "init":
        read, written = "claims or a catastrophe table", "the study to write (default: study.toml)"
    elif name == "report":
        written += " (default: cedant-report.html)"
    command.add_argument("file", nargs="?", metavar="FILE", help=f"{read} (default: simulated)")
    command.add_argument("-o", "--output", type=Path, metavar="PATH", help=written)


def _add_group(command: argparse.ArgumentParser, group: Group, explained: bool) -> None:
    text = _ORDER if group.settings[0].scope == "treaty" else ""
    if not explained:
        text = " ".join(each.flag for each in group.settings)
    text = textwrap.fill(text, _WIDTH - 2, break_on_hyphens=False)
    section = command.add_argument_group(group.title, text or None)
    for each in group.settings:
        meaning = each.meaning.replace("%", "%%") if explained else argparse.SUPPRESS
        section.add_argument(each.flag, help=meaning, **_how_typed(each))


def _how_typed(setting: Setting) -> dict[str, Any]:
    if setting.read is None:
        return {"action": "store_const", "const": True}
    keywords: dict[str, Any] = {"metavar": setting.example, "choices": setting.choices}
    if setting.scope == "treaty":
        return keywords | {"action": _Term}
    return keywords if setting.takes == "one" else keywords | {"action": "append"}


def _treaties(flags: list[tuple[str, str]]) -> tuple[tuple[Entries, ...], Entries]:
    """Return the terms of each treaty, and the premium of them all if that came first."""
    first: Entries = {}
    given: list[Entries] = []
    for name, text in flags:
        if name in KINDS:
            given.append({})
        terms = given[-1] if given else first
        if name in terms and name != "on":
            raise InputError(
                f"{SETTINGS[name].flag} is given twice for one layer; put each after its own "
                "--layer"
            )
        terms[name] = Entry.of(name, [*terms[name].value, text] if name in terms else text)
    whole = {"expiring": first.pop("expiring")} if "expiring" in first else {}
    if first and not any("layer" in terms for terms in given):
        called = next(iter(first.values())).called
        raise InputError(f'{called} is a term of a layer; add --layer "40 xs 10"')
    # Lines that come first hold for every kind of treaty, and other terms for layers alone.
    lines = {name: entry for name, entry in first.items() if name == "on"}
    treaties = tuple(
        as_treaty(next(iter(terms)), (first if "layer" in terms else lines) | terms)
        for terms in given
    )
    return treaties, whole


def _explain_unknown(unknown: list[str], command: str) -> str:
    flags = [word.partition("=")[0] for word in unknown if word.startswith("-")]
    if not flags:
        return (
            f"{' '.join(unknown)!r} belongs to no flag; put a value with spaces in quotes, and "
            "several files in a study"
        )
    name = flags[0].lstrip("-").replace("-", "_")
    known = [each.flag for group in _groups_of(command) for each in group.settings]
    if name in SETTINGS and SETTINGS[name].flag not in known and name not in ("file", "output"):
        return f"{flags[0]} is a flag of cedant report, and not of cedant {command}; leave it out"
    known += ["--output", "--help", "--scheduler"]
    return f"there is no flag {flags[0]}; the nearest is {nearest(flags[0], known)}"
