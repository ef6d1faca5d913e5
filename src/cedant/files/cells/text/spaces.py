"""Putting tabs between columns that are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from cedant.files.spelling.kinds import VALUES, cell_kind

Splitter = Callable[[str], list[str]]
Span = tuple[int, int]

_SAMPLE = 200
_WORD = re.compile(r'"[^"]*"|[^ ]+')
_WIDE_GAP = re.compile("  +")
_INK = bytes(ord("0") if byte == ord(" ") else ord("1") for byte in range(256))


def with_tabs(data: bytes) -> bytes:
    """Return the same lines with a tab between each two cells."""
    lines = [line.decode(errors="replace").expandtabs().rstrip() for line in data.splitlines()]
    split = _splitter(lines)
    return "\n".join(["\t".join(split(line)) for line in lines]).encode() + b"\n"


def _splitter(lines: list[str]) -> Splitter:
    """Choose among cells at fixed places, cells two spaces apart, and a cell for each word."""
    head = [line for line in lines[:_SAMPLE] if any(map(str.isalnum, line))]
    counts = [sum(cell_kind(word) in VALUES for word in _words(line)) for line in head]
    usual = Counter(filter(None, reversed(counts))).most_common(1)
    if not usual:
        return _wide_apart
    body = [line for line, count in zip(head, counts, strict=True) if count == usual[0][0]]
    above = [line for line in head[: head.index(body[0])] if not _has_value(line)]
    if above and above[-1].lstrip().startswith('"'):  # R's form
        return _words
    if above and _has_blank_cells(above[-1], head[head.index(above[-1]) + 1 :]):
        return lambda line: line.split(" ")
    for header in [*reversed(above[-3:]), ""]:
        if fixed := _fixed_places(body, header):
            return fixed
    widths = Counter(len(_wide_apart(line)) for line in body)
    width, count = widths.most_common(1)[0]
    parted = all(
        cell_kind(cell) != "figures" for line in body[:20] for cell in _wide_apart(line)
    ) and (not above or any(len(_wide_apart(line)) == width for line in above))
    return _wide_apart if width > 1 and count > 0.8 * len(body) and parted else _words


def _has_blank_cells(header: str, lines: list[str]) -> bool:
    """Whether one space follows each cell, so that two in a row have an empty cell between them."""
    gaps = header.count(" ")
    alike = all(line.count(" ") == gaps and '"' not in line for line in lines)
    return alike and "  " not in f" {header}" and any("  " in f" {line}" for line in lines)


def _has_value(line: str) -> bool:
    return any(cell_kind(word) in VALUES for word in _wide_apart(line))


def _words(line: str) -> list[str]:
    return _WORD.findall(line) if '"' in line else list(filter(None, line.split(" ")))


def _wide_apart(line: str) -> list[str]:
    return _WIDE_GAP.split(line.lstrip())


def _fixed_places(body: list[str], header: str) -> Splitter | None:
    """Return a splitter for aligned columns, whose cells may be blank or have spaces."""
    spans = _joined(_inked_spans([*body, header]), body, header)
    cuts = [0, *(start for start, _ in spans[1:]), None]
    cells = [line[a:b].strip() for line in body[:20] for a, b in pairwise(cuts)]
    names = [header[a:b].strip() for a, b in pairwise(cuts)]
    if len(spans) < 2 or any(map(_is_two_cells, cells)) or any("  " in name for name in names):
        return None
    if not header and not any("  " in line for line in body):
        return None
    gaps = [(end, start) for (_, end), (start, _) in pairwise(spans)]

    def split(line: str) -> list[str]:
        # A cell wider than any in the sample reaches into a gap; cut where that is still blank.
        line = line.ljust(spans[-1][0])
        places = [_blank_in(line, gap) for gap in gaps]
        if -1 in places:
            return _words(line) if len(_words(line)) == len(spans) else _wide_apart(line)
        return [line[a:b] for a, b in pairwise([0, *places, len(line)])]

    return split


def _blank_in(line: str, gap: Span) -> int:
    """Return the place of a space in the gap, and best one that is not within 1 234."""
    place = line.find("  ", max(gap[0] - 1, 0), gap[1] + 1)
    if place < 0:
        place = line.find(" ", *gap)
    return place


def _inked_spans(lines: list[str]) -> list[Span]:
    """Return the stretches in which any of the lines has a character."""
    ink = 0
    for line in filter(None, lines):
        ink |= int(line.encode("ascii", "replace").translate(_INK)[::-1], 2)
    return [found.span() for found in re.finditer("1+", f"{ink:b}"[::-1])]


def _joined(spans: list[Span], body: list[str], header: str) -> list[Span]:
    """Join the stretches, one space apart, that are parts of one column."""
    # Three at a time first, for 31 Jan 2024 and 1 234 567.
    for reach in (3, 2, 2):
        joined: list[Span] = []
        rest = spans
        while rest:
            group = rest[:reach]
            close = all(start - end == 1 for (_, end), (start, _) in pairwise(group))
            size = len(group) if close and _belong_together(group, body, header) else 1
            joined.append((group[0][0], group[size - 1][1]))
            rest = rest[size:]
        spans = joined
    return spans


def _belong_together(group: list[Span], body: list[str], header: str) -> bool:
    cells = [line[group[0][0] : group[-1][1]].strip() for line in body]
    if all(cell_kind(cell) in (*VALUES, "none") for cell in cells):
        return True
    if len(group) != 2:
        return False
    empty = any(not any(line[a:b].strip() for line in body) for a, b in group)
    unnamed = not all(header[a:b].strip() for a, b in group)
    return empty or (unnamed and not any(map(_has_value_word, cells)))


def _has_value_word(cell: str) -> bool:
    return any(cell_kind(word) in VALUES for word in cell.split())


def _is_two_cells(cell: str) -> bool:
    if cell_kind(cell) in VALUES:
        return False
    return "  " in cell or (cell_kind(cell) == "figures" and " " in cell and _has_value_word(cell))
