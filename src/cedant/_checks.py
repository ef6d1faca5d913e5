"""Checks of arguments, with errors that name the argument, the value and the remedy."""

import math
import reprlib
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cedant.errors import InputError

#: A seed, a generator, or None for fresh entropy.
Seed: TypeAlias = "int | np.random.Generator | None"


@dataclass(frozen=True)
class Range:
    """The numbers that an argument may take. NaN is in no range."""

    wording: str
    low: float
    high: float
    includes_low: bool = False
    includes_high: bool = False

    def number(self, name: str, value: Any) -> float:
        """Return ``value`` as one float in the range."""
        # NumPy would take twenty times as long over a plain number. A bool is not one.
        plain = type(value) is int or isinstance(value, float)
        if plain and (self.low < value < self.high or self._holds(value)):
            return float(value)
        array = self.array(name, value)
        if array.ndim:
            raise InputError(f"{name} must be a single number, not {reprlib.repr(value)}")
        return float(array)

    def array(self, name: str, value: object) -> NDArray[np.float64]:
        """Return ``value`` as an array of floats in the range."""
        array = as_floats(name, value)
        inside = self._holds(array)
        if inside.all():
            return array
        position = int(np.argmin(inside))
        bad = float(array.flat[position])
        where = f" at position {position}" if array.size > 1 else ""
        raise InputError(f"{name} must be {self.wording}, not {bad:.12g}{where}{self._hint(bad)}")

    def _holds(self, value: Any) -> Any:
        above = value >= self.low if self.includes_low else value > self.low
        below = value <= self.high if self.includes_high else value < self.high
        return above & below

    def _hint(self, bad: float) -> str:
        if math.isnan(bad):
            return "; remove or fill in the missing value"
        if self.high == 1 and 1 < bad <= 100 and self._holds(bad / 100):
            return f"; for {bad:g}% pass {bad / 100:.12g}"
        return ""


def as_floats(name: str, value: Any) -> NDArray[np.float64]:
    """Return ``value`` as an array of floats, which may hold NaN."""
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
        # NumPy would read None as NaN, "3" as 3 and a date as a count of days.
        if value is not None and array.dtype.kind in "fiuO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a number or numbers, not {reprlib.repr(value)}")


ANY = Range("a number", -math.inf, math.inf, includes_low=True, includes_high=True)
FINITE = Range("a finite number", -math.inf, math.inf)
POSITIVE = Range("positive and finite", 0, math.inf)
NON_NEGATIVE = Range("finite and at least 0", 0, math.inf, includes_low=True)
UP_TO_INFINITY = Range("at least 0", 0, math.inf, includes_low=True, includes_high=True)
FRACTION = Range("from 0 to 1", 0, 1, includes_low=True, includes_high=True)
OPEN_FRACTION = Range("strictly between 0 and 1", 0, 1)


def check_fields(instance: object, **ranges: Range) -> None:
    """Check the named fields of a frozen dataclass, and store them as plain floats."""
    for name, allowed in ranges.items():
        object.__setattr__(instance, name, allowed.number(name, getattr(instance, name)))


def require_kind(name: str, value: object, kind: type, remedy: str) -> None:
    """Refuse a ``value`` that is not a ``kind``."""
    if not isinstance(value, kind):
        given = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{name} must be a {kind.__name__}, not {given}; {remedy}")


def require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    """Refuse a ``value`` that is none of ``choices``."""
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def require_count(name: str, value: object, least: int) -> int:
    """Return ``value`` as a whole number of at least ``least``."""
    # A float would round a long seed.
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and int(value) >= least:
        return int(value)
    number = FINITE.number(name, value)
    if not number.is_integer() or number < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {number:g}")
    return int(number)


def require_generator(rng: Seed) -> "np.random.Generator":
    """Return the generator that ``rng`` is or seeds."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be a whole number of at least 0 or a numpy Generator, not {rng!r}"
        ) from None
