"""What a workbook shows beside its values: errors, currency formats and hidden rows.

The library that reads the values passes over these, so they come from the XML of xlsx and ods.
"""

import posixpath
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from xml.etree import ElementTree
from zipfile import ZipFile

from cedant.files.cells.limits import require_compact
from cedant.files.spelling.numerals import are_several_currencies, currencies

#: Rows and columns count from 0.
Place = tuple[int, int]
UNCALCULATED = "#UNCALCULATED FORMULA"

_CHUNK = 1 << 22
_FILLED_CELL = re.compile(rb""" r=["']([A-Z]{1,9})([0-9]{1,12})["'][^<>]{0,80}(?<!/)>""")
_WORTH_PARSING = re.compile(rb"""t=["']e["']|[<:]f[ >/]|hidden=["'][1t]""")
#: The number formats that need no definition, and show a dollar sign without one.
_DOLLAR_FORMATS = ("5", "6", "7", "8", "42", "44")
_TRUE = ("1", "true")


@dataclass
class Marks:
    """One sheet's marks."""

    #: The text of each cell that has an error, or a formula without a result.
    errors: dict[Place, str] = field(default_factory=dict)
    #: The currency that each cell's format shows, by column and then by row.
    signs: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    hidden: list[int] = field(default_factory=list)
    from_1904: bool = False

    def write_into(self, rows: list[list[Any]]) -> None:
        """Put in the errors, and the signs of a column with several currencies, as CSV has them."""
        if self.errors:
            height, width = (1 + max(along) for along in zip(*self.errors, strict=True))
            width = max(width, len(rows[0]) if rows else 0)
            rows.extend([] for _ in range(height - len(rows)))
            for cells in rows:
                cells.extend([""] * (width - len(cells)))
        for (row, column), text in self.errors.items():
            rows[row][column] = text
        for column, signs in self.signs.items():
            if not are_several_currencies(set(signs.values())):
                continue
            for row, sign in signs.items():
                if isinstance(value := rows[row][column], int | float):
                    # Never three decimals, which could be taken for thousands.
                    rows[row][column] = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{sign} {value!r}")


def read_marks(archive: ZipFile) -> dict[str, Marks]:
    """Return each sheet's marks by its name, and refuse a sheet with a stray value far out."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    if "content.xml" in members:
        with archive.open(members["content.xml"]) as content:
            return _ods_marks(content)

    def elements(member: str, *path: str) -> list[ElementTree.Element]:
        if member not in members:
            return []
        root = ElementTree.fromstring(archive.read(members[member]))
        return root.findall(".//" + "/".join(f"{{*}}{tag}" for tag in path))

    book, styles = "xl/workbook.xml", "xl/styles.xml"
    codes = dict.fromkeys(_DOLLAR_FORMATS, "$") | {
        e.get("numFmtId", ""): e.get("formatCode", "")
        for e in elements(styles, "numFmts", "numFmt")
    }
    signs = [_sign(codes.get(e.get("numFmtId", ""), "")) for e in elements(styles, "cellXfs", "xf")]
    from_1904 = any(e.get("date1904") in _TRUE for e in elements(book, "workbookPr"))
    never_calculated = any(e.get("fullCalcOnLoad") in _TRUE for e in elements(book, "calcPr"))
    targets = {
        e.get("Id"): posixpath.normpath(posixpath.join("/xl", e.get("Target", "")))[1:].lower()
        for e in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    found = {}
    for sheet in elements(book, "sheet"):
        marks = found[sheet.get("name", "")] = Marks(from_1904=from_1904)
        if member := members.get(targets.get(_attributes(sheet).get("id"), "")):
            with archive.open(member) as file:
                if _scan(file) or len(set(signs) - {""}) > 1:
                    file.seek(0)
                    _add_xlsx_marks(file, marks, signs, never_calculated)
    return found


def _scan(sheet: IO[bytes]) -> bool:
    """Check a sheet's true extent, since the declared one may be false, and look for marks."""
    rows, columns, filled, tail, has_marks = 0, 0, 0, b"", False
    while chunk := sheet.read(_CHUNK):
        has_marks = has_marks or bool(_WORTH_PARSING.search(tail + chunk))
        if cells := _FILLED_CELL.findall(tail + chunk):
            letters, numbers = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *(_column_number(each.decode()) for each in set(letters)))
            filled += len(cells)
        tail = chunk[-128:]
    require_compact(rows * columns, filled)
    return has_marks


