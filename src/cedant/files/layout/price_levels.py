"""Telling price levels from rates of inflation and from factors, and making an index of each."""

import numpy as np
import pandas as pd

from cedant.claims.remarks import Remarks
from cedant.errors import ClaimsFileError
from cedant.files.layout.columns import Column
from cedant.files.spelling import vocabulary as words

INDEX = words.Vocabulary("*index* indice* indeks* endeks* cpi rpi hicp ppi ipc vpi deflator level")
CHANGE = words.Vocabulary("inflat* inflac* inflaz* enflasyon change growth trend rate teuerung* %")
FACTOR = words.Vocabulary("*factor* *faktor* facteur* coeff* multiplier*")
#: Unlike "CPI", these words head levels, unless one of the next stands beside them.
_LEVELS = words.Vocabulary("*index* indice* indeks* endeks* deflator level")
_STEP = words.Vocabulary("change growth")
#: No yearly rate of inflation that is written as a fraction is taken to be higher.
_HIGHEST_FRACTION = 0.5
#: An index that is based at 100 is seldom lower than this.
_LOWEST_LEVEL = 50
#: Prices seldom fall to the first share of last year's, or rise by the second factor. Rates do.
_STEEPEST_FALL, _STEEPEST_RISE = 0.95, 2.5


def are_rates(table: pd.DataFrame, column: Column) -> bool:
    """Tell yearly changes from levels, which "Inflation" may head too: 100, 103 or 1, 1.03."""
    values, is_percent = table.groupby("year")["value"].mean(), bool(table["is_percent"].any())
    is_headed_level = column.says(_LEVELS, FACTOR) and not column.says(_STEP)
    steps = (values / values.shift()).dropna()
    falls = bool((steps < _STEEPEST_FALL).any())
    if (values >= (_LOWEST_LEVEL / 100 if is_percent else _LOWEST_LEVEL)).all():
        return falls and column.says(CHANGE) and not is_headed_level
    if is_percent or (values < 0).any():
        return True
    if is_headed_level or _fall_to_one(values):
        return False
    has_base = bool((values == 1).any())
    if column.says(CHANGE):
        return not (has_base and values.is_monotonic_increasing and values.is_unique)
    is_erratic = (falls and not has_base) or (steps > _STEEPEST_RISE).any()
    return bool(is_erratic or (values < _HIGHEST_FRACTION).all())


def as_levels(values: pd.Series, column: Column, remarks: Remarks) -> pd.Series:
    """Return levels as they are, and turn over factors that bring each year to the last."""
    if values.is_monotonic_increasing:
        return values
    if _fall_to_one(values) or (column.says(FACTOR) and values.is_monotonic_decreasing):
        remarks.warn(
            f"The numbers in {column} fall, and were read as factors that bring each year to "
            "today's prices; the index is one over them."
        )
        return 1 / values
    if column.says(FACTOR):
        raise ClaimsFileError(
            f"the factors in {column} could be each year's own or cumulative; give an index, or "
            "rates such as 3%"
        )
    return values


def _fall_to_one(values: pd.Series) -> bool:
    is_falling = len(values) > 2 and values.is_monotonic_decreasing and values.is_unique
    return bool(is_falling and values.iloc[-1] == 1 and values.iloc[-2] < 1 + _HIGHEST_FRACTION)


def compounded(table: pd.DataFrame, column: Column, remarks: Remarks) -> pd.Series:
    """Return the index that yearly rates make, from 1 in the year before the first."""
    table = table.sort_values("year")
    if (table["year"].diff().dropna() != 1).any():
        raise ClaimsFileError(f"the rates in {column} need one row for every year; give an index")
    bare = table["value"][~table["is_percent"]]
    # A sheet stores 3% as 0.03, whatever its heading.
    is_headed = "%" in column.name and column.spread.numbers is None
    in_percent = is_headed or bool((bare.abs() > _HIGHEST_FRACTION).any())
    rates = table["value"].where(table["is_percent"] | (not in_percent), table["value"] / 100)
    if (rates <= -1).any():
        raise ClaimsFileError(f"a rate in {column} is -100% or less; correct it")
    say = remarks.warn if len(bare) else remarks.note
    say(
        f"The column {column} was read as yearly rates of inflation, such as {rates.iloc[0]:.2%} "
        f"in {table['year'].iloc[0]}, and compounded to an index."
    )
    years = range(table["year"].iloc[0] - 1, table["year"].iloc[-1] + 1)
    return pd.Series(np.cumprod([1, *(1 + rates)]), years)
