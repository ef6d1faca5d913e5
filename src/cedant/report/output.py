"""What every report can do: print a summary, and save itself."""

import os
from abc import abstractmethod
from collections.abc import Callable

from cedant._display import Value
from cedant.report.content import Document, Section
from cedant.report.formats.saving import Source, require_writable, save


class Report(Value):
    """Findings that print as a summary, and save as a page, a workbook or JSON.

    A file replaces an earlier one only once it is whole, and never replaces the claims file or
    one that is read-only.
    """

    @abstractmethod
    def _document(self) -> Document:
        """Return the whole report."""

    @abstractmethod
    def _headline(self) -> list[Section]:
        """Return what the terminal shows."""

    @abstractmethod
    def _sources(self) -> list[Source]:
        """Return the files that the report was made from."""

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained page."""
        from cedant.report.formats.page import render_page

        self._save(path, render_page)

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write a workbook with the text, and a sheet of numbers for each table."""
        from cedant.report.formats.workbook import render_workbook

        self._save(path, render_workbook)

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Write the text and the figures as strictly valid JSON."""
        from cedant.report.formats.json_text import render_json

        self._save(path, render_json)

    def __str__(self) -> str:
        from cedant.report.formats.terminal import render_text

        return render_text(self._headline())

    def _save(self, path: str | os.PathLike[str], render: Callable[[Document], bytes]) -> None:
        require_writable(path, self._sources())
        save(path, render(self._document()), self._sources())
