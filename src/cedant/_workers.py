"""Running numbered tasks on threads or on an executor, with the results in order."""

import contextlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from cedant._checks import require_count
from cedant._cluster import Cluster
from cedant._machine import usable_cores

#: A number of threads, by default one for each core, or an executor such as a Dask client's.
Workers: TypeAlias = int | Executor | None
_Result = TypeVar("_Result")
# Enough that no worker idles while the oldest task is awaited.
_TASKS_PER_SLOT = 3
# An executor that does not reveal its size is taken to be a large one.
_UNKNOWN_SLOTS = 64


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
    with _pool(workers) as pool:
        in_flight = _TASKS_PER_SLOT * (pool.slots or _UNKNOWN_SLOTS)
        try:
            for task in tasks:
                pending.append(pool.submit(task))
                if len(pending) > in_flight:
                    collect(_oldest(pending, pool))
            while pending:
                collect(_oldest(pending, pool))
        except BaseException:
            if abort:
                abort()
            for future in pending:
                pool.cancel(future)
            raise


@dataclass(frozen=True)
class _Pool:
    """A plain executor, with the methods of a ``Cluster``."""

    executor: Executor
    slots: int

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        return self.executor.submit(task)

    def watch(self) -> None:
        """Do nothing, since such an executor fails its tasks when it breaks."""

    def result(self, future: Future[Any]) -> Any:
        return future.result()

    def cancel(self, future: Future[Any]) -> None:
        future.cancel()


@contextlib.contextmanager
def _pool(workers: Any) -> Iterator[_Pool | Cluster]:
    if not is_executor(workers):
        # A pool that outlived the call would be dead in a forked child.
        with ThreadPoolExecutor(workers, thread_name_prefix="cedant") as threads:
            yield _Pool(threads, workers)
        return
    executor = workers if isinstance(workers, Executor) else workers.get_executor(pure=False)
    # Executors have no public size, and Dask's has no public way to its client.
    client = getattr(executor, "_client", None)
    if hasattr(client, "nthreads"):
        yield Cluster(executor, client)
    else:
        yield _Pool(executor, getattr(executor, "_max_workers", None) or 0)


def _oldest(pending: deque[Future[_Result]], pool: _Pool | Cluster) -> _Result:
    # On Windows, Ctrl-C does not interrupt a wait that has no end.
    while not pending[0].done():
        pool.watch()
        with contextlib.suppress(TimeoutError, CancelledError):
            pending[0].exception(timeout=0.1)
    return pool.result(pending.popleft())
