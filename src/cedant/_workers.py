"""Running numbered tasks on threads or on an executor, with the results in order."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, TypeAlias, TypeVar

from cedant._checks import require_count
from cedant._machine import usable_cores

#: A number of threads, by default one for each core, or an executor such as a Dask client's.
Workers: TypeAlias = int | Executor | None
_Result = TypeVar("_Result")


def is_executor(workers: object) -> bool:
    """Whether the tasks may run in other processes. A Dask client counts as its executor."""
    return isinstance(workers, Executor) or hasattr(workers, "get_executor")


def run_in_order(
    tasks: Iterable[Callable[[], _Result]],
    workers: Workers,
    collect: Callable[[_Result], None],
    abort: Callable[[], None] | None = None,
) -> None:
    """Pass each task's result to ``collect``, with a bounded number of tasks in flight.

    After a failure or Ctrl-C, waiting tasks are cancelled and ``abort`` is called to end the rest.
    Tasks that need none, and have one thread, run in this one: a pool would cost them 8%.
    """
    if not is_executor(workers):
        workers = usable_cores() if workers is None else require_count("workers", workers, 1)
    if workers == 1 and abort is None:
        for task in tasks:
            collect(task())
        return
    pending: deque[Future[_Result]] = deque()
    with _executor(workers) as (executor, slots):
        try:
            for task in tasks:
                pending.append(executor.submit(task))
                if len(pending) > 3 * slots:
                    collect(_oldest(pending))
            while pending:
                collect(_oldest(pending))
        except BaseException:
            if abort:
                abort()
            for future in pending:
                future.cancel()
            raise


@contextlib.contextmanager
def _executor(workers: Any) -> Iterator[tuple[Executor, int]]:
    """Yield an executor, and how many tasks it can run at once."""
    if not is_executor(workers):
        # A pool that outlived the call would be dead in a forked child.
        with ThreadPoolExecutor(workers, thread_name_prefix="cedant") as pool:
            yield pool, workers
        return
    executor = workers if isinstance(workers, Executor) else workers.get_executor(pure=False)
    # Executors have no public size.
    client = getattr(executor, "_client", None)
    threads = sum(client.nthreads().values()) if hasattr(client, "nthreads") else 0  # type: ignore[union-attr]
    yield executor, threads or getattr(executor, "_max_workers", None) or 64


def _oldest(pending: deque[Future[_Result]]) -> _Result:
    # On Windows, Ctrl-C does not interrupt a wait that has no end.
    while not pending[0].done():
        with contextlib.suppress(TimeoutError):
            pending[0].exception(timeout=0.1)
    return pending.popleft().result()
