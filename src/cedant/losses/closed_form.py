"""Layer moments from a family's formulas, with a check of the digits that their differences lose."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant.losses.ladder import lift

#: Moments [moment, point], and the sums of the absolute values of the terms that made them.
Terms = tuple[Floats, Floats]

# Special functions are good to about 1e-14 in the tails, so this keeps 1e-11.
_MOST_CANCELLATION = 1e3


def excess_from_partial(partial: list[Floats], x: Floats, sign: int) -> Terms:
    """Expand ``E[(sign * (X - x))+ ** k]`` in the moments 0, 1, ... of ``X`` beyond ``x``."""
    moments, sizes = np.zeros((2, len(partial) - 1, len(x)))
    for k in range(1, len(partial)):
        for j in range(k + 1):
            term = partial[j] * float(sign**k * math.comb(k, j))
            term *= (-x) ** (k - j)
            moments[k - 1] += term
            sizes[k - 1] += np.abs(term)
        moments[k - 1, np.isinf(partial[k])] = np.inf
    return moments, sizes


def layers_from_excess(
    excess: Callable[[Floats], Terms | None], start: Floats, end: Floats, width: Floats, order: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the layers' moments as differences of excess moments, and which can be trusted."""
    result, trusted = np.empty((order, len(start))), np.zeros(len(start), dtype=bool)
    # A thinner layer is sure to fail the check.
    tried = np.flatnonzero(width**order * _MOST_CANCELLATION >= np.abs(start) ** order)
    if not tried.size:
        return result, trusted
    capped = np.isfinite(width[tried])
    terms = excess(np.concatenate([start[tried], end[tried[capped]]]))
    if terms is None:
        return result, trusted
    moments, sizes = (part[:, : len(tried)] for part in terms)
    infinite = np.isposinf(moments) & ~capped
    if capped.any():
        moments[:, capped] -= lift(terms[0][:, len(tried) :], width[tried[capped]])
        sizes[:, capped] += lift(terms[1][:, len(tried) :], width[tried[capped]])
    accurate = (sizes <= _MOST_CANCELLATION * moments) & np.isfinite(moments)
    result[:, tried], trusted[tried] = moments, (accurate | infinite).all(axis=0)
    return result, trusted
