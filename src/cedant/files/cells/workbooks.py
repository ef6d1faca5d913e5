"""Opening workbooks and Parquet files."""

import io
import os
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from cedant._display import printable
from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.limits import LIMITS, require_within
from cedant.files.cells.tables import FrameTable, SheetTable

_CHUNK = 1 << 22
_CELL = re.compile(rb""" r=["']([A-Z]{1,9})([0-9]{1,12})["'][^<>]{0,80}(?<!/)>""")


def read_sheets(data: bytes, wanted: str | int | None) -> dict[str, SheetTable | None]:
    """Return every sheet's name, with its rows if it is the one ``wanted``, or else is visible."""
    size = len(data)
    if data.startswith(b"PK"):
        with _reporting_damage("workbook"):
            size = _check_archive(data)
    sheets = _in_own_process(data, wanted, seconds=20 + size / 1e6)
    if wanted is not None and all(rows is None for rows in sheets.values()):
        raise ClaimsFileError(
            f"there is no sheet {quoted(str(wanted))}; name one of {listed(map(quoted, sheets))} "
            f"with {option('sheet')}"
        )
    for rows in sheets.values():
        if isinstance(rows, int):
            require_within("cells", rows)
    return {name: None if rows is None else SheetTable(rows) for name, rows in sheets.items()}


def _in_own_process(data: bytes, wanted: str | int | None, seconds: float) -> dict[str, Any]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("_sheets.py"))]
    command += [str(LIMITS["cells"]), *([] if wanted is None else [str(wanted)])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, env=environment, timeout=seconds, check=True
        )
    except subprocess.SubprocessError:
        raise _damaged("workbook", "it is damaged, or too large") from None
    except (OSError, ValueError) as error:
        raise _damaged("workbook", str(error)) from None
    sheets: dict[str, Any] | str = pickle.loads(done.stdout)
    if isinstance(sheets, str):
        if sheets.startswith("PasswordError"):
            raise ClaimsFileError("it has a password; save a copy without one")
        raise _damaged("workbook", sheets)
    return sheets


def parquet_table(data: bytes) -> FrameTable:
    """Return the rows of a Parquet file."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise ClaimsFileError(
            "this is Parquet, which needs pyarrow; run pip install pyarrow"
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
    except (ClaimsFileError, MemoryError):
        raise
    except Exception as error:  # damage shows as many kinds of error
        raise _damaged(what, str(error)) from None


def _damaged(what: str, cause: str) -> ClaimsFileError:
    return ClaimsFileError(
        f"this is not a {what} that can be read ({printable(cause[:60])}); open it and save it "
        "again, or save it as CSV"
    )


def _check_archive(data: bytes) -> int:
    """Return a workbook's unpacked size, and refuse one that would not fit in memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if not any(m.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for m in members):
            raise ClaimsFileError("this is a zip archive or a document, not a workbook; unpack it")
        size = sum(member.file_size for member in members)
        require_within("unpacked bytes", size)
        for member in members:
            if re.search(r"(?i)worksheets.[^/]*\.xml$", member.filename):
                with archive.open(member) as sheet:
                    _check_extent(sheet)
    return size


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
