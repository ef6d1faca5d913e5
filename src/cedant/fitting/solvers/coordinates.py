"""How each parameter maps to the whole real line, and how it changes with the currency unit."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Coordinate(NamedTuple):
    """A parameter as a function of a free coordinate."""

    value: Callable[[float], float]
    inverse: Callable[[float], float]
    #: The power of the currency unit in the parameter.
    dimension: int = 0
    #: Whether the parameter is the logarithm of an amount, to which the unit's is added.
    logarithmic: bool = False

    def in_currency(self, value: float, unit: float) -> float:
        """Convert a parameter of claims that were divided by ``unit``."""
        return value + math.log(unit) if self.logarithmic else value * unit**self.dimension

    def slope(self, at: float, unit: float) -> float:
        """Return the derivative of the converted parameter."""
        return (self.value(at + 1e-5) - self.value(at - 1e-5)) / 2e-5 * unit**self.dimension


SHAPE = Coordinate(math.exp, math.log)
SCALE = SHAPE._replace(dimension=1)
# Under truncation a fit can run along a ridge on which mu, or the logarithm of the scale, grows
# like a power of another parameter. The inverse hyperbolic sine straightens that ridge.
REAL = Coordinate(math.sinh, math.asinh)
LOCATION = REAL._replace(dimension=1)
LOG_LOCATION = REAL._replace(logarithmic=True)
REMOTE_SHAPE = Coordinate(lambda t: math.exp(math.sinh(t)), lambda v: math.asinh(math.log(v)))
REMOTE_SCALE = REMOTE_SHAPE._replace(dimension=1)
ABOVE_ONE = Coordinate(lambda t: 1 + math.exp(t), lambda v: math.log(v - 1))


def scale_below(bound: float) -> Coordinate:
    """Return the coordinate of a smallest possible loss, which lies below every claim."""

    def value(t: float) -> float:
        # Any nearer to the bound, rounding would make the likelihood a flight of steps.
        return bound * math.exp(-math.exp(t)) if t > -20 else math.nan

    return Coordinate(value, lambda v: math.log(math.log(bound / v)), dimension=1)


def real_of_size(size: float) -> Coordinate:
    """Return the coordinate of a parameter of either sign, whose usual size is ``size``."""
    return Coordinate(lambda t: size * math.sinh(t), lambda v: math.asinh(v / size))
