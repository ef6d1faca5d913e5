from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.returns import Returns

class Contour(Returns):
    def __init__(
        self,
        centre: float,
        spread: float,
        mean: float,
        std: float,
        edges: NDArray[np.float64],
        lines: Callable[[int], tuple[float, float, float, NDArray[np.float64]]],
    ) -> None: ...
