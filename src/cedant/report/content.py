"""The parts of a report, as plain text that any output format can show."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first column names the rows."""

    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Picture:
    """A figure, drawn only if the format shows it."""

    title: str
    caption: str
    draw: Callable[["Axes"], object]


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, tables and pictures."""

    title: str
    parts: list[str | Table | Picture]
