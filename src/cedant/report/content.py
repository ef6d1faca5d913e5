"""The parts of a report, in a form that every output format can show."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from cedant._display import format_amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind: TypeAlias = Literal["amount", "share", "chance", "count", "ratio"]


class Number(NamedTuple):
    """A figure, and how it reads."""

    value: float
    kind: Kind = "amount"

    def __str__(self) -> str:
        value = self.value
        if not math.isfinite(value):
            return "none" if math.isnan(value) else "unlimited"
        if self.kind == "chance" and 0 < value < 0.01:
            return "under 0.0001%" if value < 1e-6 else f"{100 * value:#.2g}%"
        forms = {"share": ".1%", "chance": ".1%", "count": ",.0f", "ratio": ",.3f"}
        return format_amount(value) if self.kind == "amount" else format(value, forms[self.kind])


Cell: TypeAlias = str | Number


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
        detail: bool = False,
    ) -> "Table":
        """Return the table of a column of ``labels`` and of ``columns`` of numbers and kinds."""
        numbers = [[Number(float(v), kind) for v in values] for values, kind in columns.values()]
        rows = [list(row) for row in zip(labels[1], *numbers, strict=True)]
        return cls(key, title, [labels[0], *columns], rows, detail)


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
        parts = (p.items if isinstance(p, Bullets) else [p] for p in self.parts)
        return [item for items in parts for item in items if isinstance(item, str)]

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
