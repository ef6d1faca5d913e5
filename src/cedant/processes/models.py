"""The three processes. Rates are per period, and any parameter may have one value for each step."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cedant._checks import FINITE, NON_NEGATIVE, POSITIVE, Range
from cedant.errors import InputError
from cedant.processes.base import Parameter, Process
from cedant.processes.estimation import Method, Model

_VOLATILITY = Range("positive, and from 1e-100 to 1e100", 1e-100, 1e100)


class _WithJumps(Process):
    """A process that may jump."""

    @classmethod
    def fit(cls, series: ArrayLike, *, method: Method = "likelihood", **options: Any) -> Self:
        """Return the process that fits a whole series. ``options`` are ``calibrate``'s.

        Jumps are fitted by maximum likelihood. ``method="moments"`` is Mert's (2022) estimator,
        which counts only the jumps that stand out, and so finds far too few.
        """
        return super().fit(series, method=method, **options)

    def _check_jumps(self) -> None:
        for side in ("up", "down"):
            self._check(**{f"{side}_rate": NON_NEGATIVE})
            jumps = np.any(getattr(self, f"{side}_rate"))
            if jumps and self.shocks is not None:
                raise InputError(
                    f"a sample of shocks holds its own jumps; leave {side}_rate at 0, or leave out "
                    "shocks"
                )
            # A side without jumps needs no shape.
            if jumps or getattr(self, f"{side}_shape") is not None:
                self._check(**{f"{side}_shape": POSITIVE})


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GBM(Process):
    """Geometric Brownian motion: ``X(t) = X(0) exp((drift - volatility**2 / 2) t + noise)``.

    With a sample of ``shocks``, a period's noise is ``volatility`` times one of them.
    """

    _model = "gbm"
    drift: Parameter
    volatility: Parameter
    empty_share: Parameter = 0.0
    shocks: Parameter = None

    def __post_init__(self) -> None:
        self._check(drift=FINITE, volatility=_VOLATILITY)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JumpDiffusion(_WithJumps):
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
    shocks: Parameter = None

    def __post_init__(self) -> None:
        self._check(drift=FINITE, volatility=_VOLATILITY)
        self._check_jumps()
        if self.max_jumps not in (None, 1):
            raise InputError(f"max_jumps must be 1, or None for any number, not {self.max_jumps!r}")

    @property
    def _single(self) -> bool:
        return self.max_jumps == 1


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class MeanReverting(_WithJumps):
    """``log X(t + 1) = intercept + persistence * log X(t) + volatility * normal``, plus any jumps.

    ``season`` is a cycle of amounts added to the intercept from the first step on, such as seven
    weekday effects. A sample of ``shocks`` takes the place of the normal law. The model moves in
    whole periods only.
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
    shocks: Parameter = None

    def __post_init__(self) -> None:
        stable = Range("from -1 to 1", -1, 1, includes_low=True, includes_high=True)
        self._check(intercept=FINITE, persistence=stable, volatility=_VOLATILITY, season=FINITE)
        self._check_jumps()

    @property
    def _whole_periods(self) -> str:
        return "mean reversion"


MODELS: dict[Model, type[Process]] = {
    "gbm": GBM,
    "jump_diffusion": JumpDiffusion,
    "mean_reverting": MeanReverting,
}
