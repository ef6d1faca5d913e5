"""Fits of simulated claims, and the layers of a spliced law."""

import numpy as np
from scipy import stats

import cedant as ce

from .timing import speedup


def simulate(claims: int) -> np.ndarray:
    return ce.Burr(shape=0.8, power=2.2, scale=5000).rvs(claims, rng=0)


def year(claims: ce.Claims, *, predictive: bool) -> ce.AnnualModel:
    return ce.annual_model(claims, claims_per_year=len(claims) / 10, predictive=predictive)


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


class Predictive:
    params = (25, 2_000, 1_000_000)
    param_names = ("claims",)
    timeout = 300

    def setup(self, claims: int) -> None:
        self.claims = ce.Claims(simulate(claims))
        retention = np.quantile(self.claims.amounts, 0.95)
        self.layer = ce.ExcessOfLoss(retention=retention, limit=5 * retention)

    def time_fit(self, claims: int) -> None:
        year(self.claims, predictive=True)

    def time_fit_and_intervals(self, claims: int) -> None:
        year(self.claims, predictive=True).intervals(self.layer)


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

    def track_predictive_model_against_best_fit_in_a_search(self) -> float:
        claims, price = ce.Claims(simulate(2000)), ce.premiums.ExpectedValue(0.2)
        return speedup(
            lambda: ce.minimize_cost(year(claims, predictive=False).total, principle=price),
            lambda: ce.minimize_cost(year(claims, predictive=True).total, principle=price),
        )

    def track_predictive_model_against_best_fit_in_simulation(self) -> float:
        claims = ce.Claims(simulate(2000))
        best, ours = (year(claims, predictive=choice).total for choice in (False, True))
        return speedup(
            lambda: best.simulate(100_000, rng=0, workers=1),
            lambda: ours.simulate(100_000, rng=0, workers=1),
        )
