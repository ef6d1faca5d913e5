"""Writing a file without ever leaving half of one, or replacing one that must stay."""

import contextlib
import errno
import hashlib
import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from cedant.errors import InputError

_ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class Source(NamedTuple):
    """A file that a report was made from, known by its place, by its SHA-256, or by both."""

    path: Path | None
    digest: str | None = None
    role: str = "claims"


def require_writable(path: str | os.PathLike[str], sources: Iterable[Source]) -> None:
    """Raise what ``save`` would raise, so that no work is spent on a file that cannot be kept."""
    with _draft(path, sources) as (draft, _):
        draft.touch(exist_ok=False)


def save(path: str | os.PathLike[str], content: bytes, sources: Iterable[Source]) -> None:
    """Write ``content`` beside ``path``, and put it in its place once it is whole."""
    with _draft(path, sources) as (draft, target):
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextlib.contextmanager
def _draft(path: str | os.PathLike[str], sources: Iterable[Source]) -> Iterator[tuple[Path, Path]]:
    """Yield a free name beside the file that ``path`` leads to, and that file."""
    name = os.fspath(path)
    # Path.resolve turns a loop of links into a RuntimeError on some versions of Python.
    target = Path(os.path.realpath(name))
    draft = target.parent / f".cedant-{secrets.token_hex(8)}.tmp"
    try:
        _require_replaceable(name, target, sources)
        yield draft, target
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _require_replaceable(name: str, target: Path, sources: Iterable[Source]) -> None:
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        return
    if not stat.S_ISREG(mode):
        raise InputError(f"{name} is not an ordinary file; choose another name")
    for source in sources:
        if _is_source(target, source):
            raise InputError(f"{name} is the {source.role} file itself; choose another name")
    # A rename asks only the folder's permission, and an administrator may write anything.
    if not (mode & _ANYONE_WRITES and os.access(target, os.W_OK)):
        raise PermissionError(errno.EACCES, "The file is read-only")


def _is_source(target: Path, source: Source) -> bool:
    with contextlib.suppress(OSError):  # the source has gone, or was never there
        if source.path is not None and target.samefile(source.path):
            return True
    if source.digest is None:
        return False
    with target.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == source.digest
