"""Leaving out the rows that are not claims, and those whose amount cannot be read."""

import re
from collections.abc import Callable

import numpy as np

from cedant._arrays import Flags
from cedant._wording import counted, option, quoted
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.claims.amounts import Amounts
from cedant.files.layout import alignment, ledger
from cedant.files.layout.columns import Column
from cedant.files.layout.summaries import Summaries
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.kinds import cell_kind
from cedant.files.spelling.numerals import shape_of
from cedant.files.values.amounts import plain_numbers

_HEADINGS = (words.AMOUNT, words.COST, words.PERHAPS_AMOUNT, words.OTHER_MONEY)
_CODES = words.Vocabulary("*code *number zip postal no nr id ref year")
#: The most rows that a block of remarks under the table is taken to have.
_LONGEST_FOOTER = 30
#: A column is not meant for numbers if at most this share of the sound rows have one in it.
_FEW_NUMBERS = 0.05
#: An amount is looked for up to so many columns from its place.
_FARTHEST_SLIP = 2


class Sieve:
    """Sorts the rows by their amount's cell and by whether they have a date."""

    def __init__(self, book: ledger.Ledger, amounts: Amounts, dated: Flags | None) -> None:
        self._book, self._amount, self._cells = book, amounts.columns[0], amounts.cells
        self._amounts, self._values, self._dated = amounts, amounts.values, dated
        self._gaps = np.isnan(amounts.values)
        self._filled = self._amount.table.filled[self._amount.header.start :]

    def leave_out_other_rows(self, columns: list[Column], date: Column | None) -> None:
        """Leave out what was never a claim: totals, headers again, units and footnotes."""
        others = [column for column in columns if column not in self._amounts.columns]
        if summaries := Summaries(self._values, self._dated, self._amount, others).find():
            flags = np.zeros(len(self._values), bool)
            flags[summaries] = True
            self._book.leave_out(flags, ledger.SUMMARY)
        if date is not None:
            self._leave_out_footer(date)
        if self._gaps.any():
            heading = words.fold(shape_of(self._amount.name))
            repeats = self._where(lambda shape: bool(heading) and words.fold(shape) == heading)
            self._book.leave_out(repeats, ledger.REPEATED)
            self._refuse_second_table()
            self._leave_out_remarks()

    def slipped(self, columns: list[Column], remarks: Remarks) -> Flags:
        """Return the rows whose amount stands beside its place, in a column without a heading.

        A heading, a word in the amount's place or a column between makes that less sure, and so
        only brings a warning.
        """
        empty = self._book.kept & self._gaps
        flags = np.zeros(len(empty), bool)
        for beside in columns if empty.any() else ():
            distance = min(abs(beside.place - column.place) for column in self._amounts.columns)
            if not 0 < distance <= _FARTHEST_SLIP or beside.says(*_HEADINGS, _CODES):
                continue
            has_number = self._book.kept & ~np.isnan(plain_numbers(beside.cells()))
            strays = has_number & empty
            if not strays.any() or has_number[~empty].sum() > _FEW_NUMBERS * (~empty).sum():
                continue
            is_sure = distance == 1 and not beside.name and not self._cells.occupied()[strays].all()
            if not is_sure:
                remarks.warn(
                    f"Left out {counted(int(strays.sum()), 'row')} with no amount but a number in "
                    f"the column {beside} (the first is row {self._book.lines[strays][0]}); "
                    "if those are amounts that slipped, move them back."
                )
            elif self._amount.name:
                flags |= strays
        return flags

    def refuse_slipped(self, slipped: Flags) -> None:
        if slipped.any():
            raise ClaimsFileError(
                f"the amount of row {self._book.lines[slipped][0]} seems to have slipped into the "
                f"column beside {self._amount}; move such amounts back ({slipped.sum():,} in all), "
                f"add both columns with {option('amount')}, or leave out those rows with "
                f"{option('skip_unreadable')}"
            )

    def leave_out_unreadable(self, misaligned: Flags, allowed: bool) -> None:
        """Leave out the rows without an amount.

        Digits that make no number may be the largest claim of all, so they stop the reading
        unless leaving them out is ``allowed``.
        """
        book = self._book
        if (misaligned := misaligned & book.kept).any():
            if not allowed:
                raise alignment.misaligned_error(book.lines[np.argmax(misaligned)])
            book.leave_out(misaligned, ledger.MISALIGNED)
        if not self._gaps.any():
            return
        doubtful = self._where(lambda shape: words.has_digit(shape) and "#DIV/" not in shape)
        doubtful |= book.kept & self._amounts.partial
        if self._cells.days is not None:
            doubtful |= book.kept & ~np.isnat(self._cells.days)
        if doubtful.any() and not allowed:
            row = int(np.argmax(doubtful))
            raise ClaimsFileError(
                f"the amount {quoted(self._cells.text(row))} in row {book.lines[row]} is not a "
                f"number like the others; correct it, or leave out such rows ({doubtful.sum():,} "
                f"in all) with {option('skip_unreadable')}"
            )
        book.leave_out(self._where(words.says_none) & ~doubtful, ledger.MISSING, self._cells)
        book.leave_out(self._gaps, ledger.UNREADABLE, self._cells)

    def _where(self, holds: Callable[[str], bool]) -> Flags:
        """Return the kept rows without an amount, of whose cell's shape something ``holds``."""
        shapes = self._cells.shapes
        return self._gaps & self._book.kept & shapes.where(list(map(holds, shapes.texts)))

    def _leave_out_footer(self, date: Column) -> None:
        """Leave out lines such as "Records, 2167" that follow a total or an empty row."""
        book, dated = self._book, self._dated
        if dated is None or dated[-1] or not dated[-_LONGEST_FOOTER:].any():
            return
        first = len(dated) - int(np.argmax(dated[::-1]))
        tail = slice(first, None)
        apart = np.cumsum((np.diff(book.lines[first - 1 :]) > 1) | ~book.kept[tail]) > 0
        texts = date.table.column(date.place, slice(first + date.header.start, None)).texts()
        worded = np.array([cell_kind(text) == "words" for text in texts])
        sparse = self._filled[tail] < min(3, np.median(self._filled[:first][-100:]) - 1)
        flags = np.zeros(len(dated), bool)
        flags[tail] = apart & (worded | sparse)
        book.leave_out(flags, ledger.NOTE)

    def _refuse_second_table(self) -> None:
        book = self._book
        headed = self._where(lambda shape: any(v.found_in(shape) for v in _HEADINGS))
        if self._dated is not None:
            headed &= ~self._dated
        if not headed.any():
            return
        valued = np.flatnonzero(~self._gaps & book.kept)
        for row in np.flatnonzero(headed)[:1000].tolist():
            place = int(np.searchsorted(valued, row))
            above = valued[place - 1] if 0 < place < len(valued) else row
            if book.lines[row] - book.lines[above] > row - above:  # an empty row lies between
                raise ClaimsFileError(
                    f"row {book.lines[row]} seems to head a second table, with "
                    f"{quoted(self._cells.text(row))} over its numbers; keep one table in the file"
                )

    def _leave_out_remarks(self) -> None:
        """Leave out text before the first amount or after the last."""
        outside = self._gaps.copy()
        outside[np.argmin(outside) : len(outside) - np.argmin(outside[::-1])] = False
        alone = self._filled == 1
        worded = self._where(_is_remark)
        if self._dated is not None:
            remarks = ~self._dated & (alone | worded)
        else:
            remarks = alone & (worded | (self._amount.table.width > 1))
        self._book.leave_out(outside & remarks, ledger.NOTE)


def _is_remark(shape: str) -> bool:
    """Whether a cell is prose, and not an amount with a word before it."""
    return cell_kind(shape) == "words" and not re.fullmatch(r"[^\W\d]+\.? ?9[9., ]*", shape)
