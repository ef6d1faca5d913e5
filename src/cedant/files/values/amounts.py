"""Reading a column of numbers, with one decimal mark for the whole column."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cedant._arrays import Flags, Floats
from cedant._wording import listed, option, quoted
from cedant.errors import ClaimsFileError
from cedant.files.cells.cells import Cells
from cedant.files.spelling.numerals import Numeral, are_several_currencies, currencies, numeral

_SIZES = {"k": 1e3, "m": 1e6, "b": 1e9, "bn": 1e9}
_MARKS = {".": "point", ",": "comma"}
#: How many numbers like 1,234 it takes, with none like 1,23, to show that the mark is no decimal.
_ENOUGH_GROUPED = 30
#: No sum of money is so large, and its square or a total of such would overflow.
_LARGEST = 1e100


class Numbers(NamedTuple):
    """A column's numbers, with NaN where a cell holds none."""

    values: Floats
    decimal: str
    notes: list[str]


def read_amounts(cells: Cells, lines: NDArray[Any], decimal: str | None) -> Numbers:
    """Read sums of money in one currency. ``lines`` are the cells' row numbers, for messages."""
    cells = cells.with_plain_digits()
    forms = [numeral(shape) for shape in cells.shapes.texts]
    forms, sizes = _without_sizes(forms)
    forms, notes = _in_one_unit(forms, has_stored=cells.numbers is not None)
    if decimal is None:
        decimal, inferred = _decimal_mark(cells, forms, lines)
        notes += inferred
    values = _values(cells, forms, decimal)
    if sizes:
        values *= np.array(sizes)[cells.shapes.codes]
        notes.append("The letters after the amounts were read as thousands, millions or billions.")
    return Numbers(values, decimal, notes)


def decimal_mark(cells: Cells, lines: NDArray[Any]) -> str:
    """Return the decimal mark of some numbers, or refuse to guess it."""
    return _decimal_mark(cells, [numeral(shape) for shape in cells.shapes.texts], lines)[0]


def proven_mark(cells: Cells) -> str | None:
    """Return the decimal mark, if some cells show it and none the other."""
    marks = {form.marks for shape in cells.shapes.texts if (form := numeral(shape))} & {".", ","}
    return marks.pop() if len(marks) == 1 else None


def plain_numbers(cells: Cells) -> Floats:
    """Read counts, flags and samples of a column, under the decimal mark that fits more shapes."""
    forms = [numeral(shape) for shape in cells.shapes.texts]
    forms = [form if form and form.is_money else None for form in forms]
    marks = [form.marks for form in forms if form]
    return _values(cells, forms, "," if marks.count(",") > marks.count(".") else ".")


def whole_numbers(cells: Cells) -> Floats:
    """Read counts, with NaN for what is none. In a count, the mark in 1.000 is for thousands."""
    forms = [numeral(shape) for shape in cells.shapes.texts]
    readings = _values(cells, forms, "."), _values(cells, forms, ",")
    # Unless every count ends so, as when all numbers are shown to three decimals.
    fixed = (np.fmax(*readings) % 1000 == 0).all()
    values = np.fmin(*readings) if fixed else np.fmax(*readings)
    return np.where((values >= 0) & (values < 2**53) & (values % 1 == 0), values, np.nan)


def _values(cells: Cells, forms: list[Numeral | None], decimal: str) -> Floats:
    usable = [form if form and decimal in form.marks else None for form in forms]
    values = np.full(len(cells), np.nan)
    if any(usable):
        digits = _digits(cells, usable)
        marks = set("".join(form.digits for form in usable if form)) - set("9eE+-")
        for mark in marks - {decimal}:
            digits = pc.replace_substring(digits, mark, "")
        if decimal == ",":
            digits = pc.replace_substring(digits, ",", ".")
        values[:] = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
        values[cells.shapes.where([bool(form and form.sign < 0) for form in usable])] *= -1
    if cells.numbers is not None:
        values = np.where(np.isnan(cells.numbers), values, cells.numbers)
    values[np.abs(values) > _LARGEST] = np.nan
    return values


def _without_sizes(forms: list[Numeral | None]) -> tuple[list[Numeral | None], list[float]]:
    """Take the sizes off a column such as 2.5K, 1M, 0. Any other bare number might lack one."""
    numerals = [form for form in forms if form and (form.unit or form.digits != "9")]
    units = {form.unit.lower() for form in numerals}
    if len(units) < 2 or not units <= _SIZES.keys():
        return forms, []
    sizes = [_SIZES.get(form.unit.lower(), 1.0) if form else 1.0 for form in forms]
    return [form._replace(unit="") if form else None for form in forms], sizes


