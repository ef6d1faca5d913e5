"""The one-step laws of many periods, each from its own parameters and start."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cedant._arrays import Floats
from cedant.errors import AccuracyError
from cedant.processes.base import Process
from cedant.processes.steps import Steps
from cedant.treaties.inner import loss_slices
from cedant.treaties.terms import Treaty, require_treaty
from cedant_kernels.kronrod import crps, layer_cost
from cedant_kernels.mixture import ErlangMixture


@dataclass(frozen=True, eq=False)
class Periods:
    """Step ``i`` of ``process``, taken alone from ``starts[i]``. Its ``up_shape`` exceeds 1."""

    process: Process
    starts: Floats

    def costs(self, treaty: Treaty) -> dict[str, Floats]:
        """Return each period's expected total, and each party's part and share of it."""
        require_treaty(treaty)
        steps = self._steps
        up, down = steps.up_count / (steps.up_shape - 1), steps.down_count / (steps.down_shape + 1)
        with np.errstate(over="ignore"):
            growth = np.exp(steps.shift + steps.variance / 2 + up - down)
        if not np.isfinite(growth).all():
            raise AccuracyError("an expected total overflows; check the series for a wrong amount")
        tilted = _laws(
            steps.shift + steps.variance, steps.variance, up * steps.up_shape,
            down * steps.down_shape, steps.up_shape - 1, steps.down_shape + 1,
        )  # fmt: skip
        ceded, retained = np.zeros((2, len(growth)))
        for start, _, width, share in loss_slices(treaty):
            if start >= 0:
                terms = (growth, start / self.starts, width / self.starts)
                cost = np.array(
                    [*map(layer_cost, self._laws, tilted, *(t.tolist() for t in terms))]
                )
                ceded, retained = ceded + share * cost, retained + (1 - share) * cost
        scale = self.starts * (1 - steps.empty)
        return shares(scale * growth, scale * ceded, scale * retained)

    def quantiles(self, level: float) -> Floats:
        """Return each period's quantile."""
        beyond = np.minimum((1 - level) / (1 - self._steps.empty), 1)
        returns = [
            law.quantile(chance, +1) if chance < 1 else -np.inf
            for law, chance in zip(self._laws, beyond.tolist(), strict=True)
        ]
        return self.starts * np.exp(returns)

    def scores(self, outcomes: Floats) -> Floats:
        """Return each period's continuous ranked probability score; NaN without an outcome."""
        scores = np.array([*map(crps, self._laws, self._steps.empty, outcomes / self.starts)])
        return np.where(np.isnan(outcomes), np.nan, self.starts * scores)

    @cached_property
    def _steps(self) -> Steps:
        steps = self.process._steps(np.ones(len(self.starts))).relative_to(np.log(self.starts))
        return steps._replace(up_shape=np.where(steps.up_count > 0, steps.up_shape, 2.0))

    @cached_property
    def _laws(self) -> list[ErlangMixture]:
        return _laws(*self._steps[1:-1])


def shares(expected: Any, ceded: Any, retained: Any) -> dict[str, Any]:
    """Return the columns that every table of costs begins with."""
    return {
        "expected": expected,
        "ceded": ceded,
        "retained": retained,
        "ceded_share": np.minimum(ceded / expected, 1),
        "retained_share": np.minimum(retained / expected, 1),
    }


def _laws(*columns: Floats) -> list[ErlangMixture]:
    return list(map(ErlangMixture, *(column.tolist() for column in columns)))
