"""From a request to what a study needs: the lines with their data, and the options."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from cedant._wording import listed, quoted
from cedant._workers import Workers
from cedant.advice.findings import DoubtfulInput, Finding
from cedant.advice.lines import WHOLE, Line, lines_from, listed_lines
from cedant.advice.options import LineOptions, Options
from cedant.advice.price import PriceStudy, study_price
from cedant.advice.study import Progress, Study, run_study, treaties_in
from cedant.claims.listing import Claims
from cedant.claims.sample import sample_claims
from cedant.errors import InputError
from cedant.studies.files import Files
from cedant.studies.request import Entries, Entry, Input, Request, values_of
from cedant.studies.settings import SETTINGS
from cedant.studies.spelling import NamedFile
from cedant.studies.study_file import request_for, write_study
from cedant.studies.terms import has_loss_ratios, read_program
from cedant.treaties.terms import Treaty

#: The settings that are spent in reading or running, and are no option of the study.
_SPENT = ("select", "premium", "expiring", "output", "workers")
_BY_YEAR = ("exposure", "trend")


@dataclass(frozen=True, kw_only=True, eq=False)
class Loaded:
    """A request whose files have been read."""

    lines: tuple[Line, ...]
    options: Options
    #: The programme to price.
    priced: Treaty | None
    #: The files that were read, but for the lines' claims and catastrophe tables.
    files: tuple[Input, ...]
    #: The text of a study that asks for the same; None if some of the input is in no file.
    recipe: str | None
    doubts: tuple[Finding, ...]
    workers: int | None

    def study(
        self,
        workers: Workers = None,
        progress: Progress | None = None,
        helper: Executor | None = None,
    ) -> Study:
        """Work out the advice and its evidence."""
        workers = self.workers if workers is None else workers
        study = run_study(self.lines, self.options, workers, progress, helper)
        return replace(study, findings=(*self.doubts, *study.findings))

    def price(self, workers: Workers = None, progress: Progress | None = None) -> PriceStudy:
        """Price the programme that was given for it, or else the one in force."""
        assert self.priced is not None
        workers = self.workers if workers is None else workers
        options = replace(self.options, current=self.options.current or self.priced)
        study = study_price(self.lines, self.priced, options, workers, progress)
        return replace(study, findings=(*self.doubts, *study.findings))


def load_path(path: str | os.PathLike[str], keywords: Mapping[str, Any]) -> Loaded:
    """Load a study, a listing or a model's output, with ``analyze``'s keywords over it."""
    flags, objects = {}, {}
    for name, value in keywords.items():
        if name == "policy_limit" and isinstance(value, int | float):
            name = "next_policy_limit"  # as text it names a column
        is_typed = isinstance(value, str | int | float | os.PathLike)
        if name in SETTINGS and (is_typed or SETTINGS[name].scope == "file") and value is not None:
            flags[name] = Entry.of(name, _as_flag(value), name)
        else:
            objects[name] = value
    for name in flags.keys() - {"expiring"}:
        if SETTINGS[name].scope == "treaty" or name in ("file", "output"):
            raise InputError(f"analyze takes no {name}=; see its help, and pass current=treaty")
    return load(request_for(os.fspath(path), Request(settings=flags)), objects)


def load(request: Request, objects: Mapping[str, Any] | None = None) -> Loaded:
    """Read the request's files. ``objects`` are options that take the place of its own."""
    files, objects = Files(), dict(objects or {})
    has_files = "file" in request.settings or request.lines
    recipe = write_study(request) if has_files and not objects else None
    request = request.without(*objects)
    top = request.settings
    current, premiums = read_program(request.current, top)
    for terms in request.priced:
        if "expiring" in terms:
            raise InputError(f"{terms['expiring'].called} belongs under [[current]]")
    priced = read_program(request.priced, top)[0] or current
    values = _options_in(top, files)
    values.update(current=current, current_premiums=premiums)
    with _locating(top):
        options = Options(**values | objects)
    if "loading" in top and not options.states_market:
        # A loading that was typed holds against the quotes, even if it is the usual one.
        options = replace(options, min_rate=options.market.min_rate)

    entries = _entries_by_line(request)
    lines = [_line(name, own, request, files) for name, own in entries.items()]
    _require_apart(lines)
    _require_used(top, lines)
    treaties = treaties_in(options) if priced is None else [priced, *treaties_in(options)]
    lines = lines_from(lines, options, treaties)
    for role in _BY_YEAR:
        lines = _with_figures(role, lines, entries, files)

    doubts = [*files.doubts, *_left_out(lines)]
    if "premium" in top and not has_loss_ratios([*request.current, *request.priced]):
        doubts.append(
            "--premium is your premium income, which serves only a stop loss in loss ratios, and "
            "was not used. What you pay for a treaty is --expiring."
        )
    return Loaded(
        lines=tuple(lines),
        options=options,
        priced=priced,
        files=tuple(filter(None, [request.origin, *files.inputs])),
        recipe=recipe,
        doubts=tuple(map(DoubtfulInput, dict.fromkeys(doubts))),
        workers=values_of(top).get("workers"),
    )


