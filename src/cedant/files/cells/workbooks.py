"""The sheets of a workbook."""

import io
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells import _sheets
from cedant.files.cells.limits import LIMITS, require_within
from cedant.files.cells.sheet_marks import Marks, read_marks
from cedant.files.cells.sources import damaged, reporting_damage
from cedant.files.cells.tables import SheetTable

#: A workbook gets so many seconds, and one more for each megabyte, before it counts as looping.
_PATIENCE = 20


def read_sheets(data: bytes, wanted: str | int | None) -> dict[str, SheetTable | None]:
    """Return every sheet's name, with its rows if it is the one ``wanted``, or else is visible."""
    size, marks = len(data), {}
    if data.startswith(b"PK"):
        with reporting_damage("workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_within("unpacked bytes", size)
            marks = read_marks(archive)
    name = None if wanted is None else str(wanted)
    sheets = _in_own_process(data, name, seconds=_PATIENCE + size / 1e6)
    if sheets is None:
        sheets = _sheets.outcome(data, LIMITS["cells"], name)
    if isinstance(sheets, str):
        if sheets.startswith("PasswordError"):
            raise ClaimsFileError("it has a password; save a copy without one")
        raise damaged("workbook", sheets)
    if name is not None and all(rows is None for rows in sheets.values()):
        raise ClaimsFileError(
            f"there is no sheet {quoted(name)}; name one of {listed(map(quoted, sheets))} "
            f"with {option('sheet')}"
        )
    return {name: _table(rows, marks.get(name, Marks())) for name, rows in sheets.items()}


def _table(rows: Any, marks: Marks) -> SheetTable | None:
    if rows is None:
        return None
    if isinstance(rows, int):
        require_within("cells", rows)
    with reporting_damage("workbook"):
        marks.write_into(rows)
    table = SheetTable(rows)
    table.hidden, table.from_1904 = [row + 1 for row in marks.hidden], marks.from_1904
    table.signs = {column: max(signs.values()) for column, signs in marks.signs.items() if signs}
    return table


def _in_own_process(data: bytes, wanted: str | None, seconds: float) -> dict[str, Any] | str | None:
    """Return the outcome of the script, or None where there is no Python to run it."""
    # In a frozen or embedding program, the executable is that program.
    if getattr(sys, "frozen", False) or "py" not in Path(sys.executable or "").name.lower():
        return None
    command = [sys.executable, "-P", _sheets.__file__, str(LIMITS["cells"])]
    if wanted is not None:
        command.append(wanted.replace("\0", ""))
    folders = [os.fspath(entry) for entry in sys.path if isinstance(entry, str | os.PathLike)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, folders))}
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, env=environment, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        return "it is damaged, or too large"
    except OSError:
        return None
    _, started, pickled = done.stdout.partition(_sheets.START)
    if not started:
        return None
    if done.returncode:
        return f"it is damaged, or passes the limit of {LIMITS['cells']:,} cells"
    outcome: dict[str, Any] | str = pickle.loads(pickled)
    return outcome
