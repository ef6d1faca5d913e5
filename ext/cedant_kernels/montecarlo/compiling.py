"""How the kernels are compiled and cached."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher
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


class _OptionalCache(FunctionCache):
    """Numba's cache, except that a full disk or a damaged file costs only the time to compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        except Exception:  # unpickling a damaged file may raise anything
            with contextlib.suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # Saving reads the index too, which stays damaged where it cannot be replaced.
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


class _Kernel(CPUDispatcher):
    def enable_caching(self) -> None:
        # Numba raises RuntimeError where it finds no folder to write to.
        with contextlib.suppress(RuntimeError, OSError):
            self._cache = _OptionalCache(self.py_func)  # type: ignore[no-untyped-call]


def compiler_is_off() -> bool:
    """Whether Numba is told to leave functions as Python, in which the kernels cannot run."""
    return bool(getattr(numba.config, "DISABLE_JIT", False))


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
    options = {**OPTIONS, "nopython": True, "nogil": True}
    compiled: Any = _Kernel(function, targetoptions=options)
    compiled.enable_caching()
    return compiled
