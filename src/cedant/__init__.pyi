from . import plot, premiums
from .calibration.backtest import Backtest, backtest
from .calibration.calibrate import Calibration, calibrate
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
from .fitting.comparison import compare_fits
from .fitting.frequency import CountFit, fit_counts
from .fitting.severity import Fit, fit
from .fitting.tail import TailFit, fit_tail
from .losses.base import Loss
from .losses.burr import Burr, Loglogistic
from .losses.counts import Binomial, Count, NegativeBinomial, Poisson
from .losses.empirical import Empirical
from .losses.gamma import Gamma, InverseGamma
from .losses.loggamma import Loggamma
from .losses.mbbefd import MBBEFD
from .losses.mixture import Mixture
from .losses.normal import Lognormal, Normal
from .losses.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from .losses.scipy_laws import from_scipy
from .losses.simulated import Simulated
from .losses.spliced import Spliced
from .losses.weibull import Weibull
from .optimization.correlation import maximize_correlation
from .optimization.optimum import Optimum
from .optimization.risk import minimize_risk
from .processes.base import Process
from .processes.models import GBM, JumpDiffusion, MeanReverting
from .processes.paths import SimulatedCosts
from .report.analysis import Analysis, analyze
from .treaties.exposure import exposure_rate
from .treaties.grid import LayerGrid, layer_grid
from .treaties.splits import Split, split
from .treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty

__all__ = [
    "GBM",
    "MBBEFD",
    "AccuracyError",
    "AccuracyWarning",
    "Analysis",
    "Backtest",
    "Binomial",
    "Burr",
    "Calibration",
    "CedantError",
    "Claims",
    "ClaimsFileError",
    "Count",
    "CountFit",
    "Empirical",
    "ExcessOfLoss",
    "Exponential",
    "Fit",
    "FitError",
    "FitWarning",
    "Gamma",
    "GeneralizedPareto",
    "InputError",
    "InverseGamma",
    "JumpDiffusion",
    "LayerGrid",
    "Loggamma",
    "Loglogistic",
    "Lognormal",
    "Lomax",
    "Loss",
    "MeanReverting",
    "Mixture",
    "MomentError",
    "NegativeBinomial",
    "Normal",
    "Optimum",
    "Pareto",
    "Poisson",
    "Process",
    "QuotaShare",
    "Simulated",
    "SimulatedCosts",
    "Spliced",
    "Split",
    "StopLoss",
    "TailFit",
    "Treaty",
    "Weibull",
    "analyze",
    "backtest",
    "calibrate",
    "compare_fits",
    "exposure_rate",
    "fit",
    "fit_counts",
    "fit_tail",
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
