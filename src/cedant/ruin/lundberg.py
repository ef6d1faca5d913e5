"""The adjustment coefficient, and how the chance of ruin falls with a large capital."""

import math
from functools import cache

import numpy as np

from cedant._arrays import Floats
from cedant._warn import gathering
from cedant.errors import AccuracyError, InputError, MomentError
from cedant.losses.inner import cumulant, support_end, tail_rate
from cedant.ruin.model import SurplusModel, require_poisson, variance_rate, why_no_profit


def adjustment_coefficient(model: SurplusModel) -> float:
    """Return the positive root of Lundberg's equation; ``inf`` if ruin cannot happen."""
    from scipy.optimize import brentq

    severity, premium, variance = model.severity, model.premium_rate, model.volatility**2
    if not (limit := tail_rate(severity)):
        raise MomentError(
            f"{severity!r} has a heavy tail, and so no adjustment coefficient; cap the claims with "
            "an unlimited excess of loss, or use ruin_probability or ruin_asymptote"
        )
    if model.expected_profit <= 0:
        raise InputError(f"there is no adjustment coefficient: {why_no_profit(model)}")
    if not variance and support_end(severity, +1) <= premium * support_end(model.interarrival, -1):
        return math.inf

    @cache
    def excess(r: float) -> float:
        """Return the cumulant of one wait's shortfall over ``r``, which rises through 0."""
        if not r:
            return -model.expected_profit / model.claim_rate
        try:
            waiting = cumulant(model.interarrival, r * (variance * r / 2 - premium))
            return min((cumulant(severity, r) + waiting) / r, 1e300)
        except AccuracyError:
            return math.nan

    # For Poisson arrivals the diffusion's exponent lies just above the root.
    low, high = 0.0, min(2 * model.expected_profit / variance_rate(model) or 1.0, limit / 2)
    with gathering():
        for _ in range(200):
            if (value := excess(high)) > 0:
                break
            limit = high if math.isnan(value) else limit
            low = low if math.isnan(value) else high
            high = min(2 * high, (low + limit) / 2)
    if not value > 0:
        raise MomentError(
            f"the mgf of {severity!r} ends before Lundberg's equation has a root, so there is no "
            "adjustment coefficient; use ruin_probability"
        )
    return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-12, maxiter=500))


def asymptote(model: SurplusModel, capitals: Floats) -> Floats:
    """Return Cramér's asymptote for a light tail, or Embrechts and Veraverbeke's for a heavy."""
    severity, profit = model.severity, model.expected_profit
    if not tail_rate(severity):
        return model.claim_rate * severity.stop_loss(capitals) / profit
    require_poisson(model, "the light-tailed asymptote")
    r = adjustment_coefficient(model)
    if math.isinf(r):
        return np.zeros(len(capitals))
    # With expm1 the premium and the mean claim cancel exactly, and leave the profit.
    slope = model.claim_rate * severity.expect(lambda x: x * np.expm1(r * x)) - profit
    return profit / (slope + model.volatility**2 * r) * np.exp(-r * capitals)
