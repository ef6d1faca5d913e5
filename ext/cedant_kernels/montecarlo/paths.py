"""Paths of a claims process, whose logarithm moves by a shock and exponential jumps."""

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, kernel, routine, scalar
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
# So many steps are taken together, which spares calls and passes over the bands.
_BATCH = 8
#: The rows of work space: four, then a shock or total and a chance of being empty for each step of
#: a batch. One more follows for each width, and another for what lies above.
_LEVEL, _SPARE, _GAP, _SIZE, _SHOCK = range(5)
_CHANCE, ROWS = _SHOCK + _BATCH, _SHOCK + 2 * _BATCH


@scalar
def _jump(
    stream: Stream,
    step: Floats,
    single: bool,
    used: int,
    shocks: Floats,
    gaps: Floats,
    sizes: Floats,
) -> int:
    """Add one step's jumps to the shocks; return how many of those drawn in advance are used.

    The lanes, end to end, form a line on which jumps are a Poisson process, and the first part of
    each lane belongs to the jumps up. So the work grows with the jumps and not with the lanes.
    """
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
        for row in (gaps, sizes):  # a loop, so that the draws are compiled once
            fill_exponential(stream, row)
        used = 0


@routine
def _resample(stream: Stream, sample: Floats, out: Floats) -> None:
    """Draw ``LANES`` values of ``sample``, each as likely as any other."""
    fill_uniform(stream, out)
    for lane in range(LANES):
        # The greatest uniform times the length may round up to the length.
        out[lane] = sample[min(int(out[lane] * len(sample)), len(sample) - 1)]


@routine
def _move(start: float, steps: Floats, work: Floats) -> None:
    """Turn the shocks of these steps into their totals."""
    use_widest_vectors()
    # These loops run to the row's length, since LLVM would write out every turn up to a constant.
    level, spare = work[_LEVEL], work[_SPARE]
    for k in range(len(steps)):
        step, row = steps[k], work[_SHOCK + k]
        keep, shift, spread, empty = step[KEEP], step[SHIFT], step[SPREAD], step[EMPTY]
        for lane in range(len(level)):
            level[lane] = moved = fma(level[lane], keep, fma(row[lane], spread, shift))
            spare[lane], row[lane] = begin_exp(moved)
        for lane in range(len(level)):
            row[lane] = finish_exp(spare[lane], row[lane], start)
        if empty > 0:
            for lane in range(len(level)):
                row[lane] = select(work[_CHANCE + k, lane] < empty, 0.0, row[lane])


@routine
def _add_to_bands(widths: Floats, taken: int, work: Floats) -> None:
    """Pour so many steps' totals into bands of these widths, and the rest into the last band."""
    use_widest_vectors()
    for band in range(len(widths) - 2):
        width, row = widths[band], work[ROWS + band]
        for k in range(taken):
            for lane in range(LANES):
                part = least(work[_SHOCK + k, lane], width)
                row[lane] += part
                work[_SHOCK + k, lane] -= part
    for k in range(taken, _BATCH):
        for lane in range(LANES):
            work[_SHOCK + k, lane] = 0
    # One layer makes three bands, and takes just this pass.
    low, high, lower, upper, top = widths[-2], widths[-1], work[-3], work[-2], work[-1]
    for lane in range(LANES):
        below, within, above = lower[lane], upper[lane], top[lane]
        for k in range(_BATCH):
            first = least(work[_SHOCK + k, lane], low)
            rest = work[_SHOCK + k, lane] - first
            second = least(rest, high)
            below, within, above = below + first, within + second, above + (rest - second)
        lower[lane], upper[lane], top[lane] = below, within, above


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
    level, bands = work[_LEVEL], work[ROWS:]
    used = int(work.shape[1])
    for first in range(0, len(out), LANES):
        count = min(LANES, len(out) - first)
        for lane in range(len(level)):
            level[lane] = 0
            for band in range(len(bands)):
                bands[band, lane] = 0
        for index in range(0, len(steps), _BATCH):
            if is_set(stop):
                return
            batch = steps[index : index + _BATCH]
            for k in range(len(batch)):
                step, shocks = batch[k], work[_SHOCK + k]
                if len(sample):
                    _resample(stream, sample, shocks)
                else:
                    fill_normal(stream, shocks)
                if step[RATE] > 0:
                    used = _jump(stream, step, single, used, shocks, work[_GAP], work[_SIZE])
                if step[EMPTY] > 0:
                    fill_uniform(stream, work[_CHANCE + k])
            _move(start, batch, work)
            if len(widths):
                _add_to_bands(widths, len(batch), work)
            else:
                for lane in range(count):
                    for k in range(len(batch)):
                        out[first + lane, index + k + 1] = work[_SHOCK + k, lane]
        for lane in range(count):
            if len(widths):
                for band in range(columns):
                    out[first + lane, band] = bands[band, lane]
            else:
                out[first + lane, 0] = start
