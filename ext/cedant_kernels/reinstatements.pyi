from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

def band_means(
    survival: Callable[[NDArray[np.float64]], NDArray[np.float64]],
    retention: float,
    limit: float,
    mean: float,
    contagion: float,
    weight: float,
    bands: list[tuple[float, float]],
) -> list[float]: ...
