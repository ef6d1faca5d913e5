"""``cedant init``: a commented study to begin with, on simulated data or on the user's file."""

import contextlib
import os
import shlex
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from cedant._display import printable
from cedant._warn import gathering
from cedant._wording import listed, quoted
from cedant.claims.listing import Claims
from cedant.errors import InputError
from cedant.experience.history.steps import as_if
from cedant.fitting.predictive.thresholds import ENOUGH_CLAIMS
from cedant.studies.files import Files
from cedant.studies.request import Entry, Request
from cedant.studies.starter.simulated import simulated_files
from cedant.studies.study_file import FORMAT_VERSION, as_key, as_toml, is_study, request_for

# What a reading finds, and a user would want to check. The rest is written only if it was given.
_COLUMNS = (
    "sheet", "amount", "date", "date_format", "censored", "count", "claim_number", "report_date",
    "valuation_date", "status", "line", "policy_limit",
)  # fmt: skip
# More lines than this take minutes to design for, and each tail rests on fewer claims.
_MOST_LINES = 3
_COMMENT_WIDTH = 96


def start_study(study: Path, file: str | None, flags: Request) -> str:
    """Write the ``study`` and any simulated data, all or nothing, and return what to tell."""
    if not is_study(study):
        raise InputError(f"a study's name ends in .toml, unlike {study}; name another with -o")
    _require_new(study)
    if file is None:
        if flags.settings:
            raise InputError(
                f"{next(iter(flags.settings.values())).called} describes a FILE; name one"
            )
        data = study.with_name(f"{study.stem}-data")
        texts = {data / name: text for name, text in simulated_files().items()}
        texts[study] = _render("simulated.toml.jinja", folder=data.name)
        told = f"Wrote {study}, and simulated data in {data}."
    else:
        texts = {study: _render("own.toml.jinja", **_found_in(file, flags, study.parent))}
        told = f"Wrote {study}. Check what it found in {file}, and fill in what you know."
    _write_new(texts)
    return f"{printable(told)}\nNext: cedant report {printable(shlex.quote(str(study)))}"


def _found_in(file: str, flags: Request, folder: Path) -> dict[str, Any]:
    """Return what the template says of the user's file."""
    if is_study(file):
        raise InputError(f"FILE holds the claims, and {file} is a study; write -o {file}")
    if file == "-":
        raise InputError("a study names its files; save the claims in one, and give its name")
    entries = request_for(file, flags).settings
    data = Files().losses(entries)
    keys = {"file": _path_from(folder, entries.pop("file"))}
    found: dict[str, Any] = {"keys": keys, "claims": None, "notes": data.notes}
    if isinstance(data, Claims):
        columns = {name: data.options.get(name, "none") for name in _COLUMNS}
        keys |= {name: column for name, column in columns.items() if column != "none"}
        found |= {"claims": data, **_history_of(data), **_lines_of(data)}
    keys |= {name: entry.typed for name, entry in entries.items()}
    return found


def _path_from(folder: Path, file: Entry) -> str:
    try:
        return Path(os.path.relpath(Path(file.path).resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return Path(file.path).resolve().as_posix()


def _history_of(claims: Claims) -> dict[str, Any]:
    try:
        with gathering():
            history = as_if(claims)
    except InputError:  # there are no dates, or too few
        return {"history": None}
    return {"history": history}


def _lines_of(claims: Claims) -> dict[str, Any]:
    if claims.lines is None:
        return {"lines": {}, "apart": False}
    names, sizes = np.unique(claims.lines, return_counts=True)
    lines = dict(zip(map(str, names), sizes.tolist(), strict=True))
    are_full = 1 < len(lines) <= _MOST_LINES and min(sizes) >= ENOUGH_CLAIMS and all(lines)
    sizes_told = listed(f"{quoted(name)} ({size:,})" for name, size in lines.items())
    return {"lines": lines, "apart": are_full, "sizes": sizes_told}


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(toml=as_toml, key=as_key, comment=_as_comment)
    return environment.get_template(template).render(version=FORMAT_VERSION, **values)


def _as_comment(text: str) -> str:
    """Keep a file's own text within a comment."""
    rows = textwrap.wrap(printable(" ".join(text.split())), _COMMENT_WIDTH)
    return "\n".join(f"# {row}" for row in rows)


def _require_new(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and init replaces nothing; name another study with -o")


def _write_new(texts: Mapping[Path, str]) -> None:
    for path in texts:
        _require_new(path)
    with contextlib.ExitStack() as undo:
        for path, text in texts.items():
            for folder in reversed(path.parents):
                if not folder.is_dir():
                    folder.mkdir()
                    undo.callback(folder.rmdir)
            with path.open("x", encoding="utf-8") as file:
                undo.callback(path.unlink)
                file.write(text)
        undo.pop_all()
