"""Layer moments from a family's formulas, with a check of the digits that they lose."""

from collections.abc import Callable

import numpy as np

from cedant._arrays import Flags, Floats
from cedant_kernels.formulas import expand_excess, list_ends, take_differences

#: Moments [moment, point], and the sums of the absolute values of the terms that made them.
Terms = tuple[Floats, Floats]

#: The relative error allowed in a layer's moments, and that which serves for a first scan.
FINE, ROUGH = 1e-10, 1e-5


def excess_from_partial(partial: list[Floats], x: Floats, sign: int) -> Terms:
    """Expand ``E[(sign * (X - x))+ ** k]`` in the moments 0, 1, ... of ``X`` beyond ``x``."""
    terms = np.empty((2, len(partial) - 1, len(x)))
    expand_excess(np.array(partial, dtype=float), _packed(x), sign, terms)
    return terms[0], terms[1]


def layers_from_excess(
    excess: Callable[[Floats], Terms | None],
    start: Floats,
    width: Floats,
    order: int,
    sign: int,
    last: float,
    most_lost: float,
) -> tuple[Floats, Flags]:
    """Return the layers' moments as differences of excess moments, and which can be trusted.

    The loss ends at ``last``. A moment is trusted if the terms that made it are at most
    ``most_lost`` times its size.
    """
    size, width = len(start), _packed(width)
    result, trusted = np.empty((order, size)), np.zeros(size, dtype=bool)
    points, places = np.empty(2 * size), np.empty((size, 2), dtype=np.intp)
    # A thinner layer is sure to fail the check.
    thinnest = most_lost ** (-1 / order)
    count = list_ends(_packed(start), width, sign, last, thinnest, points, places)
    if count and (terms := excess(points[:count])) is not None:
        moments, sizes = map(_packed, terms)
        take_differences(moments, sizes, places, width, most_lost, result, trusted.view(np.uint8))
    return result, trusted


def _packed(values: Floats) -> Floats:
    return np.ascontiguousarray(values, dtype=float)
