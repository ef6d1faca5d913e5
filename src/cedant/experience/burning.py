"""What a programme would have paid in the user's own years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cedant._checks import require_kind
from cedant._display import Value
from cedant.claims.listing import Claims
from cedant.experience.years import years_of
from cedant.losses.totals.compound import Compound
from cedant.treaties.annual import split
from cedant.treaties.inner import singles_of
from cedant.treaties.programs import reinstatements_due
from cedant.treaties.tables import names
from cedant.treaties.terms import Treaty, require_treaty
from cedant.treaties.years import recoveries_in_year


@dataclass(frozen=True, repr=False, eq=False)
class BurningCost(Value):
    """A programme applied to actual claims, in date order. Undated claims are in no year."""

    _years: pd.DataFrame
    _table: pd.DataFrame

    @property
    def years(self) -> pd.DataFrame:
        """Each year's exposure, claims and gross total, every recovery, and the net total."""
        return self._years.copy()

    @property
    def table(self) -> pd.DataFrame:
        """Each single treaty's mean yearly recovery and pure up-front premium, and the model's."""
        return self._table.copy()

    def __repr__(self) -> str:
        return self._table.to_string()

    def _repr_html_(self) -> str:
        return str(self._table.to_html())


def burning_cost(claims: Claims, treaty: Treaty, *, model: Compound | None = None) -> BurningCost:
    """Apply ``treaty`` to each year of the claims, and set the ``model``'s price beside it.

    Years run from the month of the first claim. A last part-year counts by its length, and has
    the full aggregate terms.
    """
    require_kind("claims", claims, Claims, "pass read_claims(path) or Claims(amounts, dates)")
    require_treaty(treaty)
    years = years_of(claims)
    amounts = np.split(claims.amounts[years.order], np.cumsum(years.counts)[:-1])
    paid = np.array([recoveries_in_year(treaty, year) for year in amounts]).T
    gross, exposure = np.array([year.sum() for year in amounts]), years.exposures.sum()
    columns = {"exposure": years.exposures, "claims": years.counts, "gross": gross}
    columns |= {**dict(zip(names(treaty), paid, strict=True)), "net": gross - paid.sum(axis=0)}
    due = [reinstatements_due(s, p).sum() for s, p in zip(singles_of(treaty), paid, strict=True)]
    table = pd.DataFrame(
        {
            "burning_cost": paid.sum(axis=1) / exposure,
            "burning_premium": paid.sum(axis=1) / (exposure + np.array(due)),
        },
        pd.Index(names(treaty), name="treaty"),
    )
    if model is not None:
        require_kind("model", model, Compound, "for example annual_model(claims).total")
        priced = split(model, treaty).layer_table()
        table = table.assign(
            model_cost=priced["expected_recovery"], model_premium=priced["premium"]
        )
    return BurningCost(pd.DataFrame(columns, pd.Index(years.labels, name="year")), table)
