"""Telling how the columns of a text file are separated."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice, pairwise
from statistics import median_high
from typing import NamedTuple

from cedant._wording import option, quoted
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.cells import LONGEST
from cedant.files.cells.limits import LIMITS, TooLargeError
from cedant.files.cells.text.comments import Comments
from cedant.files.cells.text.delimited import NO_SEPARATOR, TextTable
from cedant.files.cells.text.spaces import with_tabs
from cedant.files.spelling.kinds import VALUES, cell_kind
from cedant.files.spelling.numerals import currencies
from cedant.files.spelling.vocabulary import CLAIM, LABEL, has_digit, words

_NAMED = {"tab": "\t", "space": " ", "none": NO_SEPARATOR}
_SAMPLE_BYTES, _SAMPLE_ROWS = 1 << 18, 120
#: The sample has this many lines however long they are, and leaves out titles beyond so many.
_FEWEST_LINES, _MOST_TITLES = 4, 40
_LINE_WITH_CONTENT = re.compile(rb'[^\s,;|"].*\n')
_DECLARED = re.compile(rb'(?i)"?sep=([^\r\n"a-z0-9\x80-\xff])"?[,;\t]*(?=[\r\n])')
_QUOTED_LINE = re.compile(rb'"((?:[^"]|"")*+)"[,;]*')
_MARKUP = re.compile(
    rb'(?i)\s*(?:<(?:\?xml|!doctype|html|table|meta)|\{\\rtf|[\[{]\s*(?:\{|"\w+":))'
)
#: Says whether a cell is a heading of the kind of table that is wanted.
HeadingTest = Callable[[str], object]


class Fit(NamedTuple):
    """How well a separator divides a sample, most telling first."""

    has_header: bool
    #: The characters that lie in numbers and dates.
    in_values: float


def split_text(
    data: bytes, separator: str | None, decimal: str | None, is_heading: HeadingTest | None = None
) -> tuple[TextTable, str]:
    """Return the rows of UTF-8 text, and the name of its separator."""
    if _MARKUP.match(data):
        raise ClaimsFileError(
            "this is a web page, XML or JSON, whatever its name; open it in a spreadsheet and save "
            "it as CSV or xlsx"
        )
    if declared := _DECLARED.match(data):
        data, separator = data[declared.end() :], separator or declared[1].decode(errors="replace")
    data = _unquoted(data) if re.search(rb'[^\s,;|"]', data) else b"\n"
    comments = Comments(data)
    if separator is None:
        head = _sample(comments.sample())
        mark = _between_headings(head, is_heading) or _find_separator(head, decimal)
    else:
        mark = _checked(separator)
    data, removed = comments.remove(mark)
    table = _table(data, mark)
    table.comments, table.empty_rows = removed, max(table.empty_rows - len(removed), 0)
    return table, next((name for name, named in _NAMED.items() if named == mark), mark)


def are_whole_rows(cells: Sequence[str]) -> bool:
    """Whether the cells of a single column are lines of a text file that was never split."""
    numbered = [cell for cell in cells if has_digit(cell)]
    if 2 * sum(cell_kind(cell) in VALUES for cell in numbered) < len(numbered):
        return True
    return any(_names_two_columns(cell) for cell in cells[:1] if not has_digit(cell))


def _unquoted(data: bytes) -> bytes:
    """Undo the quotes that a spreadsheet puts round each line that it has not split."""
    head = [line for line in data[: _SAMPLE_BYTES // 16].splitlines()[:_SAMPLE_ROWS] if line]
    inner = [found[1] for line in head if (found := _QUOTED_LINE.fullmatch(line))]
    cells = [text.decode(errors="replace")[:LONGEST] for text in inner]
    if len(inner) < max(len(head) - 1, 2) or not are_whole_rows(cells):
        return data
    lines = [(_QUOTED_LINE.fullmatch(line), line) for line in data.splitlines()]
    bare = [found[1].replace(b'""', b'"') if found else line for found, line in lines]
    return b"\n".join(bare) + b"\n"


def _names_two_columns(line: str) -> bool:
    """Whether a line is like "year,amount", and not like "Amount, EUR"."""
    first, _, last = line.rpartition(",")
    is_unit = last.startswith(" ") and currencies(last.strip().removeprefix("in "))
    return "," in line and bool(last.strip(' "')) and not (is_unit and not LABEL.found_in(first))


def _checked(separator: str) -> str:
    mark = (_NAMED | {"\\t": "\t"}).get(separator.lower(), separator)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n':
        raise InputError(
            f"{option('separator')} must be one character such as ';', or tab, space or none, "
            f"not {quoted(separator)}"
        )
    return mark


def _table(data: bytes, mark: str, most_rows: int | None = None) -> TextTable:
    if most_rows is not None:
        # With lines to spare, since a quoted cell may span several.
        data = _first_lines(data, 3 * most_rows)
    if mark == " ":
        return TextTable(with_tabs(data), "\t", most_rows)
    return TextTable(data, mark, most_rows)


def _first_lines(data: bytes, count: int) -> bytes:
    last = next(islice(_LINE_WITH_CONTENT.finditer(data), count - 1, None), None)
    return data if last is None else data[: last.end()]


def _sample(data: bytes) -> bytes:
    """Return the first whole lines, less any run of titles so long that it would outvote them."""
    head = data[: data.rfind(b"\n", 0, _SAMPLE_BYTES) + 1]
    if head.count(b"\n") < _FEWEST_LINES:
        head = _first_lines(data, _FEWEST_LINES)
    lines = head.split(b"\n", 10 * _SAMPLE_ROWS)
    is_prose = [not re.search(rb"[\t;|]|,\S|  |^[^A-Za-z]*\d", line[:LONGEST]) for line in lines]
    titles = is_prose.index(False) if False in is_prose else 0
    below = [prose for prose, line in zip(is_prose[titles:], lines[titles:], strict=True) if line]
    if titles > _MOST_TITLES and 2 * sum(below) < len(below) - 1:
        return b"\n".join(lines[titles - 1 :])
    return head


def _between_headings(head: bytes, is_heading: HeadingTest | None) -> str | None:
    """Return the mark that parts two known headings, and the next line too."""
    if is_heading is None:
        return None
    lines = [
        line for line in head.decode(errors="replace").splitlines()[:_SAMPLE_ROWS] if line.strip()
    ]
    for mark in "\t;|,":
        for line, below in pairwise(lines):
            cells = filter(None, (cell.strip('" ')[:LONGEST] for cell in line.split(mark)))
            if mark in below and sum(bool(is_heading(cell)) for cell in cells) >= 2:
                return mark
    return None


def _find_separator(head: bytes, decimal: str | None) -> str:
    lines = _table(head, NO_SEPARATOR, 10 * _SAMPLE_ROWS).column(0, slice(None)).texts()
    if mark := _single_column([line for line in lines if line], decimal):
        return mark
    fits = {mark: fit for mark in "\t;|," if (fit := _fit(head, mark))}
    # Text in cells is full of spaces, so they only compete with commas that could be decimal.
    if fits.keys() <= {","} and b" " in head and b'","' not in head:
        fit = _fit(b"\n".join(head.splitlines()[:300]) + b"\n", " ")
        fits |= {" ": fit} if fit else {}
    rare = (mark for mark in "~^:\x1f" if (fit := _fit(head, mark)) and fit.has_header)
    if not any(fit.in_values for fit in fits.values()) and (mark := next(rare, "")):
        return mark
    most = max((fit.in_values for fit in fits.values()), default=0)
    close = [mark for mark, fit in fits.items() if fit.in_values >= most / 2]
    return max(close, key=fits.__getitem__, default=NO_SEPARATOR)


def _fit(head: bytes, mark: str) -> Fit | None:
    """Judge a separator, or return None if it leaves most rows whole."""
    if mark.encode() not in head:
        return None
    try:
        table = _table(head, mark, _SAMPLE_ROWS)
    except TooLargeError:
        # One vast cell may be full of the mark. If most lines are, the table is too wide.
        counts = [line.count(mark.encode()) for line in head.splitlines() if line]
        if mark != " " and median_high(counts) >= LIMITS["columns"]:
            raise
        return None
    if table.width < 2:
        return None
    rows = table.texts(slice(None))
    sizes = [sum(len(cell) for cell in row if _is_value(cell)) for row in rows]
    widths = table.widths.tolist()
    body = [width for width, size in zip(widths, sizes, strict=True) if size] or widths
    usual, count = Counter(reversed(body)).most_common(1)[0]
    if usual < 2 or 4 * sum(width > 1 for width in widths[-len(widths) // 2 :]) < len(widths):
        return None
    has_header = any(sizes) and any(
        not size and width == usual and filled > usual / 2 and not any(map(_is_figures, row))
        for row, size, width, filled in zip(rows, sizes, widths, table.filled, strict=True)
    )
    if mark == " ":
        in_cells = sum("," in cell and not _is_value(cell) for row in rows for cell in row)
        return Fit(has_header and in_cells < len(rows) / 2, sum(sizes) * count / len(body))
    return Fit(has_header, sum(sizes))


def _is_value(cell: str) -> bool:
    return cell_kind(cell) in VALUES and not cell.endswith(",")


def _is_figures(cell: str) -> bool:
    return cell_kind(cell) == "figures"


def _single_column(lines: list[str], decimal: str | None) -> str | None:
    """Return the separator of lines that are each one number, which may look like two columns."""
    numbered = [line.rstrip(",;") for line in lines if has_digit(line) and line[0].isascii()]
    # A tenth that are no numbers settle it, without judging all the rest.
    others = (line for line in numbered if cell_kind(line) not in ("words", "number"))
    if next(islice(others, len(numbered) // 10 + 1, None), None):
        return None
    numbered = [line for line in numbered if cell_kind(line) != "words"]
    numbers = [line for line in numbered if cell_kind(line) == "number"]
    first = next((row for row, line in enumerate(lines) if cell_kind(line) == "number"), 0)
    if len(numbers) < 0.9 * len(numbered) or len(numbers) < (len(lines) - first) / 2:
        return None
    if sum(map(has_digit, lines[:first])) > len(numbers):
        return None
    above = lines[first - 1] if first else ""
    if lines[:1] == [",0"]:  # how pandas heads its index and a column without a name
        return ","
    if not any(line.rstrip(",;") == line for line in lines[first:]) or any(
        "\t" in n for n in numbers
    ):
        return None
    if any("," in number for number in numbers):
        return _comma_or_none(numbers, lines[:first], decimal)
    heading = words(above)
    if len(heading) > 1 and LABEL.knows(heading[0]) and all(" " in n for n in numbers):
        return " "
    if len(numbers) > 2 and _count_up([number.split()[0] for number in numbers if " " in number]):
        return " "
    return NO_SEPARATOR


def _comma_or_none(numbers: list[str], titles: list[str], decimal: str | None) -> str | None:
    """Tell 12,5 from the two cells 12 and 5."""
    above = titles[-1] if titles else ""
    if _names_two_columns(above):
        return None
    pairs = [number.split(",") for number in numbers if number.count(",") == 1]
    lefts, rights = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    splits = all(re.fullmatch(r"\d+,[\d.]+", number) for number in numbers)
    if not splits or decimal == "," or any(re.match(r"0\d", right) for right in rights):
        return NO_SEPARATOR
    labelled = _count_up(lefts) or all(re.fullmatch(r"(19|20)\d\d", left) for left in lefts)
    if labelled and len(lefts) >= 10:
        return ","
    has_pair = any(re.search(r"\D,\S", title) for title in titles)
    if not (labelled or has_pair or _is_title(above)):
        return NO_SEPARATOR
    raise ClaimsFileError(
        f"lines such as {quoted(numbers[0])} could be one number or two columns; give "
        f"{option('separator')} as none for one number or ',' for two columns"
    )


def _is_title(line: str) -> bool:
    return len(words(line)) > 4 or all(map(CLAIM.knows, words(line)))


def _count_up(texts: list[str]) -> bool:
    if len(texts) < 2 or not all(text.isdecimal() for text in texts):
        return False
    return [int(text) - int(texts[0]) for text in texts] == list(range(len(texts)))
