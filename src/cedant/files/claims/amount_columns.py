"""Telling which column holds the amounts, or which ones add up to them."""

import re
from itertools import combinations, islice

import numpy as np

from cedant._arrays import Floats
from cedant._wording import option
from cedant.errors import ClaimsFileError
from cedant.files.layout.columns import Column, choices, offered, several
from cedant.files.remarks import Remarks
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
#: A heading with no more letters than this is an abbreviation.
_ABBREVIATION = 4
#: Words that make money of a measure, as in "Death benefit".
_WORTH = words.Vocabulary("benefit* value compensation claim claims")
#: Words that leave a heading of money one of the whole loss.
_WHOLE = words.Vocabulary("claim claims gross net brutto netto of the in de du del di size value")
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
    others = list(islice(filter(_is_unheaded_money, rest), _MOST_EXAMINED))
    if len(found) + len(others) <= _MOST_PARTS and (total := _their_sum(found, others)):
        return [total]
    found = sorted(found + _rivals(found, others), key=lambda column: column.place)
    if len(found) == 1 or _are_paid_and_outstanding(found):
        return found
    doubt = several("could hold the amounts", found, "amount")
    raise ClaimsFileError(f"{doubt}, or several to add them up")


def candidates(columns: list[Column]) -> tuple[list[Column], bool]:
    """Return the columns that could hold the amounts, and whether their headings say so."""
    free = [column for column in columns if not _is_barred(column)]
    plain = [column for column in free if column.says(words.AMOUNT, words.COST)]
    numeric = [column for column in plain if column.holds("number")]
    rest = [column for column in free if not column.says(words.AMOUNT, words.COST)]
    rivals = [column for column in rest if _may_be_named_amount(column, bool(numeric))]
    if numeric:
        return sorted(numeric + rivals, key=lambda column: column.place), True
    # A column of amounts that is empty or unreadable must not hand its role to another.
    if broken := [c for c in plain if c.says(words.AMOUNT) or not c.holds("words")]:
        return broken + rivals, True
    if rivals:
        return rivals, True
    found = [column for column in free if _looks_like_amounts(column)]
    return [column for column in found if not column.holds_serial_days()] or found, False


def remark_on_choice(
    chosen: list[Column], unused: list[Column], named: bool, remarks: Remarks
) -> None:
    """Say which other money was passed over, and warn where the choice may be just a part."""
    if others := list(islice(filter(_is_money, unused), _MOST_EXAMINED)):
        remarks.note(f"Other columns that may hold money were passed over: {offered(others)}.")
    if named or len(chosen) > 1:
        return
    (column,) = chosen
    remedy = f"name the columns to add up with {option('amount')}"
    if is_outstanding(column):
        remarks.warn(f"The amounts in {column} are only what is outstanding, not what was paid.")
    unknown = [other for other in others if other.name and _is_unheaded_money(other)]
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


def is_paid(column: Column) -> bool:
    return column.says(headings.PAID) and not headings.names_outstanding(column.name)


def is_outstanding(column: Column) -> bool:
    """Whether a column is today's reserve, and nothing more."""
    if column.says(headings.PAID) and "unpaid" not in words.words(column.name):
        return False
    is_other = headings.NOT_THE_BALANCE.found_in(column.name) or "incurred" in words.fold(
        column.name
    )
    return headings.names_outstanding(column.subject) and not is_other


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
    plain = (words.AMOUNT, words.COST, words.TOTAL, words.CLAIM, _WHOLE)
    return not all(
        currencies(word) or any(known.knows(word) for known in plain)
        for word in words.words(column.subject)
    )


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


def _fills_the_zeros(other: Column, column: Column) -> bool:
    zeros = _sampled(column) == 0
    return len(zeros) >= _ENOUGH_ROWS and bool(np.mean(zeros & (_sampled(other) > 0)) > 1 / 4)


def _sampled(column: Column) -> Floats:
    return np.where(np.isnan(column.aligned), 0, column.aligned)


def _is_money(column: Column) -> bool:
    if not column.holds("number") or (_is_barred(column) and not column.says(words.OTHER_MONEY)):
        return False
    is_named = column.says(words.AMOUNT, words.COST, words.PERHAPS_AMOUNT, words.OTHER_MONEY)
    return _looks_like_amounts(column, is_named) and not column.holds_serial_days()


def _is_unheaded_money(column: Column) -> bool:
    if _is_barred(column) or not column.holds("number"):
        return False
    is_named = column.says(headings.PART, headings.RESTATED)
    return _looks_like_amounts(column, is_named) and not column.holds_serial_days()


def _is_barred(column: Column) -> bool:
    """Whether the heading rules out the amounts: Claim No, Loss Year, Premium, Total Deaths."""
    if column.says(words.OTHER_MONEY) and not _is_insured_loss(column):
        return True
    if column.says(words.AMOUNT):
        return column.holds("date") or words.words(column.name)[-1] in ("id", "code", "currency")
    if column.says(headings.MEASURE) and not column.says(words.COST, headings.DAMAGE, _WORTH):
        return True
    name = re.sub(r"(?i)\b(?:per|pro|par|por|by)[ _].*", "", column.subject)
    if words.LABEL.found_in(name) or column.holds("date"):
        return True
    times = (words.DATE, words.YEAR, words.PERIOD, words.OTHER_DATE)
    if column.says(headings.RESTATED) and not column.date_units:
        return False
    return any(v.found_in(name) for v in times) and (column.is_whole or bool(column.date_units))


def _is_insured_loss(column: Column) -> bool:
    other_money = filter(words.OTHER_MONEY.knows, words.words(column.subject))
    return column.says(words.COST, headings.DAMAGE) and all(
        map(headings.INSURED.knows, other_money)
    )


def _may_be_named_amount(column: Column, has_rival: bool) -> bool:
    if headings.names_outstanding(column.subject):
        return _looks_like_amounts(column, named=True) or _has_few_reserves(column)
    is_insured_loss = column.says(headings.INSURED) and _is_insured_loss(column)
    if column.says(words.CLAIM) and has_rival and column.is_whole and not is_insured_loss:
        return False  # beside "Paid", "Claim" is its number and "Total claims" a count
    is_currency = any(currencies(word) for word in words.words(column.name) if len(word) > 1)
    is_money = is_insured_loss or column.says(words.PERHAPS_AMOUNT)
    is_named = is_money or is_currency or column.says(words.CLAIM)
    return is_named and _looks_like_amounts(column, named=is_money)


def _has_few_reserves(column: Column) -> bool:
    """Whether a column of reserves has some, though so few that its sample shows only zeros."""
    return column.holds("number") and bool((plain_numbers(column.cells()) > 1).any())


def _looks_like_amounts(column: Column, named: bool = False) -> bool:
    if not column.holds("number") or not len(column.numbers):
        return False
    if not column.is_whole:
        return True
    if column.numbers.max() <= 1 or column.holds_years() or column.holds_compact_dates():
        return False
    return named or not column.holds_identifiers()