def _as_flag(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [str(each) for each in value]
    return value if isinstance(value, bool) else str(value)


def _options_in(entries: Entries, files: Files) -> dict[str, Any]:
    """Return the options that ``entries`` give, but for files by year, which depend on the line."""
    values = {}
    for name, entry in entries.items():
        if name in _SPENT or SETTINGS[name].scope == "file":
            continue
        if not isinstance(entry.value, NamedFile):
            values["policy_limit" if name == "next_policy_limit" else name] = entry.value
        elif name not in _BY_YEAR:
            values[name] = files.table(name, entry)
    return values


@contextlib.contextmanager
def _locating(entries: Entries) -> Iterator[None]:
    """Where a refusal begins with an option's name, name its flag, or its key and line."""
    try:
        yield
    except InputError as error:
        name, _, rest = str(error).partition(" ")
        if name not in entries:
            raise
        raise InputError(f"{entries[name].called} {rest}") from None


def _entries_by_line(request: Request) -> dict[str, Entries]:
    """Return each line's own entries, with those at the top that say where its figures are."""
    top = request.settings
    reading = {k: e for k, e in top.items() if SETTINGS[k].scope == "file" or k == "select"}
    by_year = {role: top[role] for role in _BY_YEAR if role in top}
    if not request.lines:
        if "file" not in top and (request.origin or reading):
            raise InputError(_no_file(request, reading))
        return {values_of(top).get("select", WHOLE): reading | by_year}
    shared = [name for name, own in request.lines.items() if "file" not in own]
    if shared and "file" not in top:
        raise InputError(f'the line {quoted(shared[0])} has no file; add file = "claims.csv"')
    is_alone = len(request.lines) == 1 and "file" not in top
    for name, entry in reading.items():
        if not is_alone and (not shared or name == "select"):
            raise InputError(f"{entry.called} serves no line here; put it under its [lines.NAME]")
    entries = {}
    for name, own in request.lines.items():
        entries[name] = by_year | own
        if name in shared:
            entries[name] = {"select": Entry.of("select", name)} | reading | entries[name]
        elif is_alone:
            entries[name] = reading | entries[name]
    return entries


def _no_file(request: Request, reading: Entries) -> str:
    if request.origin is None:
        return f"{next(iter(reading.values())).called} describes a FILE; name one"
    return f'{request.origin.source} names no claims; add file = "claims.csv", or a [lines.NAME]'


def _line(name: str, entries: Entries, request: Request, files: Files) -> Line:
    data = files.losses(entries) if "file" in entries else sample_claims()
    own = request.lines.get(name, {})
    select = values_of(entries).get("select")
    if not isinstance(data, Claims):
        select = None  # a model's line was chosen in reading it
    elif len(request.lines) == 1 and select == name and not listed_lines(data):
        select = None  # the study only gives its one listing a name
    values = _options_in(own, files)
    with _locating(own):
        return Line(name, data, LineOptions(**values), select)


def _require_apart(lines: list[Line]) -> None:
    """Refuse lines that would count the same losses twice."""
    for place, line in enumerate(lines):
        for other in lines[:place]:
            same = _losses_of(line) is _losses_of(other)
            if same and (line.select == other.select or None in (line.select, other.select)):
                raise InputError(
                    f"the lines {quoted(other.name)} and {quoted(line.name)} take the same losses "
                    f"from {line.data.source}; give each its own with select"
                )


def _require_used(top: Entries, lines: list[Line]) -> None:
    """Refuse the settings that these lines would pass over in silence."""
    listings = [line for line in lines if isinstance(line.data, Claims)]
    can_divide = len(lines) == 1 and listings and listings[0].select is None
    if values_of(top).get("by_line") and not can_divide:
        raise InputError(
            f"{top['by_line'].called} divides one whole listing, and here the lines are given; "
            "leave it out"
        )
    if "year" in top and not listings:
        raise InputError(
            f"{top['year'].called} is the year to which claims are restated, and a model's output "
            "needs none; name its column of years with --year-column"
        )


def _losses_of(line: Line) -> object:
    return line.data if isinstance(line.data, Claims) else line.data.table


def _with_figures(
    role: str, lines: list[Line], entries: dict[str, Entries], files: Files
) -> list[Line]:
    """Give each listing its exposure or its index, where that is a file."""
    served: dict[Entry, list[Line]] = {}
    for line in lines:
        # The lines into which one listing was divided have its entries.
        own = entries[line.name] if len(entries) > 1 else next(iter(entries.values()))
        if role in own and isinstance(own[role].value, NamedFile):
            served.setdefault(own[role], []).append(line)
    figures: dict[str, pd.Series] = {}
    for entry, sharing in served.items():
        listings = [line for line in sharing if isinstance(line.data, Claims)]
        if not listings:
            raise InputError(
                f"{entry.called} is about a listing of claims, but {sharing[0].data.source} is a "
                "catastrophe model's output; leave it out"
            )
        figures |= _figures_of(role, entry, listings, files)
    return [
        replace(line, options=replace(line.options, **{role: figures[line.name]}))
        if line.name in figures
        else line
        for line in lines
    ]


def _figures_of(role: str, entry: Entry, lines: list[Line], files: Files) -> dict[str, pd.Series]:
    if len(lines) == 1 and lines[0].name == WHOLE:
        return {WHOLE: files.table(role, entry)}
    parts = {line.name: line.pooled or (line.select or line.name,) for line in lines}
    found = files.by_line(role, entry, [name for names in parts.values() for name in names])
    figures = {}
    for line, names in parts.items():
        distinct = list({id(found[name]): found[name] for name in names}.values())
        # The volumes of pooled lines add up, and so does a basket of their prices.
        figures[line] = sum(distinct[1:], distinct[0]).dropna()
    return figures


def _left_out(lines: list[Line]) -> list[str]:
    """Return a doubt for each listing with lines that the study does not take."""
    doubts = []
    for claims in {id(line.data): line.data for line in lines if line.select}.values():
        taken = {line.select for line in lines if line.data.source == claims.source}
        if others := [name for name in listed_lines(claims) if name not in taken]:
            doubts.append(
                f"The study leaves out {listed(map(quoted, others))} of {claims.source}, and the "
                "capital is for the rest alone."
            )
    return doubts
