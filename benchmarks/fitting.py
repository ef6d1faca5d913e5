"""Fits of simulated claims, and the layers of a spliced law."""

import numpy as np
from scipy import stats

import cedant as ce

from .timing import speedup


def simulate(claims: int) -> np.ndarray:
    return ce.Burr(shape=0.8, power=2.2, scale=5000).rvs(claims, rng=0)


class Fits:
    params = (2_000, 1_000_000)
    param_names = ("claims",)
    timeout = 300

    def setup(self, claims: int) -> None:
        self.amounts = simulate(claims)
        self.threshold = np.quantile(self.amounts, 0.9)
        self.retentions = np.linspace(0, 100 * self.threshold, 100_000)

    def time_tail_at_a_given_threshold(self, claims: int) -> None:
        ce.fit_tail(self.amounts, self.threshold)

    def time_tail_at_the_suggested_threshold(self, claims: int) -> None:
        ce.fit_tail(self.amounts)

    def time_tail_and_100_000_limited_means(self, claims: int) -> None:
        ce.fit_tail(self.amounts, self.threshold).loss.limited_moment(self.retentions)

    def time_burr(self, claims: int) -> None:
        ce.fit(self.amounts, ce.Burr)

    def time_compare_fits(self, claims: int) -> None:
        ce.compare_fits(self.amounts)


class Ratios:
    unit = "times faster"

    def track_generalized_pareto_against_scipy(self) -> float:
        excesses = ce.GeneralizedPareto(shape=0.5, scale=7).rvs(200, rng=0)
        shape, _, _ = stats.genpareto.fit(excesses, floc=0)
        np.testing.assert_allclose(ce.fit(excesses, ce.GeneralizedPareto).loss.shape, shape, 1e-3)
        return speedup(
            lambda: stats.genpareto.fit(excesses, floc=0),
            lambda: ce.fit(excesses, ce.GeneralizedPareto),
        )
