"""From a table to claims: each row is kept, left out for a stated reason, or stops the reading."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Flags
from cedant._display import format_amount
from cedant._wording import counted, option, quoted
from cedant.claims.listing import Claims, history_of
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.cells.door import Opened
from cedant.files.cells.tables import Table
from cedant.files.cells.text.delimited import TextTable
from cedant.files.claims import other_tables
from cedant.files.claims.amounts import Amounts, mixed_currencies, read_sum
from cedant.files.claims.extras import alike_but_for_case
from cedant.files.claims.fields import FieldReader, Fields
from cedant.files.claims.options import Options
from cedant.files.claims.roles import Roles
from cedant.files.claims.rows.class_totals import check_class_totals
from cedant.files.claims.rows.merging import merged
from cedant.files.claims.rows.non_claims import Sieve
from cedant.files.claims.rows.numbering import check_unnumbered, number_by_valuations
from cedant.files.claims.rows.repeats import Repeats, has_repeats
from cedant.files.layout import alignment, ledger
from cedant.files.layout.columns import columns_of
from cedant.files.layout.header import find_header
from cedant.files.layout.money import is_paid
from cedant.files.layout.summaries import equals_the_rest
from cedant.files.values.dates import DateColumn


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
        self.columns = columns_of(table, self.header)
        self._ledger = ledger.Ledger(table, self.header)
        self._remarks = Remarks()

    def claims(self, opened: Opened) -> Claims:
        """Read the table, which is one of those ``opened``."""
        options, remarks, book = self.options, self._remarks, self._ledger
        if options.rows != "claims":
            other_tables.refuse_other_table(self.columns)
        roles = self._roles = Roles(self.columns, options, remarks)
        if options.rows != "claims":
            number_by_valuations(roles, self.columns, remarks)
        is_insisted = "amount" in roles.named or options.rows == "claims"
        other_tables.check_averages(roles["amount"][0], self.columns, is_insisted, remarks)
        amounts = read_sum(roles["amount"], book.lines, options.decimal)
        options.decimal = amounts.decimal
        remarks.note(*amounts.notes)
        reader = FieldReader(roles, book, options, remarks)
        self._sift(amounts, reader.dating)
        fields, history = self._by_claim(self._signed(amounts), reader)
        self._check_currency()
        reader.censor(fields)
        self._remark_on(fields)
        if self.table.headings is None:
            row = self.header.row
            options.header = 0 if row is None else int(self.table.lines[row])
        given: dict[str, Any] = fields
        claims = Claims(**given, date_unit=reader.date_unit, history=history)
        other_tables.check_policies(claims, self.columns, remarks)
        are_sums = other_tables.check_sums(claims, self.columns, remarks)
        if options.rows != "claims":
            if not are_sums:
                check_class_totals(claims, self.columns, book.kept, remarks)
            other_tables.check_simulated(claims, self.columns, remarks)
            check_unnumbered(claims, roles, self.columns, remarks)
        remarks.raise_warnings()
        return claims.replace(
            source=opened.source,
            path=opened.path,
            digest=opened.digest,
            skipped=book.skipped(),
            notes=[*book.notes(), *remarks.notes, *opened.notes],
            warnings=remarks.warnings,
            options=options.keywords(),
        )

    def _sift(self, amounts: Amounts, dating: DateColumn | None) -> None:
        """Leave out the rows that are not claims, or have no amount."""
        misaligned = np.zeros(len(amounts.values), bool)
        if isinstance(self.table, TextTable):
            for column in amounts.columns:
                alignment.refuse_swallowed_rows(self.table, column)
                spaced = self.options.separator == "space"
                misaligned |= alignment.misaligned(self.table, column, spaced)
        sieve = Sieve(self._ledger, amounts, dating.dated() if dating else None)
        sieve.leave_out_other_rows(self.columns, self._roles["date"][0] if dating else None)
        slipped = sieve.slipped(self.columns, self._remarks)
        if not self.options.skip_unreadable:
            sieve.refuse_slipped(slipped & ~misaligned)
        sieve.leave_out_unreadable(misaligned | slipped, self.options.skip_unreadable)

    def _signed(self, amounts: Amounts) -> Amounts:
        """Return the amounts with claims positive."""
        values = amounts.values[self._ledger.kept]
        if not self.options.negatives and (values < 0).sum() > (values > 0).sum():
            raise ClaimsFileError(
                f"most amounts are negative; give {option('negatives')} as claims if that is "
                "how payments are written, or as recoveries to leave them out"
            )
        self.options.negatives = self.options.negatives or "recoveries"
        if self.options.negatives == "recoveries":
            return amounts
        self._remarks.note("Negative amounts were read as claims, and others as recoveries.")
        return amounts._replace(values=-amounts.values, parts=-amounts.parts)

    def _by_claim(
        self, amounts: Amounts, reader: FieldReader
    ) -> tuple[Fields, pd.DataFrame | None]:
        """Return an entry for each claim, and the history of their valuations."""
        book, options, roles = self._ledger, self.options, self._roles
        self._require_rows()
        values, numbers = amounts.values[book.kept], reader.numbers()
        if options.rows is None:
            may_merge = numbers is not None and has_repeats(numbers[values >= 0])
        else:
            may_merge = options.rows != "claims"
        if not may_merge:
            self._leave_out_recoveries(amounts, values < 0, values)
            kept = values >= 0
            return reader.read(values[kept], None if numbers is None else numbers[kept]), None
        if numbers is None:
            raise ClaimsFileError(
                f"rows of {options.rows} need a claim number; name its column with "
                f"{option('claim_number')}"
            )
        # A negative row may be a payment back, which counts against its own claim.
        fields, history = reader.read(values, numbers), None
        ages = reader.add_ages(fields, self.columns)
        if ages is None:
            ages = reader.add_times(fields, self.columns)
        parts = np.nan_to_num(amounts.parts[:, book.kept])
        repeats = Repeats(fields, parts, ages, book, roles, self.columns, self._remarks)
        options.rows = options.rows or repeats.meaning()
        claims = np.arange(len(values))
        if options.rows != "claims":
            (fields, history), claims = merged(repeats, options.rows), repeats.claims
        kept = fields["amounts"] >= 0
        self._leave_out_recoveries(amounts, ~kept[claims], fields["amounts"])
        return {name: column[kept] for name, column in fields.items()}, history_of(history, kept)

    def _leave_out_recoveries(self, amounts: Amounts, rows: Flags, values: NDArray[Any]) -> None:
        """Leave out those of the kept ``rows`` that make up the negative ``values``."""
        book = self._ledger
        if rows.any():
            negative = book.kept.copy()
            negative[book.kept] = rows
            book.leave_out(negative, ledger.RECOVERY, amounts.cells)
            self._remarks.note(
                f"Recoveries and refunds of {format_amount(-values[values < 0].sum())} in all were "
                "left out, not set against their claims."
            )
        self._require_rows()

    def _require_rows(self) -> None:
        if not self._ledger.kept.any():
            raise ClaimsFileError(
                f"the column {self._roles['amount'][0]} holds no amounts; name another with "
                f"{option('amount')}"
            )

    def _check_currency(self) -> None:
        if mixed := mixed_currencies(self._roles["amount"][0], self.columns, self._ledger.kept):
            if "amount" not in self._roles.named:
                raise ClaimsFileError(
                    f"{mixed}; convert the amounts to one, or name a column that is in one "
                    f"currency already with {option('amount')}"
                )
            self._remarks.note(f"The amounts were taken to be in one currency, though {mixed}.")

    def _remark_on(self, fields: Fields) -> None:
        remarks, roles, amounts = self._remarks, self._roles, fields["amounts"]
        lines = self._ledger.lines[self._ledger.kept]
        roles.say_what_is_kept()
        if zeros := np.count_nonzero(amounts == 0):
            remarks.note(f"Kept {counted(int(zeros), 'row')} with an amount of zero.")
        if equals_the_rest(amounts):
            remarks.note(
                f"Row {lines[-1]} equals the sum of the rows above it, but looks like a claim and "
                "was kept; remove it if it is a total."
            )
        if "counts" in fields:
            remarks.note(
                f"The column {roles['count'][0]} gives the number of claims in each row: "
                f"{fields['counts'].sum():,} in all."
            )
        if "numbers" in fields and (twins := alike_but_for_case(fields["numbers"])):
            remarks.warn(
                f"Claim numbers such as {quoted(twins[0])} and {quoted(twins[1])} differ only in "
                "letter case, and count as two claims; spell them alike if they are one."
            )
        if self.table.hidden and len(hidden := np.intersect1d(lines, self.table.hidden)):
            remarks.warn(
                f"The claims include {counted(len(hidden), 'hidden row')} (the first is row "
                f"{hidden[0]}); delete such rows from the sheet if they should not count."
            )
        if "closed" in fields and not fields["closed"].all() and all(map(is_paid, roles["amount"])):
            remarks.warn(
                f"The amounts are only what was paid, though {np.sum(~fields['closed']):,} of the "
                f"claims are not closed; add their reserves with {option('amount')}."
            )
