"""The forms of reinsurance side by side, over any sweep of assumptions."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from cedant._warn import gathering
from cedant.errors import MomentError
from cedant.optimization.ruin import FORMS, Form, RuinMethod, minimize_ruin
from cedant.ruin.study import named_surpluses
from cedant.ruin.surplus import Surplus
from cedant.treaties.inner import cover_of
from cedant.treaties.prices import Pricing


def compare_ruin(
    surplus: Surplus | Iterable[Surplus] | Mapping[str, Surplus],
    *,
    capital: float | Iterable[float],
    principle: Pricing | Iterable[Pricing],
    form: Form | Iterable[Form] = FORMS,
    method: RuinMethod | Iterable[RuinMethod] = "diffusion",
) -> pd.DataFrame:
    """Run ``minimize_ruin`` for every combination of the arguments, each of which may be a list.

    Beside each treaty's terms and ``ruin_probability`` by its method stands ``exact_ruin``, which
    shows what an approximation costs; it is NaN under renewal arrivals. A form that a method
    cannot judge has NaN throughout, and the reason as its ``note``.
    """
    rows = []
    sweeps = map(_several, (capital, principle, method, form))
    for (name, model), u, price, way, kind in itertools.product(named_surpluses(surplus), *sweeps):
        row = {"surplus": name, "loading": model.loading, "capital": u, "principle": repr(price)}
        rows.append(row | {"method": way, "form": kind} | _figures(model, u, price, way, kind))
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("note", errors="ignore"), "note"]] if rows else table


def _figures(
    model: Surplus, capital: float, principle: Pricing, method: RuinMethod, form: Form
) -> dict[str, Any]:
    try:
        best = minimize_ruin(model, capital=capital, principle=principle, form=form, method=method)
    except MomentError as error:
        return {"note": str(error)}
    with gathering():
        exact = best.surplus.ruin_probability(capital) if model.is_poisson else math.nan
    retention, limit, _, _, share = cover_of(best.treaty)
    return {
        "retention": retention,
        "limit": limit,
        "share": share if limit else 0.0,
        "premium": best.premium,
        "ruin_probability": best.objective,
        "exact_ruin": exact,
        "expected_profit": best.drift,
        "variance": best.variance,
        "note": best.boundary or "",
    }


def _several(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
