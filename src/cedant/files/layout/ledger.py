"""The account of every row that is left out."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Flags
from cedant._display import printable
from cedant._wording import counted
from cedant.files.cells.cells import Cells, Groups
from cedant.files.cells.tables import Table
from cedant.files.layout.header import Header

ABOVE = "above the header"
REPEATED = "repeats the header"
COMMENT = "a comment"
NOTE = "text outside the table"
SUMMARY = "a total or other summary"
MISSING = "no amount"
UNREADABLE = "the amount is not a number"
MISALIGNED = "the cells do not line up with the header"
RECOVERY = "a recovery or refund"


class Ledger:
    """Which rows of data are still kept, and why each of the others is not."""

    def __init__(self, table: Table, header: Header) -> None:
        self.lines = table.lines[header.start :]
        self.kept = np.ones(len(self.lines), bool)
        self._table, self._start = table, header.start
        self._entries: list[tuple[NDArray[Any], str, Groups]] = []
        self._enter_whole(np.arange(header.start if header.row is None else header.row), ABOVE)
        if table.comments:
            lines, texts = zip(*table.comments, strict=True)
            self._entries.append((np.array(lines), COMMENT, Groups.of(list(texts))))

    def leave_out(self, rows: Flags, reason: str, cells: Cells | None = None) -> None:
        """Drop those ``rows`` that are still kept, with their text in ``cells`` or else in full."""
        chosen = np.flatnonzero(rows & self.kept)
        self.kept[chosen] = False
        if cells is None:
            self._enter_whole(chosen + self._start, reason)
        elif len(chosen):
            self._entries.append((self.lines[chosen], reason, cells.take(chosen).as_seen()))

    def skipped(self) -> pd.DataFrame | None:
        """Return the rows left out, in the file's order."""
        if not self._entries:
            return None
        parts = [
            pd.DataFrame(
                {
                    "row": lines.astype(np.int64),
                    "reason": pd.Index([reason]).repeat(len(lines)),
                    "text": pd.Index(_safe(texts)).take(codes),
                }
            )
            for lines, reason, (texts, codes) in self._entries
        ]
        if len(parts) == 1:
            return parts[0]
        return pd.concat(parts).sort_values("row", kind="stable", ignore_index=True)

    def notes(self) -> list[str]:
        """Say how many rows were used, and how many were left out for each reason."""
        counts: dict[str, int] = {}
        for lines, reason, _ in self._entries:
            counts[reason] = counts.get(reason, 0) + len(lines)
        used = f"Used {counted(int(np.count_nonzero(self.kept)), 'row')}"
        if counts:
            reasons = "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())
            used += f" and left out {sum(counts.values()):,} ({reasons})"
        notes = [f"{used}." if counts else f"{used} and left none out."]
        if self._table.empty_rows:
            notes.append(f"Passed over {counted(self._table.empty_rows, 'empty row')}.")
        return notes

    def _enter_whole(self, rows: NDArray[np.intp], reason: str) -> None:
        if len(rows):
            texts = [" | ".join(filter(None, row))[:200] for row in self._table.texts(rows)]
            self._entries.append((self._table.lines[rows], reason, Groups.of(texts)))


def _safe(texts: list[str]) -> list[str]:
    return [text if text.isprintable() else printable(" ".join(text.split())) for text in texts]
