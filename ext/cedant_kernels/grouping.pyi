import numpy as np
from numpy.typing import NDArray

def group_cells(
    data: bytes,
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    as_shape: bool,
    codes: NDArray[np.int32],
    firsts: NDArray[np.int64],
) -> int: ...
