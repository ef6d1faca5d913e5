"""A request for memory is refused before the system would fail it."""

import ctypes
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import cedant as ce
from cedant._machine import require_memory


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's count of the pages held")
@pytest.mark.parametrize(("name", "column"), [("RLIMIT_AS", 0), ("RLIMIT_DATA", 5)])
def test_a_ulimit_counts_less_what_is_held_already(name, column):
    import resource

    kind = getattr(resource, name)
    held = int(Path("/proc/self/statm").read_text().split()[column]) * resource.getpagesize()
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (held + 200_000_000, before[1]))
    try:
        require_memory(20_000_000, "the paths", "use fewer")
        np.empty(20_000_000)
        with pytest.raises(ce.InputError, match=r"take 240 MB of memory, but \d+ MB are available"):
            require_memory(30_000_000, "the paths", "use fewer")
    finally:
        resource.setrlimit(kind, before)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def answer(address):
        # MEMORYSTATUSEX: its length and the load, then the total and free of three kinds.
        assert ctypes.cast(address, ctypes.POINTER(ctypes.c_uint32))[0] == 64
        words = ctypes.cast(address, ctypes.POINTER(ctypes.c_uint64))
        for place, gigabytes in enumerate([16, 2, 20, 5, 1000, 900], 1):
            words[place] = gigabytes * 10**9
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=answer))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr("cedant._machine.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(ce.InputError, match=r"8\.0 GB of memory, but 5\.0 GB"):
        require_memory(10**9, "the paths", "use fewer")
