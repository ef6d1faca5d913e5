"""The layer search and the layer moments under it."""

import numpy as np
from scipy import integrate, special

import cedant as ce

from .timing import speedup


def search(grid: int) -> float:
    return ce.maximize_correlation(ce.Gamma(shape=4, scale=0.5), min_limit=1, grid=grid).objective


def search_with_numpy(grid: int) -> float:
    """Find the same layer from whole arrays, unrefined. The loss has mean 2 and variance 1."""
    x = np.linspace(0, 8, grid)
    chance, first, second = (special.gammaincc(shape, 2 * x) for shape in (4, 5, 6))
    excess = 2 * first - x * chance
    squared_excess = 5 * second - x * (2 * first + excess)
    limit = x - x[:, None]
    mean = excess[:, None] - excess
    above = limit * excess
    ceded = squared_excess[:, None] - squared_excess - 2 * above - mean * mean
    covariance = above + mean * (mean + (x - 2)[:, None])
    with np.errstate(all="ignore"):
        correlation = covariance / np.sqrt(ceded * (1 - ceded - 2 * covariance))
    return float(correlation.max(where=limit >= 1, initial=0))


class Search:
    params = (2_000, 20_000)
    param_names = ("grid",)

    def time_search(self, grid: int) -> None:
        search(grid)

    def peakmem_search(self, grid: int) -> None:
        search(grid)


class Sample:
    params = (100_000, 1_000_000)
    param_names = ("claims",)

    def setup(self, claims: int) -> None:
        self.amounts = np.random.default_rng(0).lognormal(8, 1.5, claims)

    def time_most_correlated(self, claims: int) -> None:
        ce.maximize_correlation(ce.Empirical(self.amounts), min_ceded_share=0.1)

    def time_least_var(self, claims: int) -> None:
        ce.minimize_risk(ce.Empirical(self.amounts), principle=ce.premiums.ExpectedValue(0.2))


class Ratios:
    unit = "times faster"

    def track_search_against_numpy(self) -> float:
        np.testing.assert_allclose(search(2000), search_with_numpy(2000), rtol=2e-3)
        return speedup(lambda: search_with_numpy(2000), lambda: search(2000))

    def track_quadrature_against_tanhsinh(self) -> float:
        x = np.linspace(0, 5, 2000)

        def plain() -> np.ndarray:
            # With fewer levels it stops early, and is wrong by up to 3e-5.
            return integrate.tanhsinh(lambda t: special.ndtr(-t), x, np.inf, minlevel=5).integral

        def ours() -> np.ndarray:
            return ce.Normal(mu=0, sigma=1).stop_loss(x)

        exact = np.exp(-x * x / 2) / np.sqrt(2 * np.pi) - x * special.ndtr(-x)
        np.testing.assert_allclose([ours(), plain()], [exact, exact], rtol=1e-9)
        return speedup(plain, ours)
