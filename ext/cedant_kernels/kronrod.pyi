from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.returns import Returns

def expectation(
    law: Returns, payoff: Callable[[list[float]], NDArray[np.float64]], edges: list[float]
) -> tuple[float, float]: ...
def layer_cost(law: Returns, tilted: Returns, mean: float, start: float, width: float) -> float: ...
def crps(law: Returns, empty: float, outcome: float) -> float: ...
