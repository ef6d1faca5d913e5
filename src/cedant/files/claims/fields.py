"""Reading each column that has a role into an argument of ``Claims``."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats
from cedant._wording import counted, option, quoted
from cedant.claims.checks import DateUnit, Days, last_days
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.claims import extras
from cedant.files.claims.date_columns import date_cells
from cedant.files.claims.options import Options
from cedant.files.claims.roles import Roles
from cedant.files.layout.columns import Column
from cedant.files.layout.ledger import Ledger
from cedant.files.spelling.vocabulary import DATE, PERIOD, YEAR
from cedant.files.values.amounts import plain_numbers
from cedant.files.values.dates import DateColumn

#: An array for each argument of ``Claims``, with an entry for each row.
Fields = dict[str, NDArray[Any]]
#: Limits that more than this share of the amounts pass are not the limits of these amounts.
_MOST_ABOVE_LIMIT = 0.1
#: Ages of development that name no unit are years only up to this.
_OLDEST = 20
#: Dates order the rows of a claim if fewer than this share of the rows repeat one.
_MOST_TIES = 0.1


class FieldReader:
    """Reads the columns beside the amounts."""

    def __init__(self, roles: Roles, book: Ledger, options: Options, remarks: Remarks) -> None:
        self._roles, self._ledger, self._options, self._remarks = roles, book, options, remarks
        self.dating = self._dating(roles["date"]) if roles["date"] else None
        self.date_unit: DateUnit | None = None

    def numbers(self) -> NDArray[np.object_] | None:
        """Return the claim numbers of the rows that are kept."""
        columns = self._roles["claim_number"]
        return extras.read_labels(columns[0], self._ledger) if columns else None

    def read(self, amounts: Floats, numbers: NDArray[np.object_] | None) -> Fields:
        """Read the other columns in the rows that are kept. One not named may be done without."""
        book, roles = self._ledger, self._roles
        fields: Fields = {"amounts": amounts}
        if numbers is not None:
            fields["numbers"] = numbers
        if self.dating is not None:
            fields["dates"] = self._read_dates(self.dating)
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
            "policy_limit": ("limits", lambda column: self._read_limits(column, amounts)),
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
        self._options.date_format, self.date_unit = dates.date_format, dates.unit
        if dates.unreadable.any() and not self._options.skip_unreadable:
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
        if dates.unreadable.any() and not self._options.skip_unreadable:
            row = int(np.flatnonzero(book.kept)[np.argmax(dates.unreadable)])
            raise ClaimsFileError(
                f"{quoted(column.cells().text(row))} in row {book.lines[row]} is not a date like "
                f"the others; correct it, or give {option(role)} as none"
            )
        return last_days(dates.days, dates.unit)

    def _read_limits(self, column: Column, amounts: NDArray[Any]) -> NDArray[Any]:
        limits = extras.read_limits(column, self._ledger, self._options.decimal)
        if above := int(np.count_nonzero((amounts > limits) & ~_reach(amounts, limits))):
            problem = f"{above:,} of the amounts exceed their limit in {column}"
            if above > _MOST_ABOVE_LIMIT * len(amounts) and "policy_limit" not in self._roles.named:
                raise ClaimsFileError(f"{problem}; correct it")
            self._remarks.note(f"{problem}, and were kept as they are.")
        return limits

    def add_ages(self, fields: Fields, columns: list[Column]) -> Floats | None:
        """Return the rows' ages of development, and date the valuations if those are years."""
        column = extras.find_ages(columns)
        if column is None or "valued" in fields or "valuation_date" in self._roles.named:
            return None
        ages = plain_numbers(column.cells().where(self._ledger.kept))
        if np.isnan(ages).any():
            return None
        in_months = bool(ages.any() and not (ages % 12).any())
        in_years = column.says(YEAR) or (not column.says(PERIOD) and ages.max() <= _OLDEST)
        if "dates" in fields and (in_months or in_years):
            years = ages // 12 if in_months else ages
            later = (years - min(years.min(), 1)).astype(np.int64).astype("timedelta64[Y]")
            fields["valued"] = last_days(fields["dates"].astype("datetime64[Y]") + later, "year")
            self._remarks.note(
                f"Each amount is taken as valued at the year end that {column} gives."
            )
        return ages

    def add_times(self, fields: Fields, columns: list[Column]) -> Floats | None:
        """Return the days in the one further column of dates that tells a claim's rows apart.

        If the user says that the rows are valuations, these are their dates.
        """
        if "valued" in fields or "valuation_date" in self._roles.named:
            return None
        found = {}
        for column in columns:
            is_timed = column.holds("date") or column.says(DATE, YEAR, PERIOD)
            if column in self._roles["date"] or not is_timed or not column.date_units:
                continue
            with suppress(ClaimsFileError):
                days = self._other_dates(column, "valuation_date")
                pairs = pd.DataFrame({"number": fields["numbers"], "day": days})
                if not np.isnat(days).any() and pairs.duplicated().mean() < _MOST_TIES:
                    found[column] = days
        if len(found) != 1:
            return None
        ((column, days),) = found.items()
        if self._options.rows == "valuations":
            fields["valued"] = days
            self._remarks.note(f"The valuations are dated by {column}.")
        return days.view(np.int64).astype(float)

    def censor(self, fields: Fields) -> None:
        """Mark the claims that stand at their policy limit, unless a column marks them."""
        roles = self._roles
        is_open = not roles["censored"] and "censored" not in roles.named
        if "limits" in fields and (is_open or roles["censored"] == roles["policy_limit"]):
            at_limit = _reach(fields["amounts"], fields["limits"])
            if at_limit.any() or not is_open:
                fields["censored"], roles["censored"] = at_limit, roles["policy_limit"]
                self._options.record("censored", roles["censored"])
        if "censored" in fields:
            self._remarks.note(
                f"The column {roles['censored'][0]} marks "
                f"{counted(int(fields['censored'].sum()), 'claim')} as having reached the policy "
                "limit, so that the full loss may be larger."
            )

    def _dating(self, columns: list[Column]) -> DateColumn:
        from_1904 = columns[0].table.from_1904
        return DateColumn(date_cells(columns), self._options.date_format, from_1904)


def _reach(amounts: NDArray[Any], limits: NDArray[Any]) -> Flags:
    """Return which amounts equal their limit, but for the rounding of a sum."""
    return np.isclose(amounts, limits, rtol=1e-9, atol=0)
