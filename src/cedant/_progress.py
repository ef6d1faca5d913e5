"""A progress bar for long jobs, shown on a terminal only."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

# A job that ends within this many seconds shows no bar.
_PATIENCE = 1.0


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the amount done so far."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    began = time.monotonic()
    bar: Any = None

    def show(done: int) -> None:
        nonlocal bar
        if bar is None and on_terminal and time.monotonic() - began > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            bar = Progress(console=console, transient=True, redirect_stdout=False)
            bar.add_task(label, total=total, completed=done)
            bar.start()
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    try:
        yield show
    finally:
        if bar is not None:
            bar.stop()
