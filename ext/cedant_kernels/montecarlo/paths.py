"""Paths of a claims process, whose logarithm moves by a shock and exponential jumps."""

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, kernel, routine
from cedant_kernels.montecarlo.elementary import begin_exp, finish_exp
from cedant_kernels.montecarlo.instructions import fma, is_set, least, select
from cedant_kernels.montecarlo.streams import LENGTH, Stream, fill_uniform
from cedant_kernels.montecarlo.vectors import use_widest_vectors
from cedant_kernels.montecarlo.ziggurat import fill_exponential, fill_normal

#: The columns of ``steps``. The logarithm becomes ``KEEP * itself + SHIFT + SPREAD * shock``. The
#: shock is a draw plus jumps, which come at ``RATE``. Those in the first ``UP_PART``
#: of a step are up. They have the signed mean ``UP`` or ``DOWN``. With the chance ``EMPTY`` the
#: step's total is 0.
KEEP, SHIFT, SPREAD, RATE, UP_PART, UP, DOWN, EMPTY, COLUMNS = range(9)
#: The rows of work space. One more follows for each width, and another for what lies above.
_LEVEL, _SHOCK, _TOTAL, _GAP, _SIZE, ROWS = range(6)


@routine
def _jump(stream: Stream, step: Floats, single: bool, used: int, work: Floats) -> int:
    """Add one step's jumps to the shocks; return how many of those drawn in advance are used.

    The lanes, end to end, form a line on which jumps are a Poisson process, and the first part of
    each lane belongs to the jumps up. So the work grows with the jumps and not with the lanes.
    """
    shocks, gaps, sizes = work[_SHOCK], work[_GAP], work[_SIZE]
    stretch, up_part, position, last = 1 / step[RATE], step[UP_PART], 0.0, -1
    while True:
        # Unsigned indices spare Numba's test for negative ones.
        for jump in range(np.uint64(used), np.uint64(LANES)):
            position = fma(gaps[jump], stretch, position)
            if position >= LANES:
                # The process has no memory, so the gap that overshot is dropped.
                return np.int64(jump) + 1  # type: ignore[return-value]
            lane = int(position)
            if not (single and lane == last):
                shocks[np.uint64(lane)] += sizes[jump] * step[UP + (position - lane >= up_part)]
            last = lane
        fill_exponential(stream, gaps)
        fill_exponential(stream, sizes)
        used = 0


@routine
def _resample(stream: Stream, sample: Floats, out: Floats) -> None:
    """Draw ``LANES`` values of ``sample``, each as likely as any other."""
    fill_uniform(stream, out)
    for lane in range(LANES):
        # The greatest uniform times the length may round up to the length.
        out[lane] = sample[min(int(out[lane] * len(sample)), len(sample) - 1)]


@routine
def _add_to_bands(totals: Floats, widths: Floats, bands: Floats) -> None:
    """Pour the totals into bands of these widths, and the rest into the last band."""
    use_widest_vectors()
    for band in range(len(widths) - 2):
        width, row = widths[band], bands[band]
        for lane in range(LANES):
            part = least(totals[lane], width)
            row[lane] += part
            totals[lane] -= part
    # One layer makes three bands, and takes just this pass.
    low, high, lower, upper, top = widths[-2], widths[-1], bands[-3], bands[-2], bands[-1]
    for lane in range(LANES):
        first = least(totals[lane], low)
        rest = totals[lane] - first
        second = least(rest, high)
        lower[lane] += first
        upper[lane] += second
        top[lane] += rest - second


@kernel
def walk(
    stream: Stream,
    stop: NDArray[np.uint8],
    start: float,
    steps: Floats,
    single: bool,
    sample: Floats,
    widths: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Simulate paths from ``start`` through ``steps`` (n, COLUMNS), until done or ``stop`` is set.

    ``single`` allows one jump a step at most. Shocks are drawn from ``sample``, and are standard
    normal if it is empty. Without ``widths``, ``out`` (paths, n + 1) receives the paths. Two or
    more finite widths, k in all, cut all amounts from 0 up into k + 1 bands, and ``out``
    (paths, k + 1) receives each path's total in each. ``work`` is (ROWS + k + 1, LANES).
    """
    use_widest_vectors()
    columns = (len(widths) or len(steps)) + 1
    if len(stream) != LENGTH or steps.shape[1] != COLUMNS or len(widths) == 1:
        raise ValueError("stream, steps or widths has the wrong shape")
    if work.shape != (ROWS + len(widths) + 1, LANES) or out.shape[1] != columns:
        raise ValueError("work or out has the wrong shape")
    level, shocks, totals, bands = work[_LEVEL], work[_SHOCK], work[_TOTAL], work[ROWS:]
    used = int(work.shape[1])
    for first in range(0, len(out), LANES):
        count = min(LANES, len(out) - first)
        for lane in range(LANES):
            level[lane] = 0
            for band in range(len(bands)):
                bands[band, lane] = 0
        for index in range(len(steps)):
            if is_set(stop):
                return
            step = steps[index]
            keep, shift, spread, empty = step[KEEP], step[SHIFT], step[SPREAD], step[EMPTY]
            if len(sample):
                _resample(stream, sample, shocks)
            else:
                fill_normal(stream, shocks)
            if step[RATE] > 0:
                used = _jump(stream, step, single, used, work)
            for lane in range(LANES):
                level[lane] = moved = fma(level[lane], keep, fma(shocks[lane], spread, shift))
                shocks[lane], totals[lane] = begin_exp(moved)
            for lane in range(LANES):
                totals[lane] = finish_exp(shocks[lane], totals[lane], start)
            if empty > 0:
                fill_uniform(stream, shocks)
                for lane in range(LANES):
                    totals[lane] = select(shocks[lane] < empty, 0.0, totals[lane])
            if len(widths):
                _add_to_bands(totals, widths, bands)
            else:
                for lane in range(count):
                    out[first + lane, index + 1] = totals[lane]
        for lane in range(count):
            if len(widths):
                for band in range(columns):
                    out[first + lane, band] = bands[band, lane]
            else:
                out[first + lane, 0] = start
