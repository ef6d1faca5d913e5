from . import plot, premiums
from .claims.listing import Claims
from .claims.reading import read_claims
from .claims.sample import sample_claims
from .errors import (
    AccuracyError,
    AccuracyWarning,
    CedantError,
    ClaimsFileError,
    FitError,
    FitWarning,
    InputError,
    MomentError,
)
from .losses.base import Loss
from .losses.counts import Binomial, Count, NegativeBinomial, Poisson
from .losses.empirical import Empirical
from .losses.gamma import Gamma, InverseGamma
from .losses.normal import Lognormal, Normal
from .losses.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from .losses.scipy_laws import from_scipy
from .losses.weibull import Weibull
from .optimization.correlation import maximize_correlation
from .optimization.optimum import Optimum
from .optimization.risk import minimize_risk
from .report.analysis import Analysis, analyze
from .treaties.grid import LayerGrid, layer_grid
from .treaties.splits import Split, split
from .treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Analysis",
    "Binomial",
    "CedantError",
    "Claims",
    "ClaimsFileError",
    "Count",
    "Empirical",
    "ExcessOfLoss",
    "Exponential",
    "FitError",
    "FitWarning",
    "Gamma",
    "GeneralizedPareto",
    "InputError",
    "InverseGamma",
    "LayerGrid",
    "Lognormal",
    "Lomax",
    "Loss",
    "MomentError",
    "NegativeBinomial",
    "Normal",
    "Optimum",
    "Pareto",
    "Poisson",
    "QuotaShare",
    "Split",
    "StopLoss",
    "Treaty",
    "Weibull",
    "analyze",
    "from_scipy",
    "layer_grid",
    "maximize_correlation",
    "minimize_risk",
    "plot",
    "premiums",
    "read_claims",
    "sample_claims",
    "split",
]
