import numpy as np
from numpy.typing import NDArray

def recurse(
    plain: NDArray[np.float64],
    weighted: NDArray[np.float64],
    log_first: float,
    out: NDArray[np.float64],
) -> None: ...
