"""A Dask cluster that cannot do the job is refused in one line, and never waited on for ever."""

import contextlib
import sys
import threading
from functools import partial

import pytest
from distributed import Client, LocalCluster

import cedant as ce
from cedant import _cluster
from cedant._workers import run_in_order

pytestmark = pytest.mark.slow
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}


@contextlib.contextmanager
def connected(**options):
    with (
        LocalCluster(threads_per_worker=1, **LOCAL, **options) as cluster,
        Client(cluster.scheduler_address, set_as_default=False, timeout=2) as client,
    ):
        yield cluster, client


def squares(client, count=10):
    found = []
    run_in_order([partial(pow, i, 2) for i in range(count)], client, found.append)
    return found


def refusal(call):
    with pytest.raises(ce.CedantError) as caught:
        call()
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_worker_without_the_same_cedant_is_refused():
    def another_build():
        import cedant._cluster

        cedant._cluster.source_digest = lambda: "another"

    def another_version():
        import cedant

        cedant.__version__ = "0.0.1"

    def no_cedant():
        sys.modules["cedant"] = None

    with connected(n_workers=1) as (_, client):
        assert squares(client, 3) == [0, 1, 4]
        with pytest.raises(ZeroDivisionError):
            run_in_order([partial(pow, 0, -1)], client, print)
        for change, cause in [
            (another_build, "has another build of cedant"),
            (another_version, "has cedant 0.0.1; install the same"),
            (no_cedant, "cannot import"),
        ]:
            client.run(change)
            assert cause in refusal(partial(squares, client.get_executor(pure=False)))


def test_losing_the_last_worker_ends_the_wait(monkeypatch):
    monkeypatch.setattr(_cluster, "_WORKER_PATIENCE", 0.2)
    with connected(n_workers=1, processes=False, protocol="tcp") as (_, client):

        def tasks():
            yield int
            client.retire_workers(list(client.nthreads()), close_workers=True)
            yield int

        assert "no worker for" in refusal(lambda: run_in_order(tasks(), client, print))


def test_an_adaptive_cluster_is_given_time_to_start_its_workers(monkeypatch):
    monkeypatch.setattr(_cluster, "_WORKER_PATIENCE", -1)
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **LOCAL) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        with Client(cluster, set_as_default=False) as client:
            assert squares(client, 3) == [0, 1, 4]


def test_a_scheduler_that_stops_ends_the_wait():
    with connected(n_workers=0, processes=False, protocol="tcp") as (cluster, client):
        closing = threading.Timer(0.3, cluster.close)
        closing.start()
        assert "scheduler has stopped" in refusal(partial(squares, client))
        closing.join()
        assert "scheduler has stopped" in refusal(partial(squares, client))
