"""Running tasks on a Dask cluster, which may hold another cedant, lose its workers, or vanish."""

import contextlib
import functools
import hashlib
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from pathlib import Path
from typing import Any

import cedant
import cedant_kernels
from cedant.errors import CedantError

# Seconds: between looks at the cluster, for a worker to be restarted, and for a busy scheduler.
_LOOK_EVERY, _WORKER_PATIENCE, _SCHEDULER_PATIENCE = 1.0, 10.0, 30.0


@functools.cache
def source_digest() -> str:
    """Return a hash of the Python sources, which tells apart builds that share a version."""
    digest = hashlib.sha256()
    for package in (cedant, cedant_kernels):
        folder = Path(package.__path__[0])
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Cluster:
    """A Dask client's executor, watched so that every failure ends in one line."""

    def __init__(self, executor: Any, client: Any) -> None:
        self._executor, self._client = executor, client
        self._answered = self._staffed = self._looked = time.monotonic()
        self._lost = False
        #: How many tasks can run at once, or 0 if that is not known yet.
        self.slots = self._look()

    def submit(self, task: Callable[[], Any]) -> Future[Any]:
        """Send a task, as bytes that only a worker with the same cedant will unpack."""
        from distributed.protocol.pickle import dumps

        payload = dumps(task)  # type: ignore[no-untyped-call]
        guarded = _guard(payload, cedant.__version__, source_digest())
        with self._explaining():
            return self._executor.submit(guarded)

    def watch(self) -> None:
        """Raise if there is no point in waiting any longer."""
        if time.monotonic() - self._looked > _LOOK_EVERY:
            self._look()

    def result(self, future: Future[Any]) -> Any:
        """Return a finished task's result."""
        with self._explaining():
            complaint, result = future.result()
        if complaint:
            raise CedantError(
                f"{complaint}; install the same cedant {cedant.__version__} on every worker, and "
                "restart them"
            )
        return result

    def cancel(self, future: Future[Any]) -> None:
        """Cancel a task, unless nobody is left to tell."""
        if not self._lost and self._client.status == "running":
            future.cancel()

    def _look(self) -> int:
        """Return the number of the cluster's threads."""
        threads = 0
        # A timeout or a broken connection is silence, which is borne for a while.
        with self._explaining(), contextlib.suppress(OSError):
            threads = sum(self._client.nthreads(callback_timeout=_LOOK_EVERY).values())
            self._answered = time.monotonic()
        self._looked = time.monotonic()
        if threads:
            self._staffed = self._answered
        if self._looked - self._answered > _SCHEDULER_PATIENCE:
            raise self._lose_scheduler()
        # An adaptive cluster starts workers once it has tasks, which may take any time.
        adapts = getattr(self._client.cluster, "_adaptive", None) is not None
        if self._answered - self._staffed > (math.inf if adapts else _WORKER_PATIENCE):
            raise CedantError(
                f"the Dask cluster has had no worker for {_WORKER_PATIENCE:g} s; start some, or "
                "call client.wait_for_workers(1) first"
            )
        return threads

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        """Put Dask's own failures in one line. A task's error passes as it is."""
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        if self._client.status != "running":
            raise self._lose_scheduler()
        try:
            yield
        except KilledWorker:
            raise CedantError(
                "one Dask worker after another died on the same task; see their logs, and give "
                "them more memory if they ran out"
            ) from None
        except (CancelledError, CommClosedError):
            raise self._lose_scheduler() from None
        except Exception:
            if self._client.status == "running":
                raise
            raise self._lose_scheduler() from None

    def _lose_scheduler(self) -> CedantError:
        self._lost = True
        return CedantError(
            "the Dask scheduler has stopped, restarted or gone out of reach; connect to a running "
            "one and try again"
        )


def _guard(payload: bytes, version: str, digest: str) -> Callable[[], tuple[str | None, Any]]:
    """Return a task that gives a complaint about its worker, or None and the payload's result."""

    # Dask sends a nested function whole, so this one runs where cedant is missing or older.
    def run_cedant_task() -> tuple[str | None, Any]:
        import importlib
        import pickle

        from distributed import get_worker

        worker = f"the Dask worker at {get_worker().address}"
        try:
            found = getattr(importlib.import_module("cedant"), "__version__", "of no version")
            if found != version:
                return f"{worker} has cedant {found}", None
            try:
                same = importlib.import_module("cedant._cluster").source_digest() == digest
            except (ImportError, AttributeError):
                same = False
            if not same:
                return f"{worker} has another build of cedant {found}", None
            return None, pickle.loads(payload)()
        except ImportError as error:
            return f"{worker} cannot import what it needs ({error})".replace("\n", " "), None

    return run_cedant_task
