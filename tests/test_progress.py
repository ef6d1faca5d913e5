import io
import sys
from concurrent.futures import ThreadPoolExecutor

from cedant import _progress


def test_only_the_outermost_job_has_a_bar(monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(_progress, "_PATIENCE", -1)
    monkeypatch.setenv("TERM", "xterm")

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
