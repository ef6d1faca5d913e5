import numpy as np
from numpy.typing import NDArray

def add_up(
    starts: NDArray[np.int64],
    amount: NDArray[np.float64],
    line: NDArray[np.int16],
    totals: NDArray[np.float64],
) -> None: ...
def find_largest(
    starts: NDArray[np.int64],
    amount: NDArray[np.float64],
    joined: NDArray[np.uint8],
    largest: NDArray[np.float64],
) -> None: ...
def order_by_year(
    year: NDArray[np.int32], starts: NDArray[np.int64], order: NDArray[np.int32]
) -> None: ...
def find_leaders(
    starts: NDArray[np.int64],
    event: NDArray[np.int64],
    slots: NDArray[np.int64],
    leader: NDArray[np.int64],
) -> None: ...
def interleave(
    first: NDArray[np.int64],
    count: NDArray[np.int64],
    joined: NDArray[np.uint8],
    uniform: NDArray[np.float32],
    order: NDArray[np.int64],
) -> None: ...
def read_quantiles(
    chance: NDArray[np.float64],
    cells: NDArray[np.float64],
    amount: NDArray[np.float64],
    cell: NDArray[np.int32],
) -> None: ...
