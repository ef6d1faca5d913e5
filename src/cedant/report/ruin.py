"""The report's study of ruin, with and without the advice."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cedant._arrays import Floats
from cedant._display import format_percent
from cedant._warn import gathering
from cedant._workers import Workers
from cedant.losses.combined.empirical import Empirical
from cedant.losses.totals.counts import Binomial
from cedant.report.annual import AnnualStudy
from cedant.report.content import Cell, Number, Picture, Section, Table, money
from cedant.report.options import Options
from cedant.ruin.surplus import Surplus

_HORIZON, _PATHS, _SHOWN_YEARS = 10, 10_000, 5
_MULTIPLES = np.linspace(0, 2, 41)


@dataclass(frozen=True, kw_only=True)
class RuinStudy:
    """The chance of ruin at capitals from none to twice the given one."""

    options: Options
    capital: float
    #: What a chance is known to lie below if no simulated path was ruined; 0 if it is computed.
    unseen: float
    perturbed: bool
    surpluses: dict[str, Surplus]
    chances: dict[str, Floats]
    paths: dict[str, pd.DataFrame]

    def section(self) -> Section:
        """Return the figures and the pictures."""
        from cedant import plot

        when = f"within {_HORIZON} years" if self.unseen else "at some time"
        capitals = self.capital * _MULTIPLES
        results = " and ".join(
            f"{self._chance(chances[20])} with {name.lower()}"
            for name, chances in self.chances.items()
        )
        rows: list[list[Cell]] = [
            [Number(capitals[k]), *(self._chance(chances[k]) for chances in self.chances.values())]
            for k in (10, 20, 30, 40)
        ]
        curves = {
            name: partial(np.interp, xp=capitals, fp=values)
            for name, values in self.chances.items()
        }
        origin = (
            "as given"
            if self.options.capital is not None
            else "which is what is needed with no cover"
        )
        return Section(
            "ruin",
            "The chance of ruin",
            [
                f"Suppose that you start with capital of {money(self.capital)}, {origin} "
                "(--capital), charge your expected claims plus "
                f"{format_percent(self.options.insurer_loading)} (--insurer-loading), and keep all "
                f"profit. The chance that the money runs out {when} is {results}.",
                *[f"These chances come from {_PATHS:,} simulated paths."] * bool(self.unseen),
                Table("ruin", f"Chance of ruin {when}", ["Capital", *self.chances], rows),
                Picture(
                    "Ruin against capital",
                    f"The chance of ruin {when}.",
                    lambda ax: plot.ruin_curves(curves, capitals, ax=ax),
                ),
                Picture(
                    "Simulated surplus",
                    f"A few ways in which the first {_SHOWN_YEARS} years could go.",
                    lambda ax: plot.surplus_paths(self.paths, ax=ax).set_xlabel("Years"),
                ),
            ],
        )

    def cautions(self) -> list[str]:
        """Return what to beware of."""
        return [
            f"With {name.lower()}, premiums do not exceed expected claims and reinsurance costs, "
            "so ruin is certain in the long run."
            for name, surplus in self.surpluses.items()
            if surplus.expected_profit <= 0
        ]

    def assumptions(self) -> list[str]:
        """Return the method in words."""
        text = "Ruin is running out of money. No allowance is made for interest or expenses."
        if self.perturbed:
            text += " Swings in the yearly number of claims enter as noise of the same variance."
        return [text]

    def _chance(self, chance: float) -> Cell:
        if self.unseen and not chance:
            return f"below {Number(self.unseen, 'chance')}"
        return Number(chance, "chance")


def study_ruin(year: AnnualStudy, workers: Workers) -> RuinStudy:
    """Compute ruin ever for claims that arrive at random; simulate it for totals by period."""
    options, total, best = year.options, year.model.total, year.best
    premium = (1 + options.insurer_loading) * total.mean()
    surpluses = {"No cover": _surplus(total, premium)}
    if not best.buy_nothing:
        surpluses["The advice"] = _surplus(best.split.retained, premium - best.premium)
    capital = (
        max(year.positions["No cover"].capital, 0) if options.capital is None else options.capital
    )
    capitals, simulated = capital * _MULTIPLES, isinstance(total.count, Binomial)
    chances: dict[str, Floats] = {}
    unseen = 0.0
    for name, surplus in surpluses.items():
        if simulated:
            run = surplus.simulate(
                horizon=_HORIZON, n_paths=_PATHS, rng=options.seed, workers=workers
            )
            chances[name] = run.ruin_probability(capitals).value
            unseen = float(run.ruin_probability(2 * run.worst_shortfall.support()[1] + 1).upper)
        elif surplus.expected_profit > 0:
            chances[name] = surplus.ruin_probability(capitals)
        else:
            with gathering():  # the cautions say it in plainer words
                chances[name] = surplus.ruin_probability(capitals)
    shown = int(np.clip(1e6 / total.count.mean / _SHOWN_YEARS, 1, 10))
    return RuinStudy(
        options=options,
        capital=capital,
        unseen=unseen,
        perturbed=total.count.contagion > 0,
        surpluses=surpluses,
        chances=chances,
        paths={
            name: surplus.sample_paths(
                capital, horizon=_SHOWN_YEARS, n_paths=shown, n_steps=200, rng=options.seed
            )
            for name, surplus in surpluses.items()
        },
    )


def _surplus(total: Any, premium: float) -> Surplus:
    count, severity = total.count, total.severity
    if isinstance(count, Binomial):
        return Surplus(severity, interarrival=Empirical([1 / count.n]), premium_rate=premium)
    volatility = math.sqrt(count.variance - count.mean) * severity.mean()
    return Surplus(severity, claim_rate=count.mean, premium_rate=premium, volatility=volatility)
