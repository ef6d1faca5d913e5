"""Getting a file's bytes, and telling from them what kind of file it is."""

import os
import stat
import sys
from pathlib import Path
from typing import IO, Any, Literal

from cedant._display import printable
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.limits import require_within

Kind = Literal["text", "workbook", "parquet"]
_CHUNK = 1 << 24
_UNSUPPORTED = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"): (
        "a compressed archive; unpack it first"
    ),
    (b"%PDF",): "a PDF document; ask for the claims as CSV or a workbook",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): "a picture; ask for the claims as CSV or a workbook",
}


def name_of(source: object) -> str:
    """Return how the user knows the source: a path as it was typed."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else printable(os.fsdecode(source))
    if not hasattr(source, "read"):
        raise InputError(
            "path must be a path, '-', an open file or a DataFrame, not "
            f"{type(source).__name__}; for plain amounts use Claims(amounts, dates)"
        )
    name = getattr(source, "name", None)
    return printable(name) if isinstance(name, str) else "an open file"


def read_bytes(source: Any) -> tuple[bytes, bool]:
    """Return the bytes of a path, ``"-"`` or an open file, and whether they were text already."""
    try:
        if not isinstance(source, str | os.PathLike):
            return _read_stream(source)
        if source == "-":
            if sys.stdin is None or sys.stdin.isatty():
                raise ClaimsFileError("nothing is piped in; name a file, or pipe one")
            return _read_stream(getattr(sys.stdin, "buffer", sys.stdin))
        with Path(source).expanduser().open("rb") as file:
            status = os.fstat(file.fileno())
            require_within("bytes", status.st_size)
            return (file.read(), False) if stat.S_ISREG(status.st_mode) else _read_stream(file)
    except ClaimsFileError:
        raise
    except FileNotFoundError:
        raise ClaimsFileError("no such file; check the name and the folder") from None
    except UnicodeDecodeError:
        raise ClaimsFileError("it was opened in the wrong encoding; open it with 'rb'") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = printable(getattr(error, "strerror", None) or str(error))
        raise ClaimsFileError(f"cannot be read ({cause}); give a file of claims") from None


def _read_stream(stream: IO[Any]) -> tuple[bytes, bool]:
    chunks, size, is_text = [], 0, False
    while chunk := stream.read(_CHUNK):
        is_text = isinstance(chunk, str)
        chunks.append(chunk.encode(errors="replace") if is_text else chunk)
        size += len(chunks[-1])
        require_within("bytes", size)
    return b"".join(chunks), is_text


def kind_of(data: bytes) -> Kind:
    """Tell the kind of file from its first bytes, whatever its name ends in."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return "parquet"
    for marks, what in _UNSUPPORTED.items():
        if data.startswith(marks):
            raise ClaimsFileError(f"this is {what}")
    return "text"
