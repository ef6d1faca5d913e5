import numpy as np
from numpy.typing import NDArray

def log_likelihood(
    returns: NDArray[np.float64], parameters: NDArray[np.float64], slopes: NDArray[np.float64]
) -> float: ...
