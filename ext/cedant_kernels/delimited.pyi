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
def group_cells(
    data: bytes,
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    as_shape: bool,
    codes: NDArray[np.int32],
    firsts: NDArray[np.int64],
) -> int: ...
def read_numbers(
    data: bytes,
    starts: NDArray[np.int64],
    codes: NDArray[np.int32],
    skips: NDArray[np.int64],
    lengths: NDArray[np.int64],
    signs: NDArray[np.float64],
    mark: int,
    numbers: NDArray[np.float64],
) -> None: ...
