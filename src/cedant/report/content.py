"""The parts of a report, in a form that every output format can show."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from cedant.report.figures import Number, numbers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cell: TypeAlias = str | Number
#: How much a section matters to the reader, which sets its place and its look on the page.
Weight: TypeAlias = Literal["decision", "evidence", "background"]


@dataclass(frozen=True)
class Table:
    """Cells under a header. The first column names the rows, and ``key`` the table in files."""

    key: str
    title: str
    header: list[str]
    rows: list[list[Cell]]
    #: Whether it is too long for a page, and belongs only in the workbook and the JSON.
    detail: bool = False
    #: Headings for a page or a terminal, where ``header`` is promised to programs. None hides a
    #: column that would tell a reader nothing.
    headings: Sequence[str | None] | None = None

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

    @classmethod
    def across(
        cls, key: str, title: str, columns: Mapping[str, Mapping[str, Cell]], corner: str = ""
    ) -> "Table":
        """Return the table of named columns of named cells. A cell that one lacks is blank."""
        names = dict.fromkeys(name for column in columns.values() for name in column)
        rows: list[list[Cell]] = [
            [name, *(column.get(name, "") for column in columns.values())] for name in names
        ]
        return cls(key, title, [corner, *columns], rows)

    def turned(self) -> "Table":
        """Return the table with its rows as columns."""
        corner, *names = self.header
        rows = [[name, *(row[k] for row in self.rows)] for k, name in enumerate(names, 1)]
        return replace(self, header=[corner, *(str(row[0]) for row in self.rows)], rows=rows)

    def for_reader(self) -> "Table":
        """Return the table under its ``headings``."""
        if self.headings is None:
            return self
        shown = {k: heading for k, heading in enumerate(self.headings) if heading is not None}
        rows = [[row[k] for k in shown] for row in self.rows]
        return replace(self, header=list(shown.values()), rows=rows, headings=None)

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
class Sheet:
    """A table so long that only the workbook has it, and only the workbook builds it."""

    build: Callable[[], Table]


@dataclass(frozen=True)
class LayerGrid:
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


class Verdict(NamedTuple):
    """What becomes of the advice at one price and one cost of capital."""

    text: str
    flips: bool
    table: Table


@dataclass(frozen=True)
class MarketGrid:
    """Verdicts [price][rate] for the reader to move through, from ``start``."""

    #: Multiples of each layer's margin, or with ``on_premium`` of its premium, and their names.
    multiples: list[float]
    on_premium: bool
    prices: list[str]
    #: Costs of capital, and their names.
    costs: list[float]
    rates: list[str]
    verdicts: list[list[Verdict]]
    start: tuple[int, int]


@dataclass(frozen=True)
class Control:
    """Sliders. With both grids, a layer's first figures are premium, margin, capital and cost."""

    market: MarketGrid | None
    layers: LayerGrid | None


@dataclass(frozen=True)
class Bullets:
    """Sentences in a list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Heading:
    """The title of what follows, within a section."""

    text: str


@dataclass(frozen=True)
class Note:
    """Small print under a table."""

    text: str


@dataclass(frozen=True)
class Alert:
    """A warning that nobody may miss."""

    text: str


@dataclass(frozen=True)
class Verbatim:
    """Lines to be copied as they are."""

    text: str


@dataclass(frozen=True)
class Columns:
    """Runs of parts that stand side by side on a wide page, and follow each other elsewhere."""

    columns: "Sequence[Sequence[Part]]"


@dataclass(frozen=True)
class Folded:
    """Detail that the page shows only when it is asked for, or printed."""

    title: str
    parts: "Sequence[Part]"


Text: TypeAlias = str | Bullets | Heading | Note | Alert | Verbatim
Part: TypeAlias = Text | Table | Sheet | Picture | Control | Columns | Folded


def in_order(parts: Iterable[Part]) -> Iterator[Part]:
    """Yield the parts as a format without columns or folds shows them."""
    for part in parts:
        if isinstance(part, Columns):
            for column in part.columns:
                yield from in_order(column)
        elif isinstance(part, Folded):
            yield Heading(part.title)
            yield from in_order(part.parts)
        else:
            yield part


def side_by_side(parts: Sequence[Part]) -> list[Part]:
    """Return pictures or narrow tables two to a row."""
    return [Columns([[part] for part in parts[k : k + 2]]) for k in range(0, len(parts), 2)]


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, tables and pictures."""

    key: str
    title: str
    parts: Sequence[Part]
    weight: Weight = "evidence"

    @property
    def text(self) -> list[str]:
        """The paragraphs and listed sentences."""
        lines: list[str] = []
        for part in in_order(self.parts):
            if isinstance(part, Bullets):
                lines += part.items
            elif isinstance(part, Heading | Note | Alert):
                lines.append(part.text)
            elif isinstance(part, Verbatim):
                lines += part.text.splitlines()
            elif isinstance(part, str):
                lines.append(part)
        return lines

    @property
    def tables(self) -> list[Table]:
        """Every table, the detailed ones too."""
        return [part for part in in_order(self.parts) if isinstance(part, Table)]


@dataclass(frozen=True)
class Document:
    """A whole report. ``record`` says how to reproduce it, and ``results`` are its main figures."""

    title: str
    sections: list[Section]
    #: What it was made from, in a few words.
    subject: str
    record: dict[str, Any]
    results: dict[str, Any] = field(default_factory=dict)
