"""The total of a random number of claims."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Broadcast, Floats, product
from cedant._blocks import draw_entropy
from cedant._checks import POSITIVE, Seed, check_fields, require_choice, require_count, require_kind
from cedant._warn import warn
from cedant._workers import Workers
from cedant.errors import AccuracyWarning, InputError
from cedant.losses.base import Loss, require_loss, require_variance
from cedant.losses.combined.delegate import Delegate
from cedant.losses.combined.empirical import Empirical
from cedant.losses.combined.mixture import Mixture
from cedant.losses.combined.simulated import Simulated, sample
from cedant.losses.combined.tabulated import Tabulated, TailFirst
from cedant.losses.families.normal import Normal
from cedant.losses.totals.aggregate_terms import LayerTotal
from cedant.losses.totals.counts import Count
from cedant.losses.totals.enumeration import list_totals
from cedant.losses.totals.largest import largest_of
from cedant.losses.totals.random_sum import FLOOR, Total
from cedant.losses.totals.refinement import tabulate, tabulate_tail_first
from cedant.losses.totals.sampling import TotalsJob, sampler_for


@dataclass(frozen=True, repr=False)
class Compound(Delegate):
    """The sum of ``count`` independent claims of ``severity``: a year's loss, say.

    The mean, variance, whole moments and mgf are exact. The law is computed when first needed, by
    ``"fft"``, ``"panjer"`` or the ``"normal"`` approximation. The first two choose their lattices
    for 1e-4 relative in VaR and TVaR up to 99.99%, and warn if they miss that. To fix one lattice
    instead, give its ``step`` and, if you like, its ``size``. A total of one claim at most, or of a
    few from a sample, needs no lattice and is as exact as its severity.
    """

    count: Count
    severity: Loss
    _: KW_ONLY
    method: Literal["fft", "panjer", "normal"] = "fft"
    step: float | None = None
    size: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.count, Count):
            fitted = isinstance(getattr(self.count, "count", None), Count)
            remedy = "pass its .count" if fitted else "for 10 claims a year pass Poisson(10)"
            require_kind("count", self.count, Count, remedy)
        require_loss(self.severity, "severity")
        require_choice("method", self.method, ("fft", "panjer", "normal"))
        if self.step is not None:
            check_fields(self, step=POSITIVE)
        if self.size is not None:
            object.__setattr__(self, "size", require_count("size", self.size, 8))
            if self.step is None or self.size > 2**26:
                raise InputError(f"size ({self.size}) needs a step, and may be 2**26 at most")

    def __repr__(self) -> str:
        options = {
            "method": None if self.method == "fft" else self.method,
            "step": self.step,
            "size": self.size,
        }
        terms = "".join(f", {name}={value!r}" for name, value in options.items() if value)
        return f"Compound({self.count!r}, {self.severity!r}{terms})"

    def mean(self) -> float:
        return float(product(self.count.mean, self.severity.mean()))

    def var(self) -> float:
        within, mean = self.severity.var(), self.severity.mean()
        return float(product(self.count.mean, within) + product(self.count.variance, mean * mean))

    @cached_property
    def largest(self) -> Loss:
        """The year's largest claim, or 0 in a year without one: the occurrence curve."""
        return largest_of(self.count, self.severity)

    def value_at_risk(self, level: ArrayLike) -> Broadcast:
        return self._within_reach(super().value_at_risk(level), level)

    def tail_value_at_risk(self, level: ArrayLike) -> Broadcast:
        return self._within_reach(super().tail_value_at_risk(level), level)

    def simulate(
        self, n_paths: int, *, rng: Seed = None, workers: Workers = None, summary: bool = False
    ) -> Simulated:
        """Draw ``n_paths`` totals, claim by claim. A ``summary`` takes constant memory."""
        job = TotalsJob(self.count, sampler_for(self.severity))
        return sample(job, n_paths, draw_entropy(rng), workers, summary)[0]

    def _with_claims(self, severity: Loss) -> "Compound":
        return Compound(self.count, severity, method=self.method, step=self.step, size=self.size)

    def _scaled(self, factor: float) -> Loss:
        step = None if self.step is None else factor * self.step
        return replace(self._with_claims(factor * self.severity), step=step)

    def _is_total(self) -> bool:
        return True

    @property
    def _is_one_claim(self) -> bool:
        """Whether the total is one claim or none, so that its law is exact and needs no lattice."""
        return self.count._most() == 1 and self.method != "normal"

    @property
    def _is_sum(self) -> bool:
        return self.count._most() > 1 and self.method != "normal"

    @cached_property
    def _law(self) -> Loss:
        low, high = self._range
        if low == high:
            return Empirical([low])
        if self.method == "normal":
            return Normal(mu=self.mean(), sigma=require_variance(self, "method='normal'") ** 0.5)
        if self._is_one_claim:
            chance = self.count.mean
            parts = [Empirical([0]), self.severity]
            return self.severity if chance == 1 else Mixture(parts, [1 - chance, chance])
        # Another chance of no claim multiplies the chance of every positive total alike.
        count, weight = self.count._unmodified()
        if self.step is None and (listed := list_totals(count, self.severity)):
            return listed if weight == 1 else self._reweighted(listed, weight)
        total = Total(count, self.severity, self.method == "panjer")
        if self.step is None and weight == 1:
            return tabulate_tail_first(total)
        law = tabulate(total, self.step, self.size)
        if weight == 1:
            return law
        reached, beyond = (np.minimum(weight * part, 1) for part in (law.reached, law.beyond))
        reached[0] = 1
        return replace(law, reached=reached, beyond=beyond)

    @property
    def _is_on_lattices(self) -> bool:
        return isinstance(self._law, Tabulated | TailFirst)

    def _reweighted(self, listed: Empirical, weight: float) -> Empirical:
        some = listed.values > 0
        masses = np.append(self._nothing, weight * listed.weights[some])
        return Empirical(np.append(0, listed.values[some]), masses)

    @cached_property
    def _nothing(self) -> float:
        """The chance that no claim is positive."""
        with np.errstate(divide="ignore"):
            return float(np.exp(self.count._log_pgf(-self.severity._chance(np.zeros(1), +1)[0])))

    @cached_property
    def _range(self) -> tuple[float, float]:
        # No claims, or claims of 0, add up to 0 even against infinity.
        ends = [
            float(count * amount) if count and amount else 0.0
            for count in (self.count._least(), self.count._most())
            for amount in self.severity._support()
        ]
        return min(ends), max(ends)

    def _support(self) -> tuple[float, float]:
        low, high = self._range
        return (-math.inf, math.inf) if self.method == "normal" and low < high else (low, high)

    def _cdf(self, x: Floats) -> Floats:
        if not self._is_on_lattices:
            return super()._cdf(x)
        # The table holds one minus this, which has no digits left of a tiny chance of no loss.
        least = np.where(x >= 0, self._nothing, 0)
        return np.where(x == 0, least, np.maximum(super()._cdf(x), least))

    @property
    def _chooses_lattice(self) -> bool:
        return self.method == "fft" and self.step is None

    @cached_property
    def _layer_total(self) -> LayerTotal | None:
        return LayerTotal.of(self.count, self.severity) if self._chooses_lattice else None

    def _layer_moments(
        self, start: Floats, width: Floats, order: int, sign: int, tolerance: float
    ) -> Floats:
        if order > 1 or sign < 0 or self._layer_total is None:
            return super()._layer_moments(start, width, order, sign, tolerance)
        means = self._layer_total.band_means(start, width)
        if (rest := np.isnan(means)).any():
            means[rest] = super()._layer_moments(start[rest], width[rest], 1, sign, tolerance)[0]
        return means[None]

    def _limited(self, x: Floats, order: float) -> Floats:
        if not self._is_sum:
            return self._law._limited(x, order)
        limited = x < math.inf
        if order < 1 or order % 1 or limited.all():
            return super()._limited(x, order)
        moments = np.full(len(x), self._whole_moment(int(order)))
        if limited.any():
            moments[limited] = super()._limited(x[limited], order)
        return moments

    def _whole_moment(self, order: int) -> float:
        # Panjer's recursion holds for the moments too.
        count, weight = self.count._unmodified()
        claim, moments, c = self.severity.moment(np.arange(order + 1)), [1.0], count.contagion
        if np.isinf(claim[-1]):
            return float(claim[-1])
        for n in range(1, order + 1):
            terms = (
                math.comb(n, k) * (c + (1 - c) * k / n) * claim[k] * moments[n - k]
                for k in range(1, n + 1)
            )
            moments.append(float(product(count.mean, sum(terms))))
        return weight * moments[-1]

    def _tail_rate(self) -> float:
        if self.method == "normal" or not self.count.mean:
            return math.inf
        return self.severity._tail_rate()

    def _log_mgf(self, r: float) -> float:
        if not self._is_sum:
            return super()._log_mgf(r)
        gain = np.expm1(self.severity._cumulant(r))
        count, _ = self.count._unmodified()
        diverges = count.contagion * count.mean * gain >= 1
        return math.inf if diverges else float(self.count._log_pgf(gain))

    def _within_reach(self, figure: Broadcast, level: ArrayLike) -> Broadcast:
        if np.any(1 - np.asarray(level) < 10 * FLOOR) and self._is_on_lattices:
            warn(
                f"a total's law is computed up to the level 1 - {10 * FLOOR:g}, and extrapolated "
                "beyond; use a lower level",
                AccuracyWarning,
            )
        return figure
