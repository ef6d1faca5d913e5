"""The lines of business that a study is about, as they are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from cedant._wording import listed, option, quoted
from cedant.advice.options import LineOptions, Options
from cedant.claims.listing import Claims
from cedant.errors import InputError
from cedant.fitting.predictive.thresholds import ENOUGH_CLAIMS
from cedant.losses.totals.events import EventTable
from cedant.losses.years.table import YearTable
from cedant.treaties.inner import singles_of
from cedant.treaties.terms import Treaty

#: The name of a line that stands alone and was given none.
WHOLE = "all"
# A pool of more lines than this is not called by all their names.
_MOST_NAMED = 3
# These options add up over lines. Only a listing's count can be shared out, as its claims are.
_TOTALS = ("claims_per_year", "small_claims", "profile")


class Catastrophes(NamedTuple):
    """A catastrophe model's output, and how it was read."""

    table: YearTable | EventTable
    source: str = "the table given"
    path: Path | None = None
    digest: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Line:
    """A line of business: its claims or its catastrophe table, and what else is known of it."""

    name: str
    data: Any
    options: LineOptions = field(default_factory=LineOptions)
    #: The line to take from a listing of several. Lines of one listing share its years.
    select: str | None = None
    #: The listing's lines that were too thin to stand alone, and make up this one.
    pooled: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.data, YearTable | EventTable):
            vars(self).update(data=Catastrophes(self.data))
        elif hasattr(self.data, "table"):  # the reader's own record has the same fields
            vars(self).update(data=Catastrophes(*self.data))
        elif not isinstance(self.data, Claims):
            raise InputError(
                f"the line {quoted(self.name)} must have claims or a catastrophe table, not "
                f"{type(self.data).__name__}; pass read_claims(path) or read_catastrophes(path)"
            )


#: Claims, a catastrophe table with or without the reader's record, or several lines.
Subject: TypeAlias = Claims | YearTable | EventTable | Catastrophes | Sequence[Line] | Any


def lines_from(subject: Subject, options: Options, treaties: Sequence[Treaty]) -> list[Line]:
    """Return each line with all its options. A listing is divided if ``treaties`` name lines."""
    if isinstance(subject, list | tuple) and not hasattr(subject, "table"):
        given = list(subject)
    else:
        given = [Line(WHOLE, subject)]
    if not given:
        raise InputError("the study has no line of business; give claims or a catastrophe table")
    common = options.given()
    if len(given) == 1 and _is_to_be_divided(given[0], options, treaties):
        common |= given[0].options.given()
        given = _apart(given[0].data)
    names = [line.name for line in given]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two lines are called {quoted(repeated[0])}; rename one")
    listings = [line for line in given if isinstance(line.data, Claims)]
    lines = [_completed(line, common, len(listings)) for line in given]
    if len(listings) == len(lines):  # a table has lines of its own, which the library checks
        _require_known(lines, treaties)
    return lines


def listed_lines(claims: Claims) -> list[str]:
    """Return the names in a listing's column of lines."""
    return [] if claims.lines is None else [str(name) for name in np.unique(claims.lines)]


def _is_to_be_divided(line: Line, options: Options, treaties: Sequence[Treaty]) -> bool:
    if line.select is not None or not isinstance(line.data, Claims):
        return False
    names = listed_lines(line.data)
    if options.by_line and not names:
        raise InputError(
            f"{option('by_line')} needs a column for the line of business, and "
            f"{line.data.source} has none; name it with {option('line')}"
        )
    named = any(single.lines for treaty in treaties for single in singles_of(treaty))
    return bool(names) and (options.by_line or named)


def _apart(claims: Claims) -> list[Line]:
    """Return the listing's lines. Those with too few claims for a tail are pooled in one."""
    assert claims.lines is not None
    names, sizes = np.unique(claims.lines[claims.amounts > 0], return_counts=True)
    order = np.argsort(sizes, kind="stable")
    thin = int(np.sum(sizes < ENOUGH_CLAIMS))
    if thin:
        # The next smallest lines join the pool until it is large enough itself.
        thin = max(thin, int(np.cumsum(sizes[order]).searchsorted(ENOUGH_CLAIMS)) + 1)
    pooled = tuple(sorted(map(str, names[order[:thin]])))
    pool = " + ".join(pooled) if len(pooled) <= _MOST_NAMED else "other lines"
    if pooled:
        claims = claims.replace(lines=np.where(np.isin(claims.lines, pooled), pool, claims.lines))
    kept = sorted({*map(str, names[order[thin:]]), *([pool] if pooled else [])})
    return [Line(name, claims, select=name, pooled=pooled if name == pool else ()) for name in kept]


def _require_known(lines: Sequence[Line], treaties: Sequence[Treaty]) -> None:
    names = [line.name for line in lines]
    pools = {name: line.name for line in lines for name in line.pooled if name != line.name}
    for single in (single for treaty in treaties for single in singles_of(treaty)):
        for name in (str(name) for name in single.lines or () if name not in names):
            if name in pools:
                raise InputError(
                    f"the line {quoted(name)} has too few claims to be modelled alone, and is part "
                    f"of {quoted(pools[name])}; put the treaty on that"
                )
            remedy = f"choose from {listed(map(quoted, names))}"
            if names == [WHOLE]:
                remedy = "leave the line out, or give the claims a column for it"
            raise InputError(f"a treaty is on the line {quoted(name)}, which is unknown; {remedy}")


def _completed(line: Line, common: dict[str, Any], n_listings: int) -> Line:
    own = line.options.given()
    if isinstance(line.data, Catastrophes):
        # The study's options are meant for its listings, if it has any.
        if unused := own or (not n_listings and common):
            raise InputError(
                f"{option(next(iter(unused)))} is about a listing of claims, but "
                f"{line.data.source} is a catastrophe model's output; leave it out"
            )
        return line
    if line.select is not None and line.select not in (names := listed_lines(line.data)):
        remedy = f"choose from {listed(map(quoted, names))}" if names else "add a column of lines"
        raise InputError(f"{line.data.source} has no line {quoted(line.select)}; {remedy}")
    values = common | own
    if n_listings > 1:
        for keyword in (each for each in _TOTALS if each in common and each not in own):
            if keyword != "claims_per_year" or line.select is None:
                raise InputError(
                    f"{option(keyword)} would count once for every line; give each line its own, "
                    "in a study file"
                )
            values[keyword] *= float(np.mean(line.data.lines == line.select))
    for keyword in values.keys() & {"exposure", "trend"}:
        values[keyword] = _own_column(values[keyword], keyword, line)
    return replace(line, options=LineOptions(**values))


def _own_column(given: Any, keyword: str, line: Line) -> Any:
    """Return the line's part of figures by year that are given for several lines."""
    if not isinstance(given, Mapping | pd.DataFrame):
        return given
    if not any(isinstance(given[key], Mapping | pd.Series) for key in given):
        return given
    for name in (line.name, line.select):
        if name in given:
            return given[name]
    columns = listed(quoted(str(key)) for key in given)
    if line.name == WHOLE:
        remedy = f"add {option('by_line')}, or give one column"
    else:
        remedy = f"add one for {quoted(line.name)}"
    raise InputError(f"{option(keyword)} has a column for each of {columns}; {remedy}")
