"""Reading a risk profile: bands of sums insured, each with its premium."""

import math
import re
from typing import Any

import pandas as pd

from cedant._wording import quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.door import Form, naming
from cedant.files.cells.sources import Source
from cedant.files.layout.columns import Column, choices, offered
from cedant.files.records import Records, only_one, open_records
from cedant.files.spelling import headings
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.typed import size_in_heading, typed

_SUM_INSURED = words.Vocabulary("""
    insured si tsi asi tiv pml eml mpl exposure limit limits value values *versicherungssumme vs
    capital capitaux assur* asegurad* assicurat* verzekerd* bedel*""")
_FROM = words.Vocabulary("from lower min minimum low above over von ab desde da vanaf alt")
_TO = words.Vocabulary("to upper max maximum high upto bis hasta jusqu tot ust")
_BAND = words.Vocabulary("band* range bracket interval klasse tranche tramo fascia dilim*")
_RISKS = words.Vocabulary("""
    risks policies count number no nr n # locations *anzahl risiken nombre risques riesgos adet""")
_TOTAL = words.Vocabulary("total* aggregate* agg tsi gesamt* toplam* cumul*")
_RATIO = words.Vocabulary("ratio lr elr ulr *quote rate %")
_DEDUCTIBLE = words.Vocabulary("deductible* attachment excess selbstbehalt* franchise*")
#: A profile shows the risks in force, so written premiums and whole sums insured come first.
_SECOND_BEST = words.Vocabulary("earned net pml eml mpl")
_SIZES = {"average", "sum", "total", "to", "band"}
_OPEN_ENDED = re.compile(
    r"(?i)(?:>=?|≥|over|above|ab|über)\s*(.+)|(.+?)\s*(?:\+|(?:and|or|&) (?:above|over|more|up))"
)
_RANGE = re.compile(r"(?i)(.*?\d\D*?)\s*(?:[-\u2013\u2014]|\bto\b|\bbis\b)\s*(\D*\d.*)")
_UP_TO = re.compile(r"(?i)(?:<=?|≤|up to|below|under|bis)\s*(.+)")
#: A loss ratio above this is a percentage.
_HIGHEST_RATIO = 10


def read_profile(path: Source, **form: Any) -> pd.DataFrame:
    """Read a risk profile for ``exposure_rate``: each band's ``sum_insured`` and ``premium``.

    The sum insured of one risk is the band's average, or its total over its number of risks, or
    else its middle. A ``loss_ratio`` is kept if the file has one. The keywords are ``sheet``,
    ``header``, ``separator``, ``encoding`` and ``decimal``, as in ``read_claims``.
    ``.attrs["notes"]`` says what was inferred.
    """
    with naming(path):
        records = open_records(path, Form(**form), _role)
        columns = _by_role(records)
        if "premium" not in columns or not columns.keys() & _SIZES:
            raise ClaimsFileError(
                "a risk profile needs a column of premiums, and one of sums insured or of bands, "
                f"but this has {choices(records.columns)}; rename them"
            )
        records.used = list(columns.values())
        rows = records.rows()
        in_percent = _bare_percentages(records, columns.get("loss ratio"), rows)
        bands = [_band(records, columns, row, in_percent) for row in rows]
        profile = pd.DataFrame([band for band in bands if band])
        if profile.empty:
            raise ClaimsFileError("no band has any premium; fill in that column")
    profile.attrs["notes"] = tuple(records.remarks.notes)
    records.remarks.raise_warnings()
    return profile


def _by_role(records: Records) -> dict[str, Column]:
    found: dict[str, list[Column]] = {}
    for column in records.columns:
        if column.says(_DEDUCTIBLE) and column.numbers.any():
            records.remarks.warn(f"The profile takes no account of {column}.")
        elif column.sample and (role := _role(column.name)):
            found.setdefault(role, []).append(column)
    columns = {}
    for role, alike in found.items():
        first = [column for column in alike if not column.says(_SECOND_BEST)] or alike
        if others := [column for column in alike if column not in first]:
            records.remarks.note(f"Passed over {offered(others)}, for {first[0]}.")
        only_one(role, first)
        columns[role] = first[0]
    return columns


def _role(heading: str) -> str | None:
    def says(vocabulary: words.Vocabulary) -> bool:
        return vocabulary.found_in(heading)

    if says(_RATIO):
        is_loss_ratio = re.search(r"loss.?ratio|\b[eu]?lr\b|schadenquote", words.fold(heading))
        return "loss ratio" if is_loss_ratio else None
    if says(headings.PREMIUM):
        return None if says(headings.AVERAGE) else "premium"
    if says(_FROM) != says(_TO):
        return "from" if says(_FROM) else "to"
    if says(headings.AVERAGE) or "asi" in words.words(heading):
        return "average" if says(_SUM_INSURED) else None
    if says(_BAND):
        return None if says(words.LABEL) else "band"
    if says(_SUM_INSURED):
        return "total" if says(_TOTAL) else "sum"
    return "risks" if says(_RISKS) and len(headings.squashed(heading)) > 2 else None


