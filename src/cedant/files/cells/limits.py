"""How large a file may be. Each limit lies far above ten million ordinary rows."""

from typing import Literal

from cedant.errors import ClaimsFileError

Measure = Literal["bytes", "unpacked bytes", "rows", "columns", "cells"]
LIMITS: dict[Measure, int] = {
    "bytes": 8_000_000_000,
    "unpacked bytes": 4_000_000_000,
    "rows": 100_000_000,
    "columns": 16_384,
    # A sheet is held whole, from its first cell to its last, however much of that is empty.
    "cells": 100_000_000,
}
#: A sheet that spans more cells than this must fill one in ``_SPARSEST`` of them.
_WIDEST_SPARSE, _SPARSEST = 25_000_000, 100


class TooLargeError(ClaimsFileError):
    """A file is beyond one of the limits."""


def require_within(measure: Measure, size: int) -> None:
    """Refuse a ``size`` beyond the limit."""
    if size > LIMITS[measure]:
        raise TooLargeError(
            f"it has more than {LIMITS[measure]:,} {measure}, which is the limit; save just the "
            "rows and columns needed as a new file"
        )


def require_compact(span: int, filled: int) -> None:
    """Refuse a sheet that spans too many cells, or very many for the few that are ``filled``."""
    require_within("cells", span)
    if span > max(_WIDEST_SPARSE, _SPARSEST * filled):
        raise TooLargeError(
            f"a nearly empty sheet spans more than {_WIDEST_SPARSE:,} cells, which is the limit; "
            "delete the stray cells far from its table"
        )
