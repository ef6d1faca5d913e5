"""From a table to claims: each row is kept, left out for a stated reason, or stops the reading."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant._display import format_amount
from cedant._wording import counted, option, quoted
from cedant.claims.listing import Claims
from cedant.errors import ClaimsFileError
from cedant.files.cells.column import Cells, Flags
from cedant.files.cells.tables import Table, TextTable
from cedant.files.claims import alignment, extras
from cedant.files.claims.columns import Column, Columns
from cedant.files.claims.non_claims import Sieve
from cedant.files.claims.options import Options, is_none
from cedant.files.layout import ledger
from cedant.files.layout.header import find_header
from cedant.files.layout.summaries import equals_the_rest
from cedant.files.values.amounts import read_amounts
from cedant.files.values.dates import DateColumn, Dates


class Interpretation:
    """One reading of one table."""

    def __init__(self, table: Table, options: Options) -> None:
        if not len(table):
            raise ClaimsFileError("it is empty; it needs a column of claim amounts")
        self.table, self.options = table, replace(options)
        self.header = find_header(table, options.header, options.headings())
        if isinstance(table, TextTable):
            self.header = alignment.with_row_names(table, self.header)
        if self.header.start == len(table):
            raise ClaimsFileError("there is a header but no claims; add one row for each claim")
        self.columns = Columns(table, self.header)
        self._ledger = ledger.Ledger(table, self.header)
        self._notes: list[str] = []

    def claims(self, source: str, digest: str | None, notes: list[str]) -> Claims:
        """Read the table. ``notes`` say what was inferred in getting to it."""
        named_amount, named_count = self.options.amount is not None, self.options.count is not None
        amount, date, censored, count = self._choose_columns()
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(lambda: date and DateColumn(date.cells(), self.options.date_format))
            cells = amount.cells()
            slipped = self._misaligned(amount)
            values = self._read_numbers(cells)
        dating = job.result()
        sieve = Sieve(self._ledger, amount, cells, values, dating.dated() if dating else None)
        sieve.leave_out_other_rows(self.columns.all, date)
        sieve.leave_out_unreadable(slipped, self.options.skip_unreadable)
        amounts = self._without_recoveries(amount, cells, values)
        self._check_currency(amount, named_amount)
        dates = self._read_dates(date, dating) if date and dating else None
        flags = None if censored is None else self._read_censored(censored)
        counts = None if count is None else self._read_counts(count, named_count)
        if self.table.headings is None:
            row = self.header.row
            self.options.header = 0 if row is None else int(self.table.lines[row])
        return Claims(
            amounts,
            None if dates is None else dates.days,
            source=source,
            date_unit=None if dates is None else dates.unit,
            censored=flags,
            counts=counts,
            skipped=self._ledger.skipped(),
            notes=[*self._ledger.notes(), *self._notes, *notes],
            options={k: value for k, value in asdict(self.options).items() if value is not None},
            digest=digest,
        )

    def _choose_columns(self) -> tuple[Column, Column | None, Column | None, Column | None]:
        """Take the columns that the user names, and then find the others among the rest."""
        roles = ("amount", "date", "censored", "count")
        chosen: dict[str, Column | None] = {}
        for role in roles:
            if (wanted := getattr(self.options, role)) is not None:
                absent = role != "amount" and is_none(wanted)
                column = None if absent else self.columns.named(wanted, role)
                if column and column in chosen.values():
                    raise ClaimsFileError(
                        f"the column {column} cannot serve twice; give another {option(role)}"
                    )
                chosen[role] = column
        for role in roles:
            if role not in chosen:
                chosen[role] = getattr(self.columns, role)(list(filter(None, chosen.values())))
            column = chosen[role]
            setattr(self.options, role, column.key if column else "none")
        amount, date = chosen["amount"], chosen["date"]
        assert amount is not None
        where = f"the dates from {date}" if date else "no column is taken for dates"
        self._notes.append(f"The amounts come from the column {amount}, and {where}.")
        return amount, date, chosen["censored"], chosen["count"]

    def _read_numbers(self, cells: Cells) -> Floats:
        numbers = read_amounts(cells, self._ledger.lines, self.options.decimal)
        self.options.decimal = numbers.decimal
        self._notes += numbers.notes
        return numbers.values

    def _misaligned(self, amount: Column) -> Flags | None:
        if not isinstance(self.table, TextTable):
            return None
        alignment.refuse_swallowed_rows(self.table, amount)
        return alignment.misaligned(self.table, amount, spaced=self.options.separator == "space")

    def _without_recoveries(self, amount: Column, cells: Cells, values: Floats) -> Floats:
        book = self._ledger
        if self.options.negatives == "claims":
            values = -values
            self._notes.append("Negative amounts were read as claims, and others as recoveries.")
        if (negative := book.kept & (values < 0)).any():
            if not self.options.negatives and negative.sum() > (book.kept & (values > 0)).sum():
                raise ClaimsFileError(
                    f"most amounts are negative; give {option('negatives')} as claims if that is "
                    "how payments are written, or as recoveries to leave them out"
                )
            book.leave_out(negative, ledger.RECOVERY, cells)
            self._notes.append(
                f"Recoveries and refunds of {format_amount(-values[negative].sum())} in all were "
                "left out, not set against their claims."
            )
        self.options.negatives = self.options.negatives or "recoveries"
        amounts = values if book.kept.all() else values[book.kept]
        if not len(amounts):
            raise ClaimsFileError(
                f"the column {amount} holds no amounts; name another with {option('amount')}"
            )
        if zeros := np.count_nonzero(amounts == 0):
            self._notes.append(f"Kept {counted(int(zeros), 'row')} with an amount of zero.")
        if equals_the_rest(amounts):
            self._notes.append(
                f"Row {book.lines[book.kept][-1]} equals the sum of the rows above it, but looks "
                "like a claim and was kept; remove it if it is a total."
            )
        return amounts

    def _check_currency(self, amount: Column, named: bool) -> None:
        if mixed := extras.mixed_currencies(amount, self.columns.all, self._ledger.kept):
            if not named:
                raise ClaimsFileError(
                    f"{mixed}; convert the amounts to one, or name a column that is in one "
                    f"currency already with {option('amount')}"
                )
            self._notes.append(f"The amounts were taken to be in one currency, though {mixed}.")

    def _read_dates(self, column: Column, dating: DateColumn) -> Dates:
        book = self._ledger
        dates = dating.read(book.kept, book.lines)
        self.options.date_format = dates.date_format
        if dates.unreadable.any() and not self.options.skip_unreadable:
            row = int(np.flatnonzero(book.kept)[np.argmax(dates.unreadable)])
            raise ClaimsFileError(
                f"{quoted(column.cells().text(row))} in row {book.lines[row]} is not a date like "
                f"the others; correct it, give the dates' {option('date_format')}, or keep such "
                f"rows undated with {option('skip_unreadable')}"
            )
        self._notes += dates.notes
        if (undated := np.isnat(dates.days)).any():
            first = book.lines[book.kept][np.argmax(undated)]
            self._notes.append(
                f"Kept {counted(int(undated.sum()), 'row')} without a date (the first is row "
                f"{first}); such rows count as claims, but in no period's total."
            )
        return dates

    def _read_censored(self, column: Column) -> Flags:
        flags = extras.read_censored(column, self._ledger)
        self._notes.append(
            f"The column {column} marks {counted(int(flags.sum()), 'claim')} as having reached "
            "the policy limit, so that the full loss may be larger."
        )
        return flags

    def _read_counts(self, column: Column, named: bool) -> NDArray[np.int64] | None:
        try:
            counts = extras.read_counts(column, self._ledger)
        except ClaimsFileError:
            if named:
                raise
            self.options.count = "none"
            self._notes.append(f"The column {column} was not used: some rows have no count in it.")
            return None
        self._notes.append(
            f"The column {column} gives the number of claims in each row: {counts.sum():,} in all."
        )
        return counts
