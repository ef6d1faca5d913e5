"""Telling which column holds the amounts, or which ones add up to them."""

from itertools import combinations, islice

import numpy as np

from cedant._arrays import Floats
from cedant._wording import option
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.layout.columns import Column, choices, offered, several
from cedant.files.layout.money import (
    candidates,
    holds_money,
    is_outstanding,
    is_paid,
    is_unheaded_money,
)
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.numerals import currencies
from cedant.files.values.amounts import plain_numbers

#: Sums are looked for among at most so many columns, since every subset is tried.
_MOST_PARTS = 10
#: No listing has more columns of money than this, so no more are compared with its amounts.
_MOST_EXAMINED = 200
#: A sum may be off by this share through rounding, and wrong in this share of the rows.
_ROUNDING, _SLIPS = 2e-3, 0.05
#: Columns whose logarithms are this closely correlated, in so many rows, measure the same thing.
_SAME_THING, _ENOUGH_ROWS = 0.95, 8
#: Numbers that all lie below this share of the largest amount are no part of a loss to warn of.
_NEGLIGIBLE = 0.002
#: A heading with no more letters than this is an abbreviation.
_ABBREVIATION = 4
#: Words that leave a heading of money one of the whole loss.
_WHOLE = words.Vocabulary("""
    claim claims clm gross net brutto netto of the in per de du del di size value fgu ground
    up""")
_INCURRED = words.Vocabulary("reported rptd inc incd incur ult")


def find_amounts(free: list[Column], every: list[Column]) -> list[Column]:
    """Return the columns, among the ``free`` ones, that add up to a claim's amount."""
    found, headed = candidates(free)
    if not found:
        raise ClaimsFileError(
            f"no column seems to hold the amounts; name one of {choices(every)} with "
            f"{option('amount')}"
        )
    listed = set(found)
    rest = [column for column in free if headed and column not in listed]
    others = list(islice(filter(is_unheaded_money, rest), _MOST_EXAMINED))
    if len(found) + len(others) <= _MOST_PARTS and (total := _their_sum(found, others)):
        return [total]
    found = sorted(found + _rivals(found, others), key=lambda column: column.place)
    if len(found) == 1 or _are_paid_and_outstanding(found):
        return found
    if len(found) <= _MOST_PARTS and _are_the_same(found):  # as when every claim is settled
        return [min(found, key=is_paid)]
    doubt = several("could hold the amounts", found, "amount")
    raise ClaimsFileError(f"{doubt}, or several to add them up")


def remark_on_choice(
    chosen: list[Column], unused: list[Column], named: bool, remarks: Remarks
) -> None:
    """Say which other money was passed over, and warn where the choice may be just a part."""
    if others := list(islice(filter(holds_money, unused), _MOST_EXAMINED)):
        remarks.note(f"Other columns that may hold money were passed over: {offered(others)}.")
    if named or len(chosen) > 1:
        return
    (column,) = chosen
    remedy = f"name the columns to add up with {option('amount')}"
    if is_outstanding(column):
        remarks.warn(f"The amounts in {column} are only what is outstanding, not what was paid.")
    least = _NEGLIGIBLE * np.abs(column.numbers).max(initial=0)
    unknown = [
        other
        for other in others
        if other.name and is_unheaded_money(other) and other.numbers.max() >= least
    ]
    if is_paid(column) and (reserves := list(filter(_may_be_reserve, unknown))):
        remarks.warn(
            f"The amounts in {column} are only what was paid; if the rest is in "
            f"{offered(reserves)}, {remedy}."
        )
    elif parts := [other for other in unknown if _fills_the_zeros(other, column)]:
        remarks.warn(
            f"The column {column} is often zero where there is an amount in {offered(parts)}; if "
            f"they are parts of one loss, {remedy}."
        )
    elif _is_of_something_else(column):
        if rivals := unknown if column.says(words.AMOUNT) else others:
            remarks.warn(
                f"The heading {column} does not say that its amounts are losses; if those are in "
                f"{offered(rivals)}, name that column with {option('amount')}."
            )
    elif parts := [other for other in unknown if _may_be_other_part(other, column)]:
        remarks.warn(
            f"The amounts in {column} may be only a part of each loss; if the rest is in "
            f"{offered(parts)}, {remedy}."
        )


def _are_paid_and_outstanding(columns: list[Column]) -> bool:
    paid, outstanding = sum(map(is_paid, columns)), sum(map(is_outstanding, columns))
    if not (len(columns) == 2 and paid == outstanding == 1):
        return False
    # Amounts that are in different money, or gross and net, do not add up.
    first, second = (
        {w for w in words.words(c.name) if w in ("gross", "net") or (currencies(w) and len(w) > 2)}
        for c in columns
    )
    return first == second or not (first and second)


