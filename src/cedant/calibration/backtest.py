"""Scoring a model's forecasts out of sample, beside two that need no model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._arrays import Floats
from cedant._checks import OPEN_FRACTION, require_count
from cedant._display import Value
from cedant._progress import progress
from cedant.calibration.calibrate import Calibration, estimate
from cedant.calibration.forecasters import Extrapolation, Forecaster
from cedant.calibration.periods import one_step_laws
from cedant.errors import InputError
from cedant.processes.estimation import Model, Shocks
from cedant.treaties.terms import Treaty, require_treaty


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest(Value):
    """One-step forecasts and their scores, beside two baselines.

    The naive forecast is that the last total repeats. Burning cost takes every earlier total as
    equally likely, and so prices the treaty at its average recovery so far.
    """

    calibration: Calibration
    treaty: Treaty
    level: float
    _table: pd.DataFrame
    _burning_cost: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """Each scored period's costs, ``median``, interval, ``actual``, ``naive`` and ``crps``.

        ``burning_cost`` is that baseline's price, to compare with ``ceded``.
        """
        return self._table.assign(burning_cost=self._burning_cost["ceded"])

    @property
    def scores(self) -> pd.DataFrame:
        """The scores of the ``model``, the ``naive`` forecast and ``burning_cost``, a row each."""
        seen = self._observed
        naive, burning = seen["naive"], self._burning_cost.loc[seen.index]
        rows = {
            "model": self._score(seen["median"], seen["crps"], seen["ceded"]),
            # The CRPS of a single number is its absolute error.
            "naive": self._score(
                naive, (naive - seen["actual"]).abs(), self.treaty.recovery(naive)
            ),
            "burning_cost": self._score(burning["median"], burning["crps"], burning["ceded"]),
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    @property
    def mape(self) -> float:
        """The median's mean absolute error as a fraction of the total, where that is positive."""
        return float(self.scores.loc["model", "mape"])

    @property
    def rmse(self) -> float:
        """The median's root mean squared error."""
        return float(self.scores.loc["model", "rmse"])

    @property
    def crps(self) -> float:
        """The mean continuous ranked probability score, which judges the whole law."""
        return float(self.scores.loc["model", "crps"])

    @property
    def ceded_ratio(self) -> float:
        """The reinsurer's priced cost over its actual cost; ``inf`` if it paid nothing."""
        return float(self.scores.loc["model", "ceded_ratio"])

    @property
    def coverage(self) -> float:
        """The share of the totals that fell in their interval, which should be ``level``."""
        seen = self._observed
        return float(seen["actual"].between(seen["lower"], seen["upper"]).mean())

    @property
    def beats_naive(self) -> bool:
        """Whether both the CRPS and the RMSE are below those of the naive forecast."""
        return self._beats("naive")

    @property
    def beats_burning_cost(self) -> bool:
        """Whether both the CRPS and the RMSE are below those of burning cost."""
        return self._beats("burning_cost")

    def __repr__(self) -> str:
        figures = ", ".join(
            f"{name}={value:.4g}" for name, value in self.scores.loc["model"].items()
        )
        return f"Backtest({self.calibration.model!r}, {len(self._observed):,} periods: {figures})"

    def _summary(self) -> dict[str, object]:
        scores = self.scores.loc["model"].to_dict()
        model, shocks = self.calibration.model, self.calibration.shocks
        return {"model": model, "shocks": shocks, **scores, "coverage": self.coverage}

    def _beats(self, baseline: str) -> bool:
        errors = self.scores[["crps", "rmse"]]
        return bool((errors.loc["model"] < errors.loc[baseline]).all())

    @property
    def _observed(self) -> pd.DataFrame:
        return self._table.dropna(subset="actual")

    def _score(self, point: pd.Series, crps: pd.Series, priced: Any) -> dict[str, float]:
        actual = self._observed["actual"]
        errors, paid, priced = point - actual, self.treaty.recovery(actual).sum(), priced.sum()
        if paid:
            ceded_ratio = priced / paid
        elif priced:
            ceded_ratio = math.inf
        else:
            ceded_ratio = 1.0
        return {
            "mape": (errors.abs() / actual)[actual > 0].mean(),
            "rmse": math.hypot(*errors) / math.sqrt(len(errors)),
            "crps": crps.mean(),
            "ceded_ratio": ceded_ratio,
        }


