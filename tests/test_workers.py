"""One seed gives the same bits on threads, processes and a cluster."""

import multiprocessing
import threading
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import cedant as ce
from cedant.cli import main

SEVERITY = ce.Gamma(shape=2, scale=1)
TOTAL = ce.Compound(ce.Poisson(mean=200), SEVERITY)
# Many blocks of these years cost little.
FEW_CLAIMS = ce.Compound(ce.Poisson(mean=10), SEVERITY)


def results(workers):
    run = {"rng": 5, "workers": workers}
    paths = ce.GBM(drift=0, volatility=0.1).simulate(start=1, n_steps=50, n_paths=50_000, **run)
    ruin = ce.Surplus(SEVERITY, claim_rate=10, loading=0.1).simulate(
        horizon=10, n_paths=50_000, **run
    )
    totals = TOTAL.simulate(30_000, **run)
    return [values.tobytes() for values in (paths, ruin.worst_shortfall.values, totals.values)]


@pytest.fixture(scope="module")
def expected():
    return results(1)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield cluster, client


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
@pytest.mark.slow
def test_processes_give_the_same_bits(expected, method):
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert results(pool) == expected
        # The child then starts threads of its own.
        assert pool.submit(TOTAL.simulate, 30_000, rng=5).result().values.tobytes() == expected[2]


def test_several_threads_may_use_one_model_at_once(expected):
    fresh = ce.Compound(ce.Poisson(mean=200), SEVERITY)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(results, [2, 3])) == [expected] * 2
        assert set(pool.map(fresh.value_at_risk, [0.99] * 4)) == {TOTAL.value_at_risk(0.99)}


@pytest.mark.slow
def test_a_cluster_gives_the_same_bits(expected, cluster):
    assert results(cluster[1]) == expected


@pytest.mark.slow
def test_a_cluster_gives_the_same_bootstrap(cluster):
    model = ce.annual_model(ce.Claims(SEVERITY.rvs(500, rng=1)), claims_per_year=5)
    terms = {"principle": ce.premiums.ExpectedValue(0.1), "n_resamples": 10, "rng": 1}
    remote = ce.bootstrap(model, workers=cluster[1], **terms)
    assert remote.resamples.equals(ce.bootstrap(model, **terms).resamples)


@pytest.mark.slow
def test_the_command_runs_on_a_scheduler(cluster, capsys):
    command = ["price", "--layer", "100k xs 50k", "--aggregate-limit", "300k"]
    command += ["--claims-per-year", "20"]
    assert main(command) == 0
    local = capsys.readouterr().out
    ran = cluster[0].scheduler.n_tasks
    assert main([*command, "--scheduler", cluster[0].scheduler_address]) == 0
    assert capsys.readouterr().out == local
    assert cluster[0].scheduler.n_tasks > ran


@pytest.mark.slow
def test_losing_a_worker_in_mid_run_changes_nothing(cluster):
    victim = next(iter(cluster[0].workers.values())).process.process._process
    remote, submitted = cluster[1].get_executor(pure=False), []

    class Unlucky(Executor):
        _max_workers = 2

        def submit(self, task):
            submitted.append(task)
            if len(submitted) == 12:
                victim.kill()
            return remote.submit(task)

    survived = FEW_CLAIMS.simulate(1_000_000, rng=5, workers=Unlucky())
    assert len(submitted) > 20
    victim.join(30)
    assert not victim.is_alive()
    assert np.array_equal(survived.values, FEW_CLAIMS.simulate(1_000_000, rng=5, workers=1).values)


def test_few_blocks_are_in_flight_at_once():
    lock, waiting, most = threading.Lock(), set(), []

    class Counting(ThreadPoolExecutor):
        def submit(self, task):
            future = super().submit(task)
            collect = future.result

            def result():
                with lock:
                    waiting.remove(future)
                return collect()

            future.result = result
            waiting.add(future)
            most.append(len(waiting))
            return future

    with Counting(2) as pool:
        FEW_CLAIMS.simulate(1_500_000, rng=1, workers=pool, summary=True)
    assert len(most) > 40
    assert max(most) <= 7
