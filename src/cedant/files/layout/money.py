"""Which columns hold money, and which of those could be what a claim cost."""

import re

from cedant.files.layout.columns import Column
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.numerals import currencies
from cedant.files.values.amounts import plain_numbers

#: Words that make money of a measure, as in "Death benefit".
_WORTH = words.Vocabulary("benefit* value compensation claim claims")
#: A word with no more letters than this, such as FGU, may mean anything.
_ABBREVIATION = 3
_SETTLED = words.Vocabulary("settled")


def candidates(columns: list[Column]) -> tuple[list[Column], bool]:
    """Return the columns that could hold the amounts, and whether their headings say so."""
    free = [column for column in columns if not _is_barred(column)]
    plain = [column for column in free if column.says(words.AMOUNT, words.COST)]
    numeric = [column for column in plain if column.holds("number")]
    rest = [column for column in free if not column.says(words.AMOUNT, words.COST)]
    rivals = [column for column in rest if _may_be_named_amount(column, bool(numeric))]
    if any(map(is_outstanding, rivals)):  # beside a reserve, "PD" is no property damage
        rivals = [c for c in rest if c in rivals or (is_paid(c) and _looks_like_amounts(c, True))]
    if any(headings.names_a_loss(column.name) for column in numeric + rivals):
        rivals = [column for column in rivals if not _totals_things(column)]
    if numeric:
        return sorted(numeric + rivals, key=lambda column: column.place), True
    # A column of amounts that is empty or unreadable must not hand its role to another.
    if broken := [c for c in plain if c.says(words.AMOUNT) or not c.holds("words")]:
        return broken + rivals, True
    if rivals := [c for c in rest if c in rivals or _is_damage_in_sizes(c)]:
        return rivals, True
    found = [column for column in free if _looks_like_amounts(column)]
    return [column for column in found if not column.holds_serial_days()] or found, False


def is_paid(column: Column) -> bool:
    return column.says(headings.PAID, _SETTLED) and not headings.names_outstanding(column.name)


def is_outstanding(column: Column) -> bool:
    """Whether a column is today's reserve, and nothing more."""
    if column.says(headings.PAID) and "unpaid" not in words.words(column.name):
        return False
    is_other = headings.NOT_THE_BALANCE.found_in(column.name) or "incurred" in words.fold(
        column.name
    )
    return headings.names_outstanding(column.subject) and not is_other


def holds_money(column: Column) -> bool:
    if not column.holds("number") or (_is_barred(column) and not _is_other_money(column)):
        return False
    is_named = column.says(words.AMOUNT, words.COST, words.PERHAPS_AMOUNT, words.OTHER_MONEY)
    return _looks_like_amounts(column, is_named) and not column.holds_serial_days()


def is_unheaded_money(column: Column) -> bool:
    if _is_barred(column) or not column.holds("number"):
        return False
    is_named = column.says(headings.PART, headings.RESTATED)
    return _looks_like_amounts(column, is_named) and not column.holds_serial_days()


def _is_barred(column: Column) -> bool:
    """Whether the heading rules out the amounts: Claim No, Loss Year, Premium, Total Deaths."""
    if _is_other_money(column) and not _is_insured_loss(column):
        return True
    if re.search(r"(?i)loss.of.li(?:fe|ves)", column.name):
        return True
    if column.says(words.AMOUNT):
        return column.holds("date") or words.words(column.name)[-1] in ("id", "code", "currency")
    if column.says(headings.MEASURE) and not column.says(words.COST, headings.DAMAGE, _WORTH):
        return True
    name = re.sub(r"(?i)\b(?:per|pro|par|por|by)[ _].*|100 ?%", "", column.subject)
    if column.says(words.COST):
        name = headings.IN_ONE_PERIOD.sub("", " ".join(words.words(name)))
    if words.LABEL.found_in(name) or column.holds("date"):
        return True
    times = (words.DATE, words.YEAR, words.PERIOD, words.OTHER_DATE)
    if column.says(headings.RESTATED) and not column.date_units:
        return False
    return any(v.found_in(name) for v in times) and (column.is_whole or bool(column.date_units))


def _totals_things(column: Column) -> bool:
    """Whether whole numbers are headed like "Total outages", with no word for money."""
    rest = " ".join(word for word in words.words(column.name) if not words.TOTAL.knows(word))
    is_known = headings.names_a_loss(rest) or headings.names_outstanding(rest) or currencies(rest)
    if is_known or any(v.found_in(rest) for v in (words.PERHAPS_AMOUNT, headings.RESTATED)):
        return False
    return column.says(words.TOTAL) and len(rest) > _ABBREVIATION and column.is_whole


def _is_other_money(column: Column) -> bool:
    return column.says(words.OTHER_MONEY) or headings.names_what_is_at_stake(column.subject)


def _is_insured_loss(column: Column) -> bool:
    other_money = filter(words.OTHER_MONEY.knows, words.words(column.subject))
    return column.says(words.COST, headings.DAMAGE) and all(
        map(headings.INSURED.knows, other_money)
    )


def _is_damage_in_sizes(column: Column) -> bool:
    """Whether a column headed as damage has only numbers such as 2.5K."""
    return column.says(headings.DAMAGE) and column.holds("number") and not column.numbers.any()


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
