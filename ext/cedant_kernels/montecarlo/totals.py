"""A year's claims, one after another through a programme of covers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, kernel
from cedant_kernels.montecarlo.instructions import fma, is_set, least, most, select
from cedant_kernels.montecarlo.severities import draw, pay
from cedant_kernels.montecarlo.streams import LENGTH, Stream

#: The columns of ``covers``. One that ``INURES`` sees each claim net of all earlier covers; any
#: other sees the same claim as the cover before it.
INURES, RETENTION, LIMIT, DEDUCTIBLE, AGGREGATE, SHARE, COLUMNS = range(7)
#: The rows of work space. One more follows for each cover.
_CLAIM, _SEEN, _COUNT, _NET, ROWS = range(5)


@kernel
def add_up(
    stream: Stream,
    stop: NDArray[np.uint8],
    law: Any,
    ramps: Floats,
    counts: Floats,
    covers: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Simulate years with these ``counts`` of claims, until done or ``stop`` is set.

    Claims are drawn from ``law`` and paid through ``ramps``. ``out`` (years, 1 + k) receives the
    net total, and for each of k ``covers`` the total in its layer before aggregate terms and
    share. ``work`` is (ROWS + k, LANES). Sorted counts keep the lanes equally busy.
    """
    if len(stream) != LENGTH or ramps.shape[1] != 4 or covers.shape[1] != COLUMNS:
        raise ValueError("stream, ramps or covers has the wrong shape")
    if work.shape != (ROWS + len(covers), LANES) or out.shape != (len(counts), 1 + len(covers)):
        raise ValueError("work or out has the wrong shape")
    claims, seen, count, net = work[_CLAIM], work[_SEEN], work[_COUNT], work[_NET]
    for first in range(0, len(out), LANES):
        years, longest = min(LANES, len(out) - first), 0.0
        for lane in range(LANES):
            count[lane] = counts[first + lane] if lane < years else 0
            longest = most(longest, count[lane])
            for row in range(_NET, len(work)):
                work[row, lane] = 0
        for number in range(int(longest)):
            if is_set(stop):
                return
            draw(law, stream, claims, seen)
            if len(ramps):
                pay(ramps, claims, seen)
            for index in range(len(covers)):
                cover, layer = covers[index], work[ROWS + index]
                retention, limit, share = cover[RETENTION], cover[LIMIT], cover[SHARE]
                deductible, exhausted = cover[DEDUCTIBLE], cover[DEDUCTIBLE] + cover[AGGREGATE]
                if cover[INURES]:
                    for lane in range(LANES):
                        seen[lane] = claims[lane]
                for lane in range(LANES):
                    hit = least(most(seen[lane] - retention, 0.0), limit)
                    hit = select(number < count[lane], hit, 0.0)
                    paid = least(hit, exhausted - layer[lane]) - most(deductible - layer[lane], 0.0)
                    claims[lane] = fma(most(paid, 0.0), -share, claims[lane])
                    layer[lane] += hit
            for lane in range(LANES):
                net[lane] += select(number < count[lane], claims[lane], 0.0)
        for lane in range(years):
            for column in range(out.shape[1]):
                out[first + lane, column] = work[_NET + column, lane]