def _add_xlsx_marks(
    file: IO[bytes], marks: Marks, signs: list[str], never_calculated: bool
) -> None:
    row = -1
    for element in _closed(file, "row"):
        row, column = int(element.get("r", row + 2)) - 1, -1
        if element.get("hidden") in _TRUE:
            marks.hidden.append(row)
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            column = _column_number(letters) - 1 if letters else column + 1
            parts = {_local(part.tag): part.text for part in cell}
            value, kind, style = parts.get("v"), cell.get("t", "n"), int(cell.get("s", 0))
            # Libraries that write formulas cannot calculate them, and store nothing or a zero.
            is_stand_in = not value or (never_calculated and value == "0")
            if kind == "e":
                marks.errors[row, column] = value or "#VALUE!"
            elif "f" in parts and kind == "n" and is_stand_in:
                marks.errors[row, column] = UNCALCULATED
            elif value and style < len(signs) and signs[style]:
                marks.signs[column][row] = signs[style]


def _ods_marks(content: IO[bytes]) -> dict[str, Marks]:
    found, marks = {}, Marks()
    row = height = width = filled = 0
    for element in _closed(content, "table-row", "table"):
        about = _attributes(element)
        if _local(element.tag) == "table":
            found[about.get("name", "")], marks = marks, Marks()
            row = height = width = filled = 0
            continue
        rows, column = range(row, row + int(about.get("number-rows-repeated", 1))), 0
        for cell in element:
            says = _attributes(cell)
            columns = range(column, column + int(says.get("number-columns-repeated", 1)))
            if len(cell) or says.keys() & {"value-type", "formula"}:
                height, width = rows.stop, max(width, columns.stop)
                filled += min(len(rows) * len(columns), _CHUNK)
                _add_ods_marks(marks, cell, rows, columns)
            column = columns.stop
        if about.get("visibility", "visible") != "visible" and height == rows.stop:
            marks.hidden.extend(rows[:_CHUNK])
        row = rows.stop
        require_compact(height * width, filled)
    return found


def _add_ods_marks(marks: Marks, cell: ElementTree.Element, rows: range, columns: range) -> None:
    says = _attributes(cell)
    require_compact(rows.stop * columns.stop, rows.stop * columns.stop)
    places = ((row, column) for row in rows for column in columns)
    if says.get("value-type") == "error":
        marks.errors.update(dict.fromkeys(places, "".join(cell.itertext()) or "#VALUE!"))
    elif "formula" in says and not len(cell) and not any(key.endswith("value") for key in says):
        marks.errors.update(dict.fromkeys(places, UNCALCULATED))
    elif currencies(says.get("currency", "")):
        for row, column in places:
            marks.signs[column][row] = says["currency"]


def _closed(file: IO[bytes], *tags: str) -> Iterator[ElementTree.Element]:
    """Yield the elements with one of the ``tags``, and free each once it has been seen."""
    for _, element in ElementTree.iterparse(file):
        if _local(element.tag) in tags:
            yield element
            element.clear()


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _sign(code: str) -> str:
    """Return the currency in a number format, such as ``[$€-407]#,##0`` or ``0 "CHF"``."""
    plain = re.sub(r"_.|\\", "", code)
    texts = re.findall(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\[[^\]]*\]|([$€£¥₺₹₩₽])', plain)
    signs = ("".join(groups).strip(" .") for groups in texts)
    return next((sign for sign in signs if currencies(sign)), "")


def _column_number(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**place for place, c in enumerate(letters[::-1]))
