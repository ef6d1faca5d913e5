"""A second process for the parts of a study that hold the GIL, and so gain nothing from threads."""

import contextlib
import multiprocessing
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

from cedant._machine import usable_cores
from cedant._workers import Workers, is_executor

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_may_fork = ContextVar("may_fork", default=False)
# What a copy is to do. It finds this in its own memory, so nothing needs to be pickled.
_inherited: ContextVar[Callable[[], list[object]]] = ContextVar("inherited")


@contextlib.contextmanager
def second_core(workers: Workers) -> Iterator[Executor | None]:
    """Yield a copy of this process to hand work to, or None where there can be none.

    This is for a program that owns its process, after its imports and before it starts any thread.
    A fresh interpreter would spend longer on imports than it saves, and only Linux forks safely.
    """
    if is_executor(workers) or workers == 1 or usable_cores() < 2 or sys.platform != "linux":
        yield None
        return
    context, others = multiprocessing.get_context("fork"), multiprocessing.active_children()
    pool: Executor | None = None
    # A sandbox may lack semaphores or forbid a fork, and a daemon may have no children.
    with contextlib.suppress(OSError, NotImplementedError, AssertionError, BrokenExecutor):
        pool = _started(context)
    own = set(multiprocessing.active_children()).difference(others)
    try:
        yield pool
    except BaseException:
        for process in own:  # so that an error or Ctrl-C does not wait for its task
            process.terminate()
        raise
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def begin(task: Callable[[], _Result], helper: Executor | None) -> Callable[[], _Result]:
    """Start ``task`` on the helper, and return what waits for it. Without one, that runs it."""
    if helper is None:
        return task
    try:
        future = helper.submit(task)
    except BrokenExecutor:
        return task

    def result() -> _Result:
        try:
            return future.result()
        except BrokenExecutor:  # as when the system ends it for want of memory
            return task()

    return result


@contextlib.contextmanager
def forking() -> Iterator[None]:
    """Let ``on_both_cores`` make copies of this process, which the caller owns."""
    token = _may_fork.set(True)
    try:
        yield
    finally:
        _may_fork.reset(token)


def on_both_cores(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """Return ``function`` of each item. Within ``forking``, a copy takes every other one."""
    if not _may_fork.get() or len(items) < 2 or threading.active_count() > 1:
        return list(map(function, items))
    results: list[Any] = [None] * len(items)
    token = _inherited.set(lambda: list(map(function, items[1::2])))
    try:
        with second_core(None) as helper:
            wait_for_others = begin(_run_inherited, helper)
            results[::2] = map(function, items[::2])
            results[1::2] = wait_for_others()
    finally:
        _inherited.reset(token)
    return results


def _run_inherited() -> list[object]:
    return _inherited.get()()


def _started(context: multiprocessing.context.BaseContext) -> Executor:
    # Ctrl-C reaches both processes, and the first one answers it.
    deaf = signal.SIGINT, signal.SIG_IGN
    pool = ProcessPoolExecutor(1, context, initializer=signal.signal, initargs=deaf)
    with warnings.catch_warnings():
        # Python warns of any thread, but those of BLAS are idle, and made to survive a fork.
        warnings.simplefilter("ignore", DeprecationWarning)
        pool.submit(int)  # the first task makes the fork
    return pool
