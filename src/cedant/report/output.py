"""Writing a report to a file, without ever leaving half of one."""

import hashlib
import os
import secrets
import shutil
from abc import abstractmethod
from pathlib import Path

from cedant._display import Value
from cedant.errors import InputError
from cedant.report.content import Document, Section


class Report(Value):
    """Findings that print as a summary, and save as a page, a workbook or JSON.

    A file replaces an earlier one only once it is whole, and never replaces the claims file.
    """

    @abstractmethod
    def _document(self) -> Document:
        """Return the whole report."""

    @abstractmethod
    def _headline(self) -> list[Section]:
        """Return what the terminal shows."""

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page."""
        from cedant.report.formats.page import render_page

        _write(path, document := self._document(), render_page(document).encode())

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with the text, and a sheet of numbers for each table."""
        from cedant.report.formats.workbook import render_workbook

        _write(path, document := self._document(), render_workbook(document))

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Write the text and the figures as strictly valid JSON."""
        from cedant.report.formats.json_text import render_json

        _write(path, document := self._document(), render_json(document).encode())

    def __str__(self) -> str:
        from cedant.report.formats.terminal import render_text

        return render_text(self._headline())


def _write(path: str | os.PathLike[str], document: Document, content: bytes) -> None:
    target = Path(path).resolve()
    draft = target.with_name(f".cedant-{secrets.token_hex(8)}.tmp")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{os.fspath(path)} is not an ordinary file; choose another name")
        if target.exists() and _digest(target) == document.record["inputs"]["sha256"]:
            raise InputError(f"{os.fspath(path)} is the claims file itself; choose another name")
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        if draft.exists():
            draft.unlink()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
