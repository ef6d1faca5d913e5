"""Noticing claims that stand in several rows, where no claim number tells."""

import numpy as np
import pandas as pd

from cedant._wording import counted, option
from cedant.claims.listing import Claims
from cedant.claims.remarks import Remarks
from cedant.files.claims.date_columns import date_cells, find_dates_of
from cedant.files.claims.roles import Roles
from cedant.files.layout.columns import Column
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words

#: Valuations are of the whole listing if each has this many rows on average. With fewer, a date
#: is more likely that of one claim's last change.
_ROWS_PER_VALUATION = 2
#: A claim's number stands at several valuations in at least this share of the rows.
_REPEATED = 0.5
#: So large a share of rows with neither number nor date is no oversight, but merged cells.
_CONTINUING = 0.2
#: A number is looked for in so many columns.
_MOST_EXAMINED = 50


def number_by_valuations(roles: Roles, columns: list[Column], remarks: Remarks) -> None:
    """Take for the claim number a column whose values return at each valuation, or else warn."""
    if roles["claim_number"] or "claim_number" in roles.named or not roles["valuation_date"]:
        return
    (valuation,) = roles["valuation_date"]
    if not 1 < len(set(valuation.sample)) <= len(valuation.sample) / _ROWS_PER_VALUATION:
        return
    rows = pd.DataFrame({"valued": valuation.cells().as_seen().codes})
    rows["date"] = date_cells(roles["date"]).as_seen().codes if roles["date"] else 0
    taken = {column for chosen in roles.values() for column in chosen}
    for column in columns[:_MOST_EXAMINED]:
        if column not in taken and _may_name_claims(column) and _follows_claims(column, rows):
            roles.take("claim_number", column)
            remarks.warn(
                f"The column {column} was taken for the claim number, since its values return at "
                f"later valuations; if they are different claims, give {option('rows')} as claims."
            )
            return
    if (rows.groupby("date")["valued"].transform("nunique") > 1).mean() >= _REPEATED:
        remarks.warn(
            f"With several dates in {valuation} and no claim number, a claim may count once for "
            f"each valuation; keep the latest, or name a column with {option('claim_number')}."
        )


def check_unnumbered(claims: Claims, roles: Roles, columns: list[Column], remarks: Remarks) -> None:
    """Warn of rows without a number that seem to continue another claim."""
    if claims.dates is None:
        return
    if claims.numbers is not None:
        if not (undated := np.isnat(claims.dates)).any():
            return
        unnumbered = claims.numbers == ""
        if np.mean(unnumbered & undated) >= _CONTINUING and not undated[~unnumbered].any():
            remarks.warn(
                f"{counted(int(unnumbered.sum()), 'row')} without a claim number each count as a "
                "claim; if they continue the claim above, repeat its number in them."
            )
    elif len(roles["amount"]) == 1 and roles["amount"][0].says(headings.PAYMENT):
        paid_on = [c for c in find_dates_of("payment", columns) if c not in roles["date"]]
        if paid_on and pd.Series(claims.dates).duplicated(keep=False).mean() >= _REPEATED:
            remarks.warn(
                f"Each payment counts as a claim, since no column numbers the claims; if a claim "
                f"can have several, name that column with {option('claim_number')}."
            )


def _may_name_claims(column: Column) -> bool:
    if column.holds("date") or column.says(words.AMOUNT, words.OTHER_MONEY, headings.POLICY):
        return False
    if column.holds("number"):
        return column.is_whole and column.says(words.LABEL)
    return bool(column.sample) and all(map(words.has_digit, column.sample))


def _follows_claims(column: Column, rows: pd.DataFrame) -> bool:
    """Whether each value has one date of loss, and stands once at each of its valuations."""
    rows = rows.assign(number=column.cells().as_seen().codes)[column.cells().occupied()]
    return bool(
        rows["number"].duplicated(keep=False).mean() >= _REPEATED
        and not rows.duplicated(["number", "valued"]).any()
        and rows.groupby("number")["date"].nunique().max() == 1
    )
