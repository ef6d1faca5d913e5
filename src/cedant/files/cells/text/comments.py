"""Lines of text that begin with ``#``, ``%`` or ``//``. So may a header, or a claim's number."""

import re
from statistics import mode

from cedant.files.cells.cells import LONGEST
from cedant.files.cells.text.delimited import NO_SEPARATOR

_MARKERS = (b"#", b"%", b"//")
# Not #1001, nor a spreadsheet's #N/A, #REF! or ####.
_MARKED = re.compile(rb"(?m)^(?:#(?!\d|N/[AV]|[A-Z/0]+[!?]|#+(?:$|[,;\t]))|%|//).*")
_MARKER = re.compile(rb"[#%/]+")
#: More words than this, with no separator among them, are prose and no header.
_HEADER_WORDS = 4
_SAMPLE = 1 << 16


class Comments:
    """The marked lines of a text, of which the separator decides which are comments."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        has_marks = data.startswith(_MARKERS) or any(
            marker[:1] in data and b"\n" + marker in data for marker in _MARKERS
        )
        found = list(_MARKED.finditer(data)) if has_marks else []
        first_data = re.search(rb"(?m)^(?![#%]|//).*\d", data) if found else None
        #: Where the first line with a digit and no marker begins. Without one, all are data.
        self._body = first_data.start() if first_data else 0
        # Further down, a line with an odd quotation mark is the end of a quoted cell.
        self._marked = [
            line
            for line in found
            if first_data and (line.start() < self._body or line[0].count(b'"') % 2 == 0)
        ]
        below = sum(line.start() > self._body for line in self._marked)
        if below and 2 * below > data.count(b"\n", self._body):
            self._marked = [line for line in self._marked if line.start() < self._body]

    def sample(self) -> bytes:
        """Return the text without marked lines, but for one that may be the header."""
        return self._replaced({line: self._as_header(line) for line in self._marked})

    def remove(self, separator: str) -> tuple[bytes, list[tuple[int, str]]]:
        """Return the text with its comment lines emptied, and those lines with their numbers."""
        if not self._marked:
            return self._data, []
        if separator in (NO_SEPARATOR, " "):
            changes = {line: self._as_header(line) for line in self._marked}
        else:
            mark = separator.encode()
            body = self._data[self._body : self._body + _SAMPLE].splitlines()
            usual = mode(line.count(mark) for line in body if line)
            changes = {line: b"" for line in self._marked if not self._is_row(line, mark, usual)}
        comments, number, counted_to = [], 1, 0
        for line, replacement in changes.items():
            number += self._data.count(b"\n", counted_to, line.start())
            counted_to = line.start()
            if not replacement:
                comments.append((number, line[0][:LONGEST].decode(errors="replace")))
        return self._replaced(changes), comments

    def _is_row(self, line: re.Match[bytes], mark: bytes, usual: int) -> bool:
        if line.start() < self._body and self._is_last_above_data(line):
            return mark in line[0]
        if not usual or line[0].count(mark) < usual:
            return False
        # A comment has a space after its marker, where #A17 or the heading # has none.
        return not re.match(rb"[#%/]+ ", line[0])

    def _is_last_above_data(self, line: re.Match[bytes]) -> bool:
        return not self._data[line.end() : self._body].strip()

    def _as_header(self, line: re.Match[bytes]) -> bytes:
        """Return the line with blanks for its marker if it may be the header, and else nothing."""
        if line.end() + 1 != self._body or re.search(rb"\d", line[0]):
            return b""
        row = self._data[self._body : self._data.index(b"\n", self._body)]
        names = line[0].lstrip(b"#%/").split()
        has_separator = any(mark in row and mark in line[0] for mark in (b"\t", b";", b"|", b","))
        if names and (has_separator or len(names) <= max(_HEADER_WORDS, len(row.split()))):
            return _MARKER.sub(lambda marker: b" " * len(marker[0]), line[0], count=1)
        return b""

    def _replaced(self, changes: dict[re.Match[bytes], bytes]) -> bytes:
        pieces, done = [], 0
        for line, replacement in changes.items():
            pieces += [self._data[done : line.start()], replacement]
            done = line.end()
        return b"".join([*pieces, self._data[done:]]) if pieces else self._data
