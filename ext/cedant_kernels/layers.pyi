import numpy as np
from numpy.typing import NDArray

def best_retentions(
    cells: NDArray[np.float64],
    below: NDArray[np.float64],
    above: NDArray[np.float64],
    allowed: NDArray[np.intp],
    best: NDArray[np.intp],
    correlation: NDArray[np.float64],
) -> None: ...
def fill_layers(
    cells: NDArray[np.float64],
    opened: NDArray[np.intp],
    layers: NDArray[np.float64],
    out: NDArray[np.float64],
) -> None: ...
