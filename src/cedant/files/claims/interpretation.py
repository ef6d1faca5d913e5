"""From a table to claims: each row is kept, left out for a stated reason, or stops the reading."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._display import format_amount
from cedant._wording import counted, option, quoted
from cedant.claims.checks import DateUnit, Days, last_days
from cedant.claims.listing import Claims
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import Flags
from cedant.files.cells.door import Opened
from cedant.files.cells.tables import Table
from cedant.files.cells.text.delimited import TextTable
from cedant.files.claims import extras, other_tables
from cedant.files.claims.amount_columns import is_paid
from cedant.files.claims.amounts import Amounts, mixed_currencies, read_sum
from cedant.files.claims.date_columns import date_cells
from cedant.files.claims.non_claims import Sieve
from cedant.files.claims.options import Options
from cedant.files.claims.roles import Roles
from cedant.files.claims.rows import Fields, Repeats, has_repeats
from cedant.files.layout import alignment, ledger
from cedant.files.layout.columns import Column, columns_of
from cedant.files.layout.header import find_header
from cedant.files.layout.summaries import equals_the_rest
from cedant.files.remarks import Remarks
from cedant.files.values.dates import DateColumn

#: Limits that more than this share of the amounts pass are not the limits of these amounts.
_MOST_ABOVE_LIMIT = 0.1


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
        self._unit: DateUnit | None = None

    def claims(self, opened: Opened) -> Claims:
        """Read the table, which is one of those ``opened``."""
        options, remarks, book = self.options, self._remarks, self._ledger
        if options.rows != "claims":
            other_tables.refuse_other_table(self.columns)
        roles = self._roles = Roles(self.columns, options, remarks)
        is_insisted = "amount" in roles.named or options.rows == "claims"
        other_tables.check_averages(roles["amount"][0], self.columns, is_insisted, remarks)
        amounts = read_sum(roles["amount"], book.lines, options.decimal)
        options.decimal = amounts.decimal
        remarks.note(*amounts.notes)
        dating = self._dating(roles["date"]) if roles["date"] else None
        self._sift(amounts, dating)
        fields, history = self._by_claim(self._signed(amounts), dating)
        self._check_currency()
        self._censor(fields)
        self._remark_on(fields)
        if self.table.headings is None:
            row = self.header.row
            options.header = 0 if row is None else int(self.table.lines[row])
        given: dict[str, Any] = fields
        claims = Claims(**given, date_unit=self._unit, history=history)
        other_tables.check_policies(claims, self.columns, remarks)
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

    def _dating(self, columns: list[Column]) -> DateColumn:
        return DateColumn(date_cells(columns), self.options.date_format, self.table.from_1904)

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
        return amounts._replace(values=-amounts.values)

    def _by_claim(
        self, amounts: Amounts, dating: DateColumn | None
    ) -> tuple[Fields, pd.DataFrame | None]:
        """Return an entry for each claim, and the history of their valuations."""
        book, options, roles = self._ledger, self.options, self._roles
        may_merge = options.rows in ("payments", "valuations")
        if may_merge and not roles["claim_number"]:
            raise ClaimsFileError(
                f"rows of {options.rows} need a claim number; name its column with "
                f"{option('claim_number')}"
            )
        numbers = None
        if roles["claim_number"]:
            numbers = extras.read_labels(roles["claim_number"][0], book)
            if options.rows is None:
                may_merge = has_repeats(numbers[amounts.values[book.kept] >= 0])
        if may_merge and numbers is not None:
            fields = self._fields(amounts, dating, numbers)
            repeats = Repeats(fields, book.lines[book.kept], roles, self.columns, self._remarks)
            options.rows = options.rows or repeats.meaning()
            if options.rows != "claims":
                merged, history = repeats.merged(options.rows)
                kept = merged["amounts"] >= 0
                self._leave_out_recoveries(amounts, ~kept[repeats.claims], merged["amounts"])
                if history is not None:
                    history = history[kept[history["claim"]]]
                    history = history.assign(claim=np.cumsum(kept)[history["claim"]] - 1)
                return {name: values[kept] for name, values in merged.items()}, history
            kept = fields["amounts"] >= 0
            self._leave_out_recoveries(amounts, ~kept, fields["amounts"])
            return {name: values[kept] for name, values in fields.items()}, None
        values = amounts.values[book.kept]
        self._leave_out_recoveries(amounts, values < 0, values)
        return self._fields(
            amounts, dating, None if numbers is None else numbers[values >= 0]
        ), None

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

    def _fields(
        self, amounts: Amounts, dating: DateColumn | None, numbers: NDArray[np.object_] | None
    ) -> Fields:
        """Read every column that has a role, in the rows that are kept."""
        self._require_rows()
        book, roles = self._ledger, self._roles
        fields: Fields = {"amounts": amounts.values[book.kept]}
        if numbers is not None:
            fields["numbers"] = numbers
        if dating is not None:
            fields["dates"] = self._read_dates(dating)
        readers: dict[str, tuple[str, Callable[[Column], NDArray[Any]]]] = {
            "censored": ("censored", lambda column: extras.read_censored(column, book)),
            "count": ("counts", lambda column: extras.read_counts(column, book)),
            "report_date": ("reported", lambda column: self._other_dates(column, "report_date")),
            "valuation_date": (
                "valued",
                lambda column: self._other_dates(column, "valuation_date"),
            ),
            "status": ("closed", lambda column: extras.read_closed(column, book)),
            "line": ("lines", lambda column: extras.read_lines(column, book)),
            "policy_limit": ("limits", lambda column: self._read_limits(column, fields["amounts"])),
        }
        for role, (name, read) in readers.items():
            if not roles[role] or (role == "censored" and roles[role] == roles["policy_limit"]):
                continue
            try:
                fields[name] = read(roles[role][0])
            except ClaimsFileError as error:
                if role in roles.named or role == "censored":
                    raise
                roles.drop(role, str(error).rpartition("; ")[0])
        return fields

    def _read_dates(self, dating: DateColumn) -> Days:
        book = self._ledger
        dates = dating.read(book.kept, book.lines)
        self.options.date_format, self._unit = dates.date_format, dates.unit
        if dates.unreadable.any() and not self.options.skip_unreadable:
            row = int(np.flatnonzero(book.kept)[np.argmax(dates.unreadable)])
            raise ClaimsFileError(
                f"{quoted(date_cells(self._roles['date']).text(row))} in row {book.lines[row]} is "
                f"not a date like the others; correct it, give the dates' {option('date_format')}, "
                f"or keep such rows undated with {option('skip_unreadable')}"
            )
        self._remarks.note(*dates.notes)
        if (undated := np.isnat(dates.days)).any():
            first = book.lines[book.kept][np.argmax(undated)]
            self._remarks.note(
                f"Kept {counted(int(undated.sum()), 'row')} without a date (the first is row "
                f"{first}); such rows count as claims, but in no period's total."
            )
        return dates.days

    def _other_dates(self, column: Column, role: str) -> Days:
        """Read the dates of report or valuation. A bare month or year stands for its last day."""
        book = self._ledger
        dates = self._dating([column]).read(book.kept, book.lines)
        if dates.unreadable.any() and not self.options.skip_unreadable:
            row = int(np.flatnonzero(book.kept)[np.argmax(dates.unreadable)])
            raise ClaimsFileError(
                f"{quoted(column.cells().text(row))} in row {book.lines[row]} is not a date like "
                f"the others; correct it, or give {option(role)} as none"
            )
        return last_days(dates.days, dates.unit)

    def _read_limits(self, column: Column, amounts: NDArray[Any]) -> NDArray[Any]:
        limits = extras.read_limits(column, self._ledger, self.options.decimal)
        if above := int(np.count_nonzero((amounts > limits) & ~_reach(amounts, limits))):
            problem = f"{above:,} of the amounts exceed their limit in {column}"
            if above > _MOST_ABOVE_LIMIT * len(amounts) and "policy_limit" not in self._roles.named:
                raise ClaimsFileError(f"{problem}; correct it")
            self._remarks.note(f"{problem}, and were kept as they are.")
        return limits

    def _censor(self, fields: Fields) -> None:
        """Mark the claims that stand at their policy limit, unless a column marks them."""
        roles = self._roles
        is_open = not roles["censored"] and "censored" not in roles.named
        if "limits" in fields and (is_open or roles["censored"] == roles["policy_limit"]):
            at_limit = _reach(fields["amounts"], fields["limits"])
            if at_limit.any() or not is_open:
                fields["censored"], roles["censored"] = at_limit, roles["policy_limit"]
                self.options.record("censored", roles["censored"])
        if "censored" in fields:
            self._remarks.note(
                f"The column {roles['censored'][0]} marks "
                f"{counted(int(fields['censored'].sum()), 'claim')} as having reached the policy "
                "limit, so that the full loss may be larger."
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


def _reach(amounts: NDArray[Any], limits: NDArray[Any]) -> Flags:
    """Return which amounts equal their limit, but for the rounding of a sum."""
    return np.isclose(amounts, limits, rtol=1e-9, atol=0)
