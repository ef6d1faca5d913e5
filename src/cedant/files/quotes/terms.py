"""A treaty's terms as brokers write them: headings, "40m xs 10m" and "100/80"."""

import re
from typing import Literal, NamedTuple

from cedant._wording import quoted
from cedant.errors import InputError
from cedant.files.spelling import headings
from cedant.files.spelling.typed import Typed, typed
from cedant.files.spelling.vocabulary import words

Kind = Literal["layer", "quota share", "stop loss"]
_AGGREGATE = r"\b(?:aggregate|agg|annual)\b"
_DEDUCTIBLE = (
    r"\b(?:retention|retained|attach\w*|excess|xs|priorit\w*|prioridad|deductible|ded|franchise|"
    r"selbstbehalt|retencion|saklama)\b"
)
#: The first pattern that a heading's words fit gives its role.
_ROLES = {
    "remark": (
        r"\b(?:notes?|comments?|remarks?|lol|loss on line|expected(?! premium)|el|multiple|"
        r"payback|date|status)\b"
    ),
    "scale": r"\b(?:slid\w+|scale)\b",
    "most": r"\bmax(?:imum)? (?:premium|rate)\b",
    "least": r"\bmin(?:imum)? (?:premium|rate)\b",
    "swing": r"\b(?:swing|loading|load|lcf|conversion)\b",
    "corridor": r"\bcorridor\b",
    "expenses": r"\b(?:expenses?|management)\b",
    "profit commission": r"\b(?:profit|pc|gewinnanteil)\b",
    "commission": r"\b(?:commission|comm|provision|comision|komisyon)\b",
    "reinstatement rate": r"\b(?:reinst\w*|ri) (?:premium|rate|cost|price|%)|\brip\b",
    "reinstatements": r"\b(?:reinst\w*|rein|ri|wiederauff\w*|reconstitution\w*|ihya)\b",
    "aggregate deductible": rf"\baad\b|{_AGGREGATE}.*{_DEDUCTIBLE}",
    "aggregate limit": rf"\baal\b|{_AGGREGATE}.*\b(?:limit|cover|cap)\b",
    "rate on line": r"\brol\b|\br o l\b|\brate ?on ?line\b",
    "rate": r"\b(?:rate|taux|tasa|satz)\b",
    "subject premium": r"\b(?:subject|gnpi|egnpi|ognpi|epi|gwp|gnepi)\b",
    "cap": r"\b(?:exhaust\w*|detach\w*|cap|top|exit)\b|^to$",
    "part kept": r"\bco ?(?:participation|insurance|reinsurance)\b|\bretained (?:share|%)",
    "layer": rf"\b(?:limit|cover)\b.*{_DEDUCTIBLE}",
    "retention": _DEDUCTIBLE + "|^from$",
    "share": (
        r"\b(?:share|placed|placement|order|signed|participation|cession|anteil|part)\b"
        r"|^\W*ceded\W*$"
    ),
    "limit": r"\b(?:limit|limite|cover|haftung\w*|haftstrecke|portee|capacity)\b",
    "kind": r"\b(?:type|kind|form|basis)\b",
    "line": r"^(?:lines?|lob|class|branch|sparte)(?: of business)?$",
    "name": (
        r"\b(?:name|quote|layer|treaty|option|reinsurer|market|description|contract|structure|id|"
        r"no|tranche|terms?)\b"
    ),
}
_EXCESS_OF = r"(?:xs|x/s|xol|xl|x|(?:in\s+)?excess(?:\s+of)?)"
_CURRENCY = r"(?:(?-i:[A-Z]{3})\s?|[a-z]{0,2}[$€£¥₺₹]\s?)?"
_SIZE = r"(?:\s?(?:%|(?:k|m|mm|mn|mln|mio|million|b|bn|billion|mrd)(?![a-wyz])\.?))?"
_AMOUNT = (
    rf"{_CURRENCY}\d+(?:[.,']\d+|\s\d{{3}}(?!\d))*{_SIZE}(?:\s?[$€£]|\s(?-i:EUR|USD|GBP|CHF))?"
)
_PERCENT = r"\d+(?:[.,]\d+)?\s?%"
_LAYER = re.compile(
    rf"(?i)(?:(?P<share>{_PERCENT})\s*(?:of|po|p/o|part of)\s+)?(?<![\w.,])"
    rf"(?P<limit>{_AMOUNT}|unl\w*\.?)\s*{_EXCESS_OF}\.?\s*(?P<retention>{_AMOUNT})(?!\w)"
)
_POINT = re.compile(
    rf"(?i){_PERCENT}\s*(?:@|at|bei)\s*(?:an?\s+)?(?:(?:lr|loss ratio)(?: of)?\s*)?{_PERCENT}"
)
#: A number without a size shares that of the layer's other end, if it is below the first of these.
#: It is in doubt if that makes it the second times the other end, as in "1m xs 250".
_UNSIZED, _LOPSIDED = 1000, 100


