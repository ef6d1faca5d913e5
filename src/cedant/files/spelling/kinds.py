"""What one cell seems to hold, for finding the shape of a table before reading it."""

import re
from functools import lru_cache
from typing import Literal

from cedant.files.spelling.dates import meanings
from cedant.files.spelling.numerals import numeral, shape_of
from cedant.files.spelling.vocabulary import says_none

#: "figures" begin with a digit, and yet are neither a number nor a date.
CellKind = Literal["none", "number", "date", "figures", "words"]
VALUES: tuple[CellKind, ...] = ("number", "date")
#: No date has one of these, and a row that was split at the wrong mark is slow to rule out.
_SEPARATOR = re.compile(r"[;|\t]")
_PLAIN_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")


@lru_cache(maxsize=8192)
def cell_kind(text: str) -> CellKind:
    """Return the kind of a cell. A date in digits alone counts as a number."""
    if _PLAIN_NUMBER.fullmatch(text):
        return "number"
    shape = shape_of(text)
    if "9" not in shape:
        return "none" if says_none(text) or text.startswith("#") else "words"
    form = numeral(shape)
    if form and form.is_money:
        return "number"
    if not _SEPARATOR.search(text) and meanings(text):
        return "date"
    if form:
        return "number"
    return "figures" if shape.lstrip("$€£+-(<>~ ").startswith("9") else "words"
