"""Paths of a shortfall: claims less premiums less a Brownian motion, from event to event."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, kernel, routine
from cedant_kernels.montecarlo.instructions import fma, is_set, least, most, select
from cedant_kernels.montecarlo.severities import draw, pay
from cedant_kernels.montecarlo.streams import LENGTH, Stream
from cedant_kernels.montecarlo.vectors import use_widest_vectors
from cedant_kernels.montecarlo.ziggurat import fill_exponential, fill_normal

#: The columns of the result, and the first rows of work space. The last five describe the stretch
#: between events in which the capital is first passed: when it ended, how long it lasted, and the
#: shortfall at its start, at its peak and at its end, before any claim.
FINAL, WORST, ENDED, LASTED, BEFORE, PEAK, AFTER, COLUMNS = range(8)
_TIME, _WAIT, _CLAIM, _MOVE, _SPAN, _DUE, _WATCHES, _RISE, ROWS = range(COLUMNS, COLUMNS + 9)


class Terms(NamedTuple):
    """``step`` is 0 to watch continuously, and ``capital`` infinite for no ruin time."""

    premium_rate: float
    variance: float
    horizon: float
    step: float
    capital: float


@routine
def _plain(terms: Terms, work: Floats) -> None:
    """Move to the next claim. Premiums only lower the shortfall, so it peaks at a claim."""
    use_widest_vectors()
    time, level, worst = work[_TIME], work[FINAL], work[WORST]
    waits, claims = work[_WAIT], work[_CLAIM]
    # The level leaves out the premiums, which are taken off at the end.
    for lane in range(LANES):
        time[lane] = now = time[lane] + waits[lane]
        level[lane] = total = level[lane] + select(now <= terms.horizon, claims[lane], 0.0)
        worst[lane] = most(fma(now, -terms.premium_rate, total), worst[lane])


@routine
def _drift(stream: Stream, terms: Terms, work: Floats) -> None:
    """Move the clock to the next claim, watching time or horizon, and draw the way there."""
    use_widest_vectors()
    time, span, move, rise = work[_TIME], work[_SPAN], work[_MOVE], work[_RISE]
    due, watches, step = work[_DUE], work[_WATCHES], terms.step or terms.horizon
    for lane in range(LANES):
        now = least(due[lane], least((watches[lane] + 1) * step, terms.horizon))
        span[lane], time[lane] = now - time[lane], now
    if terms.variance:
        fill_normal(stream, move)
    for lane in range(LANES):
        spread = math.sqrt(terms.variance * span[lane])
        move[lane] = fma(spread, move[lane], -terms.premium_rate * span[lane])
    if not terms.step:
        if terms.variance:
            fill_exponential(stream, rise)
        for lane in range(LANES):  # the peak of the Brownian bridge
            square = fma(move[lane], move[lane], 2 * terms.variance * span[lane] * rise[lane])
            rise[lane] = 0.5 * (move[lane] + math.sqrt(square))


@routine
def _general(stream: Stream, terms: Terms, work: Floats) -> None:
    """Move to the next event, whatever the terms."""
    use_widest_vectors()
    _drift(stream, terms, work)
    time, level, worst, move, rise = work[_TIME], work[FINAL], work[WORST], work[_MOVE], work[_RISE]
    waits, claims, due, watches = work[_WAIT], work[_CLAIM], work[_DUE], work[_WATCHES]
    if terms.capital < math.inf:
        for lane in range(LANES):
            if worst[lane] <= terms.capital:
                work[ENDED, lane], work[LASTED, lane] = time[lane], work[_SPAN, lane]
                work[BEFORE, lane], work[PEAK, lane] = level[lane], level[lane] + rise[lane]
                work[AFTER, lane] = level[lane] + move[lane]
    for lane in range(LANES):
        # A claim that falls on a watching time comes first.
        arrives = due[lane] <= time[lane]
        claims[lane] = move[lane] + select(arrives, claims[lane], 0.0)
        due[lane] += select(arrives, waits[lane], 0.0)
        waits[lane] = select(arrives, 0.0, 1.0)
    if terms.step:
        for lane in range(LANES):
            watches[lane] += waits[lane]
            level[lane] += claims[lane]
            worst[lane] = most(select(waits[lane] > 0, level[lane], 0.0), worst[lane])
    else:
        for lane in range(LANES):
            worst[lane] = most(level[lane] + most(rise[lane], claims[lane]), worst[lane])
            level[lane] += claims[lane]


@kernel
def run(
    stream: Stream,
    stop: NDArray[np.uint8],
    wait: Any,
    severity: Any,
    ramps: Floats,
    terms: Terms,
    general: Any,
    work: Floats,
    out: Floats,
) -> None:
    """Simulate paths up to the horizon, until done or ``stop`` is set.

    Waits are drawn from ``wait``, and claims from ``severity`` and paid through ``ramps``. ``out``
    (paths, up to COLUMNS) receives the results, and ``work`` is (ROWS, LANES). ``general`` is None
    for a positive premium, no variance, continuous watching and no ruin time; otherwise True.
    """
    use_widest_vectors()
    if len(stream) != LENGTH or ramps.shape[1] != 4:
        raise ValueError("stream or ramps has the wrong shape")
    if work.shape != (ROWS, LANES) or out.shape[1] > COLUMNS:
        raise ValueError("work or out has the wrong shape")
    time, waits, claims, spare = work[_TIME], work[_WAIT], work[_CLAIM], work[_SPAN]
    for first in range(0, len(out), LANES):
        paths, running = min(LANES, len(out) - first), 0
        for row in range(ROWS):
            for lane in range(LANES):
                work[row, lane] = 0
        if general is not None:
            draw(wait, stream, work[_DUE], spare)
        while running < paths:
            if is_set(stop):
                return
            draw(wait, stream, waits, spare)
            draw(severity, stream, claims, spare)
            if len(ramps):
                pay(ramps, claims, spare)
            if general is None:
                _plain(terms, work)
                while running < paths and time[running] > terms.horizon:
                    running += 1
            else:
                _general(stream, terms, work)
                while running < paths and time[running] == terms.horizon < work[_DUE, running]:
                    running += 1
        for lane in range(paths):
            if general is None:
                work[FINAL, lane] -= terms.premium_rate * terms.horizon
            # The horizon is always watched.
            work[WORST, lane] = most(work[FINAL, lane], work[WORST, lane])
            for column in range(out.shape[1]):
                out[first + lane, column] = work[column, lane]
