"""The study file: TOML whose keys are the flags. It is read here, and written for the record."""

import contextlib
import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cedant.errors import InputError
from cedant.studies.request import KINDS, Entries, Entry, Input, Request, as_treaty
from cedant.studies.settings import SETTINGS, nearest
from cedant.studies.spelling import NamedFile

FORMAT_VERSION = 1
_PROGRAMMES = ("current", "priced")
# No study comes near this size, and finding a key's line takes time in its square.
_MOST_BYTES = 200_000
# What does not change a figure is no part of the record.
_UNRECORDED = ("output", "workers")
_AT_TOP = "at the top, before the first [table]"
_HOMES = {
    "study": _AT_TOP,
    "line": f"under its [lines.NAME], or {_AT_TOP}",
    "file": f"under its [lines.NAME], or {_AT_TOP}",
    "treaty": "under [[current]]",
}
#: The keys and the places in lists that lead to a value.
_Place = tuple[str | int, ...]


def is_study(path: str | os.PathLike[str]) -> bool:
    """Whether the name is that of a study file."""
    return os.fspath(path).lower().endswith(".toml")


def request_for(file: str | None, flags: Request) -> Request:
    """Return what the ``flags`` ask of a study, of another file, or of the simulated sample."""
    if file is None:
        return flags
    if is_study(file):
        return read_study(file).under(flags)
    return replace(flags, settings={"file": Entry.of("file", file, "FILE")} | flags.settings)


def read_study(path: str | os.PathLike[str]) -> Request:
    """Read a study file, but none of the files that it names."""
    return _Reader(Path(os.path.expanduser(path))).request()  # noqa: PTH111 (Path's may raise)


def write_study(request: Request) -> str:
    """Return a study file that asks for the same, if it is saved beside the request's files."""
    origin = request.origin.path if request.origin else None
    folder = origin.parent if origin else Path.cwd()
    tables = [("", request.settings)]
    tables += [(f"[lines.{as_key(name)}]", own) for name, own in request.lines.items()]
    tables += [("[[current]]", terms) for terms in request.current]
    tables += [("[[priced]]", terms) for terms in request.priced]
    rows = [f"format_version = {FORMAT_VERSION}"]
    for heading, entries in tables:
        if heading:
            rows += ["", heading]
        for name, entry in entries.items():
            if name not in _UNRECORDED:
                rows.append(f"{name} = {as_toml(_seen_from(folder, entry))}")
    return "\n".join(rows) + "\n"


