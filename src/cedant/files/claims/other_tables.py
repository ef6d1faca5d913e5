"""Tables that look like a list of claims and are not: triangles, policies, averages, models."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant._wording import counted, option
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.claims.date_columns import event_of
from cedant.files.claims.extras import names_a_count
from cedant.files.layout.columns import Column, has_claim_numbers
from cedant.files.layout.model_output import kind_of_output, perhaps_simulated
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words

_IF_CLAIMS = f"if each row is one claim, give {option('rows')} as claims"
HIDES_THEM = "which hides the single ones and so misprices any layer; ask for a row for each claim."
_ORIGIN = words.Vocabulary("origin* cohort")
_AGE = words.Vocabulary("age months calendar cy kalenderjahr")
_SEVERITY = words.Vocabulary("severity sev")
_HOW_MANY = words.Vocabulary("""
    # n no nos nr nbr num number numbers cnt qty quantity volume weight size obs observations cases
    records files losses events incidents accidents""")
#: A triangle has at least so many origins and ages, and in wide form at most so many rows.
_SMALLEST_TRIANGLE, _TALLEST_TRIANGLE = 3, 300
#: Zeros in this share of the rows suggest policies: beside a policy number, and without one.
_ZEROS_WITH_POLICIES, _ZEROS_ALONE = 0.2, 0.5
#: Fewer rows than these show no pattern.
_FEWEST_POLICIES, _FEWEST_SUMS = 6, 10
#: A triangle under unknown headings is looked for in so many first columns, and so many rows.
_STAIRCASE_COLUMNS, _STAIRCASE_ROWS = 6, 20_000
#: Rows are sums if they stand for this many claims on average.
_SEVERAL = 2


def refuse_other_table(columns: list[Column]) -> None:
    """Refuse the output of a catastrophe model, and a development triangle."""
    if has_claim_numbers(columns):
        return
    if kind := kind_of_output(columns):
        remedy = "read it with read_catastrophes"
        if kind == "an exceedance curve":
            remedy = "give read_catastrophes the period or event table behind it"
        raise ClaimsFileError(f"this is {kind}, not a list of claims; {remedy}, or {_IF_CLAIMS}")
    if _is_long_triangle(columns) or _is_staircase(columns) or _is_wide_triangle(columns):
        raise ClaimsFileError(
            "this is a development triangle, whose totals hide the single claims; ask for a "
            f"listing with a row for each claim, or {_IF_CLAIMS}"
        )


def check_averages(amount: Column, columns: list[Column], named: bool, remarks: Remarks) -> None:
    """Refuse amounts that are averages of several claims, or warn if the user chose them."""
    per_claim = re.search(r"\b(?:per|pro|par|por) (\w+)", " ".join(words.words(amount.name)))
    is_average = amount.says(headings.AVERAGE) or bool(
        per_claim and words.CLAIM.knows(per_claim[1])
    )
    if not is_average and not amount.says(_SEVERITY):
        return
    count = next((c for c in columns if c is not amount and _counts_several(c)), None)
    if count is not None and not named:
        raise ClaimsFileError(
            f"the column {amount} seems to hold averages of as many claims as {count} gives, which "
            f"hide the large ones; ask for a row for each claim, or insist with {option('amount')}"
        )
    harm = "which hide the large ones and so understate any layer; ask for a row for each claim."
    if count is not None or amount.says(headings.AVERAGE):
        remarks.warn(f"The amounts in {amount} seem to be averages of several claims, {harm}")
    elif vague := next((c for c in columns if c is not amount and _may_count_several(c)), None):
        remarks.warn(
            f"The amounts in {amount} may be averages of as many claims as {vague} gives, {harm}"
        )


def check_policies(claims: Claims, columns: list[Column], remarks: Remarks) -> None:
    """Warn if many rows have no loss, and seem to be policies."""
    zeros = int(np.count_nonzero(claims.amounts == 0))
    if len(claims) < _FEWEST_POLICIES or not zeros or claims.row_period():
        return
    is_numbered = has_claim_numbers(columns)
    if is_numbered and claims.numbers is not None and all(claims.numbers[claims.amounts == 0]):
        return
    has_policies = any(c.says(headings.POLICY) and not c.says(headings.LIMIT) for c in columns)
    counts_none = claims.counts is not None and claims.dates is None and not claims.counts.all()
    least = _ZEROS_WITH_POLICIES if has_policies or counts_none else _ZEROS_ALONE
    has_premiums = has_policies and any(column.says(headings.PREMIUM) for column in columns)
    if zeros >= least * len(claims) or (has_premiums and claims.numbers is None):
        remarks.warn(
            f"{zeros:,} of {counted(len(claims), 'row')} have an amount of zero, and may be "
            "policies with no claim. They count as claims, and another row may add up several; "
            "give a file with a row for each claim."
        )


def check_sums(claims: Claims, columns: list[Column], remarks: Remarks) -> bool:
    """Warn, and return True, if a count shows that each row adds up the claims of a class."""
    if len(claims) < _FEWEST_SUMS or has_claim_numbers(columns):
        return False
    for column in filter(_counts_claims, columns):
        is_periodic = claims.dates is not None and len(np.unique(claims.dates)) == len(claims)
        if column.numbers.mean() >= _SEVERAL and not is_periodic:
            remarks.warn(f"Each row seems to add up as many claims as {column} gives, {HIDES_THEM}")
            return True
    return False


def check_simulated(claims: Claims, columns: list[Column], remarks: Remarks) -> None:
    """Warn of undated losses in numbered years, too few to be surely a model's."""
    if claims.dates is not None or has_claim_numbers(columns):
        return
    if years := perhaps_simulated(columns):
        remarks.warn(
            f"The column {years} gives no dates, and may number a model's years. If so, name it "
            f"with --year-column, or use read_catastrophes; {_IF_CLAIMS}."
        )


