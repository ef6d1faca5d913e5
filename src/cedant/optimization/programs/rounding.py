"""Round amounts, and the cutting of a cover into layers between them."""

import itertools
import math
from bisect import bisect_left, bisect_right
from functools import cache, lru_cache

# Leading digits, from every round amount to a few in each power of ten.
TWO_DIGITS = tuple(range(10, 100))
ONE_DIGIT = tuple(range(10, 100, 10))
LADDERS = (
    TWO_DIGITS,
    tuple(range(10, 100, 5)),
    (10, 15, *ONE_DIGIT[1:]),
    (10, 20, 30, 50, 70),
    (10, 20, 50),
    (10, 30),
    (10,),
)
MOST_LAYERS = 5
# A layer's cap is about two to four times its retention; round cuts need this much room.
_NARROWEST, _WIDEST = 1.75, 4.5


def round_amounts(low: float, high: float, digits: tuple[int, ...]) -> list[float]:
    """Return the amounts with these leading digits, from ``low`` to ``high``."""
    amounts = _ladder(math.floor(math.log10(low)), math.floor(math.log10(high)), digits)
    return [amount for amount in amounts if low <= amount <= high]


def around(amount: float, digits: tuple[int, ...]) -> tuple[float, float]:
    """Return the round amounts next below and next above ``amount``, which may be itself."""
    power = math.floor(math.log10(amount))
    amounts = _ladder(power, power, digits)
    return amounts[bisect_right(amounts, amount) - 1], amounts[bisect_left(amounts, amount)]


@cache
def _ladder(lowest: int, highest: int, digits: tuple[int, ...]) -> list[float]:
    """Return the round amounts in these powers of ten, and in one more to each side."""
    powers = range(lowest - 2, highest + 1)
    # Read from text, since 3 * 0.1 is not 0.3.
    return [float(f"{leading}e{power}") for power in powers for leading in digits]


def has_one_digit(amount: float) -> bool:
    return float(f"{amount:.0e}") == amount


@lru_cache(maxsize=4096)
def cut(retention: float, cap: float) -> tuple[float, ...]:
    """Return the ends of the fewest layers, of about even proportions, that make up a cover."""
    options = []
    for count in range(1, MOST_LAYERS + 1):
        even = [retention * (cap / retention) ** (k / count) for k in range(1, count)]
        if count < MOST_LAYERS and cap / retention > _WIDEST**count:
            continue
        for cuts in itertools.product(*(around(amount, ONE_DIGIT) for amount in even)):
            ends = (retention, *cuts, cap)
            ratios = [upper / lower for lower, upper in itertools.pairwise(ends)]
            if min(ratios) > 1:
                misfit = max(_NARROWEST / min(ratios), max(ratios) / _WIDEST, 1)
                options.append((misfit, count, max(ratios), ends))
        if options and min(options)[0] == 1:
            break
    return min(options)[-1]
