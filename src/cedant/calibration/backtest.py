"""Scoring a model's forecasts out of sample, beside the naive one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._checks import OPEN_FRACTION, require_count
from cedant._display import Value
from cedant._progress import progress
from cedant.calibration.calibrate import Calibration, calibrate
from cedant.calibration.forecasters import Forecaster
from cedant.calibration.periods import Periods
from cedant.errors import InputError
from cedant.processes.base import Model
from cedant.processes.models import MODELS
from cedant.treaties.terms import Treaty, require_treaty


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest(Value):
    """One-step forecasts and their scores. The naive forecast is that a total repeats."""

    calibration: Calibration
    treaty: Treaty
    level: float
    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """Each scored period's costs, ``median``, interval, ``actual``, ``naive`` and ``crps``."""
        return self._table.copy()

    @property
    def scores(self) -> pd.DataFrame:
        """The scores of the model and of the naive forecast, a row each."""
        seen = self._observed
        naive = seen["naive"]
        rows = {
            "model": self._score(seen["median"], seen["crps"], seen["ceded"]),
            # The CRPS of a single number is its absolute error.
            "naive": self._score(
                naive, (naive - seen["actual"]).abs(), self.treaty.recovery(naive)
            ),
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
        model, naive = self.scores[["crps", "rmse"]].to_numpy()
        return bool((model < naive).all())

    def __repr__(self) -> str:
        figures = ", ".join(
            f"{name}={value:.4g}" for name, value in self.scores.loc["model"].items()
        )
        return f"Backtest({self.calibration.model!r}, {len(self._observed):,} periods: {figures})"

    def _summary(self) -> dict[str, object]:
        scores = self.scores.loc["model"].to_dict()
        return {"model": self.calibration.model, **scores, "coverage": self.coverage}

    @property
    def _observed(self) -> pd.DataFrame:
        return self._table.dropna(subset="actual")

    def _score(self, point: pd.Series, crps: pd.Series, priced: Any) -> dict[str, float]:
        actual = self._observed["actual"]
        errors, paid, priced = point - actual, self.treaty.recovery(actual).sum(), priced.sum()
        return {
            "mape": (errors.abs() / actual)[actual > 0].mean(),
            "rmse": math.hypot(*errors) / math.sqrt(len(errors)),
            "crps": crps.mean(),
            "ceded_ratio": priced / paid if paid else math.inf if priced else 1.0,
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
    **options: Any,
) -> Backtest:
    """Forecast each period from ``train`` on, one step ahead, from earlier periods alone.

    ``train`` is also the number of past values that the ``forecaster`` sees. It gets new ones every
    ``update`` periods, and extrapolates in between. ``level`` is that of the intervals, and
    ``options`` are those of ``calibrate``.
    """
    require_treaty(treaty)
    update, level = require_count("update", update, 1), OPEN_FRACTION.number("level", level)
    calibration = calibrate(series, model=model, **options)
    extrapolation, track = calibration._extrapolation(forecaster, train), calibration._track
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
    process = MODELS[model](**track.arguments(values, known, scored))
    periods, actual = Periods(process, history.starts[scored - 1]), history.totals[scored]
    columns = {
        **periods.costs(treaty),
        "actual": actual,
        "median": periods.quantiles(0.5),
        "lower": periods.quantiles((1 - level) / 2),
        "upper": periods.quantiles((1 + level) / 2),
        "naive": calibration.series.ffill().to_numpy()[scored - 1],
        "crps": periods.scores(actual),
    }
    table = pd.DataFrame(columns, history.index[train:])
    return Backtest(calibration=calibration, treaty=treaty, level=level, _table=table)