def _are_the_same(columns: list[Column]) -> bool:
    """Whether columns of which none is a reserve or a part have the same text in every row."""
    if any(is_outstanding(column) or column.says(headings.PART) for column in columns):
        return False
    first, *rest = columns
    if not any(map(is_paid, columns)) or any(column.sample != first.sample for column in rest):
        return False
    values = plain_numbers(first.cells())
    return all(np.array_equal(plain_numbers(c.cells()), values, equal_nan=True) for c in rest)


def _their_sum(found: list[Column], others: list[Column]) -> Column | None:
    """Return the column that adds up others, if that accounts for all that were ``found``."""
    pool = found + others
    if len(pool) < 3:
        return None
    values = {column: _sampled(column) for column in pool}
    for total in sorted(pool, key=lambda column: (-values[column].sum(), is_paid(column))):
        rest = [column for column in pool if column is not total]
        covered = {
            column
            for size in range(2, len(rest) + 1)
            for parts in combinations(rest, size)
            if _agree(values[total], np.sum([values[part] for part in parts], axis=0))
            for column in parts
        }
        if not covered:
            continue
        # Subtotals, and the parts of those, are accounted for too.
        left = [column for column in rest if column not in covered]
        if not set(left) & set(found) and not _rivals([total], left):
            return total
    return None


def _agree(total: Floats, added: Floats) -> bool:
    used = (total != 0) | (added != 0)
    if not used.any():
        return False
    least = _ROUNDING * np.median(np.abs(total[used])) / 2
    return bool(np.mean(~np.isclose(added[used], total[used], _ROUNDING, least)) <= _SLIPS)


def _rivals(found: list[Column], others: list[Column]) -> list[Column]:
    """Return the ``others`` that could as well be the money: other parts, or the same restated."""
    has_parts = any(other.says(headings.PART) for other in others)
    if any(column.says(headings.PART) or (has_parts and _is_qualified(column)) for column in found):
        return [column for column in others if column.name]
    return [
        other
        for other in others
        if other.says(headings.RESTATED) or (len(found) == 1 and _shadows(other, found[0]))
    ]


def _is_qualified(column: Column) -> bool:
    """Whether a heading narrows down its money, as "Clean-up costs" does."""
    plain = (words.AMOUNT, words.COST, headings.DAMAGE, words.TOTAL, words.CLAIM, _WHOLE)
    return not all(
        currencies(word) or any(known.knows(word) for known in plain)
        for word in words.words(column.subject)
    )


def _is_of_something_else(column: Column) -> bool:
    """Whether a heading narrows down its money without speaking of a loss."""
    is_loss = headings.names_a_loss(column.name) or headings.names_outstanding(column.name)
    is_money = column.says(words.AMOUNT, words.PERHAPS_AMOUNT)
    return is_money and not is_loss and _is_qualified(column)


def _shadows(other: Column, column: Column) -> bool:
    """Whether the ``other`` column seems to hold the same losses, restated or with reserves."""
    if is_paid(column) and other.name:
        paid, rest = _sampled(column), _sampled(other)
        if other.says(_INCURRED) or ((rest >= paid).all() and (rest == paid)[paid > 0].any()):
            return True
    return _moves_with(other, column)


def _moves_with(one: Column, other: Column) -> bool:
    first, second = _sampled(one), _sampled(other)
    both = (first > 0) & (second > 0)
    if both.sum() < _ENOUGH_ROWS or not one.name:
        return False
    logs = np.log([first[both], second[both]])
    return bool(np.ptp(logs, axis=1).all() and np.corrcoef(logs)[0, 1] > _SAME_THING)


def _may_be_reserve(column: Column) -> bool:
    """Whether a column is zero for some claims, as a reserve is, or is too curt to tell."""
    return 1 < len(headings.squashed(column.name)) <= _ABBREVIATION or not _sampled(column).all()


def _may_be_other_part(other: Column, column: Column) -> bool:
    """Whether a column like "Flood" is of some weight beside one like "Wind loss"."""
    if column.says(words.TOTAL, headings.INSURED, _INCURRED) or other.says(words.TOTAL):
        return False
    if headings.names_a_loss(other.name) or headings.names_outstanding(other.name):
        return False  # these were weighed as candidates, and add up to the column
    is_narrow = _is_qualified(column) or other.says(headings.PART)
    return is_narrow and bool(_sampled(other).sum() >= _SLIPS * _sampled(column).sum() > 0)


def _fills_the_zeros(other: Column, column: Column) -> bool:
    zeros = _sampled(column) == 0
    return len(zeros) >= _ENOUGH_ROWS and bool(np.mean(zeros & (_sampled(other) > 0)) > 1 / 4)


def _sampled(column: Column) -> Floats:
    return np.where(np.isnan(column.aligned), 0, column.aligned)
