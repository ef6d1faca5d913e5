"""The one way from a path, an open file or a DataFrame to tables of cells."""

import numbers
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath

import pandas as pd

from cedant._checks import require_choice, require_count
from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells import sources
from cedant.files.cells.cells import LONGEST
from cedant.files.cells.sources import Source
from cedant.files.cells.tables import FrameTable, SheetTable, Table, parquet_table
from cedant.files.cells.text.encoding import as_utf8
from cedant.files.cells.text.separators import HeadingTest, are_whole_rows, split_text
from cedant.files.cells.workbooks import read_sheets

#: A cover sheet has at most this many rows.
COVER_ROWS = 10
_MARK_NAMES = {"point": ".", "dot": ".", "comma": ","}


@dataclass(kw_only=True)
class Form:
    """How a table was saved. Reading fills in what was left open."""

    decimal: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    separator: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        require_name_or_number("sheet", self.sheet)
        for name in ("decimal", "separator", "encoding"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {value!r}")
        if self.decimal is not None:
            self.decimal = _MARK_NAMES.get(self.decimal, self.decimal)
            require_choice("decimal", self.decimal, (".", ","))
        if self.header is not None:
            self.header = 0 if self.header is False else require_count("header", self.header, 0)


@dataclass
class Opened:
    """A file's tables, and where they come from."""

    #: By the name of the sheet, which is empty for a file that has no sheets.
    tables: dict[str, Table]
    source: str
    path: Path | None = None
    digest: str | None = None
    #: Every sheet, including those that were not read.
    sheets: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def choose(self, sheet: str, form: Form) -> None:
        """Record which table is the one to read."""
        if self.sheets:
            form.sheet = sheet
        if others := listed(quoted(other) for other in self.sheets if other != sheet):
            self.notes.append(f"Read the sheet {quoted(sheet)}, and not {others}.")


def open_tables(
    source: Source, form: Form, headings: Sequence[str] = (), is_heading: HeadingTest | None = None
) -> Opened:
    """Return the tables of ``source``.

    ``headings`` that it should have help to decode text, and ``is_heading`` to split it.
    """
    name = sources.name_of(source)
    if (frame := sources.as_frame(source)) is not None:
        return Opened({"": FrameTable(pd.DataFrame(frame))}, name)
    data, is_text = sources.read_bytes(source)
    if is_text:
        form.encoding = "utf-8"
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(sources.digest_of, source, None if is_text else data)
        opened = _open_bytes(sources.unpacked(data), form, headings, is_heading)
    opened.source, opened.path = PurePath(name).name, sources.path_of(source)
    opened.digest = digest.result()
    return opened


def _open_bytes(
    data: bytes, form: Form, headings: Sequence[str], is_heading: HeadingTest | None
) -> Opened:
    """Return the tables in the unpacked bytes of a file."""
    kind = sources.kind_of(data)
    if kind == "workbook":
        sheets = read_sheets(data, form.sheet)
        tables = {name: _split(rows, form) for name, rows in sheets.items() if rows is not None}
        return Opened(tables, kind, sheets=list(sheets))
    if form.sheet is not None:
        raise ClaimsFileError(f"this is not a workbook; leave out {option('sheet')}")
    if kind == "parquet":
        return Opened({"": parquet_table(data)}, kind)
    text, form.encoding, notes = as_utf8(data, form.encoding, headings)
    table, form.separator = split_text(text, form.separator, form.decimal, is_heading)
    return Opened({"": table}, kind, notes=notes)


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Begin each refusal with the name of the file."""
    name = sources.name_of(source)
    try:
        yield
    except ClaimsFileError as error:
        raise ClaimsFileError(f"{name}: {error}") from None
    except MemoryError:
        raise ClaimsFileError(
            f"{name}: it does not fit in memory; save just the columns needed as a new file"
        ) from None


def require_name_or_number(name: str, value: object) -> None:
    """Refuse what cannot stand for a column or a sheet."""
    if value is True or not isinstance(value, str | numbers.Integral | None):
        raise InputError(f"{name} must be a name or a number from 1, not {value!r}")


def _split(table: SheetTable, form: Form) -> Table:
    """Return a sheet, split into columns if it is a text file pasted into the first."""
    lines = table.as_lines() if len(table) > COVER_ROWS else []
    if are_whole_rows([line[:LONGEST] for line in lines[:100] if line]):
        text = "\n".join(lines).encode(errors="replace") + b"\n"
        with suppress(ClaimsFileError):
            return split_text(text, form.separator, form.decimal)[0]
    return table
