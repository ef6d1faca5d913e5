from . import premiums
from .errors import (
    AccuracyError,
    AccuracyWarning,
    CedantError,
    ClaimsFileError,
    InputError,
    MomentError,
)
from .losses.base import Loss
from .losses.empirical import Empirical
from .losses.gamma import Gamma, InverseGamma
from .losses.normal import Lognormal, Normal
from .losses.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from .losses.scipy_laws import from_scipy
from .losses.weibull import Weibull
from .optimization.correlation import maximize_correlation
from .optimization.optimum import Optimum
from .optimization.risk import minimize_risk
from .treaties.grid import LayerGrid, layer_grid
from .treaties.splits import Split, split
from .treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty
