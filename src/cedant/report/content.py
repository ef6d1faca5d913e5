"""The parts of a report, in a form that every output format can show."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from cedant._display import format_amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind: TypeAlias = Literal["amount", "share", "chance", "count", "ratio"]
PLUS_MINUS = "\N{PLUS-MINUS SIGN}"
_FORMS = {"share": ".1%", "chance": ".1%", "count": ",.0f", "ratio": ",.3f"}


class Number(NamedTuple):
    """A figure, and how it reads."""

    value: float
    kind: Kind = "amount"
    #: The standard error of a simulated figure; not finite if too few draws lie beyond it.
    stderr: float = 0.0

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "none"
        if math.isinf(self.value):
            return "unlimited"
        if self.stderr:
            return f"{self._figure()} {PLUS_MINUS} {self._error()}"
        return self._figure()

    def _figure(self) -> str:
        if self.kind == "amount":
            return format_amount(self.value)
        if self.kind == "chance" and 0 < self.value < 0.01:
            return "under 0.0001%" if self.value < 1e-6 else f"{100 * self.value:#.2g}%"
        return format(self.value, _FORMS[self.kind])

    def _error(self) -> str:
        if not math.isfinite(self.stderr):
            return "unknown"
        if self.kind in ("share", "chance"):
            return f"{float(f'{100 * self.stderr:.2g}'):g}%"
        return f"{float(f'{self.stderr:.2g}'):,.15g}"


Cell: TypeAlias = str | Number


def numbers(values: Iterable[Any], kind: Kind, stderr: Iterable[float] | None) -> list[Number]:
    """Return a row or a column of figures, with their standard errors if they are simulated."""
    if stderr is None:
        return [Number(float(value), kind) for value in values]
    pairs = zip(values, stderr, strict=True)
    return [Number(float(value), kind, float(error)) for value, error in pairs]


@dataclass(frozen=True)
class Table:
    """Cells under a header. The first column names the rows, and ``key`` the table in files."""

    key: str
    title: str
    header: list[str]
    rows: list[list[Cell]]
    #: Whether it is too long for a page, and belongs only in the workbook and the JSON.
    detail: bool = False

    @classmethod
    def of(
        cls,
        key: str,
        title: str,
        labels: tuple[str, Iterable[Cell]],
        columns: Mapping[str, tuple[Iterable[Any], Any]],
        *,
        stderr: Mapping[str, Iterable[float] | None] | None = None,
        detail: bool = False,
    ) -> "Table":
        """Return the table of a column of ``labels`` and of ``columns`` of numbers and kinds.

        ``stderr`` has the standard errors of the columns that are simulated, by heading.
        """
        cells = [
            numbers(values, kind, (stderr or {}).get(heading))
            for heading, (values, kind) in columns.items()
        ]
        rows = [list(row) for row in zip(labels[1], *cells, strict=True)]
        return cls(key, title, [labels[0], *columns], rows, detail)

    @property
    def simulated(self) -> list[int]:
        """The positions of the columns in which some figure has a standard error."""
        return [
            position
            for position, column in enumerate(zip(*self.rows, strict=True))
            if any(isinstance(cell, Number) and cell.stderr for cell in column)
        ]


@dataclass(frozen=True)
class Picture:
    """A figure, drawn only if the format shows it."""

    title: str
    caption: str
    draw: Callable[["Axes"], object]


@dataclass(frozen=True)
class Explorer:
    """Figures [retention][limit][name] for the reader to move through, from ``start``."""

    retentions: list[Number]
    limits: list[Number]
    names: list[str]
    figures: list[list[list[Number]]]
    start: tuple[int, int]

    def table(self) -> Table:
        """Return every layer as a row."""
        rows: list[list[Cell]] = [
            [retention, limit, *figures]
            for retention, row in zip(self.retentions, self.figures, strict=True)
            for limit, figures in zip(self.limits, row, strict=True)
        ]
        return Table(
            "grid", "Every layer of the grid", ["Retention", "Limit", *self.names], rows, True
        )


@dataclass(frozen=True)
class Bullets:
    """Sentences in a list."""

    items: Sequence[str]


Part: TypeAlias = str | Bullets | Table | Picture | Explorer


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, tables and pictures."""

    key: str
    title: str
    parts: Sequence[Part]

    @property
    def text(self) -> list[str]:
        """The paragraphs and listed sentences."""
        lines: list[str] = []
        for part in self.parts:
            if isinstance(part, Bullets):
                lines += part.items
            elif isinstance(part, str):
                lines.append(part)
        return lines

    @property
    def tables(self) -> list[Table]:
        """Every table, the detailed ones too."""
        parts = (part.table() if isinstance(part, Explorer) else part for part in self.parts)
        return [part for part in parts if isinstance(part, Table)]


@dataclass(frozen=True)
class Document:
    """A whole report. ``record`` says how to reproduce it, and ``results`` are its main figures."""

    title: str
    sections: list[Section]
    record: dict[str, Any]
    results: dict[str, Any] = field(default_factory=dict)


def money(value: float) -> str:
    """Write an amount as one would say it, to four digits."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 1e15:
            return f"{value / size:.4g} {word}"
    return f"{float(f'{value:.4g}'):,.10g}" if 1e-3 < abs(value) < 1e15 else format_amount(value)