def _in_one_unit(
    forms: list[Numeral | None], has_stored: bool
) -> tuple[list[Numeral | None], list[str]]:
    """Refuse two currencies. Any other unit, which may be "k" or "m", must be on every number."""
    units = sorted({form.unit for form in forms if form})
    if len(units) == 1 and units[0] and not currencies(units[0]) and not has_stored:
        return forms, [f"Every amount is followed by {quoted(units[0])}; figures are in that unit."]
    signs = [unit for unit in units if currencies(unit)]
    if are_several_currencies(signs):
        raise ClaimsFileError(
            f"the amounts are in several currencies ({listed(map(quoted, signs))}); convert them "
            f"to one, or choose a converted column with {option('amount')}"
        )
    notes = [f"The amounts are marked {quoted(signs[0])}."] if signs else []
    return [form if form and form.is_money else None for form in forms], notes


def _decimal_mark(
    cells: Cells, forms: list[Numeral | None], lines: NDArray[Any]
) -> tuple[str, list[str]]:
    def first(flags: Flags) -> str:
        row = int(np.argmax(flags))
        return f"{quoted(cells.text(row))} in row {lines[row]}"

    # The cells that show each mark to be the decimal one.
    proofs = {
        mark: cells.shapes.where([bool(form and form.marks == mark) for form in forms])
        for mark in _MARKS
    }
    doubtful = {mark: cells.shapes.where([_doubtful(f, mark) for f in forms]) for mark in _MARKS}
    for mark in _MARKS:
        if doubtful[mark].any() and not proofs[mark].any():
            proofs[mark] = doubtful[mark] & _has_zero(cells, forms, pc.starts_with)
    shown = [mark for mark in _MARKS if proofs[mark].any()]
    if len(shown) == 2:
        raise ClaimsFileError(
            f"the amounts have both decimal points ({first(proofs['.'])}) and decimal commas "
            f"({first(proofs[','])}); write them alike, or choose with {option('decimal')}"
        )
    if shown == [","]:
        return ",", ["The amounts have decimal commas."]
    if shown:
        return ".", []
    unsettled = [mark for mark in _MARKS if doubtful[mark].any()]
    if not unsettled:
        return ".", []
    mark = unsettled[0]
    other = "," if mark == "." else "."
    if len(unsettled) == 1 and _marks_thousands(cells, forms, mark, doubtful[mark]):
        where = first(doubtful[mark])
        return other, [f"The {_MARKS[mark]} in amounts such as {where} was read as thousands."]
    raise ClaimsFileError(
        f"the {_MARKS[mark]} in amounts such as {first(doubtful[mark])} could mark decimals or "
        f"thousands; give {option('decimal')} as '{mark}' for decimals or '{other}' for thousands"
    )


def _doubtful(form: Numeral | None, mark: str) -> bool:
    """Whether the number is like 1,234, where the ``mark`` may have either meaning."""
    return bool(form and len(form.marks) == 2 and mark in form.digits)


def _marks_thousands(cells: Cells, forms: list[Numeral | None], mark: str, marked: Flags) -> bool:
    """Whether the column shows that a mark which always precedes three digits is no decimal."""
    numerals = [form for form in forms if form]
    if mark == "," and all(f.unit in ("$", "£") for f in numerals if mark in f.digits):
        return not (cells.numbers is not None and np.isfinite(cells.numbers).any())
    # Decimals are written either to a fixed length or without closing zeros. A column with both
    # 950 and 1,200 is neither, and one with 1200 does not mark its thousands.
    bare = [len(form.digits) for form in numerals if mark not in form.digits]
    short = cells.shapes.where([bool(form and form.digits in ("99", "999")) for form in forms])
    return (
        max(bare, default=0) <= 3
        and short.sum() >= 3
        and marked.sum() >= _ENOUGH_GROUPED
        and bool(_has_zero(cells, forms, pc.ends_with)[marked].any())
    )


def _digits(cells: Cells, forms: list[Numeral | None]) -> pa.Array:
    """Return each number without its sign and currency, and null for a cell that has none."""
    digits = cells.trimmed(
        [form.before if form else 0 for form in forms],
        [form.after if form else 0 for form in forms],
    )
    if all(forms):
        return digits
    # In older versions of Arrow, if_else with a null scalar garbles text that is a slice.
    is_other = cells.shapes.where([form is None for form in forms])
    return digits.take(pa.array(np.arange(len(digits)), mask=is_other))


def _has_zero(cells: Cells, forms: list[Numeral | None], at_end: Callable[..., pa.Array]) -> Flags:
    """Return which numbers have a 0 at the end at which ``at_end`` looks."""
    zeros: Flags = at_end(_digits(cells, forms), "0").fill_null(False).to_numpy(False)
    return zeros