def backtest(
    series: ArrayLike,
    treaty: Treaty,
    *,
    model: Model = "mean_reverting",
    forecaster: Forecaster = "last",
    train: int = 200,
    update: int = 1,
    level: float = 0.9,
    shocks: Shocks = "normal",
    **options: Any,
) -> Backtest:
    """Forecast each period from ``train`` on, one step ahead, from earlier periods alone.

    ``train`` is also the number of past values that the ``forecaster`` sees. It gets new ones every
    ``update`` periods, and extrapolates in between. ``level`` is that of the intervals.
    ``shocks`` and ``options`` are those of ``calibrate``.
    """
    require_treaty(treaty)
    update, level = require_count("update", update, 1), OPEN_FRACTION.number("level", level)
    track = estimate(series, model=model, shocks=shocks, **options)
    calibration, extrapolation = Calibration(track), Extrapolation(forecaster, train)
    history, train = track.history, extrapolation.train
    if not history.first_estimate < train <= history.positive[-1]:
        raise InputError(
            f"train ({train}) must be from {history.first_estimate + 1}, after the first estimate, "
            f"to {history.positive[-1]}, the last period with a claim; change it or add periods"
        )

    scored, parts = np.arange(train, len(history.totals)), []
    with progress("Backtesting", len(scored)) as show:
        for done in range(0, len(scored), update):
            steps = min(update, len(scored) - done)
            parts.append(extrapolation.ahead(track, train + done - 1, steps)[0])
            show(done + steps)
    values = {name: np.concatenate([part[name] for part in parts]) for name in track.values}
    known = scored - 1 - (scored - train) % update
    laws, actual = one_step_laws(track, values, known, scored), history.totals[scored]
    costs = laws.costs(treaty)
    median, lower, upper = laws.quantiles([0.5, (1 - level) / 2, (1 + level) / 2])
    columns = {
        **costs,
        "actual": actual,
        "median": median,
        "lower": lower,
        "upper": upper,
        "naive": calibration.series.ffill().to_numpy()[scored - 1],
        "crps": laws.scores(actual),
    }
    return Backtest(
        calibration=calibration,
        treaty=treaty,
        level=level,
        _table=pd.DataFrame(columns, history.index[train:]),
        _burning_cost=_burning_cost(calibration.series, treaty).iloc[train:],
    )


def _burning_cost(series: pd.Series, treaty: Treaty) -> pd.DataFrame:
    """Return each period's price, median and CRPS under the law of the totals before it."""
    seen = series.dropna()
    recoveries = pd.Series(treaty.recovery(seen.to_numpy()), seen.index).reindex(series.index)
    columns = {
        "ceded": recoveries.expanding().mean().shift(),
        "median": series.expanding().quantile(0.5, interpolation="lower").shift(),
        "crps": pd.Series(_running_crps(seen.to_numpy()), seen.index[1:]).reindex(series.index),
    }
    return pd.DataFrame(columns)


def _running_crps(totals: Floats) -> Floats:
    """Score each total after the first by ``E|X - total| - E|X - X'| / 2`` over those before it."""
    counts = np.arange(1, len(totals))
    distances = np.array([np.abs(totals[:count] - totals[count]).sum() for count in counts])
    # Every pair among the earlier totals was counted once, when its later member arrived.
    pairs = np.append(0.0, np.cumsum(distances[:-1]))
    return distances / counts - pairs / counts**2
