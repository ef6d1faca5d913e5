"""The report's pictures, for scripts. Each takes an optional ``ax`` and returns it."""

from cedant.plot.annual import frontier, return_periods, ruin_curves, surplus_paths
from cedant.plot.exceedance import exceedance_curves
from cedant.plot.fits import hill, mean_excess, qq, tail_fit
from cedant.plot.history import history
from cedant.plot.layers import correlation_surface, exposure_curve, exposure_curves
from cedant.plot.market import market_line, program_frontier
from cedant.plot.predictive import tail_band
from cedant.plot.series import costs, forecast, parameters, shares, totals
from cedant.plot.towers import program

__all__ = [
    "correlation_surface",
    "costs",
    "exceedance_curves",
    "exposure_curve",
    "exposure_curves",
    "forecast",
    "frontier",
    "hill",
    "history",
    "market_line",
    "mean_excess",
    "parameters",
    "program",
    "program_frontier",
    "qq",
    "return_periods",
    "ruin_curves",
    "shares",
    "surplus_paths",
    "tail_band",
    "tail_fit",
    "totals",
]
