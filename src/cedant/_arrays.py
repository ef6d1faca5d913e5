"""Array types, and the step between a user's scalars or arrays and the flat arrays used inside."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cedant.errors import AccuracyError, InputError

# Always float64, which NumPy's stubs lose track of in plain arithmetic.
Floats: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
Function: TypeAlias = Callable[[Floats], Floats]
#: A float for a scalar argument, and otherwise an array of the argument's shape.
Broadcast: TypeAlias = Any


def elementwise(function: Function, x: Floats) -> Broadcast:
    """Apply a function of flat arrays to ``x``, and give the result the shape of ``x``."""
    if not x.size:
        return np.empty(x.shape)
    with np.errstate(all="ignore"):
        result = function(x.ravel())
    undefined = np.isnan(result)
    if undefined.any():
        raise AccuracyError(
            f"the loss's formulas gave NaN at {x.ravel()[undefined][0]:g}; check them there, or "
            "state the amounts in a unit that brings them nearer to 1"
        )
    return result.reshape(x.shape) if x.ndim else float(result[0])


def for_each_order(
    function: Callable[[Floats, float], Floats], x: Floats, orders: Floats
) -> Broadcast:
    """Broadcast ``x`` against ``orders``, calling ``function`` once for each distinct order."""
    if not orders.ndim:
        return elementwise(lambda flat: function(flat, float(orders)), x)
    x, orders = np.broadcast_arrays(x, orders)
    result = np.empty(x.shape)
    for order in np.unique(orders):
        chosen = orders == order
        result[chosen] = for_each_order(function, x[chosen], np.asarray(order))
    return result


def vectorized(function: Callable[[Any], Any], name: str) -> Function:
    """Wrap a user's function, written for arrays or for single numbers, to take flat arrays."""
    if not callable(function):
        raise InputError(f"{name} must be a function of one amount, not {function!r}")

    def at(x: float) -> float:
        # Python raises where NumPy gives inf or NaN; NumPy scalars keep ** and / from raising.
        try:
            return float(function(np.float64(x)))
        except (OverflowError, ValueError):
            return math.nan

    def on_array(x: Floats) -> Floats:
        if len(x) == 1:  # older NumPy would pass it to a function of numbers, with a warning
            return on_array(np.repeat(x, 2))[:1]
        try:
            result = np.asarray(function(x.copy()), dtype=float)
            if result.shape == x.shape:
                return result
        except (TypeError, ValueError, OverflowError):
            pass
        return np.array([at(value) for value in x])

    return on_array


def product(a: Any, b: Any) -> Floats:
    """Return ``a * b``, where nothing times infinity is nothing."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where((a == 0) | (b == 0), 0.0, a * b)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock ``array`` against writing, and return it."""
    array.flags.writeable = False
    return array
