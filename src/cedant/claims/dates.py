"""Reading a column of dates, in one order for the whole column."""

import pandas as pd

from cedant.errors import ClaimsFileError

_FORMATS = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    *(order.replace("/", mark) for order in ("%d/%m/%Y", "%m/%d/%Y") for mark in "/.-"),
    "%Y%m%d",
    "%Y-%m",
    "%Y",
]
_TIME = r"[ T]\d\d?:\d\d.*$"


def parse_dates(cells: pd.Series, date_format: str | None) -> pd.Series:
    """Return the dates in ``cells``, which are indexed by line. Times of day are dropped."""
    if date_format is None:
        cells = cells.str.replace(_TIME, "", regex=True)
    readings = {}
    for form in _FORMATS if date_format is None else [date_format]:
        try:
            # Most formats fail on the first lines already.
            if _parse(cells.head(20), form).notna().any():
                readings[form] = _parse(cells, form)
        except ValueError as error:
            raise ClaimsFileError(f"the date format {form!r} is not valid: {error}") from None
    complete = {form: dates for form, dates in readings.items() if dates.notna().all()}
    if not complete:
        failures = min((dates.isna() for dates in readings.values()), key=sum, default=None)
        line, text = next(iter((cells if failures is None else cells[failures]).items()))
        raise ClaimsFileError(
            f"line {line}: {text[:40]!r} is not a date like the others; write dates as 2024-01-31, "
            "or give their form with --date-format (date_format=)"
        )
    (form, dates), *others = complete.items()
    for other_form, other in others:
        if not other.equals(dates):
            raise ClaimsFileError(
                f"the dates fit both {form} and {other_form}; choose one with --date-format "
                "(date_format=)"
            )
    return dates


def _parse(cells: pd.Series, form: str) -> pd.Series:
    if form == "%Y%m%d":  # pandas would also take 6 or 7 digits
        cells = cells.where(cells.str.len() == 8, "")
    dates = pd.to_datetime(cells, format=form, errors="coerce")
    # pandas reads "now" and "today" whatever the format.
    return dates.where(cells.str.contains(r"\d") & dates.dt.year.between(1700, 2200))
