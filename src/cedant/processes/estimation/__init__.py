"""Estimating a process from a history, at each period from the periods up to it."""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cedant._arrays import Flags, Floats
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
from cedant.processes.estimation.history import LEAST_RETURNS, History, read_history
from cedant.processes.estimation.jumps import match_moments
from cedant.processes.estimation.likelihood import maximize_likelihood
from cedant.processes.estimation.reversion import regress
from cedant.processes.estimation.windows import Estimates, running_cumulants

Model: TypeAlias = Literal["gbm", "jump_diffusion", "mean_reverting"]
Method: TypeAlias = Literal["moments", "likelihood"]
Shocks: TypeAlias = Literal["normal", "empirical"]
JumpSigns: TypeAlias = NDArray[np.int8]


class Track(NamedTuple):
    """Estimates for each period of ``history``, which are NaN before its first estimate.

    An intercept is in the history's unit and leaves out the weekday ``effects`` [period, weekday].
    """

    estimator: "Estimator"
    history: History
    values: dict[str, Floats]
    held: dict[str, Flags]
    effects: Floats
    flags: JumpSigns

    def arguments(self, values: dict[str, Any], rows: Any, periods: Any) -> dict[str, Any]:
        """Return a process's arguments for ``periods``, given ``values`` known at ``rows``."""
        arguments = {**values, "empty_share": self.history.empty_shares[rows]}
        if "intercept" in values:
            ahead = max(np.max(periods) + 1 - len(self.flags), 1)
            effects = self.effects[rows, self.history.weekdays(ahead)[periods]]
            in_currency = (1 - values["persistence"]) * math.log(self.history.unit)
            arguments["intercept"] = values["intercept"] + in_currency + effects
        return arguments

    def shocks(self, row: int) -> Floats:
        """Return what the fit at ``row`` leaves unexplained of its returns, over its volatility."""
        history, values = self.history, self.values
        count = history.returns_seen[row]
        seen = slice(max(count - (self.estimator.window or count), 0), count)
        before, after = history.logs[:-1][seen], history.logs[1:][seen]
        volatility = values["volatility"][row]
        if "drift" in values:
            expected = before + values["drift"][row] - volatility**2 / 2
        else:
            effects = self.effects[row, history.return_weekdays[seen]]
            expected = values["intercept"][row] + effects + values["persistence"][row] * before
        return (after - expected) / volatility

    def latest_shocks(self) -> Floats | None:
        """Return the ``shocks`` argument of the process that follows the series."""
        return self.shocks(len(self.flags) - 1) if self.estimator.shocks == "empirical" else None

    def notes(self) -> list[str]:
        """Say how unusual periods and jumps were treated, and which bounds were active."""
        notes, count = self.history.notes(), len(self.flags) - self.history.first_estimate
        for name, held in self.held.items():
            if held.any():
                notes.append(f"A bound held {name} in {held.sum():,} of {count:,} periods.")
        if self.estimator.has_jumps and self.estimator.shocks == "empirical":
            notes.append("The past surprises hold their own jumps, so none are added to them.")
        elif self.estimator.has_jumps and self.estimator.method == "moments":
            notes.append(
                "The rates count only the jumps that stand out, which can be a small part of "
                "them and underprice a high layer; method='likelihood' counts all."
            )
        return notes


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A model, and how to estimate it."""

    model: Model
    method: Method = "moments"
    window: int | None = None
    jump_level: float = 0.99
    min_up_shape: float = 2.1
    jumps: bool = False
    shocks: Shocks = "normal"

    def __post_init__(self) -> None:
        require_choice("model", self.model, get_args(Model))
        require_choice("method", self.method, get_args(Method))
        require_choice("shocks", self.shocks, get_args(Shocks))
        require_kind("jumps", self.jumps, bool, "pass True or False")
        check_fields(self, jump_level=Range("between 0.5 and 1", 0.5, 1), min_up_shape=POSITIVE)
        if self.window is not None:
            object.__setattr__(self, "window", require_count("window", self.window, LEAST_RETURNS))
        if self.jumps and self.model == "gbm":
            raise InputError("model 'gbm' has no jumps; use model='jump_diffusion'")

    @property
    def has_jumps(self) -> bool:
        """Whether the model looks for jumps."""
        return self.jumps or self.model == "jump_diffusion"

    def track(self, history: History, *, last_only: bool = False) -> Track:
        """Estimate at every period. With ``last_only``, earlier periods may stop at the moments."""
        if history.negatives:
            warn(
                f"negative totals ({history.negatives:,}) count as empty periods; net each "
                "recovery against its claim to avoid that",
                FitWarning,
            )
        if self.model == "mean_reverting":
            estimates, effects, flags = self._revert(history, last_only)
        else:
            estimates, flags = self._walk(np.diff(history.logs), last_only)
            effects = np.zeros((7, len(flags)))

        latest, known = history.returns_seen - 1, history.returns_seen >= LEAST_RETURNS
        period_flags = np.zeros(len(latest), dtype=np.int8)
        period_flags[history.positive[1:]] = flags
        return Track(
            self,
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
        arguments = track.arguments(values, last, last + 1 + np.arange(7 * 5))
        if "intercept" in arguments:
            cycle = arguments["intercept"]
            arguments["intercept"] = cycle.mean() if np.ptp(cycle) else cycle[0]
            if np.ptp(cycle):
                days = 7 if np.array_equal(cycle[:-7], cycle[7:]) else 5
                arguments["season"] = cycle[:days] - cycle.mean()
        return {**arguments, "shocks": track.latest_shocks()}

    def _walk(self, returns: Floats, last_only: bool) -> tuple[Estimates, JumpSigns]:
        """Estimate a random walk."""
        if self.has_jumps and self.shocks == "normal":
            estimates, flags = self._jumps(returns, last_only)
        else:
            shift, variance, *_ = running_cumulants(returns, self.window)
            estimates, flags = Estimates({"shift": shift}), self._flags(returns)
            estimates.hold_volatility(variance)
            if self.has_jumps:
                never = np.zeros(len(returns))
                estimates.values.update(up_rate=never, down_rate=never)
        drift = estimates.values.pop("shift") + estimates.values["volatility"] ** 2 / 2
        estimates.values = {"drift": drift, **estimates.values}
        return estimates, flags

    def _revert(self, history: History, last_only: bool) -> tuple[Estimates, Floats, JumpSigns]:
        """Estimate mean reversion and its weekday effects."""
        logs, weekdays = history.logs, history.return_weekdays
        estimates, effects = regress(logs, weekdays, self.window)
        # Each surprise is against the fit before it, or the first fit for the earliest.
        fit = np.maximum(np.arange(len(weekdays)), LEAST_RETURNS) - 1
        intercept, slope = estimates.values["intercept"][fit], estimates.values["persistence"][fit]
        surprises = logs[1:] - (intercept + effects[weekdays, fit] + slope * logs[:-1])
        if not (self.has_jumps and self.shocks == "normal"):
            return estimates, effects, self._flags(surprises)
        noise, flags = self._jumps(surprises, last_only)
        estimates.values["intercept"] += noise.values.pop("shift")
        joined = Estimates(estimates.values | noise.values, estimates.held | noise.held)
        return joined, effects, flags

    def _flags(self, returns: Floats) -> JumpSigns:
        """Mark the jumps among returns to which none are fitted."""
        if not self.has_jumps:
            return np.zeros(len(returns), dtype=np.int8)
        return match_moments(returns, self.window, self.jump_level, self.min_up_shape)[1]

    def _jumps(self, returns: Floats, last_only: bool) -> tuple[Estimates, JumpSigns]:
        estimates, flags = match_moments(returns, self.window, self.jump_level, self.min_up_shape)
        if self.method == "likelihood":
            size = len(returns)
            with progress("Calibrating", size) as show:
                for seen in range(size if last_only else LEAST_RETURNS, size + 1):
                    recent = returns[max(seen - (self.window or seen), 0) : seen]
                    maximize_likelihood(
                        recent, estimates, seen - 1, self.min_up_shape, widely=last_only
                    )
                    show(seen)
        return estimates, flags