def as_toml(value: Any) -> str:
    """Write text, a number, a switch, or a list or a table of them."""
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{as_key(k)} = {as_toml(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return as_toml(value[0]) if len(value) == 1 else f"[{', '.join(map(as_toml, value))}]"
    # JSON's escapes are TOML's too, but it leaves control codes and undecodable bytes.
    text = json.dumps(value, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\ud800-\udfff]", lambda code: f"\\u{ord(code[0]):04x}", text)


def as_key(name: str) -> str:
    """Write a name as a key."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else as_toml(name)


def _seen_from(folder: Path, entry: Entry) -> Any:
    """Return what was typed. A flag's file outside ``folder`` goes by its name alone."""
    if not isinstance(entry.value, NamedFile) or entry.folder is not None:
        return entry.typed
    path = Path(os.path.normpath(Path(entry.path).absolute()))
    name = path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name
    return str(replace(entry.value, name=name))


class _Reader:
    """A study file's text, which knows the line of each key."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with path.open("rb") as file:
                self._data = file.read(_MOST_BYTES + 1)
            if len(self._data) > _MOST_BYTES:
                raise InputError(f"{path} is too long for a study; keep the data in other files")
            text = self._data.decode("utf-8-sig")
            self._document = tomllib.loads(text)
        except FileNotFoundError:
            raise InputError(f"{path}: no such file; check the name, or run cedant init") from None
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror}); name a file") from None
        except UnicodeDecodeError:
            raise InputError(f"{path} is not in UTF-8; save it in that encoding") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path}: {error}; {_remedy(str(error))}") from None
        self._lines = _lines_of_keys(text)

    def request(self) -> Request:
        top = dict(self._document)
        self._check_version(top.pop("format_version", None))
        lines = self._named_tables(top.pop("lines", {}))
        current, priced = (self._treaties(name, top.pop(name, [])) for name in _PROGRAMMES)
        digest = hashlib.sha256(self._data).hexdigest()
        return Request(
            settings=self._entries(top, (), ("study", "line", "file"), "expiring"),
            lines=lines,
            current=current,
            priced=priced,
            origin=Input("study", self._path.name, self._path.absolute(), digest),
        )

    def _check_version(self, version: Any) -> None:
        if version is None:
            raise InputError(
                f"{self._path} has no format_version; begin it with format_version = "
                f"{FORMAT_VERSION}"
            )
        if str(version) != str(FORMAT_VERSION):
            raise InputError(
                f"{self._at('format_version')} format_version is {version!r}, and this cedant "
                f"reads {FORMAT_VERSION}; install a newer one, or correct it"
            )

    def _named_tables(self, lines: Any) -> dict[str, Entries]:
        if not isinstance(lines, dict) or not all(isinstance(t, dict) for t in lines.values()):
            raise InputError(f"{self._at('lines')} each line needs a name; head it [lines.NAME]")
        return {
            name: self._entries(own, ("lines", name), ("line", "file"))
            for name, own in lines.items()
        }

    def _treaties(self, name: str, tables: Any) -> tuple[Entries, ...]:
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise InputError(f"{self._at(name)} head each treaty [[{name}]], with two brackets")
        treaties = []
        for number, table in enumerate(tables):
            if "premium" in table:
                raise InputError(
                    f"{self._at(name, number, 'premium')} a treaty's premium is called expiring; "
                    f"your premium income belongs {_AT_TOP}"
                )
            terms = self._entries(table, (name, number), ("treaty",))
            if not (kinds := [key for key in terms if key in KINDS]):
                raise InputError(
                    f"{self._at(name, number)} the treaty has no kind; give it one of "
                    f"{', '.join(KINDS)}"
                )
            treaties.append(as_treaty(kinds[0], terms))
        return tuple(treaties)

    def _entries(
        self, table: dict[str, Any], place: _Place, scopes: tuple[str, ...], *also: str
    ) -> Entries:
        entries: Entries = {}
        for key, typed in table.items():
            name, at = key.replace("-", "_"), self._at(*place, key)
            if name == "scheduler":
                # Studies are passed around, and opening one must not send the claims anywhere.
                raise InputError(f"{at} a study names no scheduler; use the flag --scheduler")
            if name == "line" and not place and isinstance(typed, dict | list):
                raise InputError(f"{at} line names a column; head each line [lines.NAME]")
            if name not in SETTINGS:
                known = [*SETTINGS] if place else [*SETTINGS, "lines", *_PROGRAMMES]
                raise InputError(
                    f"{at} there is no key {key!r}; the nearest is {nearest(name, known)}"
                )
            if SETTINGS[name].scope not in scopes and name not in also:
                raise InputError(f"{at} {key} belongs {_HOMES[SETTINGS[name].scope]}")
            if name in entries:
                raise InputError(f"{at} {name} is given twice; keep one")
            entries[name] = Entry.of(name, _as_typed(typed), f"{at} {key}", self._path.parent)
        return entries

    def _at(self, *place: str | int) -> str:
        return f"{self._path}, line {self._lines[place]}:"


def _as_typed(value: Any) -> Any:
    """Return TOML's numbers and dates as the text that a flag would give."""
    if isinstance(value, dict):
        return {key: _as_typed(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_as_typed(each) for each in value]
    return value if isinstance(value, bool) else str(value)


def _lines_of_keys(text: str) -> dict[_Place, int]:
    """Return the line on which each key first stands.

    ``tomllib`` keeps no positions, so each statement is parsed alone, under its table's heading.
    """
    lines: dict[_Place, int] = {}
    counts: dict[_Place, int] = {}
    table: _Place = ()
    statement, first = "", 1
    for number, row in enumerate(text.split("\n"), 1):
        statement += row + "\n"
        with contextlib.suppress(tomllib.TOMLDecodeError):  # the value goes on in the next row
            places = list(_places(tomllib.loads(statement), ()))
            if statement.lstrip().startswith("[["):
                array = places[-1][:-1]
                counts[array] = counts.get(array, -1) + 1
                places[-1] = (*array, counts[array])
            if statement.lstrip().startswith("["):
                table = places[-1]
            else:
                places = [(*table, *place) for place in places]
            for place in places:
                lines.setdefault(place, first)
            statement, first = "", number + 1
    return lines


def _places(value: Any, place: _Place) -> Iterator[_Place]:
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*place, key)
            yield from _places(each, (*place, key))


def _remedy(complaint: str) -> str:
    if "scape" in complaint or "hex value" in complaint:
        return "write a path with / between its folders"
    if "overwrite" in complaint or "twice" in complaint:
        return "give each key and each line once"
    return 'put text, amounts and percentages in quotes, as in budget = "2.5m"'
