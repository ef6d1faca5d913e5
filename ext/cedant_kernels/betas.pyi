from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]

GRID: tuple[int, int, int]

def add_betas(
    laws: _Array, width: float, nodes: _Array, heights: _Array, masses: _Array
) -> None: ...
