"""Rows that share a claim number: valuations, payments, or claims whose numbers start again."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant._wording import counted, option, quoted
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.claims.date_columns import event_of
from cedant.files.claims.fields import Fields
from cedant.files.claims.options import RowMeaning
from cedant.files.layout.columns import Column
from cedant.files.layout.ledger import Ledger
from cedant.files.layout.money import is_paid
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words

#: Repeats in no more than this share of the rows are slips, and not what the rows mean.
_SLIPS = 0.01
#: Recoveries make a total paid fall between no more than this share of valuations.
_MOST_FALLS = 0.2
#: A column with more values than this does not give the kind of each entry.
_MOST_KINDS = 20
_KIND = words.Vocabulary("type kind entry typ art tipo nature")
_NO_PAYMENT = words.Vocabulary("""
    *reserve* reserva* riserv* outstanding estimate *ruckstellung* muallak recover* salvage subro*
    regress* recours recobro* rucu""")
_NAME_ROWS = (
    f"give {option('rows')} as payments to add them up, valuations to take the latest, or claims "
    "to keep them apart"
)


def has_repeats(numbers: NDArray[np.object_]) -> bool:
    given = numbers[numbers != ""]
    return len(set(given.tolist())) < len(given)


@dataclass
class Repeats:
    """A listing in which some claim numbers stand in several rows."""

    fields: Fields
    #: What each column of amounts holds in each row.
    parts: Floats
    #: Each row's age or day, which orders the rows where no valuation date does.
    ages: Floats | None
    book: Ledger
    #: The columns that were taken for each role, and all of the table's.
    chosen: Mapping[str, list[Column]]
    columns: list[Column]
    remarks: Remarks

    def meaning(self) -> RowMeaning:
        """Return what a row is, or refuse to guess."""
        column, size = self.chosen["claim_number"][0], len(self.claims)
        if self._numbers.max() == 0 and size > 2:
            self.remarks.note(f"The column {column} has one value throughout, and merges nothing.")
            return "claims"
        extra = size - len(np.unique(self.claims))
        if not extra and event_of(self.chosen["date"][0]) in ("report", "policy"):
            self.remarks.warn(
                f"Rows with the same number in {column} differ in {self.chosen['date'][0]}, and "
                f"each counts as a claim; if they are not, give {option('date')} as none and say "
                f"what they are with {option('rows')}."
            )
            return "claims"
        if not extra:
            self.remarks.note(
                f"Rows with the same number in {column} have different dates of loss, and are "
                "different claims."
            )
            return "claims"
        if self._are_payments():
            self._refuse_other_entries()
            return "payments"
        if self.valued_once(self.claims) and not self._may_be_increments():
            return "valuations"
        if extra <= _SLIPS * size or self._restart_each_year():
            self.remarks.warn(f"{self._example()}, and each row counts as a claim; {_NAME_ROWS}.")
            return "claims"
        raise ClaimsFileError(
            f"{self._example().replace('The', 'the', 1)}, so {size:,} rows may be only "
            f"{counted(size - extra, 'claim')}; {_NAME_ROWS}"
        )

    @cached_property
    def claims(self) -> NDArray[np.intp]:
        """Number each row's claim. Numbers may start again, and then the dates of loss differ."""
        numbers = self._numbers
        if not self.has_loss_dates:
            return numbers
        dates = pd.Series(self.fields["dates"]).groupby(numbers).ffill()
        dates = dates.groupby(numbers).bfill()
        dated = _paired(numbers, pd.factorize(dates)[0] + 1)
        repeated = np.count_nonzero(np.bincount(numbers) > 1)
        # Between valuations a date of loss may be corrected, though not that of most claims.
        if self.valued_once(numbers) and 2 * (dated.max() - numbers.max()) <= repeated:
            return numbers
        return dated

    @cached_property
    def _numbers(self) -> NDArray[np.intp]:
        """Number the claim numbers. A row that has none is a claim of its own."""
        numbers = self.fields["numbers"]
        codes = pd.factorize(numbers)[0]
        return pd.factorize(np.where(numbers == "", -1 - np.arange(len(codes)), codes))[0]

    @cached_property
    def has_loss_dates(self) -> bool:
        """Whether the dates are of the loss. Beside a valuation date, a plain date is."""
        if "dates" not in self.fields:
            return False
        event = event_of(self.chosen["date"][0])
        return event in ("loss", "report", "policy") or (
            event == "plain" and "valued" in self.fields
        )

    def valued_once(self, claims: NDArray[np.intp]) -> bool:
        """Whether the valuation dates tell apart all rows of each claim."""
        if (valued := self.fields.get("valued")) is None:
            return False
        return bool(_paired(claims, pd.factorize(valued)[0] + 1).max() + 1 == len(claims))

    def _may_be_increments(self) -> bool:
        """Whether valued amounts may each be one period's payments. Totals paid seldom fall."""
        amounts = self.chosen["amount"]
        if self._names_one_payment() or any(headings.names_a_movement(c.name) for c in amounts):
            return True
        paid = self.parts[list(map(is_paid, amounts))].sum(axis=0)
        order = np.lexsort((self.fields["valued"], self.claims))
        steps = np.diff(paid[order])[np.diff(self.claims[order]) == 0]
        return bool(np.mean(steps < 0) > _MOST_FALLS)

    def _names_one_payment(self) -> bool:
        amounts = self.chosen["amount"]
        return len(amounts) == 1 and amounts[0].says(headings.PAYMENT) and not _is_total(amounts[0])

    def _are_payments(self) -> bool:
        """Whether the amounts are headed as single payments, or each has a payment's date or id."""
        amount, *more = self.chosen["amount"]
        valued = self.fields.get("valued")
        if more or (valued is not None and len(np.unique(valued)) > 1):
            return False
        if not self.has_loss_dates and (self._restart_each_year() or self._count_again()):
            return False
        if self._names_one_payment():
            return True
        is_plain = all(map(words.AMOUNT.knows, words.words(amount.name)))
        has_payment = any(
            column.says(headings.PAYMENT, headings.PAID) and column.says(words.DATE, words.LABEL)
            for column in self.columns
            if column is not amount
        )
        return (is_plain or amount.says(headings.PAID)) and has_payment and not _is_total(amount)

    def _refuse_other_entries(self) -> None:
        """Refuse to add up rows of which some are marked as reserves, or as positive recoveries."""
        for column in self.columns:
            if not column.holds("words") or len(set(column.sample)) > _MOST_KINDS:
                continue
            kinds = column.cells().where(self.book.kept).distinct()
            is_other = kinds.where(list(map(_NO_PAYMENT.found_in, kinds.texts)))
            is_other &= self.fields["amounts"] > 0
            if is_other.any() and (
                column.says(headings.PAYMENT, _KIND)
                or any(map(headings.PAID.found_in, kinds.texts))
            ):
                row = int(np.argmax(is_other))
                raise ClaimsFileError(
                    f"{quoted(kinds.texts[kinds.codes[row]])} in row {self._lines[row]} of the "
                    f"column {column} is no payment; remove such rows, or give {option('rows')} as "
                    "payments to add up every row"
                )

    @cached_property
    def _lines(self) -> NDArray[Any]:
        return self.book.lines[self.book.kept]

    def _restart_each_year(self) -> bool:
        """Whether no number repeats within a year of the plain dates, and all begin alike."""
        if "dates" not in self.fields or event_of(self.chosen["date"][0]) != "plain":
            return False
        years = pd.factorize(self.fields["dates"].astype("datetime64[Y]").view(np.int64))[0]
        if _paired(self._numbers, years).max() + 1 < len(years):
            return False
        lowest = pd.Series(self.fields["numbers"]).str.zfill(20).groupby(years).min()
        return lowest.nunique() == 1

    def _count_again(self) -> bool:
        """Whether the numbers run 1, 2, 3, 1, 2, as in several lists end to end."""
        steps = np.diff(self._numbers)
        is_restart = (self._numbers[1:] == 0) & (steps < -1)
        return bool(((steps == 1) | is_restart).all())

    def _example(self) -> str:
        second = int(np.argmax(pd.Series(self.claims).duplicated().to_numpy()))
        first = int(np.argmax(self.claims == self.claims[second]))
        return (
            f"The numbers in {self.chosen['claim_number'][0]} repeat, such as "
            f"{quoted(self.fields['numbers'][first])} in rows {self._lines[first]} and "
            f"{self._lines[second]}"
        )


def _is_total(amount: Column) -> bool:
    """Whether a heading is like "Total paid" or "Paid to date"."""
    return amount.says(headings.CUMULATIVE) or amount.subject != amount.name


def _paired(first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
    """Number the distinct pairs in the order in which they appear."""
    return pd.factorize(first.astype(np.int64) * (second.max() + 1) + second)[0]