class WrittenLayer(NamedTuple):
    limit: Typed
    retention: Typed
    share: Typed | None
    #: The text around the layer.
    rest: str


def role_of(heading: str) -> str | None:
    """Return what a column of a table of quotes holds."""
    text = " ".join(words(heading))
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, text)), None)
    is_premium = headings.PREMIUM.found_in(heading) or re.search(r"\b(?:price|cost|mdp)\b", text)
    if role == "least" and "deposit" in text:
        return "deposit"
    if is_premium and role in (None, "share", "limit", "name", "kind", "subject premium"):
        is_subject = role == "subject premium" or "income" in text
        if is_subject:
            return "subject premium"
        return "deposit" if re.search(r"\b(?:deposit|mdp|m d)\b", text) else "premium"
    return role


def kind_of(text: str) -> Kind | None:
    """Return the kind of treaty that a text names, if any."""
    text = " ".join(words(text))
    if re.search(r"\b(?:quota\w*|qs|q s|quote part|cuota parte)\b", text):
        return "quota share"
    if re.search(
        r"\b(?:stop ?loss|sl|agg(?:regate)? (?:xo?l|excess|cover))\b|^agg(?:regate)?$", text
    ):
        return "stop loss"
    if re.search(
        r"\b(?:xo?l|xs|wxl|cxl|excess|layer|risk|cat\w*|event|occurrence|claim|non)\b", text
    ):
        return "layer"
    return None


def has_layer(text: str) -> bool:
    return bool(_LAYER.search(text))


def read_layer(text: str, decimal: str) -> WrittenLayer | None:
    """Read "40m xs 10m", "50% of 5,000,000 xs 2,500,000" or "30% xs 90%"."""
    if not (found := _LAYER.search(text)):
        return None
    limit, retention = typed(found["limit"], decimal), typed(found["retention"], decimal)
    if limit is None or retention is None:
        return None
    limit, retention = _sized_like(retention, limit, text), _sized_like(limit, retention, text)
    share = typed(found["share"], decimal) if found["share"] else None
    return WrittenLayer(limit, retention, share, text[: found.start()] + " " + text[found.end() :])


def _sized_like(other: Typed, end: Typed, text: str) -> Typed:
    """In "40 xs 10m" the size holds for both ends, but not in "500,000 xs 1m"."""
    sized = end.in_size(other.size) if end.value < _UNSIZED else end
    if sized != end and sized.value >= _LOPSIDED * other.value > 0:
        raise InputError(f"the ends of {quoted(text)} could be in two units; give each its k or m")
    return sized


def percentages(text: str, decimal: str) -> list[float]:
    """Return every percentage in a text, as a fraction."""
    found = (typed(each, decimal) for each in re.findall(_PERCENT, text))
    return [number.value for number in found if number]


def read_scale(text: str, decimal: str) -> dict[float, float] | None:
    """Read "35% at 50% LR to 25% at 70% LR" as a commission for each loss ratio."""
    points = [percentages(point, decimal) for point in _POINT.findall(text)]
    if len(points) < 2 or 2 * len(points) != len(percentages(text, decimal)):
        return None
    return {ratio: rate for rate, ratio in points}


def read_factor(text: str, decimal: str) -> float | None:
    """Read what a swing multiplies the losses by: "100/80", "125%" or 1.25."""
    if found := re.fullmatch(r"100\s*/\s*([1-9]\d)(?:ths?)?", text):
        return 100 / int(found[1])
    number = typed(text, decimal)
    return number.value if number and number.value >= 1 else None