def _bare_percentages(records: Records, column: Column | None, rows: list[int]) -> set[int]:
    """Return the rows whose loss ratio lacks its percent sign. One such tells of all the others."""
    numbers = {row: typed(records.text(column, row), records.decimal) for row in rows}
    bare = {row: n.value for row, n in numbers.items() if n and not n.is_percent}
    if max(bare.values(), default=0) <= _HIGHEST_RATIO:
        return set()
    if (least := min(filter(None, bare.values()))) <= 1:
        records.remarks.warn(
            f"The numbers under {column} were all read as percentages, even {least:g}; write a % "
            "after each to be sure."
        )
    return set(bare)


def _band(
    records: Records, columns: dict[str, Column], row: int, in_percent: set[int]
) -> dict[str, float] | None:
    def number(role: str) -> float | None:
        found = records.number(columns[role], row) if role in columns else None
        if found and not 0 <= found.value < math.inf:
            raise records.error(row, f"{columns[role]} is negative or infinite; correct it")
        return found.value if found else None

    if not (premium := number("premium")):
        say = records.remarks.warn if premium is None else records.remarks.note
        say(f"Row {records.lines[row]} has no premium, and was left out.")
        return None
    low, high = _bounds(records, columns, row)
    is_range = "sum" in columns and _range(records, columns["sum"], row)
    size, risks = number("average"), number("risks")
    if not size and not is_range and (stated := number("total") or number("sum")):
        size = _of_one_risk(records, stated, risks, (low, high), "total" in columns)
    if not size:
        if math.isinf(high):
            raise records.error(row, "the band has no upper end; give its average sum insured")
        size = (low + high) / 2
        records.remarks.note("A band without an average sum insured is taken at its middle.")
    band = {"sum_insured": size, "premium": premium}
    if "loss ratio" in columns:
        if (ratio := number("loss ratio")) is None:
            raise records.error(row, f"{columns['loss ratio']} is empty; fill it in")
        band["loss_ratio"] = ratio / 100 if row in in_percent else ratio
    return band


def _of_one_risk(
    records: Records,
    stated: float,
    risks: float | None,
    bounds: tuple[float, float],
    is_total: bool,
) -> float | None:
    """Tell a band's total sum insured from that of one risk, by its heading or its bounds."""
    low, high = bounds
    has_bounds = bounds != (0, math.inf)
    if risks and (is_total or has_bounds) and low <= stated / risks <= high:
        return stated / risks
    if has_bounds:
        return stated if low <= stated <= high < math.inf and not is_total else None
    if is_total:
        records.remarks.warn(
            "The sums insured are headed as totals, but with no number of risks each row was "
            "taken as one risk; add that number if the rows are bands."
        )
    elif risks and risks > 1:
        records.remarks.warn(
            "Each sum insured was taken as that of one risk; if it is the total of its band, head "
            "the column 'Total sum insured'."
        )
    return stated


def _bounds(records: Records, columns: dict[str, Column], row: int) -> tuple[float, float]:
    for role in ("band", "sum"):
        if role in columns and (bounds := _range(records, columns[role], row)):
            return bounds
    if "to" not in columns:
        return 0, math.inf
    high = records.number(columns["to"], row)
    if "from" in columns:
        low = records.number(columns["from"], row)
    else:
        low = records.number(columns["to"], row - 1) if row else None
    bounds = (low.value if low else 0, high.value if high else math.inf)
    if bounds[0] > bounds[1]:
        raise records.error(row, "the band ends below its beginning; put the bands in rising order")
    return bounds


def _range(records: Records, column: Column, row: int) -> tuple[float, float] | None:
    """Read "0 - 100,000", "1m to 5m", "up to 50k", "over 5m" or "5m+"."""
    text = records.text(column, row)
    if found := _RANGE.fullmatch(text):
        ends = found[1], found[2]
    elif found := _UP_TO.fullmatch(text):
        ends = "0", found[1]
    elif found := _OPEN_ENDED.fullmatch(text):
        ends = found[1] or found[2], "unlimited"
    else:
        return None
    low, high = (typed(end.strip(), records.decimal) for end in ends)
    if low is None or high is None:
        raise records.error(row, f"{quoted(text)} is not a band such as 1m - 5m; correct it")
    heading = size_in_heading(column.name) or 1
    # In "1 - 5m" the size holds for both ends, but not in "500,000 - 1m".
    shared = high.size if high.size and low.value * high.size <= high.value else 1
    return (
        low.value if low.size else low.value * (shared if high.size else heading),
        high.value if high.size else high.value * heading,
    )
