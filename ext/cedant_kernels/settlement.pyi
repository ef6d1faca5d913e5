import numpy as np
from numpy.typing import NDArray

BATCH: int

def work_size(n_covers: int, n_lines: int) -> int: ...
def settle(
    starts: NDArray[np.int64],
    amount: NDArray[np.float64],
    line: NDArray[np.int16],
    joined: NDArray[np.uint8],
    totals: NDArray[np.float64],
    covers: NDArray[np.float64],
    applies: NDArray[np.uint8],
    watched: NDArray[np.uint8],
    work: NDArray[np.float64],
    reaching: NDArray[np.int64],
    listed: NDArray[np.float64],
    net: NDArray[np.float64],
    paid: NDArray[np.float64],
    watch: NDArray[np.float64],
    watch_rows: NDArray[np.float64],
) -> bool: ...
