"""Choosing among quotes, and designing a tower."""

import itertools

import numpy as np

import cedant as ce

from .timing import speedup

MARKET = ce.Market(loading=0.2, min_rate=0.01)


def table(n_years: int) -> ce.YearTable:
    """Return simulated years of six Pareto events each, on average."""
    rng = np.random.default_rng(0)
    years = np.repeat(np.arange(n_years), rng.poisson(6, n_years))
    return ce.YearTable(years, rng.random(len(years)) ** (-1 / 1.6), n_years=n_years)


class Selection:
    """15 quotes on 100,000 years, against one evaluation of their tower."""

    params = (["value_at_risk", "tail_value_at_risk"], [None, 2.0])
    param_names = ("measure", "budget")
    unit = "evaluations of the tower"

    def track_cost_of_15_quotes(self, measure: str, budget: float | None) -> float:
        years, ends = table(100_000), itertools.pairwise(np.geomspace(3, 300, 16))
        tower = ce.Tower(
            *(ce.ExcessOfLoss(retention=d, cap=m, reinstatements=[1]) for d, m in ends)
        )
        premiums = ce.split(years, tower).premiums(MARKET) * np.resize([0.9, 1.15, 1.0], 15)
        quotes = list(map(ce.Quote, tower.layers, premiums))
        return 1 / speedup(
            lambda: ce.split(years, tower).retained.value_at_risk(0.995),
            lambda: ce.select_quotes(years, quotes, measure=measure, budget=budget),
            repeat=2,
        )


class Design:
    params = (20, 2000)
    param_names = ("claims",)

    def time_design(self, claims: float) -> None:
        year = ce.Compound(ce.Poisson(mean=claims), ce.Pareto(shape=1.6, scale=1))
        ce.design_program(year, market=MARKET)

    peakmem_design = time_design
