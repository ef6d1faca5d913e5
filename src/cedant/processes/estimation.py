"""Estimating a process from a history, at each period from the periods up to it."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Floats
from cedant._checks import (
    POSITIVE,
    Range,
    check_fields,
    require_choice,
    require_count,
    require_kind,
)
from cedant._progress import progress
from cedant._warn import warn
from cedant.errors import FitWarning, InputError
from cedant.processes.history import LEAST_RETURNS, History, read_history
from cedant.processes.jumps import match_moments, maximize_likelihood
from cedant.processes.reversion import regress
from cedant.processes.windows import Estimates, running_cumulants


class Track(NamedTuple):
    """Estimates for each period of ``history``, which are NaN before its first estimate.

    An intercept is in the history's unit and leaves out the weekday ``effects`` [period, weekday].
    """

    history: History
    values: dict[str, Floats]
    held: dict[str, NDArray[np.bool_]]
    effects: Floats
    flags: NDArray[np.int8]

    def arguments(self, values: dict[str, Any], rows: Any, periods: Any) -> dict[str, Any]:
        """Return a process's arguments for ``periods``, given ``values`` known at ``rows``."""
        arguments = {**values, "empty_share": self.history.empty_shares[rows]}
        if "intercept" in values:
            ahead = max(np.max(periods) + 1 - len(self.flags), 1)
            effects = self.effects[rows, self.history.weekdays(ahead)[periods]]
            in_currency = (1 - values["persistence"]) * math.log(self.history.unit)
            arguments["intercept"] = values["intercept"] + in_currency + effects
        return arguments

    def notes(self) -> list[str]:
        """Say how unusual periods were treated, and which bounds were active."""
        count = len(self.flags) - self.history.first_estimate
        return self.history.notes() + [
            f"A bound held {name} in {held.sum():,} of {count:,} periods."
            for name, held in self.held.items()
            if held.any()
        ]


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A model, and how to estimate it."""

    model: str
    method: str = "moments"
    window: int | None = None
    jump_level: float = 0.99
    min_up_shape: float = 2.1
    jumps: bool = False

    def __post_init__(self) -> None:
        require_choice("model", self.model, ("gbm", "jump_diffusion", "mean_reverting"))
        require_choice("method", self.method, ("moments", "likelihood"))
        require_kind("jumps", self.jumps, bool, "pass True or False")
        check_fields(self, jump_level=Range("between 0.5 and 1", 0.5, 1), min_up_shape=POSITIVE)
        if self.window is not None:
            object.__setattr__(self, "window", require_count("window", self.window, LEAST_RETURNS))
        if self.jumps and self.model == "gbm":
            raise InputError("model 'gbm' has no jumps; use model='jump_diffusion'")

    def track(self, history: History, *, last_only: bool = False) -> Track:
        """Estimate at every period. With ``last_only``, earlier periods may stop at the moments."""
        if history.negatives:
            warn(
                f"negative totals ({history.negatives:,}) count as empty periods; net each "
                "recovery against its claim to avoid that",
                FitWarning,
            )
        returns = np.diff(history.logs)
        effects, flags = np.zeros((7, len(returns))), np.zeros(len(returns), dtype=np.int8)
        if self.model == "mean_reverting":
            weekdays = history.weekdays(1)[history.positive[1:]]
            estimates, effects = regress(history.logs, weekdays, self.window)
            if self.jumps:
                # Each surprise is against the fit before it, or the first fit for the earliest.
                fit = np.maximum(np.arange(len(returns)), LEAST_RETURNS) - 1
                intercept, slope = (
                    estimates.values[name][fit] for name in ("intercept", "persistence")
                )
                expected = intercept + effects[weekdays, fit] + slope * history.logs[:-1]
                noise, flags = self._jumps(history.logs[1:] - expected, last_only)
                estimates.values["intercept"] += noise.values.pop("shift")
                estimates = Estimates(estimates.values | noise.values, estimates.held | noise.held)
        else:
            if self.model == "gbm":
                shift, variance, *_ = running_cumulants(returns, self.window)
                estimates = Estimates({"shift": shift})
                estimates.hold_volatility(variance)
            else:
                estimates, flags = self._jumps(returns, last_only)
            drift = estimates.values.pop("shift") + estimates.values["volatility"] ** 2 / 2
            estimates.values = {"drift": drift, **estimates.values}

        latest, known = history.returns_seen - 1, history.returns_seen >= LEAST_RETURNS
        period_flags = np.zeros(len(latest), dtype=np.int8)
        period_flags[history.positive[1:]] = flags
        return Track(
            history,
            {
                name: np.where(known, path[latest], np.nan)
                for name, path in estimates.values.items()
            },
            {name: known & held[latest] for name, held in estimates.held.items()},
            np.where(known, effects[:, latest], np.nan).T,
            period_flags,
        )

    def latest(self, series: ArrayLike) -> dict[str, Any]:
        """Return the arguments of the process that follows the series."""
        track = self.track(read_history(series), last_only=True)
        if held := [name for name, flags in track.held.items() if flags[-1]]:
            warn(
                f"the fit ended on a bound of {' and '.join(held)}; the data ask for more than the "
                "model allows (for up_shape, see min_up_shape)",
                FitWarning,
            )
        last = len(track.flags) - 1
        values = {name: path[-1] for name, path in track.values.items()}
        # Whole weeks of seven days and of five.
        arguments = track.arguments(values, last, last + 1 + np.arange(35))
        if "intercept" in arguments:
            cycle = arguments["intercept"]
            arguments["intercept"] = cycle.mean() if np.ptp(cycle) else cycle[0]
            if np.ptp(cycle):
                days = 7 if np.array_equal(cycle[:28], cycle[7:]) else 5
                arguments["season"] = cycle[:days] - cycle.mean()
        return arguments

    def _jumps(self, returns: Floats, last_only: bool) -> tuple[Estimates, NDArray[np.int8]]:
        estimates, flags = match_moments(returns, self.window, self.jump_level, self.min_up_shape)
        if self.method == "likelihood":
            size = len(returns)
            with progress("Calibrating", size) as show:
                for seen in range(size if last_only else LEAST_RETURNS, size + 1):
                    recent = returns[max(seen - (self.window or seen), 0) : seen]
                    maximize_likelihood(recent, estimates, seen - 1, self.min_up_shape)
                    show(seen)
        return estimates, flags
