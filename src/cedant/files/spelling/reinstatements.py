"""Reinstatements as they are written, after a flag or in a broker's table: "1 free + 2@50%"."""

import re
from typing import Literal, NamedTuple

from cedant.errors import InputError
from cedant.files.spelling.typed import UNLIMITED
from cedant.files.spelling.vocabulary import fold

#: Each one's price as a fraction of the premium, which is None where only their number is given.
Prices = list[float | None] | Literal["unlimited"]

_NUMBER_WORDS = {"one": "1", "two": "2", "three": "3", "four": "4", "five": "5", "six": "6"}
_FILLERS = re.compile(
    r"\b(?:reinst\w*|full|additional|premium|ap|each|paid|only)\b"
    r"|pro.?rata(?: (?:as )?to amount)?|[()]"
)
_BETWEEN_GROUPS = re.compile(r"[;&/,]|(?<!\de)\+|\b(?:and|then|plus)\b|(?<=%)\s")
_GROUP = re.compile(
    r"(?:(?P<count>\d+)(?P<ordinal>st|nd|rd|th)?\s*(?:@|at|x|\*|a|zu)?\s*|@\s*)??"
    r"(?:free|nil|gratis|frei|(?<![\d.])(?P<price>[\d.]+(?:e[-+]?\d+)?)\s*(?P<percent>%)?)"
)
_COMMA_IN_PERCENTAGE = re.compile(r"(?<![\d.])(\d+),(\d+\s*%)")
_COMMA_IN_NUMBER = re.compile(r"(?<![\d.])\d+,\d+(?![\d.]|\s*[@*a-z])")
#: Commas between prices, each perhaps after a number and an @.
_PLAIN_LIST = re.compile(r"(?:(?:\s*\d*\s*@)?\s*(?:free|[\d.e+-]+\s*%?)\s*(?:,|$))+")
# More than this is a slip of the hand, and "unlimited" is there for it.
_MOST = 1000
# A price without its sign is a fraction up to the first of these, and from the second on, which no
# treaty takes, a percentage. Between them it could be either.
_SURELY_A_FRACTION, _SURELY_PERCENT = 5, 20


class _Group(NamedTuple):
    """Some reinstatements at one price. ``number`` is None where none is written."""

    number: int | None
    price: float
    #: Whether the price is a number without a percent sign.
    is_bare: bool


def read_reinstatements(text: str, decimal: str = ".", *, literal: bool = False) -> Prices | None:
    """Return the prices, or None for text that says anything else, such as unlimited paid ones.

    Text that a broker could mean in two ways is refused, in words that follow its quotation. With
    ``literal``, a plain list such as ``free,2@0.5`` never is: its commas part prices, and a lone
    "free" is one reinstatement.
    """
    text = fold(text)
    is_literal = literal and bool(_PLAIN_LIST.fullmatch(text))
    text = re.sub(r"[a-z]+", lambda word: _NUMBER_WORDS.get(word[0], word[0]), text)
    text = " ".join(_FILLERS.sub(" ", text).split())
    if UNLIMITED.found_in(text):
        rest = [word for word in re.findall(r"\w+", text) if not UNLIMITED.knows(word)]
        return "unlimited" if set(rest) <= {"free", "and", "at", "0", "nil"} else None
    if text in ("nil", "none", "no", "keine"):
        return []
    if re.fullmatch(r"\d{1,2}", text):
        return [None] * int(text)
    text = _with_decimal_points(text, decimal)
    if not (groups := _groups(text)):
        return None
    if not is_literal and (doubt := _doubt(text, groups)):
        raise InputError(doubt)
    return [g.price for g in groups for _ in range(1 if g.number is None else g.number)]


def _with_decimal_points(text: str, decimal: str) -> str:
    """Write 12,5% as 12.5% under a decimal comma, and 37,5%, which is no two prices, always."""

    def joined(found: re.Match[str]) -> str:
        is_one_price = int(found[1]) >= _SURELY_PERCENT and len(found[2].rstrip(" %")) == 1
        return f"{found[1]}.{found[2]}" if decimal == "," or is_one_price else found[0]

    return _COMMA_IN_PERCENTAGE.sub(joined, text)


def _groups(text: str) -> list[_Group] | None:
    groups = []
    # 100,50 may as well be one number, so it is left as it stands for the treaty to refuse.
    may_be_one_number = re.fullmatch(r"\d+,\d+", text)
    for part in filter(None, map(str.strip, _BETWEEN_GROUPS.split(text))):
        if not (found := _GROUP.fullmatch(part)) or int(found["count"] or 1) > _MOST:
            return None
        try:
            price = float(found["price"] or 0)
            is_percent = found["percent"] or (price >= _SURELY_PERCENT and not may_be_one_number)
            if is_percent:  # shifting the exponent is exact, where dividing by 100 is not
                price = float(f"{found['price']}e-2")
        except ValueError:
            return None
        count = int(found["count"]) if found["count"] else None
        is_bare = bool(found["price"]) and not is_percent
        groups.append(_Group(1 if found["ordinal"] else count, price, is_bare))
    return groups


def _doubt(text: str, groups: list[_Group]) -> str | None:
    """Say what else the text could mean, and how to write it."""
    first, *others = groups
    if text == "free":
        return "could be one or unlimited; write 1 free, or unlimited free"
    if _COMMA_IN_NUMBER.search(text):
        return "could have a decimal comma or two prices; write them as 12.5% or 100% + 50%"
    if any(group.is_bare and group.price > _SURELY_A_FRACTION for group in groups):
        return "could give fractions or percentages; write a % after each price"
    alone = [group.price for group in groups if group.is_bare and group.number is None]
    if alone and all(price.is_integer() for price in alone) and (any(alone) or not others):
        return "could give their number or their price; write both, as 2@100%"
    if others and first.number == len(groups) and all(group.number is None for group in others):
        return "could count all of them or the first kind; write each number, as 1@100% + 1@50%"
    return None
