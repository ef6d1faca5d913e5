"""Finding the rows that sum up other rows: totals, subtotals and averages."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cedant._arrays import Flags, Floats
from cedant.files.layout.columns import Column
from cedant.files.spelling import vocabulary as words

Labelled = dict[tuple[Column, str], list[int]]

#: How many last rows count as the foot, and how many first columns may hold a label.
_FOOT, _LABEL_COLUMNS = 6, 30
_FEW = 1000
#: A total of amounts that were rounded for display differs from the sum of what is shown.
_ROUNDED, _EXACT = 1e-3, 1e-9
_FILLERS = words.Vocabulary("""
    grand sub general generale genel ara overall all of the de des amount amounts claims paid
    incurred end i alt""")


class Summaries:
    """The evidence on each row: its label, how empty it is, and whether it equals a sum."""

    def __init__(
        self, amounts: Floats, dated: Flags | None, amount: Column, others: Sequence[Column]
    ) -> None:
        self._amounts, self._dated, self._others = amounts, dated, others
        self._table, self._start = amount.table, amount.header.start
        filled = self._table.filled[self._start :]
        self._bare = filled < np.median(filled[:: len(filled) // 1000 + 1])
        if dated is not None and 2 * np.count_nonzero(dated) > len(dated):
            self._bare |= ~dated
        self._valued = ~np.isnan(amounts)

    def find(self) -> list[int]:
        """Return the rows that sum up others."""
        suspects = self._valued if self._dated is None else self._valued & ~self._dated
        if not suspects.any():
            return []
        valued = np.flatnonzero(self._valued[-_FEW:]) + max(len(suspects) - _FEW, 0)
        foot = int(valued[-_FOOT:][0]) if len(valued) else len(suspects)
        # Reading the label of every row is slow, and only needed once there are subtotals.
        likely = suspects if np.count_nonzero(suspects) <= _FEW else self._likely(suspects, foot)
        labelled = self._labels(likely)
        sums = self._sums(suspects, labelled)
        if likely is not suspects and (len(sums) > 1 or _rows_of(labelled) - sums.keys()):
            labelled = self._labels(suspects)
            sums = self._sums(suspects, labelled)
        found = set(sums.keys() - _rows_of(labelled))
        for (column, label), rows in labelled.items():
            if self._is_summary_label(column, label, rows, sums, foot):
                found.update(rows)
        return sorted(found | self._unlabelled_total(suspects, found))

    @cached_property
    def _counted(self) -> Floats:
        return self._amounts if self._valued.all() else np.where(self._valued, self._amounts, 0)

    def _likely(self, suspects: Flags, foot: int) -> Flags:
        """Return the rows that are half empty, at either end, or larger than a long run before."""
        likely = self._bare | (self._amounts > self._counted[:_FEW].sum() / 2)
        likely[:_FEW] = likely[foot:] = True
        return likely & suspects

    def _labels(self, suspects: Flags) -> Labelled:
        """Return the suspect rows that have a word like "Total", by where it is and its shape."""
        labelled = defaultdict(list)
        rows = np.flatnonzero(suspects)
        for column in self._others[:_LABEL_COLUMNS]:
            cells = self._table.column(column.place, rows + self._start)
            is_label = [_is_label(shape) for shape in cells.shapes.texts]
            for at in np.flatnonzero(cells.shapes.where(is_label)).tolist():
                labelled[column, cells.shapes.texts[cells.shapes.codes[at]]].append(int(rows[at]))
        return labelled

    def _sums(self, suspects: Flags, labels: Labelled) -> dict[int, int]:
        """Return the rows that equal the sum of the rows since the last such, or of all before.

        Each comes with the number of rows since the last.
        """
        labelled = _rows_of(labels)
        rows = sorted(labelled.union(np.flatnonzero(suspects & self._bare).tolist()))
        if not rows:
            return {}
        running = np.cumsum(self._counted)
        sums: dict[int, int] = {}
        since, summed, last = 0.0, 0.0, -1
        for row, value, upto in zip(rows, self._amounts[rows], running[rows], strict=True):
            # Without a label it takes two rows and an exact match, since claims often repeat.
            tolerance, least = (_ROUNDED, 1) if row in labelled else (_EXACT, 2)
            before = upto - value
            in_block = row - last > least and _close(value, before - since, tolerance)
            matches = in_block or (sums and _close(value, before - summed, tolerance))
            if matches and (row in labelled or self._is_stripped(row)):
                sums[row] = row - last - 1
                since, summed, last = upto, summed + value, row
        return sums

    def _is_stripped(self, row: int) -> bool:
        """Whether a row has little but its amount, or an amount that is no chance sum."""
        return bool(self._table.filled[self._start + row] == 1 or _is_intricate(self._amounts[row]))

    def _is_summary_label(
        self, column: Column, label: str, rows: list[int], sums: dict[int, int], foot: int
    ) -> bool:
        """Tell a total from a total loss, a claim by Total SA or one of average severity."""
        if words.WRITE_OFF.found_in(label) and not column.holds("date"):
            return all(sums.get(row, 0) > 2 for row in rows)
        if 2 * sum(row in sums for row in rows) > len(rows):
            return True
        if column.holds("date") or column.holds("number"):
            return True
        if column.sample.count(label) > len(rows):  # dated claims have it too
            return False
        bare, at_foot = self._bare[rows].all(), rows[0] >= foot and len(rows) == 1
        if not words.TOTAL.found_in(label):
            return bool(at_foot and (bare or any(row >= foot for row in sums)))
        rest = [word for word in words.words(label) if not words.TOTAL.knows(word)]
        if all(map(_FILLERS.knows, rest)):
            return bool(bare or at_foot or "sub" in label.lower())
        return bool(bare and at_foot)

    def _unlabelled_total(self, suspects: Flags, found: set[int]) -> set[int]:
        """Return the last or first row if it has no date and is the sum of all the others."""
        claims = self._valued.copy()
        claims[list(found)] = False
        total = self._counted.sum() - self._counted[list(found)].sum()
        others = np.count_nonzero(claims & (self._counted != 0)) - 1
        ends = len(claims) - 1 - int(np.argmax(claims[::-1])), int(np.argmax(claims))
        for row in ends if others >= 2 else ():
            value = self._amounts[row]
            bare = self._bare[row]
            telling = bare or others >= 10 or (others >= 3 and _is_intricate(value))
            tolerance = _ROUNDED if bare or others >= 30 else _EXACT
            if suspects[row] and telling and _close(value, total - value, tolerance):
                return {row}
        return set()


def equals_the_rest(amounts: Floats) -> bool:
    """Whether the last of several amounts is the sum of the others."""
    return len(amounts) > 3 and _close(amounts[-1], amounts[:-1].sum(), _EXACT)


def _rows_of(labelled: Labelled) -> set[int]:
    return {row for rows in labelled.values() for row in rows}


def _is_label(text: str) -> bool:
    parts = words.words(text)
    if len(parts) > 6:
        return False
    return any(map(words.TOTAL.knows, parts)) or bool(parts and words.STATISTIC.knows(parts[0]))


def _close(value: float, total: float, tolerance: float) -> bool:
    return bool(value and abs(value - total) <= tolerance * abs(total))


def _is_intricate(value: float) -> bool:
    return len(f"{abs(value):.10g}".replace(".", "").strip("0")) >= 3
