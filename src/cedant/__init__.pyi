from . import plot, premiums
from .calibration.backtest import Backtest, backtest
from .calibration.calibrate import Calibration, calibrate
from .claims.listing import Claims
from .claims.sample import sample_claims
from .errors import (
    AccuracyError,
    AccuracyWarning,
    CedantError,
    CertainRuinWarning,
    ClaimsFileError,
    FitError,
    FitWarning,
    InputError,
    InputWarning,
    MomentError,
)
from .experience.bootstrap import Bootstrap, bootstrap
from .experience.burning import BurningCost, burning_cost
from .experience.history.result import AsIf
from .experience.history.steps import as_if, as_if_by_line
from .experience.lines import annual_models
from .experience.model import AnnualModel, annual_model
from .experience.prediction.intervals import Interval
from .files.by_year import read_exposure, read_index
from .files.catastrophes.reading import read_catastrophes
from .files.claims.reading import read_claims
from .files.profile import read_profile
from .files.quotes.reading import read_quotes
from .fitting.comparison import compare_fits
from .fitting.frequency import CountFit, fit_counts
from .fitting.severity import Fit, fit
from .fitting.tail import TailFit, fit_tail
from .losses.base import Loss
from .losses.combined.empirical import Empirical
from .losses.combined.mixture import Mixture
from .losses.combined.simulated import Simulated
from .losses.combined.spliced import Spliced
from .losses.families.burr import Burr, Loglogistic
from .losses.families.gamma import Gamma, InverseGamma
from .losses.families.loggamma import Loggamma
from .losses.families.mbbefd import MBBEFD
from .losses.families.normal import Lognormal, Normal
from .losses.families.pareto import Exponential, GeneralizedPareto, Lomax, Pareto
from .losses.families.weibull import Weibull
from .losses.scipy_laws import from_scipy
from .losses.totals.compound import Compound
from .losses.totals.counts import Binomial, Count, NegativeBinomial, Poisson
from .losses.totals.events import EventTable
from .losses.years.portfolio import Portfolio
from .losses.years.table import YearTable
from .optimization.correlation import maximize_correlation
from .optimization.cost import CostOptimum, Position, annual_cost, minimize_cost
from .optimization.frontier import Frontier, efficient_frontier
from .optimization.optimum import Optimum
from .optimization.programs.design import design_program
from .optimization.programs.result import ProgramOptimum
from .optimization.programs.selection import select_quotes
from .optimization.risk import minimize_risk
from .optimization.ruin import RuinOptimum, minimize_ruin
from .optimization.ruin_table import compare_ruin
from .pricing.comparison import compare_quotes
from .pricing.criterion import Standing
from .pricing.market import Market
from .pricing.quotes import Quote
from .processes.base import Process
from .processes.models import GBM, JumpDiffusion, MeanReverting
from .processes.paths import SimulatedCosts
from .report.analysis import Analysis, analyze
from .ruin.diffusion import Diffusion
from .ruin.simulation import Estimate, RuinSimulation
from .ruin.study import capital_study
from .ruin.surplus import Surplus
from .treaties.annual import split
from .treaties.exposure import exposure_model, exposure_rate
from .treaties.grid import LayerGrid, layer_grid
from .treaties.programs import Program, Tower
from .treaties.splits import Split
from .treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty

__version__: str

__all__ = [
    "GBM",
    "MBBEFD",
    "AccuracyError",
    "AccuracyWarning",
    "Analysis",
    "AnnualModel",
    "AsIf",
    "Backtest",
    "Binomial",
    "Bootstrap",
    "BurningCost",
    "Burr",
    "Calibration",
    "CedantError",
    "CertainRuinWarning",
    "Claims",
    "ClaimsFileError",
    "Compound",
    "CostOptimum",
    "Count",
    "CountFit",
    "Diffusion",
    "Empirical",
    "Estimate",
    "EventTable",
    "ExcessOfLoss",
    "Exponential",
    "Fit",
    "FitError",
    "FitWarning",
    "Frontier",
    "Gamma",
    "GeneralizedPareto",
    "InputError",
    "InputWarning",
    "Interval",
    "InverseGamma",
    "JumpDiffusion",
    "LayerGrid",
    "Loggamma",
    "Loglogistic",
    "Lognormal",
    "Lomax",
    "Loss",
    "Market",
    "MeanReverting",
    "Mixture",
    "MomentError",
    "NegativeBinomial",
    "Normal",
    "Optimum",
    "Pareto",
    "Poisson",
    "Portfolio",
    "Position",
    "Process",
    "Program",
    "ProgramOptimum",
    "QuotaShare",
    "Quote",
    "RuinOptimum",
    "RuinSimulation",
    "Simulated",
    "SimulatedCosts",
    "Spliced",
    "Split",
    "Standing",
    "StopLoss",
    "Surplus",
    "TailFit",
    "Tower",
    "Treaty",
    "Weibull",
    "YearTable",
    "analyze",
    "annual_cost",
    "annual_model",
    "annual_models",
    "as_if",
    "as_if_by_line",
    "backtest",
    "bootstrap",
    "burning_cost",
    "calibrate",
    "capital_study",
    "compare_fits",
    "compare_quotes",
    "compare_ruin",
    "design_program",
    "efficient_frontier",
    "exposure_model",
    "exposure_rate",
    "fit",
    "fit_counts",
    "fit_tail",
    "from_scipy",
    "layer_grid",
    "maximize_correlation",
    "minimize_cost",
    "minimize_risk",
    "minimize_ruin",
    "plot",
    "premiums",
    "read_catastrophes",
    "read_claims",
    "read_exposure",
    "read_index",
    "read_profile",
    "read_quotes",
    "sample_claims",
    "select_quotes",
    "split",
]
