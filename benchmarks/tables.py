"""Tables of years and of events, at their usual size and at ten times that."""

import numpy as np

import cedant as ce

from .timing import speedup

#: Each layer's retention, limit and number of reinstatements.
TERMS = [(4, 4, 3), (8, 8, 2), (16, 14, 1), (30, 30, 1), (60, 90, 1)]
TOWER = ce.Tower(
    *(ce.ExcessOfLoss(retention=d, limit=w, reinstatements=[1] * k) for d, w, k in TERMS)
)


class Years:
    """100,000 years of 20 losses."""

    params = (1, 10)
    param_names = ("size",)

    def setup(self, size: int) -> None:
        rng, self.n_years = np.random.default_rng(1), size * 100_000
        self.year = np.repeat(
            np.arange(self.n_years, dtype=np.int32), rng.poisson(20, self.n_years)
        )
        self.amount = 1 + rng.pareto(1.6, len(self.year))
        self.shuffled = rng.permutation(self.year)
        self.event = rng.integers(10_000, size=len(self.year), dtype=np.int32)
        self.table = ce.YearTable(self.year, self.amount, n_years=self.n_years)

    def time_arrange(self, size: int) -> None:
        ce.YearTable(self.shuffled, self.amount, n_years=self.n_years, event=self.event)

    def time_tower(self, size: int) -> None:
        ce.split(self.table, TOWER, workers=1).retained.value_at_risk(0.995)

    peakmem_arrange, peakmem_tower = time_arrange, time_tower

    def track_tower_against_numpy(self, size: int) -> float:
        starts = self.year.searchsorted(np.arange(self.n_years))

        def plain() -> None:
            net, year, amount = np.add.reduceat(self.amount, starts), self.year, self.amount
            for retention, limit, count in TERMS:
                reaching = np.flatnonzero(amount > retention)
                year, amount = year[reaching], amount[reaching]
                in_layer = np.bincount(year, np.minimum(amount - retention, limit), len(net))
                net -= np.minimum(in_layer, (count + 1) * limit)
            net.partition(int(0.995 * len(net)))

        return speedup(plain, lambda: self.time_tower(size))


class Events:
    """100,000 events with an uncertain cost."""

    params = (1, 10)
    param_names = ("size",)

    def setup(self, size: int) -> None:
        rng, count = np.random.default_rng(1), size * 100_000
        mean = rng.lognormal(0, 1.5, count)
        self.columns = {
            "rate": rng.exponential(5 / count, count),
            "mean": mean,
            "std": mean * rng.uniform(0.2, 1.5, count),
            "maximum": mean * rng.uniform(5, 50, count),
        }

    def time_annual_law(self, size: int) -> None:
        ce.EventTable(**self.columns).value_at_risk(0.995)

    def time_tower(self, size: int) -> None:
        ce.split(ce.EventTable(**self.columns), TOWER, workers=1).retained.value_at_risk(0.995)

    peakmem_annual_law = time_annual_law


class Books:
    """Simulated years, whose cost should hardly grow with the number of small claims."""

    params = (2000, 20_000)
    param_names = ("claims",)

    def line(self, claims: int) -> ce.Compound:
        return ce.Compound(ce.Poisson(claims), ce.Lognormal(mu=-4, sigma=1.8))

    def time_net_total(self, claims: int) -> None:
        ce.split(self.line(claims), TOWER, n_paths=200_000, workers=1).retained.value_at_risk(0.995)

    def time_portfolio(self, claims: int) -> None:
        lines = {name: self.line(claims) for name in ("fire", "motor", "marine")}
        ce.Portfolio(lines, 0.25, n_years=200_000, workers=1).allocate(0.995)

    peakmem_portfolio = time_portfolio
