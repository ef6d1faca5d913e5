"""The form that every process takes, step by step."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.errors import InputError


class Steps(NamedTuple):
    """One value a step. The total's logarithm becomes ``keep * itself + shift``, plus noise.

    The noise is a shock with this ``variance``, plus Poisson numbers of exponential jumps with
    these expected counts; a shape is one over their mean size. With the chance ``empty`` the step's
    total is 0, while the level moves on unseen.
    """

    keep: Floats
    shift: Floats
    variance: Floats
    up_count: Floats
    down_count: Floats
    up_shape: Floats
    down_shape: Floats
    empty: Floats

    def relative_to(self, log_start: Floats | float) -> "Steps":
        """Return the steps of the logarithm of ``total / start``."""
        return self._replace(shift=self.shift + (self.keep - 1) * log_start)

    def remaining(self) -> Floats:
        """Return what is left, after the last step, of a move made in each."""
        return np.append(np.cumprod(self.keep[:0:-1])[::-1], 1.0)


def steps_of(parameters: Mapping[str, Any], durations: Floats) -> Steps:
    """Return the first steps, which have these lengths, of a process with these parameters."""
    count = len(durations)

    def along(name: str, absent: float = 0.0) -> Floats:
        value = parameters.get(name)
        if not isinstance(value, np.ndarray):
            return np.full(count, absent if value is None else value)
        if len(value) < count:
            raise InputError(
                f"{name} has {len(value):,} values, one for each step, but {count:,} steps are "
                "asked for; give more values, or look less far ahead"
            )
        return value[:count]

    variance = along("volatility") ** 2 * durations
    if "drift" in parameters:
        shift = along("drift") * durations - variance / 2
    else:
        shift = along("intercept") + np.resize(parameters["season"], count)
    return Steps(
        keep=along("persistence", absent=1.0),
        shift=shift,
        variance=variance,
        up_count=along("up_rate") * durations,
        down_count=along("down_rate") * durations,
        up_shape=along("up_shape", absent=1.0),
        down_shape=along("down_shape", absent=1.0),
        empty=along("empty_share"),
    )
