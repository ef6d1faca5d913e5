"""A year's total, ruin ever, and the layers of least cost."""

import numpy as np

import cedant as ce

from .timing import speedup

PRINCIPLE = ce.premiums.ExpectedValue(0.2)


def year() -> ce.Compound:
    """Return a new model, so that nothing is cached."""
    return ce.Compound(ce.Poisson(mean=200), ce.Lomax(shape=2, scale=3))


class Lattice:
    params = (["fft", "panjer"], [1, 10])
    param_names = ("method", "size")

    def time_total(self, method: str, size: int) -> None:
        size *= 2**16 if method == "fft" else 2**14
        count, severity = ce.Poisson(mean=100), ce.Lognormal(mu=0, sigma=1)
        ce.Compound(count, severity, method=method, step=512 / size, size=size).value_at_risk(0.995)

    peakmem_total = time_total


class OwnLattice:
    params = (0.01, 100, 1_000_000)
    param_names = ("claims",)

    def time_total(self, claims: float) -> None:
        ce.Compound(ce.Poisson(mean=claims), ce.Lomax(shape=2, scale=3)).value_at_risk(0.995)

    peakmem_total = time_total


class Choices:
    def time_ruin_ever(self) -> None:
        ce.Surplus(year().severity, claim_rate=200, loading=0.1).ruin_probability([100, 1000])

    def time_least_cost(self) -> None:
        ce.minimize_cost(year(), principle=PRINCIPLE)

    def time_least_cost_under_wang(self) -> None:
        ce.minimize_cost(year(), principle=ce.premiums.Wang(0.3))


class Reinstatements:
    unit = "times faster than the layer's whole law"

    def track_price(self) -> float:
        layer = ce.ExcessOfLoss(retention=20, limit=40, reinstatements=[1, 1])
        return speedup(
            lambda: ce.split(year(), layer).ceded.value_at_risk(0.995),
            lambda: ce.split(year(), layer).premium(PRINCIPLE),
        )


class Events:
    params = (100_000, 1_000_000)
    param_names = ("events",)

    def setup(self, events: int) -> None:
        rng = np.random.default_rng(0)
        mean = rng.lognormal(12, 2, events)
        maximum = mean * (5 + rng.lognormal(3, 1, events))
        std = mean * rng.uniform(0.3, 2, events)
        self.columns = {"rate": 5 / events, "mean": mean, "std": std, "maximum": maximum}

    def time_law(self, events: int) -> None:
        ce.EventTable(**self.columns).value_at_risk(0.995)

    peakmem_law = time_law


class Frontier:
    unit = "single annual distributions"

    def track_cost_of_400_layers(self) -> float:
        def frontier() -> ce.Frontier:
            amounts = np.geomspace(5, 2000, 20)
            return ce.efficient_frontier(
                year(), principle=PRINCIPLE, retentions=amounts, limits=amounts
            )

        return 1 / speedup(lambda: year().value_at_risk(0.995), frontier)
