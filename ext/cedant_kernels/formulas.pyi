from typing import Any, TypeAlias

from numpy.typing import NDArray

_Array: TypeAlias = NDArray[Any]

def list_ends(
    start: _Array,
    width: _Array,
    sign: float,
    last: float,
    thinnest: float,
    points: _Array,
    places: _Array,
) -> int: ...
def expand_excess(partial: _Array, x: _Array, sign: float, out: _Array) -> None: ...
def take_differences(
    excess: _Array,
    sizes: _Array,
    places: _Array,
    width: _Array,
    most_lost: float,
    out: _Array,
    trusted: _Array,
) -> None: ...
