"""How far the advice would move had the claims come out differently."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from cedant._blocks import Entropy, block_generator, draw_entropy
from cedant._checks import OPEN_FRACTION, Seed, require_count, require_kind
from cedant._display import Value
from cedant._progress import progress
from cedant._warn import gathering, warn
from cedant._workers import Workers, run_in_order
from cedant.errors import FitError, FitWarning, MomentError
from cedant.experience.model import AnnualModel, fit_years
from cedant.experience.prediction.totals import year_of
from cedant.fitting.sample import Sample
from cedant.fitting.tail import fit_sample_tail
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Count
from cedant.optimization.cost import CostOptimum, CostProblem
from cedant.treaties.prices import Pricing

_FIGURES = ["retention", "limit", "premium", "capital", "annual_cost"]
_PER_TASK = 5


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(Value):
    """The layer of least annual cost, ``best``, and the same for each resample of the claims."""

    best: CostOptimum
    confidence: float
    #: The resamples left out, because their tail could not be fitted or had no mean.
    n_failed: int
    _resamples: pd.DataFrame

    @property
    def resamples(self) -> pd.DataFrame:
        """Each resample's figures. Buying nothing has an infinite retention and the limit 0."""
        return self._resamples.copy()

    @property
    def intervals(self) -> pd.DataFrame:
        """Each figure's estimate, and its percentile interval at ``confidence``.

        The cost hardly changes with a wide limit, so the limit is not pinned down and has none.
        """
        best, levels = self.best, [(1 - self.confidence) / 2, (1 + self.confidence) / 2]
        retention = math.inf if best.buy_nothing else best.treaty.retention
        estimates = retention, best.treaty.limit, best.premium, best.capital, best.objective
        lower, upper = np.quantile(self._resamples, levels, axis=0, method="inverted_cdf")
        return pd.DataFrame({"estimate": estimates, "lower": lower, "upper": upper}, _FIGURES).drop(
            "limit"
        )

    def __repr__(self) -> str:
        return self.intervals.to_string()

    def _repr_html_(self) -> str:
        return str(self.intervals.to_html())


def bootstrap(
    model: AnnualModel,
    *,
    principle: Pricing,
    level: float = 0.995,
    cost_of_capital: float = 0.06,
    n_resamples: int = 200,
    confidence: float = 0.9,
    rng: Seed = None,
    workers: Workers = 1,
) -> Bootstrap:
    """Resample the claims, refit the tail and the count, and find the cheapest layer each time.

    The threshold stays as it is, and the yearly counts are redrawn from their fitted law. A
    predictive model draws among its scenarios instead. The work holds the GIL, so only an executor
    with processes makes it faster.
    """
    require_kind("model", model, AnnualModel, "pass annual_model(claims)")
    problem = CostProblem.checked(model.total, principle, level, cost_of_capital)
    best = problem.optimum(problem.cheapest())
    return resample(model, problem, best, n_resamples, confidence, rng, workers)


def resample(
    model: AnnualModel,
    problem: CostProblem,
    best: CostOptimum,
    n_resamples: int,
    confidence: float,
    rng: Seed,
    workers: Workers,
) -> Bootstrap:
    """Do the work of ``bootstrap``, where the best layer is known."""
    size, rows = require_count("n_resamples", n_resamples, 10), []
    confidence = OPEN_FRACTION.number("confidence", confidence)
    terms = problem.principle, problem.level, problem.cost_of_capital
    task = partial(
        _refits, model, terms, (best.treaty.retention, best.treaty.cap), draw_entropy(rng)
    )
    tasks = (partial(task, range(k, min(k + _PER_TASK, size))) for k in range(0, size, _PER_TASK))
    with progress("Resampling", size) as show:

        def collect(more: list[list[float]]) -> None:
            rows.extend(more)
            show(len(rows))

        run_in_order(tasks, workers, collect)
    table = pd.DataFrame([row for row in rows if row], columns=_FIGURES)
    failed = size - len(table)
    if len(table) < size / 2:
        raise FitError(
            f"the tail could not be refitted with a mean in {failed} of {size} resamples; lower "
            "the threshold or give max_claim"
        )
    if failed:
        warn(
            f"the intervals are too narrow: they leave out {failed} of {size} resamples, whose "
            "tail could not be refitted or was too heavy to have a mean",
            FitWarning,
        )
    return Bootstrap(best, confidence, failed, table)


def _refits(
    model: AnnualModel,
    terms: tuple[Pricing, float, float],
    near: tuple[float, float],
    entropy: Entropy,
    numbers: range,
) -> list[list[float]]:
    """Return each numbered resample's figures, or nothing for one that fails."""
    rows: list[list[float]] = []
    for number in numbers:
        with gathering():
            total = _refit(model, block_generator(entropy, number))
            if total is None or not 0 < total.mean() < math.inf:
                rows.append([])
                continue
            problem = CostProblem(total, *terms, accuracy=1e-3)
            layer = problem.cheapest(near)
            premium, _, capital, cost, _ = problem.estimate(layer.retention, layer.limit)
        rows.append(
            [layer.retention if layer.limit else math.inf, layer.limit, premium, capital, cost]
        )
    return rows


def _refit(model: AnnualModel, rng: np.random.Generator) -> Compound | None:
    if model.outlook is not None:
        scenarios = model.outlook.scenario_totals
        return scenarios[rng.integers(len(scenarios))]
    chosen = rng.integers(len(model.losses), size=len(model.losses))
    try:
        count = _recount(model, rng)
        if model.tail is None:
            return year_of(count, Empirical(model.losses[chosen]), None, model.small_claims)
        censored = None if model.censored is None else model.censored[chosen]
        sample = Sample.checked(model.losses[chosen], None, censored)
        severity = fit_sample_tail(sample, model.tail.threshold).loss
        return year_of(count, severity, model.max_claim, model.small_claims)
    except (FitError, MomentError):
        return None


def _recount(model: AnnualModel, rng: np.random.Generator) -> Count:
    """Redraw the yearly counts from their law, and fit that again."""
    count = model.count
    if model.years is not None:
        exposures = model.years.exposures
    elif model.history is not None and model.counts is not None:
        exposures = model.history.frequency.exposures
    else:
        return count
    rates = count.mean * exposures
    if count.contagion:
        rates = rates * rng.gamma(1 / count.contagion, count.contagion, len(rates))
    return fit_years(rng.poisson(rates), exposures).count
