"""What is asked for, as it was typed: by flags, in a study file, or by flags over a study."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from cedant.errors import InputError
from cedant.studies.settings import FILE, OUTPUT, SETTINGS
from cedant.studies.spelling import NamedFile

#: Each kind of treaty, with the terms that it takes beside ``on`` and ``expiring``.
KINDS = {
    "layer": ("reinstatements", "aggregate_deductible", "aggregate_limit", "share"),
    "stop_loss": ("share",),
    "quota_share": (),
}


class Input(NamedTuple):
    """A file that a study read, what it served as, and the keywords that read it again."""

    role: str
    source: str
    path: Path | None
    digest: str | None
    options: Mapping[str, Any] = {}
    #: What the reading inferred or left out.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Entry:
    """One setting as it was typed."""

    typed: Any
    value: Any
    #: How a message names it: as a flag, or as a key with its file and line.
    called: str
    #: The study's folder, from which its paths lead; None for a flag.
    folder: Path | None = None

    @classmethod
    def of(cls, name: str, typed: Any, called: str = "", folder: Path | None = None) -> "Entry":
        """Read what was typed for the setting ``name``, by default after its flag."""
        setting = SETTINGS[name]
        called = called or setting.flag
        value = setting.value_of(typed, called)
        return cls(typed, NamedFile(value) if setting in (FILE, OUTPUT) else value, called, folder)

    @property
    def path(self) -> str:
        """Where the file that it names is."""
        name = os.path.expanduser(self.value.name)  # noqa: PTH111 (Path's may raise)
        return name if self.folder is None else str(self.folder / name)


Entries = dict[str, Entry]


@dataclass(frozen=True, kw_only=True)
class Request:
    """The settings of a study. Those about a line serve each listing that lacks its own."""

    settings: Entries = field(default_factory=dict)
    lines: dict[str, Entries] = field(default_factory=dict)
    #: The terms of each treaty in force, and of each to price, in the order in which they inure.
    current: tuple[Entries, ...] = ()
    priced: tuple[Entries, ...] = ()
    #: The study file, if there is one.
    origin: Input | None = None

    def under(self, flags: "Request") -> "Request":
        """Return the study with each flag in place of its key, wherever that stands."""
        for name, entry in flags.settings.items():
            if SETTINGS[name].scope == "file" or name == "select":
                self._require_one_file(entry, name)
        study = self.without(*flags.settings)
        if flags.current:
            study = study.without("current")
        return replace(
            study,
            settings=study.settings | flags.settings,
            current=flags.current or study.current,
            priced=flags.priced or study.priced,
        )

    def without(self, *names: str) -> "Request":
        """Return the request without these settings. ``current`` takes its premiums with it."""
        if "current" in names:
            names = (*names, "expiring")

        def rest(entries: Entries) -> Entries:
            return {name: entry for name, entry in entries.items() if name not in names}

        return replace(
            self,
            settings=rest(self.settings),
            lines={name: rest(own) for name, own in self.lines.items()},
            current=() if "current" in names else tuple(map(rest, self.current)),
        )

    def named_files(self) -> Iterator[tuple[str, str]]:
        """Yield the role and the place of each file that will be read."""
        if self.origin is not None:
            yield self.origin.role, str(self.origin.path)
        for entries in (self.settings, *self.lines.values()):
            for name, entry in entries.items():
                if isinstance(entry.value, NamedFile) and name != "output":
                    yield "claims" if name == "file" else name, entry.path

    def _require_one_file(self, flag: Entry, name: str) -> None:
        has_own_file = any("file" in own for own in self.lines.values())
        if len(self.lines) > 1 and (has_own_file or name == "select"):
            raise InputError(
                f"{flag.called} is about one file or line, and the study has several; set {name} "
                "under the line that it is for"
            )


def values_of(entries: Entries) -> dict[str, Any]:
    """Return each setting's value."""
    return {name: entry.value for name, entry in entries.items()}


def as_treaty(kind: str, terms: Entries) -> Entries:
    """Return the terms of a treaty with its ``kind`` first, and refuse those of another kind."""
    for name, entry in terms.items():
        if name not in (kind, *KINDS[kind], "on", "expiring"):
            own = kind if entry.folder else SETTINGS[kind].flag
            raise InputError(f"{entry.called} is no term of {own}; put it with its own treaty")
    return {kind: terms[kind]} | terms
