"""Figures, with no more digits than they can bear. The workbook and the JSON keep them all."""

import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

#: An ``amount`` is an estimate. A ``term`` is a fact: a treaty's term, a quote, or a listed claim.
Kind: TypeAlias = Literal["amount", "term", "share", "chance", "count", "ratio"]
PLUS_MINUS = "\N{PLUS-MINUS SIGN}"
# No model of claims knows an amount to better than a few parts in a thousand.
_DIGITS = 3
# A term that someone typed is whole, or has this many digits at most. Any other is cut to four.
_TYPED_DIGITS, _FOUND_DIGITS = 7, 4
# Beyond these, a sum of terms has only the noise of binary fractions.
_SOUND_DIGITS = 13
# An error this small is that of binary fractions, among simulated years that all agree.
_ROUNDING = 1e-10
_SUFFIXES = {1e12: "tn", 1e9: "bn", 1e6: "m"}
_WORDS = {1e12: " trillion", 1e9: " billion", 1e6: " million"}
# Outside this range an amount is written with an exponent.
_SMALLEST, _LARGEST = 1e-9, 1e15


class Number(NamedTuple):
    """A figure, and how it reads."""

    value: float
    kind: Kind = "amount"
    #: The standard error of a simulated figure; not finite if too few draws lie beyond it.
    stderr: float = 0.0
    #: The size of the amounts that this is the difference of, whose last digit is its own too.
    against: float = 0.0

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "none"
        if math.isinf(self.value):
            return "unlimited"
        if self.stderr and not self.stderr < _ROUNDING * abs(self.value):
            return f"{self.figure} {PLUS_MINUS} {self.error}"
        return self.figure

    @property
    def figure(self) -> str:
        """The finite value alone."""
        match self.kind:
            case "amount":
                return self._as_amount()
            case "term":
                return term(self.value)
            case "chance" if 0 < self.value < 1e-6:
                return "under 0.0001%"
            case "chance" if 0 < self.value < 0.01:
                return f"{100 * self.value:#.2g}%"
            case "chance" | "share":
                return f"{self.value:z.1%}"
            case "count":
                return f"{self.value:z,.0f}"
            case "ratio":
                return f"{self.value:z,.2f}"

    @property
    def error(self) -> str:
        """The standard error in the figure's unit: to its last digit, or else to its own first."""
        if not math.isfinite(self.stderr):
            return "unknown"
        if self.kind in ("share", "chance"):
            decimals = sum(map(str.isdigit, self.figure.partition(".")[2]))
            decimals = max(decimals, -_exponent(_rounded(100 * self.stderr, 1)))
            return f"{100 * self.stderr:.{decimals}f}%"
        size = _unit_of(round(self.value, -self._last_place), _SUFFIXES)
        last = min(self._last_place, _exponent(_rounded(self.stderr, 1)))
        error = round(self.stderr, -last)
        digits = _exponent(error) - last + 1
        return _amount(error / size, digits, {}, zeros=True) + _SUFFIXES.get(size, "")

    @property
    def _last_place(self) -> int:
        """The power of ten of its third digit, that of ``against``, or its error's first."""
        places = [_exponent(size) - _DIGITS + 1 for size in (self.value, self.against) if size]
        if 0 < self.stderr < math.inf:
            places.append(_place_of(self.stderr))
        return max(places, default=0)

    def _as_amount(self) -> str:
        last = self._last_place
        if not (value := round(self.value, -last)):
            return "0"
        return _amount(value, min(_exponent(value) - last + 1, _DIGITS), _SUFFIXES, zeros=True)


def numbers(
    values: Iterable[Any], kind: Kind, stderr: Iterable[float] | None = None
) -> list[Number]:
    """Return a row or a column of figures, with their standard errors if they are simulated."""
    if stderr is None:
        return [Number(float(value), kind) for value in values]
    pairs = zip(values, stderr, strict=True)
    return [Number(float(value), kind, float(error)) for value, error in pairs]


def money(value: float, stderr: float = 0.0) -> str:
    """Write an estimate as one would say it: 1.74 million."""
    if value and 0 < stderr < math.inf and _place_of(stderr) > _exponent(value) - _DIGITS + 1:
        return roughly(value)
    return _amount(value, _DIGITS, _WORDS)


def roughly(value: float) -> str:
    """Write a rough estimate, or a multiple, to two digits: 1.7 million."""
    return _amount(value, _DIGITS - 1, _WORDS)


def term(value: float, *, spoken: bool = False) -> str:
    """Write a term in full, as 2.5m or 1,234,567, unless it is a search's unrounded result."""
    value = _rounded(value, _SOUND_DIGITS)
    typed = value.is_integer() or _rounded(value, _TYPED_DIGITS) == value
    if _rounded(value, _FOUND_DIGITS) == value or not typed:
        return _amount(value, _FOUND_DIGITS, _WORDS if spoken else _SUFFIXES)
    return f"{value:,.15g}"


def percent(fraction: float) -> str:
    """Write an estimated fraction to two digits, or to the nearest percent."""
    points = 100 * fraction
    return f"{_rounded(points, 2):zg}%" if abs(points) < 10 else f"{points:,.0f}%"


def _amount(value: float, digits: int, units: dict[float, str], *, zeros: bool = False) -> str:
    """With ``zeros``, those that count among the digits stay, as a table needs them."""
    if math.isinf(value):
        return "unlimited"
    if not value:
        return "0"
    value = _rounded(value, digits)
    if not _SMALLEST <= abs(value) < _LARGEST:
        return f"{value:.{digits - 1}e}"
    size = _unit_of(value, units)
    decimals = max(digits - 1 - _exponent(value / size), 0)
    text = f"{value / size:,.{decimals}f}"
    if decimals and not zeros:
        text = text.rstrip("0").rstrip(".")
    return text + units.get(size, "")


def _place_of(error: float) -> int:
    """Return the power of ten of an error's first digit, or of its second after a 1 or a 2."""
    first = _exponent(_rounded(error, 2))
    return first - 1 if f"{error:.1e}" < "3" else first


def _unit_of(value: float, units: dict[float, str]) -> float:
    return next((size for size in units if abs(value) >= size), 1.0)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))
