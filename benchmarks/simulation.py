"""The Monte Carlo kernels on one thread, each at its usual size and at ten times that."""

import cedant as ce

from .timing import speedup

SEVERITIES = {
    "exponential": ce.Exponential(scale=3),
    "gamma": ce.Gamma(shape=3, scale=1),
    "weibull": ce.Weibull(shape=0.6, scale=2),
    "lognormal": ce.Lognormal(mu=1, sigma=0.4441),
    "pareto": ce.Pareto(shape=3, scale=2),
    "sample": ce.Empirical(ce.Exponential(scale=3).rvs(2000, rng=0)),
    "table": ce.Loglogistic(shape=3, scale=2.5),
}
PROCESS = ce.JumpDiffusion(
    drift=0, volatility=0.03, up_rate=0.0467, down_rate=0.022, up_shape=8, down_shape=5
)


def path_costs(n_paths: int, workers: int = 1) -> ce.SimulatedCosts:
    treaty = ce.StopLoss(retention=1, cap=2)
    return PROCESS.simulate_costs(
        treaty, start=1, n_steps=365, n_paths=n_paths, rng=1, workers=workers
    )


class _Simulation:
    """Subclasses give ``run``, whose last argument is the size."""

    timeout = 300

    def setup(self, *arguments: object) -> None:
        self.run(*arguments[:-1], 128)  # compiles

    def time_run(self, *arguments: object) -> None:
        self.run(*arguments)

    def peakmem_run(self, *arguments: object) -> None:
        self.run(*arguments)


class Paths(_Simulation):
    params = (100_000, 1_000_000)
    param_names = ("paths",)
    run = staticmethod(path_costs)


class Totals(_Simulation):
    params = ([False, True], [1_000_000, 10_000_000])
    param_names = ("summary", "years")

    def run(self, summary: bool, years: int) -> None:
        total = ce.Compound(ce.Poisson(mean=100), SEVERITIES["lognormal"])
        total.simulate(years, rng=1, workers=1, summary=summary)


class Ruin(_Simulation):
    params = (list(SEVERITIES), [8_192, 81_920])
    param_names = ("severity", "paths")

    def run(self, severity: str, paths: int) -> None:
        surplus = ce.Surplus(SEVERITIES[severity], claim_rate=10, loading=0.05)
        surplus.simulate(horizon=365, n_paths=paths, rng=1, workers=1)


class PerturbedRuin(_Simulation):
    params = (1_000_000, 10_000_000)
    param_names = ("paths",)

    def run(self, paths: int) -> None:
        surplus = ce.Surplus(SEVERITIES["gamma"], claim_rate=10, loading=0.05, volatility=2)
        surplus.simulate(horizon=5, n_paths=paths, rng=1, workers=1).ruin_probability(20)


class Ratios:
    unit = "times faster"

    def track_two_threads_against_one(self) -> float:
        return speedup(lambda: path_costs(200_000), lambda: path_costs(200_000, 2))
