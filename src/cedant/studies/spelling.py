"""Values as they are typed, on the command line and in a study file alike.

Each reader raises ``ValueError`` for what it cannot read, and its caller says where that stood.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from cedant.errors import InputError
from cedant.files.spelling.reinstatements import Prices, read_reinstatements

_SIZES = {"": "", "k": "e3", "m": "e6", "mn": "e6", "bn": "e9"}
#: The keywords that say how any table was saved.
FORM = ("sheet", "header", "separator", "encoding", "decimal")


@dataclass(frozen=True)
class NamedFile:
    """A file, with the keywords of its reader."""

    name: str
    keywords: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        return "; ".join([self.name, *(f"{key}={value}" for key, value in self.keywords)])


def fraction(text: str) -> float:
    """Read 0.995 or 99.5%."""
    text = text.strip()
    # Shifting the exponent is exact where dividing by 100 is not.
    return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)


def amount(text: str) -> float:
    """Read 2500000, 2,500,000, 2.5m or unlimited."""
    text = text.strip().lower()
    found = re.fullmatch(r"([1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|[\d._]+) ?(k|mn?|bn|)", text)
    if found:
        return float(found[1].replace(",", "") + _SIZES[found[2]])
    return float("inf" if text == "unlimited" else text)


def count(text: str) -> int:
    """Read 10000, 10,000 or 10k."""
    if not (number := amount(text)).is_integer():
        raise ValueError
    return int(number)


def measure(text: str) -> str:
    """Read VaR or TVaR, or the library's name for either."""
    names = {"var": "value_at_risk", "tvar": "tail_value_at_risk"}
    name = re.sub(r"[\s-]", "_", text.strip().lower())
    if names.get(name, name) not in names.values():
        raise ValueError
    return names.get(name, name)


def columns(given: list[str]) -> str | list[str]:
    """Read one column, or several."""
    first, *others = dict.fromkeys(given)
    return [first, *others] if others else first


def column_of_limits(text: str) -> str:
    """Read a column, and refuse an amount such as 5m or 5,000,000."""
    if re.fullmatch(r"(?i)[\d.,]+ ?(?:k|mn?|bn)|[\d.,]{5,}", text.strip()):
        raise InputError("names a column; for one limit on every claim use --next-policy-limit")
    return text


def shares(given: list[str]) -> list[float]:
    """Read 40%,80%,100%."""
    return [fraction(part) for text in given for part in text.split(",")]


def mean_and_deviation(text: str) -> tuple[float, float]:
    """Read 2.5m +- 300k. A comma would be unclear, as in 500,000."""
    mean, deviation = re.split(r"\+/?-|±", text)
    return amount(mean), amount(deviation)


def factors(given: list[str] | Mapping[str, Any]) -> dict[int, float]:
    """Read 2023=1.1,2024=1.4."""
    if not isinstance(given, Mapping):
        given = [part for text in given for part in text.split(",")]
    return _once_each([(int(year), fraction(factor)) for (year,), factor in _pairs(given)])


def appetite(given: list[str] | Mapping[str, Any]) -> dict[float, float]:
    """Read 1-in-10=5m, or 90%=5m."""
    return _once_each([(_level(level), amount(most)) for (level,), most in _pairs(given)])


def correlation(given: list[str] | Mapping[str, Any]) -> float | dict[tuple[str, str], float]:
    """Read 30% for all lines, or Motor,Fire=30% for each pair."""
    if not isinstance(given, Mapping) and len(given) == 1 and "=" not in given[0]:
        return fraction(given[0])
    return _once_each([((one, other), fraction(value)) for (one, other), value in _pairs(given)])


def named_file(text: str, *keywords: str) -> NamedFile:
    """Read ``book.xlsx; sheet=Premium``, whose reader takes ``keywords`` and those of any table."""
    name, *parts = re.split(r";\s*(\w+)\s*=", text)
    given = _once_each(list(zip(parts[::2], (part.strip() for part in parts[1::2]), strict=True)))
    for keyword in given:
        if keyword not in (*keywords, *FORM):
            known = ", ".join((*keywords, *FORM))
            raise InputError(f"takes no {keyword}= after its file; choose from {known}")
    if not name.strip():
        raise ValueError
    return NamedFile(name.strip(), tuple(given.items()))


def file_by_year(text: str) -> NamedFile:
    """Read the name of a file with a figure for each year."""
    return named_file(text, "column", "line")


def file_of_quotes(text: str) -> NamedFile:
    """Read the name of a broker's table."""
    return named_file(text, "unit")


def rate_or_file(text: str) -> float | NamedFile:
    """Read 4%, or the name of a price index."""
    is_rate = re.fullmatch(r"[-+\d.,\s]*(?:e[-+]?\d+)?\s*%*", text.strip())
    return fraction(text) if is_rate else file_by_year(text)


def layer_ends(text: str) -> tuple[float, float]:
    """Read 40m xs 10m as the limit and the retention."""
    limit, retention = map(amount, _ends(text))
    return limit, retention


def stop_loss_ends(text: str) -> tuple[float, float, bool]:
    """Read the limit and the retention, and whether they are loss ratios."""
    if "%" not in text:
        return *layer_ends(text), False
    if not all(end.endswith("%") or end == "unlimited" for end in _ends(text)):
        raise ValueError
    limit, retention = (amount(end) if end == "unlimited" else fraction(end) for end in _ends(text))
    return limit, retention, True


def reinstatements(given: list[str]) -> Prices:
    """Read their prices: 100%,50% or 2@100% or 1 free + 1@100%; or none, or unlimited."""
    if (text := ",".join(given).strip()) == "1":  # one, or at 100%: both come to the same
        return [1.0]
    if text.isdigit():
        raise InputError(
            f"{text} could be a number or a price; write {text}@100%, 100%,50% or none"
        )
    try:
        prices = read_reinstatements(text, literal=True)
    except InputError as error:
        raise InputError(f"{text!r} {error}") from None
    if prices is None:
        raise ValueError
    if prices != "unlimited" and None in prices:
        raise InputError(f"{text!r} gives no price; write it like {len(prices)}@100%")
    return prices


def _ends(text: str) -> list[str]:
    return [end.strip() for end in re.split(r"(?i)xs|xl|x/s", text)]


def _level(text: str) -> float:
    if found := re.fullmatch(r"(?i)1[-_ ]?in[-_ ]?(.+)", text):
        if (years := amount(found[1])) > 1:
            return 1 - 1 / years
    elif (level := fraction(text)) < 1:  # a bare 99 could be a percentage or a return period
        return level
    raise ValueError


def _pairs(given: list[str] | Mapping[str, Any]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the names and the value of each ``name,name=value``, or of a table's entries."""
    if isinstance(given, Mapping):
        for name, value in given.items():
            if isinstance(value, Mapping):
                yield from (((name, *names), inner) for names, inner in _pairs(value))
            else:
                yield (name,), str(value)
        return
    for text in given:
        names, value = text.rsplit("=", 1)
        # The comma in 1-in-1,000 parts no names.
        yield tuple(name.strip() for name in re.split(r",(?!\d{3}\b)", names)), value


def _once_each(pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise InputError(f"has two values for {key!r}; keep one")
    return found
