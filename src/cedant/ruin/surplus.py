"""An insurer's surplus, and the questions that one asks of it."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cedant import premiums
from cedant._arrays import Broadcast, elementwise, product
from cedant._blocks import draw_entropy
from cedant._checks import (
    NON_NEGATIVE,
    POSITIVE,
    UP_TO_INFINITY,
    Seed,
    require_count,
    require_generator,
)
from cedant._warn import warn
from cedant._workers import Workers
from cedant.errors import CertainRuinWarning, InputError, MomentError
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Shifted
from cedant.losses.combined.simulated import sample
from cedant.losses.families.normal import Normal
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Poisson
from cedant.losses.totals.refinement import require_no_refunds
from cedant.losses.totals.sampling import sampler_for
from cedant.ruin.diffusion import Diffusion
from cedant.ruin.lundberg import adjustment_coefficient, asymptote
from cedant.ruin.model import SurplusModel, require_poisson, variance_rate, why_no_profit
from cedant.ruin.shortfall import Perturbed
from cedant.ruin.simulation import RuinSimulation, SurplusJob, shortfall_path
from cedant.ruin.ultimate import ruin_ever
from cedant.treaties.annual import split
from cedant.treaties.inner import claim_slices
from cedant.treaties.prices import Pricing, Tariff, require_principle
from cedant.treaties.splits import Split
from cedant.treaties.terms import Treaty, require_treaty

if TYPE_CHECKING:
    import pandas as pd

_BY_TWO_MOMENTS = (premiums.Variance, premiums.StandardDeviation, premiums.ModifiedVariance)


class Surplus(SurplusModel):
    """Capital, plus premiums and a Brownian motion of ``volatility``, less claims.

    Claims of ``severity`` arrive at the Poisson ``claim_rate``, or after independent waits of
    ``interarrival``, a full one first. Give the ``premium_rate`` per unit of time, or its
    ``loading`` over the expected claims. Ruin is the surplus's falling below 0.
    """

    def ruin_probability(self, capital: ArrayLike) -> Broadcast:
        """Return the chance of ruin ever, to 1e-5 relative down to 1e-8."""
        capital = UP_TO_INFINITY.array("capital", capital)
        if self._is_doomed():
            return elementwise(np.ones_like, capital)
        require_poisson(self, "the chance of ruin ever")
        require_no_refunds(self.severity)
        return elementwise(partial(ruin_ever, self), capital)

    def adjustment_coefficient(self) -> float:
        """Return the rate ``R`` at which the chance of ruin falls with the capital."""
        return adjustment_coefficient(self)

    def lundberg_bound(self, capital: ArrayLike) -> Broadcast:
        """Return ``exp(-R * capital)``, which the chance of ruin ever does not exceed."""
        capital = UP_TO_INFINITY.array("capital", capital)
        if self._is_doomed():
            return elementwise(np.ones_like, capital)
        if self.volatility:
            require_poisson(self, "Lundberg's bound with a volatility")
        rate = self.adjustment_coefficient()
        return elementwise(lambda u: np.exp(-product(rate, u)), capital)

    def ruin_asymptote(self, capital: ArrayLike) -> Broadcast:
        """Return what the chance of ruin ever approaches for a large capital.

        That is an exponential for a light tail, and in proportion to the claims' stop-loss
        premium for a heavy one. For a small capital it can exceed 1.
        """
        capital = UP_TO_INFINITY.array("capital", capital)
        return elementwise(np.ones_like if self._is_doomed() else partial(asymptote, self), capital)

    def shortfall(self, *, horizon: float) -> Loss:
        """Return the law of claims less premiums up to ``horizon``. Its VaR or TVaR is capital."""
        horizon = POSITIVE.number("horizon", horizon)
        require_poisson(self, "the law of the shortfall")
        claims, variance = claims_within(self, horizon), self.volatility**2 * horizon
        return Shifted(
            Perturbed(claims, variance) if variance else claims, -self.premium_rate * horizon
        )

    def diffusion(self) -> Diffusion:
        """Return the Brownian motion with this surplus's long-run drift and variance."""
        variance = variance_rate(self)
        if not 0 < variance < math.inf:
            raise MomentError(
                f"the diffusion approximation needs a positive, finite variance, but that of "
                f"{self!r} is {variance:g}; cap the claims, or use ruin_probability"
            )
        return Diffusion(drift=self.expected_profit, variance=variance)

    def reinsure(self, treaty: Treaty, principle: Pricing) -> "Surplus":
        """Return the surplus net of ``treaty`` on each claim, and of its premium.

        ``principle`` prices the ceded total of one unit of time.
        """
        premium = reinsurance_premium(self, treaty, principle)
        if math.isinf(premium):
            raise MomentError(f"the premium for {treaty!r} is infinite; give it a limit")
        return with_terms(self, Split(self.severity, treaty).retained, self.premium_rate - premium)

    def simulate(
        self,
        *,
        horizon: float,
        n_paths: int,
        step: float | None = None,
        rng: Seed = None,
        workers: Workers = None,
        summary: bool = False,
    ) -> RuinSimulation:
        """Simulate up to ``horizon``, watching continuously or every ``step`` and at the end.

        One run answers every capital. It keeps two numbers a path, or with ``summary`` a
        histogram of constant size.
        """
        horizon = POSITIVE.number("horizon", horizon)
        step = None if step is None else POSITIVE.number("step", step)
        job = SurplusJob(
            waits=sampler_for(self.interarrival, layered=False),
            claims=sampler_for(self.severity),
            claim_rate=self.claim_rate,
            premium_rate=self.premium_rate,
            variance=self.volatility**2,
            horizon=horizon,
            step=step or 0.0,
        )
        if job.draws > 1e12:
            raise InputError(f"a path would take {job.draws:.2g} events; use a shorter horizon")
        entropy = draw_entropy(rng)
        final, worst = sample(job, n_paths, entropy, workers, summary)
        return RuinSimulation(
            surplus=self, horizon=horizon, step=step, final_shortfall=final, worst_shortfall=worst,
            _job=job, _entropy=entropy,
        )  # fmt: skip

    def sample_paths(
        self,
        capital: float,
        *,
        horizon: float,
        n_paths: int = 20,
        n_steps: int = 500,
        rng: Seed = None,
    ) -> "pd.DataFrame":
        """Return a few paths of the surplus for a plot: a row for each time, a column for each."""
        import pandas as pd

        capital, generator = NON_NEGATIVE.number("capital", capital), require_generator(rng)
        times = np.linspace(
            0, POSITIVE.number("horizon", horizon), require_count("n_steps", n_steps, 1) + 1
        )
        paths = [
            shortfall_path(self, times, generator)
            for _ in range(require_count("n_paths", n_paths, 1))
        ]
        return pd.DataFrame(capital - np.transpose(paths), pd.Index(times, name="time"))

    def _is_doomed(self) -> bool:
        if self.expected_profit > 0 or not (self.expected_profit or variance_rate(self)):
            return False
        warn(why_no_profit(self), CertainRuinWarning)
        return True


