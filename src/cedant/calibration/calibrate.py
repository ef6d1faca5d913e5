"""A process whose parameters are estimated anew in every period."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._arrays import Floats, Indices
from cedant._checks import OPEN_FRACTION, Range, require_count
from cedant._display import Value
from cedant._progress import progress
from cedant._warn import warn
from cedant.calibration.forecasters import Extrapolation, Forecaster
from cedant.calibration.periods import one_step_laws, shares
from cedant.errors import FitWarning
from cedant.losses.base import Loss
from cedant.processes.base import Process
from cedant.processes.estimation import Estimator, Method, Model, Shocks, Track
from cedant.processes.estimation.history import read_history
from cedant.processes.models import MODELS
from cedant.treaties.annual import split
from cedant.treaties.inner import loss_slices
from cedant.treaties.terms import Treaty

_WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
# An empty period stands as this total, which has the shares of the smallest ones.
_NEXT_TO_NOTHING = 1e-300


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Value):
    """Estimates on a series' own index. Each row uses only the totals up to it."""

    _track: Track

    @property
    def model(self) -> Model:
        """The model's name."""
        return self._track.estimator.model

    @property
    def shocks(self) -> Shocks:
        """Whether a period's shock is normal, or drawn from the past surprises."""
        return self._track.estimator.shocks

    @property
    def series(self) -> pd.Series:
        """The totals, with negative ones as 0."""
        return pd.Series(self._track.history.totals, self._index, name="actual", copy=True)

    @property
    def parameters(self) -> pd.DataFrame:
        """The process's arguments for the step after each period; NaN before the 20th return."""
        track, first = self._track, self._track.history.first_estimate
        rows = np.arange(first, len(self._index))
        return self._table(track.arguments(self._values(rows), rows, rows + 1), first)

    @property
    def jumps(self) -> pd.Series:
        """+1 for a jump up, -1 for a jump down, and otherwise 0."""
        return pd.Series(self._track.flags.astype(int), self._index, name="jump")

    @property
    def on_bound(self) -> pd.DataFrame:
        """For each parameter that has bounds, whether one held it in each period."""
        return pd.DataFrame(self._track.held, self._index)

    @property
    def weekday_effects(self) -> pd.DataFrame:
        """What each weekday adds to the log total; 0 where one intercept serves better."""
        return pd.DataFrame(self._track.effects, self._index, _WEEKDAYS, copy=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """How empty, negative and missing periods were treated, and which bounds were active."""
        return tuple(self._track.notes())

    @property
    def start(self) -> float:
        """The latest positive total, from which forecasts start."""
        return float(self._track.history.starts[-1])

    def costs(self, treaty: Treaty) -> pd.DataFrame:
        """Return each period's expected total and each party's part, as seen the period before."""
        first = self._track.history.first_estimate
        rows = np.arange(first, len(self._index))
        laws = one_step_laws(self._track, self._values(rows), rows, rows + 1)
        return self._table(laws.costs(treaty), first).shift()

    def process(
        self, steps: int = 1, *, forecaster: Forecaster = "last", train: int = 200
    ) -> Process:
        """Return the process for the next ``steps`` periods, to run from ``start``.

        ``forecaster`` carries each parameter forward from its last ``train`` values.
        """
        steps, last = require_count("steps", steps, 1), len(self._index) - 1
        values, held = Extrapolation(forecaster, train).ahead(self._track, last, steps)
        if held:
            warn(
                f"a bound held the forecast of {' and '.join(held)}; look less far ahead, or use "
                "forecaster='last'",
                FitWarning,
            )
        arguments = self._track.arguments(values, last, last + 1 + np.arange(steps))
        arguments["shocks"] = self._track.latest_shocks()
        return MODELS[self.model](**arguments)

    def forecast(
        self,
        treaty: Treaty,
        *,
        steps: int = 1,
        forecaster: Forecaster = "last",
        train: int = 200,
        level: float = 0.9,
    ) -> pd.DataFrame:
        """Return the next periods' costs and shares, with central intervals at ``level``.

        Beside the columns of ``costs`` come the total's ``median``, ``lower`` and ``upper``, and
        ``_lower`` and ``_upper`` for each party's payment and share while the total is in that
        interval. The intervals take the parameters as known.
        """
        level = OPEN_FRACTION.number("level", level)
        process, rows = self.process(steps, forecaster=forecaster, train=train), []
        with progress("Forecasting", steps) as show:
            for step in range(1, int(steps) + 1):
                rows.append(_outlook(process.loss(start=self.start, horizon=step), treaty, level))
                show(step)
        return pd.DataFrame(rows, self._track.history.future(len(rows)))

    def __repr__(self) -> str:
        shocks = " with empirical shocks" if self.shocks == "empirical" else ""
        return f"Calibration({self.model!r}{shocks} on {len(self._index):,} periods)"

    def _summary(self) -> dict[str, object]:
        latest = self.parameters.iloc[-1].to_dict()
        notes = " ".join(self.notes) or "none"
        return {"model": self.model, "shocks": self.shocks, **latest, "notes": notes}

    @property
    def _index(self) -> pd.Index:
        return self._track.history.index

    def _values(self, rows: Indices) -> dict[str, Floats]:
        return {name: path[rows] for name, path in self._track.values.items()}

    def _table(self, columns: dict[str, Floats], first: int) -> pd.DataFrame:
        cells = np.full((len(self._index), len(columns)), np.nan)
        cells[first:] = np.column_stack(list(columns.values()))
        return pd.DataFrame(cells, self._index, list(columns))


def calibrate(
    series: ArrayLike,
    model: Model = "mean_reverting",
    *,
    method: Method = "moments",
    window: int | None = None,
    jump_level: float = 0.99,
    min_up_shape: float = 2.1,
    jumps: bool = False,
    shocks: Shocks = "normal",
) -> Calibration:
    """Estimate a process in every period of ``series``, from the totals up to that period.

    ``window`` keeps only that many returns. A return is a jump beyond the normal TVaR at
    ``jump_level``, and ``method`` says how the jumps' shapes are found. Real series often give an
    infinite mean, so ``up_shape`` is held at ``min_up_shape`` or more. ``jumps`` adds jumps to
    mean reversion. ``shocks="empirical"`` draws each shock from the surprises so far, in place of
    a normal law and jumps.
    """
    track = estimate(
        series,
        model=model,
        method=method,
        window=window,
        jump_level=jump_level,
        min_up_shape=min_up_shape,
        jumps=jumps,
        shocks=shocks,
    )
    return Calibration(track)


def estimate(series: ArrayLike, **options: Any) -> Track:
    """Return the estimates behind a calibration with these options."""
    if "min_up_shape" in options:
        finite_mean = Range("above 1, so that the expected total is finite", 1, np.inf)
        finite_mean.number("min_up_shape", options["min_up_shape"])
    return Estimator(**options).track(read_history(series))


def _outlook(loss: Loss, treaty: Treaty, level: float) -> dict[str, Any]:
    sides = split(loss, treaty)
    row = shares(loss.mean(), sides.ceded.mean(), sides.retained.mean())
    lower, row["median"], upper = loss.ppf([(1 - level) / 2, 0.5, (1 + level) / 2])
    row.update(lower=lower, upper=upper)
    # A share is at its extremes at the interval's ends, or where a layer starts or stops.
    corners = [lower, upper, *(piece.end for piece in loss_slices(treaty))]
    totals = np.maximum(np.clip(corners, lower, upper), _NEXT_TO_NOTHING)
    ceded = treaty.recovery(totals)
    figures = {"ceded": ceded, "retained": totals - ceded, "ceded_share": ceded / totals}
    for name, values in {**figures, "retained_share": 1 - ceded / totals}.items():
        values = np.where(values > _NEXT_TO_NOTHING, values, 0)
        row.update({f"{name}_lower": values.min(), f"{name}_upper": values.max()})
    return row
