"""The layer under which insurer and reinsurer fare most alike."""

import math

from cedant._checks import OPEN_FRACTION, POSITIVE, UP_TO_INFINITY, require_count
from cedant.errors import InputError
from cedant.losses.base import Loss, require_loss, require_mean, require_variance
from cedant.optimization.correlation_search import CorrelationSearch
from cedant.optimization.optimum import Optimum
from cedant.premiums import ExpectedValue
from cedant.treaties.annual import layer_on, split
from cedant.treaties.prices import Pricing, require_principle

_PURE_PREMIUM = ExpectedValue(0)


def maximize_correlation(
    loss: Loss,
    *,
    min_limit: float | None = None,
    min_ceded_share: float | None = None,
    cap: float | None = None,
    grid: int = 1000,
    principle: Pricing = _PURE_PREMIUM,
) -> Optimum:
    """Find the layer that maximises the correlation of the retained and the ceded loss.

    With no constraint this is the best retention of an unlimited layer. Once there is a cap the
    correlation rises as the layer narrows to nothing, so choosing one needs ``min_limit``,
    ``min_ceded_share`` (of the mean loss), or both; ``cap`` then fixes it if given.

    The search covers ``grid`` by ``grid`` layers spaced by quantiles, in memory that grows only
    with ``grid``, and refines the best to the continuous optimum. ``principle`` does not affect
    the choice; it prices the result, by default at its expected cost.
    """
    require_loss(loss)
    require_principle(principle)
    grid = require_count("grid", grid, 2)
    limit = 0.0 if min_limit is None else POSITIVE.number("min_limit", min_limit)
    share = (
        0.0 if min_ceded_share is None else OPEN_FRACTION.number("min_ceded_share", min_ceded_share)
    )
    if cap is not None:
        cap = UP_TO_INFINITY.number("cap", cap)
    if not (limit or share):
        if cap is not None and math.isfinite(cap):
            raise InputError(
                f"cap ({cap:g}) alone lets the layer narrow to nothing, where the correlation is "
                "highest; add min_limit or min_ceded_share"
            )
        cap = math.inf
    require_variance(loss, "maximize_correlation")
    mean = share * require_mean(loss, "min_ceded_share") if share else 0.0

    search = CorrelationSearch(loss, limit, mean)
    best = search.free_cap(grid) if cap is None else search.fixed_cap(cap)
    if not best.correlation > 0:
        asked = {"min_limit": min_limit, "min_ceded_share": min_ceded_share, "cap": cap}
        terms = ", ".join(f"{k}={v:g}" for k, v in asked.items() if v not in (None, math.inf))
        raise InputError(
            f"no layer with {terms or 'a retention of 0 or more'} leaves both sides of {loss!r} a "
            "loss that varies; ask for a smaller layer, or allow a higher cap"
        )

    treaty = layer_on(loss)(retention=best.retention, cap=best.cap)
    sides = split(loss, treaty)
    return Optimum(
        treaty=treaty,
        criterion="correlation",
        objective=sides.correlation,
        split=sides,
        premium=sides.premium(principle),
        boundary=search.boundary(best),
    )
