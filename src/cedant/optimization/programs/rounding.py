"""Round amounts, and the cutting of a cover into layers between them."""

import itertools
import math
from functools import lru_cache

import numpy as np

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
    powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)) + 1)
    # Read from text, since 3 * 0.1 is not 0.3.
    amounts = (float(f"{leading}e{power}") for power in powers for leading in digits)
    return [amount for amount in amounts if low <= amount <= high]


def around(amount: float, digits: tuple[int, ...]) -> tuple[float, float]:
    """Return the round amounts next below and next above ``amount``, which may be itself."""
    amounts = round_amounts(amount / 10, amount * 10, digits)
    return max(a for a in amounts if a <= amount), min(a for a in amounts if a >= amount)


def has_one_digit(amount: float) -> bool:
    return float(f"{amount:.0e}") == amount


@lru_cache(maxsize=4096)
def cut(retention: float, cap: float) -> tuple[float, ...]:
    """Return the ends of the fewest layers, of about even proportions, that make up a cover."""
    options = []
    for count in range(1, MOST_LAYERS + 1):
        even = np.geomspace(retention, cap, count + 1)[1:-1]
        for cuts in itertools.product(*(around(amount, ONE_DIGIT) for amount in even)):
            ends = (retention, *cuts, cap)
            ratios = [upper / lower for lower, upper in itertools.pairwise(ends)]
            if min(ratios) > 1:
                misfit = max(_NARROWEST / min(ratios), max(ratios) / _WIDEST, 1)
                options.append((misfit, count, max(ratios), ends))
        if min(options)[0] == 1:
            break
    return min(options)[-1]
