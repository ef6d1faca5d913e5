"""The report's pictures, for scripts. Each takes an optional ``ax`` and returns it."""

from cedant.plot.fits import hill, mean_excess, qq, tail_fit
from cedant.plot.layers import correlation_surface, exposure_curve, exposure_curves

__all__ = [
    "correlation_surface",
    "exposure_curve",
    "exposure_curves",
    "hill",
    "mean_excess",
    "qq",
    "tail_fit",
]
