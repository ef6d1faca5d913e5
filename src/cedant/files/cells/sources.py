"""Getting a file's bytes, unpacked, and telling from them what kind of file it is."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import stat
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal, Protocol

import pandas as pd

from cedant._display import printable
from cedant._wording import listed, quoted
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.limits import require_within


class OtherFrame(Protocol):
    """A frame of polars or Arrow."""

    def to_pandas(self) -> Any: ...


Source = str | os.PathLike[str] | IO[Any] | pd.DataFrame | pd.Series | OtherFrame
Kind = Literal["text", "workbook", "parquet"]
_CHUNK = 1 << 24
_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"
#: What comes along in a zip archive, and is no table.
_PACKING = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX/|\.[^/]*$|readme|licen[cs]e|thumbs\.db)|/$|\.(?:pdf|md)$"
)
_UNSUPPORTED = {
    (b"\x1f\x8b", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"): (
        "a compressed archive; unpack it first"
    ),
    (b"%PDF",): "a PDF document; ask for the table as CSV or a workbook",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8"): "a picture; ask for the table as CSV or a workbook",
}


def as_frame(source: Any) -> pd.DataFrame | pd.Series | None:
    """Return a frame of pandas, polars or Arrow as one of pandas, and None for anything else."""
    if isinstance(source, pd.DataFrame | pd.Series):
        return source
    if hasattr(type(source), "collect"):  # a lazy frame
        source = source.collect()
    return source.to_pandas() if hasattr(source, "to_pandas") else None


def name_of(source: object) -> str:
    """Return how the user knows the source: a path as it was typed."""
    is_other_frame = any(hasattr(type(source), name) for name in ("to_pandas", "collect"))
    if is_other_frame or isinstance(source, pd.DataFrame | pd.Series):
        return "a DataFrame"
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else printable(os.fsdecode(source))
    if not hasattr(source, "read"):
        raise InputError(
            "path must be a path, '-', an open file or a DataFrame, not "
            f"{type(source).__name__}; for plain amounts use Claims(amounts, dates)"
        )
    name = getattr(source, "name", None)
    return printable(name) if isinstance(name, str) else "an open file"


def path_of(source: object) -> Path | None:
    """Return the ordinary file behind a path or an open file, if there is one."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if isinstance(name, str | os.PathLike) and source != "-":
        with suppress(OSError, ValueError, RuntimeError):
            if (path := Path(name).expanduser()).is_file():
                return path.resolve()
    return None


def digest_of(source: object, data: bytes | None = None) -> str | None:
    """Return the SHA-256 of the bytes that were read, or else of the file behind ``source``."""
    if data is not None:
        return hashlib.sha256(data).hexdigest()
    if path := path_of(source):
        with suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return None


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
        raise ClaimsFileError(f"cannot be read ({cause}); give an ordinary file") from None


def _read_stream(stream: IO[Any]) -> tuple[bytes, bool]:
    chunks, size, is_text = [], 0, False
    while chunk := stream.read(_CHUNK):
        is_text = isinstance(chunk, str)
        chunks.append(chunk.encode(errors="replace") if is_text else chunk)
        size += len(chunks[-1])
        require_within("bytes", size)
    return b"".join(chunks), is_text


def unpacked(data: bytes) -> bytes:
    """Return what a compressed file or a zip archive of one table holds, and others as they are."""
    with reporting_damage("workbook" if data.startswith(_ZIP) else "compressed file"):
        stream = unpacking(io.BytesIO(data))
        if stream is None:
            return data
        with stream:
            # Measured before it is kept, so that a small file cannot fill the memory.
            while stream.read(_CHUNK):
                require_within("unpacked bytes", stream.tell())
            stream.seek(0)
            return stream.read()


def unpacking(file: IO[bytes]) -> IO[bytes] | None:
    """Return a stream of what ``file`` holds, or None if it is not packed."""
    start = file.read(16)
    file.seek(0)
    for mark, opener in _COMPRESSED.items():
        if re.match(mark, start):
            stream: IO[bytes] = opener(file)
            return stream
    if not start.startswith(_ZIP):
        return None
    archive = zipfile.ZipFile(file)
    names = archive.namelist()
    if any(name.lower().startswith(("xl/", "xl\\", "content.xml")) for name in names):
        return None
    if "[Content_Types].xml" in names:
        raise ClaimsFileError("this is a document, not a workbook; save its table as CSV")
    tables = [name for name in names if not _PACKING.search(name)]
    if len(tables) != 1:
        held = listed(quoted(PurePosixPath(name).name) for name in tables) or "no table"
        raise ClaimsFileError(f"this zip archive holds {held}; unpack it and name one file")
    if archive.getinfo(tables[0]).flag_bits & 1:
        raise ClaimsFileError("this zip archive has a password; unpack it first")
    return archive.open(tables[0])


@contextmanager
def reporting_damage(what: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into a refusal."""
    try:
        yield
    except (ClaimsFileError, InputError, MemoryError, Warning):
        raise
    except Exception as error:  # damage shows as many kinds of error
        raise damaged(what, str(error)) from None


def damaged(what: str, cause: str) -> ClaimsFileError:
    return ClaimsFileError(
        f"this is not a {what} that can be read ({printable(cause[:60])}); open it and save it "
        "again, or save it as CSV"
    )


def kind_of(data: bytes) -> Kind:
    """Tell the kind of file from its first bytes, whatever its name ends in."""
    if data.startswith((_ZIP, b"\xd0\xcf\x11\xe0")):
        return "workbook"
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return "parquet"
    if data[257:262] == b"ustar":
        raise ClaimsFileError("this is a tar archive; unpack it first")
    for marks, what in _UNSUPPORTED.items():
        if data.startswith(marks):
            raise ClaimsFileError(f"this is {what}")
    return "text"
