"""A progress bar for long jobs, shown on a terminal only."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any, Protocol

# A job that ends within this many seconds shows no bar.
_PATIENCE = 1.0


class Show(Protocol):
    """What a job calls with the amount done so far, and with a new label if it has one."""

    def __call__(self, done: int, label: str | None = None) -> None: ...


class _Bar:
    """One job's bar, which any thread may bring up to date."""

    def __init__(self, label: str, total: int) -> None:
        self._label, self._total, self._done = label, total, 0
        self._wanted = sys.stderr is not None and sys.stderr.isatty()
        self._began, self._lock = time.monotonic(), threading.Lock()
        self._display: Any = None

    def show(self, done: int, label: str | None = None) -> None:
        self._done, self._label = done, label or self._label
        self.refresh()

    def refresh(self) -> None:
        with self._lock:
            if not self._wanted or time.monotonic() - self._began <= _PATIENCE:
                return
            if self._display is None:
                from rich.console import Console
                from rich.progress import Progress

                console = Console(stderr=True)
                self._display = Progress(console=console, transient=True, redirect_stdout=False)
                self._display.add_task(self._label, total=self._total, completed=self._done)
                self._display.start()
            (task,) = self._display.task_ids
            self._display.update(task, completed=self._done, description=self._label)

    def close(self) -> None:
        with self._lock:
            self._wanted = False
            if self._display is not None:
                self._display.stop()


# The outermost open job's bar, by process, so that a forked child leaves its parent's alone.
_OUTERMOST: dict[int, _Bar] = {}


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Show]:
    """Yield a function to call with the amount done so far.

    Only the outermost job has a bar. One within it, on any thread, just keeps that bar alive.
    """
    bar, process = _Bar(label, total), os.getpid()
    outermost = _OUTERMOST.setdefault(process, bar)  # atomic
    if outermost is not bar:
        yield lambda done, label=None: outermost.refresh()
        return
    try:
        yield bar.show
    finally:
        bar.close()
        del _OUTERMOST[process]
