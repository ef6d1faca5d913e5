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
from cedant.errors import ClaimsFileError
from cedant.files.claims.date_columns import event_of
from cedant.files.claims.fields import Fields
from cedant.files.claims.options import RowMeaning
from cedant.files.layout.columns import Column
from cedant.files.layout.ledger import Ledger
from cedant.files.layout.money import is_outstanding, is_paid
from cedant.files.remarks import Remarks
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
        if self._valued_once(self.claims) and not self._may_be_increments():
            return "valuations"
        if extra <= _SLIPS * size or self._restart_each_year():
            self.remarks.warn(f"{self._example()}, and each row counts as a claim; {_NAME_ROWS}.")
            return "claims"
        raise ClaimsFileError(
            f"{self._example().replace('The', 'the', 1)}, so {size:,} rows may be only "
            f"{counted(size - extra, 'claim')}; {_NAME_ROWS}"
        )

    def merged(self, meaning: RowMeaning) -> tuple[Fields, pd.DataFrame | None]:
        """Return one entry for each claim, in the order of their first rows, and the valuations."""
        frame = pd.DataFrame({"claim": self.claims})
        when = self.fields.get("valued", self.ages)
        if when is None and not self._has_loss_dates:
            when = self.fields.get("dates")
        if when is not None:
            frame["when"] = when
            frame = frame.sort_values("when", kind="stable", na_position="first")
        last = frame.drop_duplicates("claim", keep="last").sort_values("claim").index.to_numpy()
        merged = {name: values[last] for name, values in self.fields.items()}
        # A later row may leave out what an earlier one has said.
        for name in self.fields.keys() & {"dates", "reported"}:
            days = pd.Series(self.fields[name][frame.index]).groupby(frame["claim"].to_numpy())
            known = days.last() if name == "dates" and self._has_loss_dates else days.min()
            merged[name] = known.to_numpy().astype("datetime64[D]")
        if "lines" in merged:
            lines = pd.Series(self.fields["lines"], dtype=object)
            named = lines.where(lines != "").groupby(self.claims).last()
            merged["lines"] = np.where(named.isna(), "", named.to_numpy(object))
        rows, claims = counted(len(frame), "row"), counted(len(last), "claim")
        if meaning == "payments":
            merged["amounts"] = _net(self.claims, self._counted_once(last))
            if "censored" in merged:
                merged["censored"] = np.bincount(self.claims, self.fields["censored"]) > 0
            self.remarks.note(f"The payments in {rows} were added up into {claims}.")
            if "lines" in merged:
                self._warn_of_mixed_lines(merged["lines"])
            return merged, None
        which = "last row" if when is None else "latest"
        self.remarks.note(f"The {rows} are valuations of {claims}, and the {which} of each counts.")
        return merged, self._history()

    @cached_property
    def claims(self) -> NDArray[np.intp]:
        """Number each row's claim. Numbers may start again, and then the dates of loss differ."""
        numbers = self._numbers
        if not self._has_loss_dates:
            return numbers
        dates = pd.Series(self.fields["dates"]).groupby(numbers).ffill()
        dates = dates.groupby(numbers).bfill()
        dated = _paired(numbers, pd.factorize(dates)[0] + 1)
        repeated = np.count_nonzero(np.bincount(numbers) > 1)
        # Between valuations a date of loss may be corrected, though not that of most claims.
        if self._valued_once(numbers) and 2 * (dated.max() - numbers.max()) <= repeated:
            return numbers
        return dated

    @cached_property
    def _numbers(self) -> NDArray[np.intp]:
        """Number the claim numbers. A row that has none is a claim of its own."""
        numbers = self.fields["numbers"]
        codes = pd.factorize(numbers)[0]
        return pd.factorize(np.where(numbers == "", -1 - np.arange(len(codes)), codes))[0]

    @cached_property
    def _has_loss_dates(self) -> bool:
        """Whether the dates are of the loss. Beside a valuation date, a plain date is."""
        if "dates" not in self.fields:
            return False
        event = event_of(self.chosen["date"][0])
        return event in ("loss", "report", "policy") or (
            event == "plain" and "valued" in self.fields
        )

    def _valued_once(self, claims: NDArray[np.intp]) -> bool:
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
        is_cumulative = (
            amounts[0].says(headings.CUMULATIVE) or amounts[0].subject != amounts[0].name
        )
        return len(amounts) == 1 and amounts[0].says(headings.PAYMENT) and not is_cumulative

    def _are_payments(self) -> bool:
        """Whether the amounts are headed as single payments, or each has a payment's date or id."""
        amount, *more = self.chosen["amount"]
        valued = self.fields.get("valued")
        if more or (valued is not None and len(np.unique(valued)) > 1):
            return False
        if not self._has_loss_dates and self._restart_each_year():
            return False
        if self._names_one_payment():
            return True
        is_running = amount.says(headings.CUMULATIVE) or amount.subject != amount.name
        is_paid = amount.says(headings.PAID) or all(
            map(words.AMOUNT.knows, words.words(amount.name))
        )
        has_payment = any(
            column.says(headings.PAYMENT, headings.PAID) and column.says(words.DATE, words.LABEL)
            for column in self.columns
            if column is not amount
        )
        return is_paid and has_payment and not is_running

    def _counted_once(self, last: NDArray[np.intp]) -> Floats:
        """Return the payments, with the reserve beside them only in the ``last`` rows."""
        amounts = self.chosen["amount"]
        is_balance = [is_outstanding(c) and not headings.names_a_movement(c.name) for c in amounts]
        reserves = self.parts[is_balance].sum(axis=0)
        # A reserve is never negative, unlike a change in it.
        if not reserves.any() or (reserves < 0).any():
            return self.fields["amounts"]
        self.remarks.warn(
            "Only each claim's latest reserve was added to its payments; if the reserves are "
            "changes, head them so."
        )
        payments: Floats = self.parts[np.logical_not(is_balance)].sum(axis=0)
        payments[last] += reserves[last]
        return payments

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

    def _warn_of_mixed_lines(self, lines: NDArray[Any]) -> None:
        own = self.fields["lines"]
        if ((own != lines[self.claims]) & (own != "")).any():
            self.remarks.warn(
                f"Payments with one claim number were added up across {self.chosen['line'][0]}; if "
                "each line numbers its own claims, make the numbers distinct."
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

    def _example(self) -> str:
        second = int(np.argmax(pd.Series(self.claims).duplicated().to_numpy()))
        first = int(np.argmax(self.claims == self.claims[second]))
        return (
            f"The numbers in {self.chosen['claim_number'][0]} repeat, such as "
            f"{quoted(self.fields['numbers'][first])} in rows {self._lines[first]} and "
            f"{self._lines[second]}"
        )

    def _history(self) -> pd.DataFrame | None:
        if "valued" not in self.fields:
            return None
        amounts = np.maximum(self.fields["amounts"], 0)
        table = pd.DataFrame(
            {"claim": self.claims, "valued": self.fields["valued"], "amount": amounts}
        )
        if not self._valued_once(self.claims):
            self.remarks.warn(
                "Some claims have several rows with one valuation date, of which only the last "
                "counts; if they are parts of one claim, add them up in the file."
            )
        return table.dropna().drop_duplicates(["claim", "valued"], keep="last")


def _paired(first: NDArray[np.intp], second: NDArray[np.intp]) -> NDArray[np.intp]:
    """Number the distinct pairs in the order in which they appear."""
    return pd.factorize(first.astype(np.int64) * (second.max() + 1) + second)[0]


def _net(claims: NDArray[np.intp], payments: NDArray[Any]) -> NDArray[Any]:
    """Add up each claim's payments. Ones that cancel give zero, and no rounding error."""
    sums = np.bincount(claims, payments)
    return np.where(np.abs(sums) > 1e-12 * np.bincount(claims, np.abs(payments)), sums, 0)
