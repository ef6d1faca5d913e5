"""Time cedant beside its peers on one core: ``make compare``, or ``ARGS="fft panjer"`` for some.

R's actuar takes part if ``Rscript`` finds it.
"""

import logging
import os
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from .jobs.job import Job, Try

# Each contender runs at least so often, and for so many seconds.
_RUNS, _SECONDS = 3, 0.5


def run(attempt: "Try") -> "ArrayLike":
    """Return a try's figures."""
    return _in_r(attempt, "job()") if isinstance(attempt, str) else attempt()


def best_time(attempt: "Try") -> float:
    """Return a try's least time in seconds."""
    if isinstance(attempt, str):
        return _in_r(attempt, f"min(replicate({_RUNS}, system.time(job())[3]))")
    runs, best, end = 0, float("inf"), time.perf_counter() + _SECONDS
    while runs < _RUNS or time.perf_counter() < end:
        began = time.perf_counter()
        attempt()
        runs, best = runs + 1, min(best, time.perf_counter() - began)
    return best


def rows(job: "Job", with_r: bool) -> Iterator[list[str]]:
    """Time each contender's cheapest try that is accurate enough, and yield its row."""
    title, ours = job.title, None
    for library, tries in job.contenders.items():
        if library == "actuar" and not with_r:
            continue
        for attempt in tries:
            error = job.error(run(attempt))
            if error <= job.tolerance:
                seconds = best_time(attempt)
                ours = ours or seconds
                yield [title, library, f"{error:.0e}", f"{1e3 * seconds:,.3f}", f"{seconds / ours:,.2f}"]
                break
        else:
            if ours is None:
                sys.exit(f"{job.title}: cedant is off by {error:.0e}, so no time counts")
            yield [title, library, f"{error:.0e}", "", "not accurate enough"]
        title = ""


def has_actuar() -> bool:
    if not shutil.which("Rscript"):
        return False
    return subprocess.run(["Rscript", "-e", "library(actuar)"], capture_output=True).returncode == 0


def _in_r(code: str, figure: str) -> float:
    script = f"""
        suppressMessages(library(actuar)); job <- function() {{ {code} }}
        cat(sprintf("%.17g", {figure}))"""
    return float(subprocess.run(["Rscript", "-e", script], capture_output=True, check=True).stdout)


def main(names: list[str]) -> None:
    # The libraries count the cores when they are imported.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    os.environ["RAYON_NUM_THREADS"] = "1"
    import twiggy

    from .jobs import JOBS

    if unknown := [name for name in names if name not in JOBS]:
        sys.exit(f"there is no job {unknown[0]!r}; the jobs are {', '.join(JOBS)}")
    twiggy.emitters.clear()  # GEMAct's log
    logging.disable()
    warnings.simplefilter("ignore")
    with_r = has_actuar()
    print("| Job | Library | Relative error | Milliseconds | Time over cedant's |")
    print("| --- | --- | --- | --- | --- |")
    for name in names or JOBS:
        for row in rows(JOBS[name](), with_r):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
