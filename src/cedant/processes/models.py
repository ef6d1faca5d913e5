"""The three processes. Rates are per period, and any parameter may have one value for each step."""

from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FINITE, Range
from cedant.errors import InputError
from cedant.processes.base import Model, Parameter, Process
from cedant.processes.steps import Steps

_VOLATILITY = Range("positive, and from 1e-100 to 1e100", 1e-100, 1e100)


class _RandomWalk(Process):
    def _steps(self, durations: Floats) -> Steps:
        count = len(durations)
        variance = self._along("volatility", count) ** 2 * durations
        shift = self._along("drift", count) * durations - variance / 2
        empty = self._along("empty_share", count)
        return Steps(np.ones(count), shift, variance, *_jumps(self, durations), empty)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GBM(_RandomWalk):
    """Geometric Brownian motion: ``X(t) = X(0) exp((drift - volatility**2 / 2) t + noise)``."""

    _model = "gbm"
    drift: Parameter
    volatility: Parameter
    empty_share: Parameter = 0.0

    def __post_init__(self) -> None:
        self._check(drift=FINITE, volatility=_VOLATILITY)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JumpDiffusion(_RandomWalk):
    """Geometric Brownian motion times Pareto jumps up and Beta jumps down, which is Kou's law.

    A jump up multiplies the total by a Pareto factor of ``up_shape`` from 1, and a jump down by a
    Beta(``down_shape``, 1) factor. Moments exist below the order ``up_shape``.

    ``max_jumps=1`` is Mert's (2022) mixture of no jump, one up and one down. ``loss`` then allows
    one jump over the whole horizon, and a simulation one in each step.
    """

    _model = "jump_diffusion"
    drift: Parameter
    volatility: Parameter
    up_rate: Parameter
    down_rate: Parameter
    up_shape: Parameter = None
    down_shape: Parameter = None
    max_jumps: int | None = None
    empty_share: Parameter = 0.0

    def __post_init__(self) -> None:
        self._check(drift=FINITE, volatility=_VOLATILITY)
        self._check_jumps()
        if self.max_jumps not in (None, 1):
            raise InputError(f"max_jumps must be 1, or None for any number, not {self.max_jumps!r}")

    @property
    def _single(self) -> bool:
        return self.max_jumps == 1


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeanReverting(Process):
    """``log X(t + 1) = intercept + persistence * log X(t) + volatility * normal``, plus any jumps.

    ``season`` is a cycle of amounts added to the intercept from the first step on, such as seven
    weekday effects. The model moves in whole periods only.
    """

    _model = "mean_reverting"
    intercept: Parameter
    persistence: Parameter
    volatility: Parameter
    up_rate: Parameter = 0.0
    down_rate: Parameter = 0.0
    up_shape: Parameter = None
    down_shape: Parameter = None
    season: Parameter = 0.0
    empty_share: Parameter = 0.0

    def __post_init__(self) -> None:
        stable = Range("from -1 to 1", -1, 1, includes_low=True, includes_high=True)
        self._check(intercept=FINITE, persistence=stable, volatility=_VOLATILITY, season=FINITE)
        self._check_jumps()

    @property
    def _in_steps(self) -> bool:
        return True

    def _steps(self, durations: Floats) -> Steps:
        if (durations != 1).any():
            raise InputError(
                "mean reversion moves in whole periods; use a whole horizon and leave dt at 1"
            )
        count = len(durations)
        return Steps(
            self._along("persistence", count),
            self._along("intercept", count) + np.resize(self.season, count),
            self._along("volatility", count) ** 2,
            *_jumps(self, durations),
            self._along("empty_share", count),
        )


MODELS: dict[Model, type[Process]] = {
    kind._model: kind for kind in (GBM, JumpDiffusion, MeanReverting)
}


def _jumps(process: Process, durations: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each step's expected counts of jumps up and down, and their shapes."""
    count = len(durations)
    if isinstance(process, GBM):
        return np.zeros(count), np.zeros(count), np.ones(count), np.ones(count)
    return (
        process._along("up_rate", count) * durations,
        process._along("down_rate", count) * durations,
        process._along("up_shape", count),
        process._along("down_shape", count),
    )
