"""What this process may use of the machine."""

import contextlib
import ctypes
import math
import os
import sys
from pathlib import Path
from typing import Any

from cedant.errors import InputError

# A request for fewer bytes than this is not worth the time that it takes to ask the system.
_WORTH_CHECKING = 1e7


def usable_cores() -> int:
    """Return the number of processors on which this process may run."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def require_memory(floats: int, what: str, remedy: str) -> None:
    """Refuse to store this many floats if they cannot fit.

    The system would grant the request, and end the process once the pages are touched.
    """
    needed = 8 * floats
    if needed > _WORTH_CHECKING and needed > (room := _usable_memory()):
        raise InputError(
            f"{what} would take {_in_units(needed)} of memory, but {_in_units(room)} are "
            f"available; {remedy}"
        )


def _in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def _usable_memory() -> float:
    """Return the least of the limits that this system reveals, in bytes."""
    limits = _windows_limits() if sys.platform == "win32" else _posix_limits()
    return max(min(limits, default=math.inf), 0)


def _posix_limits() -> list[int]:
    import resource

    limits = []
    with contextlib.suppress(ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if available := _linux_figure("/proc/meminfo", "MemAvailable"):
        limits.append(available)
    for container in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", container).read_text()))
    # `ulimit -v` and `ulimit -d` count what the process holds already.
    for kind, held in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            limits.append(limit - _linux_figure("/proc/self/status", held))
    return limits


def _linux_figure(path: str, name: str) -> int:
    """Return a figure of Linux's in bytes, or 0 on a system that has none."""
    try:
        return 1024 * int(Path(path).read_text().split(f"{name}:")[1].split()[0])
    except (OSError, IndexError, ValueError):
        return 0


class _MemoryStatus(ctypes.Structure):
    """Windows's MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("physical", ctypes.c_uint64),
        ("free_physical", ctypes.c_uint64),
        ("committable", ctypes.c_uint64),
        ("free_committable", ctypes.c_uint64),
        ("virtual", ctypes.c_uint64),
        ("free_virtual", ctypes.c_uint64),
        ("reserved", ctypes.c_uint64),
    )


def _windows_limits() -> list[int]:
    status = _MemoryStatus(length=ctypes.sizeof(_MemoryStatus))
    windows: Any = ctypes  # only there does it have windll
    if not windows.windll.kernel32.GlobalMemoryStatusEx(ctypes.pointer(status)):
        return []
    # Windows pages other programs out to make room, so all of the physical memory counts.
    return [status.physical, status.free_committable, status.free_virtual]
