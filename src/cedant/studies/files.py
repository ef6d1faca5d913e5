"""Reading the files that a request names, each once, and keeping the record of them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from cedant._warn import gathering
from cedant._wording import listed, quoted
from cedant.claims.listing import Claims
from cedant.errors import CedantError, ClaimsFileError, InputError
from cedant.files.by_year import read_exposure, read_index
from cedant.files.catastrophes.reading import (
    CatastropheFile,
    catastrophe_file,
    is_catastrophe_output,
)
from cedant.files.cells import sources
from cedant.files.claims.reading import read_claims
from cedant.files.profile import read_profile
from cedant.files.quotes.reading import read_quotes
from cedant.studies import spelling
from cedant.studies.request import Entries, Entry, Input, values_of
from cedant.studies.settings import CATASTROPHES, SETTINGS

_READERS: dict[str, Callable[..., Any]] = {
    "exposure": read_exposure,
    "trend": read_index,
    "profile": read_profile,
    "quotes": read_quotes,
}
_NUMBERS: dict[str, Callable[[str], float]] = {"header": int, "unit": spelling.amount}
_OF_A_MODEL = {each.name for each in CATASTROPHES.settings}
#: The settings that ``read_catastrophes`` knows by another name.
_RENAMED = {"year_column": "year", "rate_column": "rate", "select": "line"}
#: How a reader's message names one of its keywords.
_KEYWORD = re.compile(r"--[a-z-]+ \((\w+)=\)")


@dataclass
class Files:
    """The files of one request."""

    #: Those that are no line's claims or catastrophe table.
    inputs: list[Input] = field(default_factory=list)
    #: What reading them warned of.
    doubts: list[str] = field(default_factory=list)
    _losses: dict[object, Claims | CatastropheFile] = field(default_factory=dict)

    def losses(self, entries: Entries) -> Claims | CatastropheFile:
        """Return the claims or the model's output in ``entries["file"]``, whichever it holds."""
        path = entries["file"].path
        reading = {k: entry for k, entry in entries.items() if SETTINGS[k].scope == "file"}
        del reading["file"]
        is_model = _is_model(path, reading)
        if is_model and "select" in entries:
            reading["select"] = entries["select"]
        key = sources.path_of(path), repr(sorted(values_of(reading).items()))
        if key not in self._losses:
            with gathering():  # the losses carry their warnings to the top of the report
                self._losses[key] = _model(path, reading) if is_model else _listing(path, reading)
        return self._losses[key]

    def table(self, role: str, entry: Entry, **keywords: Any) -> Any:
        """Return the exposure, the index, the profile or the quotes that ``entry`` names."""
        keywords |= _keywords_of(entry)
        try:
            with gathering() as warnings:
                table = _READERS[role](entry.path, **keywords)
        except CedantError as error:
            raise type(error)(_naming_keywords_after(entry.value, str(error))) from None
        source = Path(sources.name_of(entry.path)).name
        # These go into the report, which is passed around and so shows no folders.
        bare = replace(entry.value, name=Path(entry.value.name).name)
        doubts = [_naming_keywords_after(bare, str(warning)) for warning in warnings]
        said = getattr(table, "attrs", {}).get("notes", ())
        notes = tuple(_naming_keywords_after(bare, note) for note in said)
        place, digest = sources.path_of(entry.path), sources.digest_of(entry.path)
        record = Input(role, source, place, digest, keywords, notes)
        if record not in self.inputs:
            self.inputs.append(record)
            self.doubts += [f"{source}: {doubt}" for doubt in doubts]
        return table

    def by_line(self, role: str, entry: Entry, names: Sequence[str]) -> dict[str, pd.Series]:
        """Return each line's own rows or column of a file by year, or the whole for each."""
        found: dict[str, pd.Series] = {}
        if "line" not in dict(entry.value.keywords):
            for name in names:
                if (own := self._own(role, entry, name)) is not None:
                    found[name] = own
        if not found:
            return dict.fromkeys(names, self.table(role, entry))
        if missing := [name for name in names if name not in found]:
            raise InputError(
                f"{entry.called} has figures for {listed(map(quoted, found))}, but none for "
                f"{listed(map(quoted, missing))}; add them to {entry.value.name}"
            )
        return found

    def _own(self, role: str, entry: Entry, name: str) -> pd.Series | None:
        # A column that is named by digits would be taken by its number.
        may_be_column = "column" not in dict(entry.value.keywords) and not name.isdecimal()
        for keyword in ["line", "column"] if may_be_column else ["line"]:
            try:
                series: pd.Series = self.table(role, entry, **{keyword: name})
            except ClaimsFileError as error:
                if re.search(r"\bin row \d", str(error)):  # the line is there, with a fault
                    raise
            else:
                return series
        return None


def _is_model(path: str, reading: Entries) -> bool:
    given = values_of(reading)
    # A pipe cannot be looked into twice, so there any of a model's settings decides.
    if given.keys() & (_OF_A_MODEL if path == "-" else {"year_column", "rate_column"}):
        return True
    form = {name: given[name] for name in spelling.FORM if name in given}
    return "rows" not in given and is_catastrophe_output(path, **form)


def _listing(path: str, reading: Entries) -> Claims:
    own = {name: entry.value for name, entry in reading.items() if name not in _OF_A_MODEL}
    try:
        claims = read_claims(path, **own)
    except ClaimsFileError as error:
        # A model's output comes here only through a pipe, or beside a listing's own flag.
        message = str(error).replace("read it with read_catastrophes", "give it as a file")
        raise ClaimsFileError(message.replace("give read_catastrophes", "give")) from None
    if stray := [entry.called for name, entry in reading.items() if name not in own]:
        raise InputError(
            f"{stray[0]} is about a catastrophe model's output, and {path} seems to list claims; "
            "give their period with --start and --valued, or name simulated years with "
            "--year-column"
        )
    return claims


def _model(path: str, reading: Entries) -> CatastropheFile:
    allowed = {*_OF_A_MODEL, *spelling.FORM, "amount", "line", "select"}
    for name, entry in reading.items():
        if name not in allowed or (name == "line" and "select" in reading):
            raise InputError(
                f"{entry.called} is about a listing of claims, but {path} is read as a "
                "catastrophe model's output; leave it out"
            )
    keywords = {_RENAMED.get(name, name): entry.value for name, entry in reading.items()}
    flags = {keyword: SETTINGS[name].flag for name, keyword in _RENAMED.items()}
    try:
        return catastrophe_file(path, **keywords)
    except CedantError as error:
        message = _KEYWORD.sub(lambda found: flags.get(found[1], found[0]), str(error))
        raise type(error)(message) from None


def _keywords_of(entry: Entry) -> dict[str, Any]:
    keywords: dict[str, Any] = dict(entry.value.keywords)
    for name in keywords.keys() & _NUMBERS.keys():
        try:
            keywords[name] = _NUMBERS[name](keywords[name])
        except ValueError:
            raise InputError(
                f"{entry.called} cannot read {name}={keywords[name]}; give a number"
            ) from None
    return keywords


def _naming_keywords_after(file: spelling.NamedFile, message: str) -> str:
    """A reader names the claims file's flags. Another file takes them after its own name."""

    def after_name(found: re.Match[str]) -> str:
        keyword = found[1] if found[1] in (*spelling.FORM, "line") else "column"
        return f'"{replace(file, keywords=(*file.keywords, (keyword, "...")))}"'

    return _KEYWORD.sub(after_name, message)
