"""What a search comes to, in one form whichever search it was."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from cedant.advice.decision.layers import Candidate, PricedLayer
from cedant.advice.decision.prices import Prices
from cedant.optimization.cost import CostOptimum, CostProblem, Position
from cedant.optimization.frontier import Frontier
from cedant.treaties.terms import Treaty

#: The return periods by which a buyer judges a programme: a bad year, and a ruinous one.
BAD_YEARS = (10, 200)


@dataclass(frozen=True, kw_only=True, eq=False)
class Choice:
    """The programme to buy, beside the others that were measured in the same way."""

    basis: Literal["designed", "quotes", "single_layer"]
    prices: Prices
    #: The whole programme's figures. Its ``treaty`` is one layer that spans the programme's.
    best: CostOptimum
    #: What to buy, in inuring order and from the lowest up; none for buying nothing.
    layers: tuple[PricedLayer, ...]
    current_layers: tuple[PricedLayer, ...]
    #: ``none``, ``advice``, each rival by its criterion, and ``current`` if there is one.
    treaties: dict[str, Treaty]
    #: Where each of those leaves the insurer, and the standard errors of those that are simulated.
    positions: dict[str, Position]
    position_stderr: dict[str, Position]
    #: The year's claims less recoveries plus all premiums, by return period, for ``none``,
    #: ``advice`` and ``current``. A standard error is 0 where nothing is simulated.
    bad_years: pd.DataFrame
    bad_year_stderr: pd.DataFrame
    #: ``compare_quotes``, with the ``share_taken`` of each.
    quotes: pd.DataFrame | None = None
    #: The frontier from no cover upwards, and the position of the advice in it.
    candidates: tuple[Candidate, ...]
    advised: int
    #: The advice as terms on each claim alone, where that is exact or leaves out only limits on
    #: reinstatements that bind once in 1,000 years.
    on_each_claim: Treaty | None
    #: The plain layers in the same market, unless there are several lines or it is by TVaR.
    problem: CostProblem | None
    #: A grid of those, if the search has made one.
    frontier: Frontier | None = None


def by_period(columns: Mapping[str, object]) -> pd.DataFrame:
    """Return columns of figures for the ``BAD_YEARS`` as a table."""
    return pd.DataFrame(dict(columns), pd.Index(BAD_YEARS, name="return_period"), dtype=float)
