"""The totals of years of claims."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, kernel
from cedant_kernels.montecarlo.instructions import is_set, most, select
from cedant_kernels.montecarlo.severities import draw, pay
from cedant_kernels.montecarlo.streams import LENGTH, Stream
from cedant_kernels.montecarlo.vectors import use_widest_vectors

#: The rows of work space.
_CLAIM, _SPARE, _COUNT, _TOTAL, ROWS = range(5)


@kernel
def add_up(
    stream: Stream,
    stop: NDArray[np.uint8],
    law: Any,
    ramps: Floats,
    counts: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Simulate years with these ``counts`` of claims, until done or ``stop`` is set.

    Claims are drawn from ``law`` and paid through ``ramps``, and ``out`` (years) receives their
    total. ``work`` is (ROWS, LANES). Sorted counts keep the lanes equally busy.
    """
    use_widest_vectors()
    if len(stream) != LENGTH or ramps.shape[1] != 4:
        raise ValueError("stream or ramps has the wrong shape")
    if work.shape != (ROWS, LANES) or len(out) != len(counts):
        raise ValueError("work or out has the wrong shape")
    claims, spare, count, total = work[_CLAIM], work[_SPARE], work[_COUNT], work[_TOTAL]
    for first in range(0, len(out), LANES):
        years, longest = min(LANES, len(out) - first), 0.0
        for lane in range(LANES):
            count[lane] = counts[first + lane] if lane < years else 0
            longest = most(longest, count[lane])
            total[lane] = 0
        for number in range(int(longest)):
            if is_set(stop):
                return
            draw(law, stream, claims, spare)
            if len(ramps):
                pay(ramps, claims, spare)
            for lane in range(LANES):
                total[lane] += select(number < count[lane], claims[lane], 0.0)
        for lane in range(years):
            out[first + lane] = total[lane]
