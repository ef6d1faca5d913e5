"""Layer moments from a family's formulas, with a check of the digits that they lose."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant.losses.numerics.ladder import lift

#: Moments [moment, point], and the sums of the absolute values of the terms that made them.
Terms = tuple[Floats, Floats]

#: The relative error allowed in a layer's moments, and that which serves for a first scan.
FINE, ROUGH = 1e-10, 1e-5


def excess_from_partial(partial: list[Floats], x: Floats, sign: int) -> Terms:
    """Expand ``E[(sign * (X - x))+ ** k]`` in the moments 0, 1, ... of ``X`` beyond ``x``."""
    moments, sizes = np.empty((2, len(partial) - 1, len(x)))
    distance = np.abs(x)
    for k in range(1, len(partial)):
        moment, size = partial[0], partial[0]
        for j in range(1, k + 1):
            term = math.comb(k, j) * partial[j]
            moment, size = term - x * moment, np.abs(term) + distance * size
        moments[k - 1] = np.where(np.isinf(partial[k]), np.inf, sign**k * moment)
        sizes[k - 1] = size
    return moments, sizes


def layers_from_excess(
    excess: Callable[[Floats], Terms | None],
    start: Floats,
    end: Floats,
    width: Floats,
    order: int,
    most_lost: float,
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the layers' moments as differences of excess moments, and which can be trusted.

    A moment is trusted if the terms that made it are at most ``most_lost`` times its size.
    """
    result, trusted = np.empty((order, len(start))), np.zeros(len(start), dtype=bool)
    # A thinner layer is sure to fail the check.
    tried = np.flatnonzero(width**order * most_lost >= np.abs(start) ** order)
    if not tried.size:
        return result, trusted
    capped = np.isfinite(width[tried])
    terms = excess(np.concatenate([start[tried], end[tried[capped]]]))
    if terms is None:
        return result, trusted
    moments, sizes = (part[:, : len(tried)] for part in terms)
    infinite = np.isposinf(moments) & ~capped
    if capped.any():
        ends = np.zeros((order, 2, len(tried)))
        ends[:, 0, capped], ends[:, 1, capped] = (part[:, len(tried) :] for part in terms)
        ends = lift(ends, np.where(capped, width[tried], 0))
        moments, sizes = moments - ends[:, 0], sizes + ends[:, 1]
    accurate = (sizes <= most_lost * moments) & np.isfinite(moments)
    result[:, tried], trusted[tried] = moments, (accurate | infinite).all(axis=0)
    return result, trusted
