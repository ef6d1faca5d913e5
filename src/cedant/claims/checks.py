"""Checking the columns of a list of claims, and turning them into read-only arrays."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Floats, read_only
from cedant._checks import NON_NEGATIVE, UP_TO_INFINITY, as_floats, require_choice
from cedant.errors import InputError

DateUnit = Literal["day", "month", "year"]
Days = NDArray[np.datetime64]
NUMPY_TYPES: dict[DateUnit, str] = {
    "day": "datetime64[D]",
    "month": "datetime64[M]",
    "year": "datetime64[Y]",
}
#: The unit by the first letter of a NumPy unit or a pandas frequency, or by the length of a text.
_UNITS: dict[object, DateUnit] = {"Y": "year", "Q": "year", "M": "month", 4: "year", 7: "month"}
_HISTORY = ["claim", "valued", "amount"]


def amounts(values: ArrayLike) -> Floats:
    """Return a copy of at least one amount."""
    if getattr(values, "dtype", None) is not None and _holds_text(np.asarray(values)):
        raise InputError(
            "amounts must be numbers, not text, in which 1.234 could mean two things; pass them "
            "to read_claims instead"
        )
    array = NON_NEGATIVE.array("amounts", values) + 0.0  # a copy, and no minus zero
    if array.ndim != 1 or not array.size:
        raise InputError(
            f"amounts must be a flat list of at least one claim, not of shape {array.shape}"
        )
    return read_only(array)


def dates_and_unit(
    name: str, dates: ArrayLike | None, unit: DateUnit | None, size: int
) -> tuple[Days | None, DateUnit | None]:
    """Return the local day of each date, or the first of its month or year, and which it is."""
    if dates is None:
        return None, None
    # NumPy would take the zoned times of polars and Arrow to Greenwich.
    given = np.asarray(dates.to_pandas() if hasattr(dates, "to_pandas") else dates)
    if given.shape != (size,):
        raise InputError(f"{name} must give one date for each of the {size} amounts")
    days = _as_days(name, given)
    unit = unit or _own_unit(given)
    require_choice("date_unit", unit, tuple(NUMPY_TYPES))
    if np.isnat(days).all():
        return None, None
    if unit != "day":
        days = days.astype(NUMPY_TYPES[unit]).astype("datetime64[D]")
    return read_only(days), unit


def period_ends(name: str, dates: ArrayLike | None, size: int) -> Days | None:
    """Return dates of valuation. One that is a bare month or year means its last day."""
    days, unit = dates_and_unit(name, dates, None, size)
    if days is None or unit is None:
        return None
    return read_only(last_days(days, unit))


def last_days(days: Days, unit: DateUnit) -> Days:
    """Return the last day of the month or year in which each day lies."""
    following = (days.astype(NUMPY_TYPES[unit]).view(np.int64) + 1).view(NUMPY_TYPES[unit])
    ends: Days = following.astype("datetime64[D]") - np.timedelta64(1, "D")
    return np.where(np.isnat(days), days, ends)


def whole(name: str, values: ArrayLike | None, size: int, kind: type) -> NDArray[Any] | None:
    """Return a flag or a count for each claim."""
    if values is None:
        return None
    given = np.asarray(values)
    numbers = given if given.dtype.kind == "b" else NON_NEGATIVE.array(name, given)
    result: NDArray[Any] = np.minimum(numbers, 2**53).astype(kind)
    if result.shape != (size,) or (result != numbers).any():
        each = "true or false" if kind is np.bool_ else "a whole number"
        raise InputError(f"{name} must give {each} for each of the {size} amounts")
    return read_only(result)


def labels(name: str, values: ArrayLike | None, size: int) -> NDArray[np.object_] | None:
    """Return a text for each claim, which is empty where it is missing."""
    if values is None:
        return None
    given = np.array(values, object)
    if given.shape != (size,):
        raise InputError(f"{name} must give a text for each of the {size} amounts")
    if pd.api.types.infer_dtype(given, skipna=False) != "string":
        given = np.array(["" if pd.isna(value) else str(value) for value in given], object)
    return read_only(given)


def limits(values: ArrayLike | None, size: int) -> Floats | None:
    """Return a policy limit for each claim. A missing one is no limit."""
    if values is None:
        return None
    given = as_floats("limits", values)
    result = UP_TO_INFINITY.array("limits", np.where(np.isnan(given), np.inf, given))
    if result.shape != (size,) or not result.all():
        raise InputError(f"limits must give a positive limit or inf for each of the {size} amounts")
    return read_only(result)


def history(table: pd.DataFrame | None, size: int) -> pd.DataFrame | None:
    """Return the valuations in order of claim and date."""
    if table is None:
        return None
    if not isinstance(table, pd.DataFrame) or not set(_HISTORY) <= set(table.columns):
        raise InputError("history must be a DataFrame with the columns claim, valued and amount")
    if table.empty:
        return None
    claim = whole("the history's claim", table["claim"], len(table), np.int64)
    valued = period_ends("the history's valued", table["valued"], len(table))
    if claim is None or claim.max() >= size:
        raise InputError(f"the history's claim must be a position among the {size} amounts")
    if valued is None or np.isnat(valued).any():
        raise InputError("the history's valued must give a date in every row")
    amount = NON_NEGATIVE.array("the history's amount", table["amount"])
    order = np.lexsort((valued, claim))
    return pd.DataFrame({"claim": claim[order], "valued": valued[order], "amount": amount[order]})


def _holds_text(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "OUS" and any(isinstance(v, str | bytes) for v in values.flat)


def _first_period(dates: NDArray[Any]) -> pd.Period | None:
    first = next((date for date in dates if date is not pd.NaT and date is not None), None)
    return first if isinstance(first, pd.Period) else None


def _as_days(name: str, dates: NDArray[Any]) -> Days:
    if dates.dtype.kind == "M":
        return dates.astype("datetime64[D]")
    try:
        if dates.dtype.kind in "biuf":
            raise TypeError
        if _first_period(dates) is not None:
            stamps = pd.PeriodIndex(dates).to_timestamp()
        else:
            stamps = pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601")).tz_localize(None)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be dates, or text such as 2024-01-31") from None
    return stamps.to_numpy().astype("datetime64[D]")


def _own_unit(dates: NDArray[Any]) -> DateUnit:
    """Return the unit that the dates' type, or the length of their text, implies."""
    if dates.dtype.kind == "M":
        return _UNITS.get(np.datetime_data(dates.dtype)[0], "day")
    if (period := _first_period(dates)) is not None:
        return _UNITS.get(period.freqstr[0], "day")
    if all(isinstance(date, str) for date in dates):
        return _UNITS.get(max(map(len, dates)), "day")
    return "day"