def _counts_claims(column: Column) -> bool:
    parts = [word for word in words.words(column.name) if not words.COUNT.knows(word)]
    is_named = names_a_count(column) or (len(parts) == 1 and words.CLAIM.knows(parts[0]))
    return is_named and _counts_several(column) and not column.holds_identifiers()


def _may_count_several(column: Column) -> bool:
    """Whether whole numbers under a heading like "No." or "Cases" do more than number the rows."""
    parts = [word for word in words.words(column.name) if word not in ("of", "total")]
    if not parts or not all(map(_HOW_MANY.knows, parts)):
        return False
    if not column.holds("number") or not column.is_whole or not len(numbers := column.numbers):
        return False
    is_numbering = len(np.unique(numbers)) == len(numbers) and np.ptp(numbers) < 2 * len(numbers)
    return bool(numbers.max() > 1) and not is_numbering and not column.holds_identifiers()


def _counts_several(column: Column) -> bool:
    parts = words.words(column.name)
    is_bare = len(parts) == 1 and (parts[0] in ("number", "claims", "claimnb", "numclaims"))
    is_count = is_bare or names_a_count(column) or column.says(words.COUNT)
    if not is_count or not column.holds("number") or headings.names_claim_number(column.name):
        return False
    return column.is_whole and bool(column.numbers.max() > 1)


def _is_long_triangle(columns: list[Column]) -> bool:
    """Whether each pair of origin and age stands equally often: once, or once for each line."""
    timed = [column for column in columns if column.name and not column.says(words.AMOUNT)]
    ages = [c for c in timed if event_of(c) == "valuation" or c.says(_AGE)]
    origins = [
        column
        for column in timed
        if ages and column not in ages and column.says(_ORIGIN, words.YEAR, words.PERIOD)
    ]
    for origin, age in ((origin, age) for origin in origins[:3] for age in ages[:3]):
        pairs = pd.DataFrame({"origin": origin.cells().as_seen().codes})
        pairs["age"] = age.cells().as_seen().codes
        counts, (n_origins, n_ages) = pairs.value_counts(), pairs.nunique()
        is_even = (counts == counts.mode()[0]).mean() > 0.9
        is_filled = 0.4 * n_origins * n_ages < len(counts) >= 1.5 * max(n_origins, n_ages)
        if min(n_origins, n_ages) >= _SMALLEST_TRIANGLE and is_even and is_filled:
            return True
    return False


def _is_staircase(columns: list[Column]) -> bool:
    """Whether, under any headings, the origins have exactly 1, 2, 3, ... ages, equally often."""
    if len(columns[0].table) > _STAIRCASE_ROWS:
        return False
    codes = [
        column.cells().as_seen().codes.astype(np.int64)
        for column in columns[:_STAIRCASE_COLUMNS]
        if not column.holds("words") and 2 * len(set(column.sample)) <= len(column.sample)
    ]
    for origin, age in combinations(codes, 2):
        pairs, counts = np.unique(origin * len(age) + age, return_counts=True)
        ages = np.sort(np.bincount(pairs // len(age)))
        is_stepped = np.array_equal(ages, np.arange(1, len(ages) + 1))
        if is_stepped and len(ages) == age.max() + 1 > _SMALLEST_TRIANGLE and not np.ptp(counts):
            return True
    return False


def _is_wide_triangle(columns: list[Column]) -> bool:
    """Whether neighbouring columns of numbers each end a row sooner than the one before."""
    if len(columns) < _SMALLEST_TRIANGLE or len(columns[0].table) > _TALLEST_TRIANGLE:
        return False
    numeric = [c for c in columns[:_TALLEST_TRIANGLE] if c.holds("number")]
    steps, before = 0, None
    for column in numeric:
        filled = _filled(column.aligned)
        is_step = before is not None and 0 < len(filled) == len(before) - 1 and filled < before
        steps, before = (steps + 1 if is_step else 0), filled
        is_aged = words.has_digit(column.name) or not column.name
        if steps >= (_SMALLEST_TRIANGLE - 1 if is_aged else _SMALLEST_TRIANGLE + 1):
            return True
    return False


def _filled(values: Floats) -> set[int]:
    return set(np.flatnonzero(np.nan_to_num(values)).tolist())
