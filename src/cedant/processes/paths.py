"""Simulating a process: whole paths, or each party's total along them."""

from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats
from cedant._blocks import Stop, writable
from cedant._display import Value
from cedant.losses.combined.sides import Slice
from cedant.losses.combined.simulated import Simulated
from cedant.processes.steps import Steps

# The kernel fills the last three bands in one pass, so empty ones make up that number.
_LEAST_BANDS = 3


@dataclass(frozen=True)
class SimulatedCosts(Value):
    """What each party pays over all the steps of a path."""

    ceded: Simulated
    retained: Simulated


@dataclass(frozen=True, eq=False)
class PathJob:
    """Paths from ``start``; or, given a treaty's ``slices``, their ceded and retained totals."""

    start: float
    table: Floats
    single: bool
    shocks: Floats | None
    slices: tuple[Slice, ...] = ()

    @property
    def draws(self) -> float:
        from cedant_kernels.montecarlo.paths import RATE

        # A jump costs about as much as three steps.
        return len(self.table) + 3 * float(self.table[:, RATE].sum())

    @property
    def columns(self) -> int:
        return 2 if self.slices else len(self.table) + 1

    def __call__(self, rng: np.random.Generator, size: int, stop: Stop) -> Floats:
        from cedant_kernels.montecarlo import paths, streams

        widths, shares = self._bands()
        work = streams.new_rows(paths.ROWS + len(widths) + 1)
        out = np.zeros((size, len(shares) if self.slices else self.columns))
        stream, table = streams.new_stream(rng), writable(self.table)
        sample = np.empty(0) if self.shocks is None else writable(self.shocks)
        paths.walk(stream, stop, self.start, table, self.single, sample, widths, work, out)
        if not self.slices:
            return out
        sides = np.zeros((2, size))
        for side, parts in zip(sides, (shares, 1 - shares), strict=True):
            # A band in which a party has no share may have overflowed.
            for band in np.flatnonzero(parts):
                side += parts[band] * out[:, band]
        return sides.T

    def _bands(self) -> tuple[Floats, Floats]:
        """Return the widths of all bands but the unlimited last, and the ceded share of each."""
        if not self.slices:
            return np.empty(0), np.empty(0)
        bands = [(piece.width, piece.share) for piece in self.slices if piece.start >= 0]
        while len(bands) < _LEAST_BANDS:
            bands.insert(0, (0.0, 0.0))
        widths, shares = np.array(bands).T
        return widths[:-1].copy(), shares


def kernel_table(steps: Steps, single: bool) -> Floats:
    """Return the steps of the logarithm of ``total / start`` in the kernel's columns."""
    spread, rate = np.sqrt(steps.variance), steps.up_count + steps.down_count
    up = np.divide(steps.up_count, rate, out=np.zeros(len(rate)), where=rate > 0)
    if single:
        # Only a step's first jump counts. It has the mixture's chances at this lower rate.
        first_up, rate = -np.log1p(-steps.up_count / (1 + rate)), np.log1p(rate)
        up = np.divide(first_up, rate, out=up, where=(up > 0) & (up < 1))
    sizes = 1 / (steps.up_shape * spread), -1 / (steps.down_shape * spread)
    return np.column_stack([steps.keep, steps.shift, spread, rate, up, *sizes, steps.empty])
