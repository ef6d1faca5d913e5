"""Statistics of the values up to each one: all of them, or a sliding window."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cedant._arrays import Flags, Floats

#: A stretch of equal totals would otherwise give a volatility of 0, which is no law.
LEAST_VOLATILITY = 1e-6


@dataclass
class Estimates:
    """Parameters after each return, and the returns at which a bound held each of them."""

    values: dict[str, Floats] = field(default_factory=dict)
    held: dict[str, Flags] = field(default_factory=dict)

    def hold(self, name: str, values: Floats, low: float, high: float = np.inf) -> Floats:
        """Record a parameter within its bounds, and return it."""
        self.values[name], self.held[name] = (
            np.clip(values, low, high),
            (values < low) | (values > high),
        )
        return self.values[name]

    def hold_volatility(self, variance: Floats) -> Floats:
        """Record the volatility that has this variance, and return it."""
        return self.hold("volatility", np.sqrt(np.maximum(variance, 0)), LEAST_VOLATILITY)


def running_sums(values: Any, window: int | None) -> Floats:
    """Return, along the last axis, the sum of each value and those before it in its window."""
    values = np.asarray(values, dtype=float)
    if window is None:
        return np.cumsum(values, axis=-1)
    # A window is the end of one block and the start of the next. Subtracting running totals
    # instead would let an old spike blur every later window.
    size = values.shape[-1]
    window = min(window, size)
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, -size % window)])
    blocks = padded.reshape(*values.shape[:-1], -1, window)
    sums = np.cumsum(blocks, axis=-1)
    sums[..., 1:, :-1] += np.cumsum(blocks[..., :-1, :0:-1], axis=-1)[..., ::-1]
    return sums.reshape(padded.shape)[..., :size]


def running_cumulants(values: Floats, window: int | None, weights: Any = True) -> list[Floats]:
    """Return the first four cumulants, with the divisor n, of the values that have weight."""
    centre = values[:10].mean()
    count, *sums = running_sums(weights * (values - centre) ** np.arange(5)[:, None], window)
    mean, second, third, fourth = np.array(sums) / np.maximum(count, 1)
    variance = np.maximum(second - mean**2, 0)
    return [
        centre + mean,
        variance,
        third - 3 * mean * variance - mean**3,
        fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4 - 3 * variance**2,
    ]
