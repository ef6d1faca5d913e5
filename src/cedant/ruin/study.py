"""Capital by horizon and level, and the chance of ruin that it leaves."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._checks import (
    NON_NEGATIVE,
    OPEN_FRACTION,
    POSITIVE,
    Seed,
    require_generator,
    require_kind,
)
from cedant._workers import Workers
from cedant.ruin.surplus import Surplus, with_terms


def capital_study(
    surplus: Surplus | Iterable[Surplus] | Mapping[str, Surplus],
    *,
    horizons: ArrayLike,
    levels: ArrayLike = (0.95, 0.995),
    volatilities: ArrayLike | None = None,
    steps: Iterable[float | None] = (None,),
    n_paths: int = 20_000,
    rng: Seed = None,
    workers: Workers = None,
) -> pd.DataFrame:
    """Return the shortfall's VaR and TVaR, and the chance of ruin with each as the capital.

    There is a row for each surplus, volatility, horizon, watching step, level and measure. The
    capital is computed where arrivals are Poisson, and otherwise simulated. A negative one means
    that none is needed by that measure, and ruin is then given for a capital of 0. A ``step`` of 0
    in the table is continuous watching.
    """
    horizons = POSITIVE.array("horizons", horizons).ravel()
    levels, generator = OPEN_FRACTION.array("levels", levels).ravel(), require_generator(rng)
    steps, rows = list(steps) if isinstance(steps, Iterable) else [steps], []
    for name, base in named_surpluses(surplus):
        spreads = base.volatility if volatilities is None else volatilities
        for volatility, horizon in itertools.product(
            NON_NEGATIVE.array("volatilities", spreads).ravel(), horizons
        ):
            model = with_terms(base, base.severity, base.premium_rate, float(volatility))
            law: Any = model.shortfall(horizon=horizon) if model.is_poisson else None
            for step in steps:
                run = model.simulate(
                    horizon=horizon, n_paths=n_paths, step=step, rng=generator, workers=workers
                )
                for level, measure in itertools.product(
                    levels, ("value_at_risk", "tail_value_at_risk")
                ):
                    capital = getattr(law or run.final_shortfall, measure)(level)
                    error = 0.0 if law else getattr(run.final_shortfall, f"{measure}_stderr")(level)
                    ruin = run.ruin_probability(np.clip(capital, 0, 1e308))
                    rows.append(
                        (name, volatility, horizon, step or 0.0, level, measure, capital, error,
                         ruin.value, ruin.stderr, ruin.upper)
                    )  # fmt: skip
    keys = ["surplus", "volatility", "horizon", "step", "level", "measure"]
    figures = ["capital", "capital_stderr", "ruin_probability", "ruin_stderr", "ruin_upper"]
    return pd.DataFrame(rows, columns=keys + figures)


def named_surpluses(given: Any) -> list[tuple[str, Surplus]]:
    """Return one surplus, several, or a mapping of them, each with a name."""
    models = list(
        given.values()
        if isinstance(given, Mapping)
        else given
        if isinstance(given, Iterable)
        else [given]
    )
    for model in models:
        require_kind(
            "surplus", model, Surplus, "for example Surplus(loss, claim_rate=10, loading=0.2)"
        )
    names = given if isinstance(given, Mapping) else [repr(model.severity) for model in models]
    if len(set(names)) < len(models):
        names = [repr(model) for model in models]
    return list(zip(names, models, strict=True))
