import numpy as np
from numpy.typing import NDArray

def best_retentions(
    cells: NDArray[np.float64],
    below: NDArray[np.float64],
    above: NDArray[np.float64],
    allowed: NDArray[np.intp],
    best: NDArray[np.intp],
    correlation: NDArray[np.float64],
    least: float = 0,
) -> None: ...
def accumulate(
    cells: NDArray[np.float64], below: NDArray[np.float64], above: NDArray[np.float64]
) -> None: ...
def correlate(bands: NDArray[np.float64], out: NDArray[np.float64]) -> None: ...
def halve_bands(
    start: NDArray[np.float64],
    end: NDArray[np.float64],
    width: NDArray[np.float64] | None,
    median: float,
    out: NDArray[np.float64],
) -> None: ...
def join_halves(
    halves: NDArray[np.float64],
    up: NDArray[np.float64],
    down: NDArray[np.float64],
    out: NDArray[np.float64],
) -> None: ...
def fill_layers(
    cells: NDArray[np.float64],
    opened: NDArray[np.intp],
    layers: NDArray[np.float64],
    out: NDArray[np.float64],
) -> None: ...
