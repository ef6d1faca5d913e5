"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Python's rule for division by zero is a branch, and counting references to arrays is atomic.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
INNER: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True}


def _fingerprint() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    checked = repr(getattr(numba.config, "BOUNDSCHECK", None)).encode()
    return hashlib.sha256(sources + checked).hexdigest()[:12]


_FINGERPRINT = _fingerprint()


def scalar(function: _Function) -> _Function:
    """Compile a function of one lane, to be inlined into the loops that call it."""
    compiled: Any = numba.njit(forceinline=True, **INNER)(function)
    return compiled


def routine(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    compiled: Any = numba.njit(**INNER)(function)
    return compiled


def kernel(function: _Function) -> _Function:
    """Compile an entry point that releases the GIL, cached on disk where a folder is writable."""
    # Numba names the cache after the function, and watches no file but the function's own.
    function.__qualname__ += f"_{_FINGERPRINT}"
    compiled: Any
    try:
        compiled = numba.njit(nogil=True, cache=True, **OPTIONS)(function)
    except RuntimeError:
        compiled = numba.njit(nogil=True, **OPTIONS)(function)
    return compiled
