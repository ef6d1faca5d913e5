"""What this process may use of the machine."""

import contextlib
import math
import os
from pathlib import Path

from cedant.errors import InputError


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
    if needed > 1e8 and needed > (room := _usable_memory()):
        raise InputError(
            f"{what} would take {needed / 1e9:,.1f} GB of memory, but {room / 1e9:,.1f} GB are "
            f"available; {remedy}"
        )


def _usable_memory() -> float:
    """Return the least of the limits that this system reveals, in bytes."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, IndexError, ValueError):
        limits.append(
            1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
        )
    for container in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", container).read_text()))
    return min(limits)
