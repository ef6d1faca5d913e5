"""A script that reads a workbook from standard input and writes its cells, pickled.

A damaged or vast workbook can make the library abort or loop, so it gets a process of its own.
The arguments are the most cells that a sheet may have and, if there is one, the sheet to read.
"""

import contextlib
import io
import pickle
import sys
from typing import Any

#: What the library and the cells as Python objects take for each cell, with room to spare.
_BYTES_PER_CELL = 160
#: Comes before the result, since Python's start-up files may print too.
START = b"\0cells follow\0"


def _read(data: bytes, most_cells: int, wanted: str | None) -> dict[str, Any]:
    """Return each sheet's rows: None if it is not asked for, or its size if that is too large."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    about = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets: dict[str, Any] = dict.fromkeys(sheet.name for sheet in about)
    if wanted is None:
        chosen = [sheet.name for sheet in about if sheet.visible == SheetVisibleEnum.Visible]
    else:
        by_name = [name for name in sheets if name.strip().casefold() == wanted.strip().casefold()]
        chosen = by_name[:1] or [name for n, name in enumerate(sheets, 1) if str(n) == wanted]
    for name in chosen:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        cells = (last_row + 1) * (last_column + 1)
        sheets[name] = cells if cells > most_cells else sheet.to_python(skip_empty_area=False)
    return sheets


def outcome(data: bytes, most_cells: int, wanted: str | None) -> dict[str, Any] | str:
    """Return the sheets, or what went wrong."""
    try:
        return _read(data, most_cells, wanted)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def _main(most_cells: str, wanted: str | None = None) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (2**30 + _BYTES_PER_CELL * int(most_cells),) * 2)
    sys.stdout.flush()
    sys.stdout.buffer.write(START)
    sys.stdout.buffer.flush()
    pickle.dump(outcome(sys.stdin.buffer.read(), int(most_cells), wanted), sys.stdout.buffer)


if __name__ == "__main__":
    _main(*sys.argv[1:])
