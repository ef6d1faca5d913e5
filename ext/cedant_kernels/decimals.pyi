import numpy as np
from numpy.typing import NDArray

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
