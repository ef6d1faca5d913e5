"""Long jobs show their progress on a terminal, and stop on Ctrl-C."""

import io
import itertools
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cedant as ce
from cedant import _progress
from cedant_kernels import settlement

LAYER = ce.ExcessOfLoss(retention=2, limit=5)
STOP_LOSS = ce.StopLoss(retention=0.3, cap=0.7)
N_YEARS = 1_000_000  # about thirty blocks


@pytest.fixture
def stderr(monkeypatch):
    """Return a function that puts a terminal or a file in stderr's place, and makes jobs long."""

    def replace(*, terminal):
        stream = io.StringIO()
        stream.isatty = lambda: terminal
        monkeypatch.setattr(sys, "stderr", stream)
        return stream

    monkeypatch.setattr(_progress, "_PATIENCE", -1)
    monkeypatch.setenv("TERM", "xterm")
    return replace


@pytest.fixture
def ctrl_c():
    """Let SIGINT raise, which it does not in a background job, and see that no thread is left."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("cedant")]


@pytest.fixture(scope="module")
def table():
    """A claim of 10 in every hundredth year."""
    years = np.arange(0, N_YEARS, 100)
    return ce.YearTable(years, np.full(len(years), 10.0), n_years=N_YEARS)


def test_only_the_outermost_job_has_a_bar(stderr):
    stream = stderr(terminal=True)

    def simulate():
        with _progress.progress("Simulating", 2) as show:
            show(1)

    with _progress.progress("Studying", 2) as show, ThreadPoolExecutor(1) as pool:
        pool.submit(simulate).result()
        assert "Studying" in stream.getvalue()
        show(1, "Drawing")
    assert "Drawing" in stream.getvalue()
    assert "Simulating" not in stream.getvalue()
    simulate()
    assert "Simulating" in stream.getvalue()


@pytest.mark.parametrize("terminal", [True, False])
def test_a_simulation_shows_progress_on_a_terminal_only(stderr, terminal):
    stream = stderr(terminal=terminal)
    ce.GBM(drift=0, volatility=0.1).simulate_costs(STOP_LOSS, start=1, n_steps=5, n_paths=70_000)
    assert "Simulating" in stream.getvalue() if terminal else not stream.getvalue()


@pytest.mark.parametrize("terminal", [True, False])
def test_a_table_of_years_shows_progress_on_a_terminal_only(stderr, table, terminal):
    stream = stderr(terminal=terminal)
    assert ce.split(table, LAYER).ceded.mean() == pytest.approx(5 / 100)
    if terminal:
        first, *_, last = stream.getvalue().split("Applying the treaties")[1:]
        assert "100%" not in first
        assert "100%" in last
    else:
        assert not stream.getvalue()


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_ends_a_run_on_a_table_of_years_and_spoils_nothing(table, workers, monkeypatch):
    settle, calls = settlement.settle, itertools.count()

    def interrupted_in_the_third_block(*arguments):
        if next(calls) == 2:
            signal.raise_signal(signal.SIGINT)
        return settle(*arguments)

    monkeypatch.setattr(settlement, "settle", interrupted_in_the_third_block)
    sides = ce.split(table, LAYER, workers=workers)
    with pytest.raises(KeyboardInterrupt):
        sides.ceded.mean()
    settled_in_vain = next(calls)
    assert sides.ceded.mean() == pytest.approx(5 / 100)
    whole_run = next(calls) - settled_in_vain - 1
    assert settled_in_vain < whole_run / 2


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_ends_a_block_that_would_take_an_hour():
    process = ce.JumpDiffusion(
        drift=0, volatility=0.1, up_rate=2e4, down_rate=2e4, up_shape=1e5, down_shape=1e5
    )
    process.simulate_costs(STOP_LOSS, start=1, n_steps=1, n_paths=1)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        process.simulate_costs(STOP_LOSS, start=1, n_steps=200_000, n_paths=10_000)
