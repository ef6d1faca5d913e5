"""How one number is written: its digits, marks, sign and currency."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

_CODES = """
    AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HRK HUF IDR ILS INR ISK
    JOD JPY KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK
    SGD THB TND TRY TWD UAH USD UYU VND XAF XOF ZAR ATS BEF DEM ESP FRF ITL NLG"""
#: The currencies that each way of writing one may stand for.
CURRENCIES = {code.lower(): frozenset({code}) for code in _CODES.split()} | {
    sign: frozenset(codes.split())
    for signs, codes in {
        "$": "USD AUD CAD NZD HKD SGD MXN ARS CLP COP TWD UYU",
        "us$": "USD",
        "a$ au$": "AUD",
        "c$ ca$": "CAD",
        "nz$": "NZD",
        "hk$": "HKD",
        "s$": "SGD",
        "mx$": "MXN",
        "r$": "BRL",
        "€ euro euros": "EUR",
        "£": "GBP EGP",
        "¥ ￥ 円 元 rmb": "JPY CNY",
        "₺ tl ytl": "TRY",
        "kr dkr nkr skr": "DKK NOK SEK ISK",
        "fr sfr": "CHF",
        "zł zl": "PLN",
        "kč kc": "CZK",
        "ft": "HUF",
        "lei": "RON",
        "лв": "BGN",
        "₽ руб": "RUB",  # noqa: RUF001
        "₴ грн": "UAH",
        "₹ rs": "INR PKR LKR",
        "₩": "KRW",
        "₪": "ILS",
        "₦": "NGN",
        "₱": "PHP",
        "₫": "VND",
        "฿": "THB",
        "rp": "IDR",
        "rm": "MYR",
        "r": "ZAR",
    }.items()
    for sign in signs.split()
}

_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2212"
_GAPS = " \xa0\u2007\u2009\u202f'\u2018\u2019\u02bc\xb4`_"
# The digits with what lies between them. A leading mark that follows a letter ends "kr." instead.
_DIGITS = re.compile(rf"(?:(?<![^\W\d])[.,])?9(?:[9.,{_GAPS}]*9)?(?:[eE][+-]?9+)?")
_PADDING = re.compile(r"""[\s\u200b\u200e\u200f\ufeff]|^'|^="|"$""")
# "1.200,-" is a round sum, and "1200." a whole number.
_NO_CENTS = re.compile(rf"[.,][{_DASHES}]*")
_SIGNS = re.compile(rf"[{_DASHES}+()]|(?:CR|DR)$")


def _grammar(decimal: str, other: str) -> re.Pattern[str]:
    # The groups are of three, or of two before the last as in India.
    grouped = rf"9{{1,3}}([{other}{_GAPS}])(?:(?:999\1)*|(?:99\1)+)999"
    return re.compile(rf"(?:9*|{grouped})(?:[{decimal}]9+)?(?:[eE][+-]?9+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Numeral(NamedTuple):
    """What the numbers of one shape have in common."""

    #: The characters before and after the digits, and the digits with their marks.
    before: int
    after: int
    digits: str
    sign: int
    #: The decimal marks under which the digits make a number.
    marks: str
    #: A currency or other unit, as written, or nothing.
    unit: str

    @property
    def is_money(self) -> bool:
        return not self.unit or self.unit.lower() in CURRENCIES


def shape_of(text: str) -> str:
    """Return ``text`` with every digit as a 9."""
    return re.sub(r"\d", "9", text)


@lru_cache(maxsize=4096)
def numeral(shape: str) -> Numeral | None:
    """Take apart a cell whose digits are all written as 9, or return None if it is no number."""
    found = _DIGITS.search(shape)
    if not found:
        return None
    marks = "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(found[0]))
    before, after = shape[: found.start()], shape[found.end() :]
    if (ending := _NO_CENTS.match(after)) and ending[0][0] in marks:
        marks, after = ending[0][0], after[ending.end() :]
    before_bare, after_bare = _PADDING.sub("", before), _PADDING.sub("", after)
    signs = re.sub(f"[{_DASHES}]|CR", "-", "".join(_SIGNS.findall(before_bare + after_bare)))
    prefix, suffix = (_SIGNS.sub("", text).removesuffix(".") for text in (before_bare, after_bare))
    if not marks or signs not in ("", "+", "DR", "-", "()", "(-)"):
        return None
    # R-100 is a claim's number, and not minus a hundred rand.
    if not _is_unit(prefix, suffix) or re.search(r"[A-Za-z]-$", before):
        return None
    sign = 1 if signs in ("", "+", "DR") else -1
    return Numeral(len(before), len(shape) - found.end(), found[0], sign, marks, suffix or prefix)


def _is_unit(prefix: str, suffix: str) -> bool:
    """Whether the text around the digits is at most one currency, or a word after them."""
    if prefix and suffix:
        return bool(currencies(prefix) & currencies(suffix))
    if prefix:
        return bool(currencies(prefix))
    return not suffix or bool(
        re.fullmatch(r"[^\W\d_]{0,12}\.?[$€£₺]?", suffix) or currencies(suffix)
    )


def currencies(unit: str) -> frozenset[str]:
    """Return the codes of the currencies that ``unit`` may stand for."""
    return CURRENCIES.get(unit.lower(), frozenset())


def are_several_currencies(units: Collection[str]) -> bool:
    """Whether no one currency goes by all of these signs and codes."""
    return bool(units) and not frozenset.intersection(*map(currencies, units))
