"""Simulated surplus paths, and what one run of them answers."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from cedant._arrays import Broadcast, Floats
from cedant._blocks import Entropy, Stop, run_blocks
from cedant._checks import NON_NEGATIVE, OPEN_FRACTION
from cedant._display import Value
from cedant._workers import Workers
from cedant.errors import InputError
from cedant.losses.combined.simulated import Simulated
from cedant.losses.totals.sampling import Sampler
from cedant.ruin.model import SurplusModel


@dataclass(frozen=True, repr=False)
class Estimate(Value):
    """A simulated ``value``, its standard error, and the bounds of a 95% confidence interval."""

    value: Broadcast
    stderr: Broadcast
    lower: Broadcast
    upper: Broadcast

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        if np.ndim(self.value):
            return f"Estimate(value={self.value!r}, stderr={self.stderr!r})"
        if not self.value and self.upper:
            return f"Estimate(none seen; below {self.upper:.2g} with 95% confidence)"
        return f"Estimate({self.value:.6g} +- {self.stderr:.2g})"


@dataclass(frozen=True, eq=False)
class SurplusJob:
    """Each path's final and worst shortfall; or, given a ``capital``, its time of ruin."""

    waits: Sampler
    claims: Sampler
    claim_rate: float
    premium_rate: float
    variance: float
    horizon: float
    step: float
    capital: float = math.inf

    @property
    def draws(self) -> float:
        return self.horizon * (self.claim_rate + (1 / self.step if self.step else 0)) + 10

    @property
    def columns(self) -> int:
        return 2 if math.isinf(self.capital) else 1

    def __call__(self, rng: np.random.Generator, size: int, stop: Stop) -> Floats:
        from cedant_kernels.montecarlo import streams, surplus

        terms = surplus.Terms(
            self.premium_rate, self.variance, self.horizon, self.step, self.capital
        )
        timed = math.isfinite(self.capital)
        general = True if timed or self.variance or self.step or self.premium_rate < 0 else None
        work, out = (
            streams.new_rows(surplus.ROWS),
            np.zeros((size, surplus.COLUMNS if timed else 2)),
        )
        laws = self.waits.arguments()[0], *self.claims.arguments()
        surplus.run(streams.new_stream(rng), stop, *laws, terms, general, work, out)
        return self._ruin_times(rng, *out.T[1:])[:, None] if timed else out

    def _ruin_times(self, rng: np.random.Generator, worst: Floats, *stretch: Floats) -> Floats:
        """Return when each path first passed the capital; ``inf`` if it never did."""
        ended, lasted, before, peak, after = stretch
        times = np.where(worst > self.capital, ended, np.inf)
        between = (worst > self.capital) & (peak > self.capital) & (not self.step)
        # The time before the crossing over the time after it is inverse Gaussian.
        gap, rest = self.capital - before[between], np.abs(after[between] - self.capital)
        odds = np.maximum(gap / np.maximum(rest, 1e-300), 1e-100)
        if self.variance:
            odds = rng.wald(odds, np.maximum(gap**2 / (self.variance * lasted[between]), 1e-100))
        times[between] -= lasted[between] / (1 + odds)
        return times


@dataclass(frozen=True, kw_only=True, repr=False)
class RuinSimulation(Value):
    """The shortfall, which is claims less premiums, along simulated paths up to ``horizon``."""

    surplus: SurplusModel
    horizon: float
    step: float | None
    #: The shortfall at the horizon.
    final_shortfall: Simulated
    #: The greatest shortfall seen, which is at least 0. Ruin is its exceeding the capital.
    worst_shortfall: Simulated
    _job: SurplusJob = field(repr=False, compare=False)
    _entropy: Entropy = field(repr=False)

    @property
    def n_paths(self) -> int:
        """The number of paths."""
        return self.worst_shortfall.n_paths

    def ruin_probability(self, capital: ArrayLike) -> Estimate:
        """Return the share of the paths that ruin each capital, with Clopper and Pearson's bounds.

        Where none does, or all do, the standard error is that of one path in ``n_paths``.
        """
        value, n = self.worst_shortfall.sf(NON_NEGATIVE.array("capital", capital)), self.n_paths
        ruined = np.rint(value * n)
        lower = np.where(
            ruined > 0, special.betaincinv(np.maximum(ruined, 1), n - ruined + 1, 0.025), 0
        )
        upper = np.where(
            ruined < n, special.betaincinv(ruined + 1, np.maximum(n - ruined, 1), 0.975), 1
        )
        stderr = np.maximum(np.sqrt(value * (1 - value) / n), (n - 1) ** 0.5 * n**-1.5 or 0.5)
        figures: Any = (stderr, lower, upper)
        return Estimate(value, *(figures if np.ndim(value) else map(float, figures)))

    def capital_for(self, ruin_probability: ArrayLike) -> Estimate:
        """Return the least capital whose chance of ruin by the horizon is at most the one given."""
        chance = OPEN_FRACTION.array("ruin_probability", ruin_probability)
        if (chance * self.n_paths < 0.999).any():
            raise InputError(
                f"{self.n_paths:,} paths cannot show a ruin_probability of {chance.min():g}; "
                f"simulate at least {math.ceil(10 / chance.min()):,}"
            )
        worst, spread = self.worst_shortfall, 1.96 * np.sqrt(chance * (1 - chance) / self.n_paths)
        lower, upper = (worst.isf(np.clip(chance + k * spread, 0, 1)) for k in (1, -1))
        return Estimate(worst.isf(chance), worst.value_at_risk_stderr(1 - chance), lower, upper)

    def ruin_times(self, capital: float, *, workers: Workers = None) -> Floats:
        """Simulate once more from the same seed, and return the ruined paths' times, in order."""
        job, parts = replace(self._job, capital=NON_NEGATIVE.number("capital", capital)), []
        run_blocks(
            job, self.n_paths, self._entropy, workers, lambda _, t: parts.append(t[t < np.inf])
        )
        return np.sort(np.concatenate(parts))

    def __repr__(self) -> str:
        watched = f"every {self.step:g}" if self.step else "continuously"
        return f"RuinSimulation({self.n_paths:,} paths to {self.horizon:g}, watched {watched})"


def shortfall_path(model: SurplusModel, times: Floats, rng: np.random.Generator) -> Floats:
    """Return one path of the shortfall at these rising ``times``, which start at 0."""
    changes, clock = -model.premium_rate * np.diff(times, prepend=0), 0.0
    changes[1:] += model.volatility * np.sqrt(np.diff(times)) * rng.standard_normal(len(times) - 1)
    while clock <= times[-1]:
        count = int(min(1.05 * model.claim_rate * (times[-1] - clock) + 20, 2**18))
        arrivals = clock + np.cumsum(model.interarrival.rvs(count, rng))
        places = np.maximum(times.searchsorted(arrivals), 1)
        changes += np.bincount(places, model.severity.rvs(count, rng), len(times) + 1)[:-1]
        clock = arrivals[-1]
    return np.cumsum(changes)
