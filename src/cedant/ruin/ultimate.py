"""The chance of ruin ever under Poisson arrivals, by Pollaczek and Khinchine's formula.

The worst shortfall is a geometric number of ladder heights, of density ``S(x) / mean``, with an
exponential step of the Brownian motion before, between and after them.
"""

import itertools
import math

import numpy as np
from scipy import special

from cedant._arrays import Floats
from cedant._warn import warn
from cedant.errors import AccuracyWarning
from cedant.losses.totals.discretization import cell_moments
from cedant.losses.totals.lattice import DAMPING, Circle, halve
from cedant.ruin.model import SurplusModel

PROMISE, _RAREST = 1e-5, 1e-8
_FEWEST, _MOST = 2**9, 2**22
# The weights of a cubic through four even points, as polynomials in the place from the second.
_CUBIC = np.linalg.inv(np.vander(np.arange(-1.0, 3)))


def ruin_ever(model: SurplusModel, capitals: Floats) -> Floats:
    """Return the chance for each capital, for a model with a net profit."""
    mean = model.severity.stop_loss(0)
    at_zero = 1.0 if model.volatility else model.claim_rate * mean / model.premium_rate
    chances = np.where(capitals > 0, 0.0, at_zero)
    if not mean:
        return np.exp(-capitals / _step_mean(model)) if model.volatility else chances
    waiting = (capitals > 0) & (capitals < np.inf)
    while waiting.any():
        # Capitals of one size share a lattice.
        group = waiting & (capitals > capitals[waiting].max() / 8)
        chances[group] = np.minimum(_refine(model, capitals[group]), at_zero)
        waiting &= ~group
    return chances


def _refine(model: SurplusModel, capitals: Floats) -> Floats:
    """Shorten the step until Richardson's rule gives the same answer from two pairs of steps."""
    size, span = _FEWEST, 1.05 * capitals.max()
    while True:
        heights, steps, answers = *_cells(model, span / size, size), []
        for coarseness in (1, 2, 4):
            beyond = _on_lattice(model, heights, steps)
            answers.append(_interpolate(beyond, capitals / span * size / coarseness - 0.5))
            heights, steps = halve(heights), halve(steps)
        best, second = (fine + (fine - coarse) / 3 for fine, coarse in itertools.pairwise(answers))
        # Where the step dwarfs the claims, all three agree in proportion but not in size.
        errors = np.maximum(np.abs(best - second), (answers[0] - answers[1]) ** 2 * 10)
        felt = np.max(answers, axis=0) > math.log(_RAREST) - 10
        if (
            (errors < np.where(felt, PROMISE / 10, 1e-3)).all()
            or best.max() < -250
            or size == _MOST
        ):
            break
        size = min(4 * size, _MOST)
    if (doubtful := (errors > PROMISE) & (best > math.log(_RAREST))).any():
        warn(
            f"the chance of ruin at the capital {capitals[doubtful][0]:g} may be off by "
            f"{errors[doubtful][0]:.0e} of itself; compare it with ruin_asymptote()",
            AccuracyWarning,
        )
    return np.where(best > -250, np.exp(best), 0)


def _step_mean(model: SurplusModel) -> float:
    return model.volatility**2 / 2 / model.premium_rate


def _cells(model: SurplusModel, step: float, size: int) -> tuple[Floats, Floats]:
    """Return the cell means of the survival functions of a ladder height and a Brownian step."""
    first, second = cell_moments(model.severity, step, size, order=2)
    above = model.severity.stop_loss(step * size) + step * np.append(
        np.cumsum(first[:0:-1])[::-1], 0
    )
    heights = (above + step * second / 2) / model.severity.stop_loss(0)
    if not model.volatility:
        return heights, np.zeros(size)
    rate = step / _step_mean(model)
    return heights, special.exprel(-rate) * np.exp(-rate * np.arange(size))


def _on_lattice(model: SurplusModel, heights: Floats, steps: Floats) -> Floats:
    """Return the logarithm of the chance that the worst shortfall exceeds 0, 1, ... steps."""
    spare = model.expected_profit / model.premium_rate
    size, ratio = len(heights), 1 - spare
    # Tilting by the lattice's own adjustment coefficient makes the terms of one size, so that
    # rounding errors are relative to each.
    circle = Circle(size, _adjustment(heights, steps, spare) - DAMPING / (2 * size))
    less_one, height = circle.less_one, circle.transform(heights)
    step = circle.transform(steps) if model.volatility else 0.0
    both = height * (1 + less_one * step) + step
    beyond = circle.invert((spare * step + ratio * both) / (spare - ratio * less_one * both))
    return np.log(np.maximum(beyond, 1e-300))


def _adjustment(heights: Floats, steps: Floats, spare: float) -> float:
    """Return just below the ``g`` with ``E[exp(g (height + step))] (1 - spare) = 1``."""
    size = len(heights)
    # Blocks of cells are summed as if at their last, which errs on the safe side.
    block = max(size // 2**12, 1)
    places = np.arange(block - 1, size, block)
    sums = np.array([heights, steps]).reshape(2, -1, block).sum(axis=2)
    low, high = 0.0, 300 / size
    while high - low > 0.1 / size:
        middle = (low + high) / 2
        gain = np.log1p(math.expm1(middle) * (sums @ np.exp(middle * places))).sum()
        low, high = (middle, high) if gain < -math.log1p(-spare) else (low, middle)
    return low


def _interpolate(values: Floats, places: Floats) -> Floats:
    second = np.clip(places.astype(np.intp), 1, len(values) - 3)
    weights = np.vander(places - second, 4) @ _CUBIC
    return np.sum(weights * values[second[:, None] + np.arange(-1, 3)], axis=1)
