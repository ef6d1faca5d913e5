import numpy as np
from numpy.typing import NDArray

def count_lines(data: memoryview) -> int: ...
def find_rows(
    data: memoryview,
    separator: int,
    at: int,
    line: int,
    offsets: NDArray[np.int64],
    lines: NDArray[np.int32],
    widths: NDArray[np.int32],
    filled: NDArray[np.int32],
) -> int: ...
def find_cells(
    data: bytes,
    separator: int,
    offsets: NDArray[np.int64],
    column: int,
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
) -> None: ...
