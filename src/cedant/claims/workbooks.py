"""Opening workbooks and Parquet files."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from cedant._display import printable
from cedant.claims.limits import require_within
from cedant.claims.tables import FrameTable, SheetTable
from cedant.claims.wording import listed, option, quoted
from cedant.claims.words import fold
from cedant.errors import ClaimsFileError

_CHUNK = 1 << 22
_CELL = re.compile(rb""" r=["']([A-Z]{1,9})([0-9]{1,12})["'][^<>]{0,80}(?<!/)>""")


class Workbook:
    """An xlsx, xlsb, xls or ods file."""

    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        with _reporting_damage("workbook"):
            if data.startswith(b"PK"):
                _check_archive(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def find(self, sheet: str | int) -> str:
        """Return the name of the sheet with this name, in any letter case, or this number."""
        wanted = str(sheet)
        if found := [name for name in self.names if fold(name) == fold(wanted)]:
            return wanted if wanted in found else found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return self.names[int(wanted) - 1]
        raise ClaimsFileError(
            f"there is no sheet {quoted(wanted)}; name one of {listed(map(quoted, self.names))} "
            f"with {option('sheet')}"
        )

    def table(self, name: str) -> SheetTable:
        with _reporting_damage("workbook"):
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            require_within("cells", (last_row + 1) * (last_column + 1))
            return SheetTable(sheet.to_python(skip_empty_area=False))


def parquet_table(data: bytes) -> FrameTable:
    """Return the rows of a Parquet file."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise ClaimsFileError(
            "this is Parquet, which needs pyarrow; run pip install 'cedant[parquet]'"
        ) from None
    with _reporting_damage("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        require_within("rows", about.num_rows)
        require_within("columns", about.num_columns)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        require_within("unpacked bytes", unpacked)
        table = FrameTable(file.read().to_pandas(date_as_object=False))
    table.lines = table.lines + 1 if len(table) and table.lines.min() == 0 else table.lines
    return table


@contextmanager
def _reporting_damage(what: str) -> Iterator[None]:
    try:
        yield
    except (ClaimsFileError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # Damage shows as many kinds of error, and a panic in Rust is not even an Exception.
    except BaseException as error:
        if type(error).__name__ == "PasswordError":
            raise ClaimsFileError("it has a password; save a copy without one") from None
        raise ClaimsFileError(
            f"this is not a {what} that can be read ({printable(str(error)[:60])}); open it and "
            "save it again, or save it as CSV"
        ) from None


def _check_archive(data: bytes) -> None:
    """Refuse a workbook that would not fit in memory, before the library tries and aborts."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not any(m.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for m in members):
            raise ClaimsFileError("this is a zip archive or a document, not a workbook; unpack it")
        require_within("unpacked bytes", sum(member.file_size for member in members))
        for member in members:
            if re.search(r"(?i)worksheets.[^/]*\.xml$", member.filename):
                with archive.open(member) as sheet:
                    _check_extent(sheet)


def _check_extent(sheet: IO[bytes]) -> None:
    """Refuse a sheet with a stray value far out. The extent that a sheet declares may be false."""
    rows, columns, tail = 0, 0, b""
    while chunk := sheet.read(_CHUNK):
        if cells := _CELL.findall(tail + chunk):
            letters, numbers = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *map(_column_number, set(letters)))
            require_within("cells", rows * columns)
        tail = chunk[-128:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
