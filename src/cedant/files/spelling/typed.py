"""Numbers as people type them by hand: 2.5m, EUR 500k, 12%, unlimited."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

from cedant.files.spelling.numerals import currencies, numeral, shape_of
from cedant.files.spelling.vocabulary import Vocabulary, fold, words

_POWERS = {
    word: power
    for power, names in {
        3: "k thousand thousands tsd tausend teur keur tsek tdkk milliers",
        6: "m mm mn mln mio mill million millions millionen millones milyon meur musd msek mdkk",
        9: "b bn billion billions mrd mia milliard milliards",
    }.items()
    for word in names.split()
}
_SIZE = re.compile(rf"(?i)(?<=\d)\s?({'|'.join(_POWERS)})\.?(?![^\W\d_])")
_THOUSANDS = re.compile(r"(?<![\d,.])0{3}(?![\d,.])")
UNLIMITED = Vocabulary("unlimited unltd unlim unl inf illimit* unbegrenzt ilimitad* limitsiz")


class Typed(NamedTuple):
    """A number, with 12% as 0.12 and 2.5m as 2,500,000."""

    value: float
    is_percent: bool = False
    #: The factor that was spelled out, or 0 for none.
    size: float = 0

    def in_size(self, size: float) -> "Typed":
        """Multiply a bare number by a ``size`` that stands elsewhere, as in its heading."""
        if not size or self.size or self.is_percent:
            return self
        return Typed(self.value * size, size=size)


def typed(text: str, decimal: str) -> Typed | None:
    """Read one number under the ``decimal`` mark, or return None if the text is none."""
    if UNLIMITED.knows(fold(text).rstrip(".")) or text == "∞":
        return Typed(math.inf)
    text = unicodedata.normalize("NFKC", text)
    is_percent, size = "%" in text, _SIZE.search(text)
    bare = _SIZE.sub("", text, count=1).replace("%", "", 1).strip()
    form = numeral(shape_of(bare))
    if not form or not form.is_money or decimal not in form.marks or (is_percent and size):
        return None
    digits = re.sub(rf"[^\deE+\-{decimal}]", "", bare[form.before : len(bare) - form.after])
    power = _POWERS[size[1].lower()] if size else 0
    # Shifting the decimal point is exact, where multiplying a double is not.
    exact = Decimal(digits.replace(decimal, "."))
    if abs(exact.adjusted()) > 100:
        return None
    value = form.sign * float(exact.scaleb(-2 if is_percent else power))
    return Typed(value, is_percent, 10.0**power if size else 0)


def size_in_heading(heading: str) -> float:
    """Return the factor in a heading such as "Limit (EUR m)" or "Premium $000", or else 0."""
    if _THOUSANDS.search(heading):
        return 1e3
    parts = words(heading)
    for place, word in enumerate(parts):
        word = word[3:] if currencies(word[:3]) and word[3:] in _POWERS else word
        # In "Option B" the letter is no billion.
        if place and word in _POWERS and word != "b":
            return float(10 ** _POWERS[word])
    return 0


def digits_in(text: str) -> list[str]:
    """Return the numbers in a text, with their marks."""
    return re.findall(r"\d(?:[\d.,]*\d)?", text)


def currencies_in(text: str) -> list[str]:
    """Return the currency signs and codes in a text."""
    return [sign for sign in re.findall(r"[A-Z]{3}|[A-Z]{0,2}[$€£¥₺₹]", text) if currencies(sign)]
