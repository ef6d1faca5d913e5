import numpy as np
from numpy.typing import NDArray

def build_blocks(
    knots: NDArray[np.float64], cells: NDArray[np.float64], blocks: NDArray[np.float64]
) -> None: ...
def join_runs(
    knots: NDArray[np.float64],
    cells: NDArray[np.float64],
    blocks: NDArray[np.float64],
    first: NDArray[np.intp],
    last: NDArray[np.intp],
    out: NDArray[np.float64],
) -> None: ...
