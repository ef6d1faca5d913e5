"""Checks of a quote's commissions, corridor and swing, as they are typed."""

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from cedant._checks import FRACTION, NON_NEGATIVE, UP_TO_INFINITY
from cedant.errors import InputError

# No loss ratio, factor on the losses or price of a reinstatement is 1,000%: that is a percentage.
_MEANT_AS_PERCENT = 10

#: A commission's points: loss ratios in rising order, each with its rate.
Scale = tuple[tuple[float, float], ...]


def _numbers(name: str, given: object, lengths: tuple[int, ...], shape: str) -> list[float]:
    numbers = UP_TO_INFINITY.array(name, given)
    if numbers.ndim != 1 or len(numbers) not in lengths:
        raise InputError(f"{name} must be {shape}, not {reprlib.repr(given)}")
    return [float(number) for number in numbers]


def checked_ratio(name: str, value: object) -> float:
    ratio = NON_NEGATIVE.number(name, value)
    if ratio >= _MEANT_AS_PERCENT:
        raise InputError(
            f"{name} is a ratio, not {ratio:g}; for {ratio:g}% pass {ratio / 100:.12g}"
        )
    return ratio


def checked_commission(given: Any) -> float | Scale:
    if given is None:
        return 0.0
    if not isinstance(given, Mapping | tuple):
        return FRACTION.number("commission", given)
    points = list(given.items() if isinstance(given, Mapping) else given)
    if not points or any(np.shape(point) != (2,) for point in points):
        raise InputError(
            f"commission must be a rate or a scale such as {{0.5: 0.35, 0.7: 0.25}}, not {given!r}"
        )
    scale = sorted(
        (checked_ratio("a commission's loss ratio", ratio), FRACTION.number("commission", rate))
        for ratio, rate in points
    )
    if (np.diff([rate for _, rate in scale]) > 0).any():
        raise InputError(
            f"a sliding commission falls as the loss ratio rises, unlike {dict(scale)}; write it "
            "as {loss ratio: rate}"
        )
    return tuple(scale)


def checked_profit_commission(given: object) -> tuple[float, float] | None:
    if given is None:
        return None
    share, expenses = _numbers("profit_commission", given, (2,), "(share, expenses)")
    return (
        FRACTION.number("profit_commission's share", share),
        FRACTION.number("profit_commission's expenses", expenses),
    )


def checked_corridor(given: object) -> tuple[float, float, float] | None:
    if given is None:
        return None
    low, high, *part = _numbers("corridor", given, (2, 3), "(from, to) or (from, to, part kept)")
    low, high = checked_ratio("corridor's start", low), checked_ratio("corridor's end", high)
    if high < low:
        raise InputError(f"corridor runs from the lower loss ratio up; pass ({high:g}, {low:g})")
    return low, high, FRACTION.number("corridor's part kept", part[0] if part else 1.0)


def checked_swing(given: object, premium: float) -> tuple[float, float] | None:
    if given is None:
        return None
    factor, most = _numbers("swing", given, (2,), "(factor on the recovery, greatest premium)")
    if not checked_ratio("swing's factor", factor):
        raise InputError("swing's factor must be above 0; for a fixed premium leave swing out")
    if most < premium:
        raise InputError(
            f"swing's greatest premium ({most:,.10g}) is below the least, which is premium "
            f"({premium:,.10g}); give both as amounts"
        )
    return factor, most
