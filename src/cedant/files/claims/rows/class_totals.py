"""Noticing rows that are each the total of a class in a period, where no count tells."""

from itertools import combinations

import numpy as np
import pandas as pd

from cedant._arrays import Flags
from cedant.claims.checks import Days
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.files.claims.other_tables import HIDES_THEM
from cedant.files.layout.columns import Column, has_claim_numbers
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words

#: Numbers are classes only under such a heading: the ten largest claims of each year have ranks.
_CLASS = words.Vocabulary("class* group zone region territory band category type code peril cover")
#: Totals fill at least these shares of the periods, and of the pairs of a period and a class.
_PERIODS_FILLED, _FILLED = 0.75, 0.5
#: Claims would all fall in different pairs with less than this chance.
_UNLIKELY = 0.01
#: Classes are looked for in so many columns, so many at a time, and in tables of so many rows.
_MOST_EXAMINED, _MOST_CROSSED, _MOST_ROWS = 6, 3, 20_000


def check_class_totals(
    claims: Claims, columns: list[Column], kept: Flags, remarks: Remarks
) -> None:
    """Warn if most pairs of a period and a class have one of the ``kept`` rows, and none two."""
    if claims.dates is None or len(claims) > _MOST_ROWS or len(claims) != kept.sum():
        return
    periods = np.unique(claims.dates[~np.isnat(claims.dates)])
    if has_claim_numbers(columns) or not _are_regular(periods):
        return
    classes = list(filter(_may_be_class, columns))[:_MOST_EXAMINED]
    codes = pd.DataFrame({c.place: c.cells().where(kept).as_seen().codes for c in classes})
    for size in range(1, _MOST_CROSSED + 1):
        for crossed in combinations(classes, size):
            keys = codes[[column.place for column in crossed]]
            pairs = len(periods) * len(keys.drop_duplicates())
            if _fill(len(claims), pairs) and not keys.assign(day=claims.dates).duplicated().any():
                remarks.warn(
                    f"No period has two rows with the same {' and '.join(map(str, crossed))}, so "
                    f"each row seems to add up several claims, {HIDES_THEM}"
                )
                return


def _are_regular(days: Days) -> bool:
    """Whether the days are a fixed time apart but for a few gaps, as those of events are not."""
    if len(days) < 2:
        return False
    for unit in ("datetime64[D]", "datetime64[M]"):
        steps = np.diff(days.astype(unit).astype(np.int64))
        if steps.all() and np.mean(steps == steps.min()) >= _PERIODS_FILLED:
            return True
    return False


def _may_be_class(column: Column) -> bool:
    if not 1 < len(set(column.sample)) <= len(column.sample) / 2:
        return False
    return column.holds("words") or (column.says(_CLASS, headings.LINE) and column.is_whole)


def _fill(rows: int, pairs: int) -> bool:
    """Whether so many rows in different pairs are most of the pairs, and no coincidence."""
    if not _FILLED * pairs <= rows <= pairs:
        return False
    return bool(np.prod(1 - np.arange(rows) / pairs) < _UNLIKELY)