def with_terms(
    surplus: Surplus, severity: Loss, premium_rate: float, volatility: float | None = None
) -> Surplus:
    """Return the same arrivals with other claims, premium or volatility."""
    other = object.__new__(type(surplus))
    vars(other).update(vars(surplus), severity=severity, premium_rate=premium_rate)
    vars(other).update({} if volatility is None else {"volatility": volatility})
    return other


def claims_within(surplus: Surplus, horizon: float) -> Compound:
    """Return the total of the claims up to ``horizon``, were arrivals Poisson."""
    return Compound(Poisson(mean=surplus.claim_rate * horizon), surplus.severity)


def reinsurance_premium(surplus: Surplus, treaty: Treaty, principle: Pricing) -> float:
    """Return what the treaty costs per unit of time."""
    require_treaty(treaty)
    require_principle(principle)
    claim_slices(treaty)
    sides = split(claims_within(surplus, 1), treaty)
    by_mean = isinstance(principle, premiums.ExpectedValue | Tariff)
    if surplus.is_poisson or by_mean:
        return sides.premium(principle)
    if not isinstance(principle, _BY_TWO_MOMENTS):
        require_poisson(surplus, f"the ceded total that {principle!r} prices")
    # Under renewal arrivals only the long-run mean and variance are known.
    ceded = [with_terms(surplus, r.severity, 0, 0) for r in sides.recoveries]  # type: ignore[attr-defined]
    moments = [(-part.expected_profit, variance_rate(part) ** 0.5) for part in ceded]
    return sum(principle(Normal(mu=m, sigma=s)) if 0 < s < math.inf else m + s for m, s in moments)
