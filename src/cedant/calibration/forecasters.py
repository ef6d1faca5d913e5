"""Carrying the paths of parameters forward."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats
from cedant._checks import FINITE, require_choice, require_count
from cedant.errors import InputError
from cedant.processes.estimation import Track

#: A name, or a function from a parameter's past values and a number of steps to the next values.
Forecaster: TypeAlias = Literal["last", "spline", "arima"] | Callable[[Floats, int], ArrayLike]
_SIGNED = ("drift", "intercept", "persistence")
# A cubic needs four knots.
_LEAST_VALUES = 4
# A knot's influence falls 3.7 times for each knot in between, so older ones change nothing.
_KNOTS = 40


@dataclass(frozen=True)
class Extrapolation:
    """A forecaster, and the number of past values that it sees."""

    forecaster: Forecaster
    train: int

    def __post_init__(self) -> None:
        if not callable(self.forecaster):
            require_choice("forecaster", self.forecaster, ("last", "spline", "arima"))
        object.__setattr__(self, "train", require_count("train", self.train, _LEAST_VALUES))

    def ahead(self, track: Track, row: int, steps: int) -> tuple[dict[str, Floats], list[str]]:
        """Return each parameter's next values after ``row``, and the names that a bound held."""
        seen = slice(max(track.history.first_estimate, row + 1 - self.train), row + 1)
        values, held, min_up_shape = {}, [], track.estimator.min_up_shape
        for name, path in track.values.items():
            past = path[seen]
            if name.endswith("_shape"):  # without jumps on its side, a shape is a mere stand-in
                past = past[track.values[name.replace("shape", "rate")][seen] > 0]
            signed = name in _SIGNED
            past = past if signed else np.log(past[past > 0])
            if self.forecaster == "last" or len(past) < _LEAST_VALUES:
                values[name] = np.full(steps, path[row])
                continue
            wanted = self._extend(past, steps)
            allowed = np.clip(wanted, *self._bounds(name, past, min_up_shape))
            if (np.abs(allowed - wanted) > 1e-9).any():
                held.append(name)
            values[name] = allowed if signed else np.exp(allowed)
        if "up_shape" in values:
            values["up_shape"] = np.maximum(values["up_shape"], min_up_shape)
        return values, held

    def _extend(self, past: Floats, steps: int) -> Floats:
        if self.forecaster == "spline":
            from scipy.interpolate import CubicSpline

            knots = past[-_KNOTS:]
            return CubicSpline(np.arange(-len(knots), 0), knots)(np.arange(steps))
        if not callable(self.forecaster):
            from cedant.calibration.arima import forecast_arima

            return forecast_arima(past, steps)
        ahead = FINITE.array("the forecaster's result", self.forecaster(past.copy(), steps))
        if ahead.shape not in ((), (steps,)):
            raise InputError(
                f"forecaster(values, steps) must return {steps} numbers, not the shape "
                f"{ahead.shape}"
            )
        return np.broadcast_to(ahead, steps)

    def _bounds(self, name: str, past: Floats, min_up_shape: float) -> tuple[float, float]:
        low, high = -np.inf, np.inf
        if not callable(self.forecaster):
            # A cubic runs off within a few steps, and on the log scale it soon overflows.
            margin = min(np.ptp(past), 1.0)
            low, high = past.min() - margin, past.max() + margin
        if name == "persistence":
            return max(low, -1.0), min(high, 1.0)
        if name == "up_shape":
            return max(low, np.log(min_up_shape)), high
        return low, high
