"""The fits that have a closed form."""

import math

import numpy as np

from cedant.errors import FitError
from cedant.fitting.likelihood import log_likelihood
from cedant.fitting.sample import Tallies
from cedant.fitting.solvers.estimate import Estimate
from cedant.losses.families.normal import Lognormal, Normal
from cedant.losses.families.pareto import Exponential, Pareto


def fit_exponential(data: Tallies) -> Estimate:
    """The scale is the total excess over the thresholds, per claim that is known exactly."""
    known, start = data.exact.total, max(data.floor, 0)
    exact, censored, thresholds = data.above(start).in_unit(1, start)
    excess = sum(part.sum(part.amounts) for part in (exact, censored))
    scale = _require_excess(excess - thresholds.sum(thresholds.amounts), excess) / known
    spread = np.array([[scale / math.sqrt(known)]])
    return Estimate(Exponential(scale=scale), -known * (math.log(scale) + 1), ("scale",), spread)


def fit_pareto(data: Tallies, scale: float | None) -> Estimate:
    """The logarithms are exponential. Unless it is given, the scale is the smallest claim."""
    known, least = data.exact.total, float(data.exact.amounts[0])
    start = least if scale is None else scale
    exact, censored, thresholds = (
        part.sum(np.log1p(part.amounts)) for part in data.above(start).in_unit(start, start)
    )
    shape = known / _require_excess(exact + censored - thresholds, exact + censored)
    loss, error = Pareto(shape=shape, scale=start), shape / math.sqrt(known)
    likelihood = known * (math.log(shape) - math.log(start) - 1) - exact
    if scale is not None:
        return Estimate(loss, likelihood, ("shape",), np.array([[error]]))
    # The smallest claim overshoots the scale by an all but exponential amount.
    exposed = data.size - data.above(start).thresholds.total
    spread = np.diag([error, start / (shape * exposed)])
    return Estimate(loss, likelihood, ("shape", "scale"), spread)


def fit_normal(data: Tallies, family: type[Normal] | type[Lognormal]) -> Estimate:
    """The mean and standard deviation of complete claims, or of their logarithms."""
    amounts, size = data.exact.amounts, data.size
    unit = float(np.abs(amounts).max())
    x = np.log(amounts / unit) if family is Lognormal else amounts / unit
    mu = data.exact.sum(x) / size
    sigma = math.sqrt(data.exact.sum((x - mu) ** 2) / size)
    mu, sigma = (mu + math.log(unit), sigma) if family is Lognormal else (mu * unit, sigma * unit)
    loss = family(mu=mu, sigma=sigma)
    spread = np.diag(sigma / np.sqrt([size, 2 * size]))
    return Estimate(loss, log_likelihood(loss, data), ("mu", "sigma"), spread)


def _require_excess(excess: float, size: float) -> float:
    if not excess > 1e-13 * size:
        raise FitError(
            "every claim equals its threshold or the smallest possible loss, so their spread is "
            "unknown; fit more claims"
        )
    return excess
