"""Warnings that point at the user's own line, and that one thread can gather without a race."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from types import FrameType

_gathered: ContextVar[list[Warning] | None] = ContextVar("gathered", default=None)


def warn(message: str, category: type[Warning]) -> None:
    """Warn, or add to the list that ``gathering`` opened."""
    if (gathered := _gathered.get()) is not None:
        gathered.append(category(message))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in (
        "cedant",
        "functools",
        "contextlib",
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def gathering() -> Iterator[list[Warning]]:
    """Yield a list that takes cedant's warnings. ``warnings.catch_warnings`` is process-wide."""
    gathered: list[Warning] = []
    token = _gathered.set(gathered)
    try:
        yield gathered
    finally:
        _gathered.reset(token)
