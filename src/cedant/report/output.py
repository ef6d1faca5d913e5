"""What every report can do: print a summary, and save itself."""

import os
from abc import abstractmethod
from collections.abc import Callable, Sequence

from cedant._display import Value
from cedant._warn import gathering
from cedant.report.content import Document, Part
from cedant.report.formats.saving import Source, require_writable, save
from cedant.studies.request import Input


class Report(Value):
    """Findings that print as a summary, and save as a page, a workbook or JSON.

    A file replaces an earlier one only once it is whole, and never replaces one that the
    report was made from, or one that is read-only.
    """

    @abstractmethod
    def _document(self) -> Document:
        """Return the whole report."""

    @abstractmethod
    def _headline(self) -> list[Sequence[Part]]:
        """Return what the terminal shows, in blocks."""

    @abstractmethod
    def _inputs(self) -> list[Input]:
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
        sources = [Source(each.path, each.digest, each.role) for each in self._inputs()]
        require_writable(path, sources)
        with gathering():  # the report has the study's warnings, which its pictures would repeat
            content = render(self._document())
        save(path, content, sources)
