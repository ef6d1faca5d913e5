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
    from .jobs.job import Job, Try

# The contenders take turns, so that a slow spell of the machine falls on all alike. A turn lasts
# for one run, or for so many seconds.
_ROUNDS, _SECONDS = 3, 0.15


def choose(job: "Job", tries: "list[Try]") -> "tuple[Try, float]":
    """Return the cheapest try that is accurate enough, or else the last, and its error."""
    for attempt in tries:
        figures = _in_r(attempt, "job()") if isinstance(attempt, str) else attempt()
        if (error := job.error(figures)) <= job.tolerance:
            break
    return attempt, error


def take_turn(attempt: "Try") -> float:
    """Return a try's least time in one turn, in seconds."""
    if isinstance(attempt, str):
        return _in_r(attempt, "system.time(job())[3]")
    times: list[float] = []
    end = time.perf_counter() + _SECONDS
    while (began := time.perf_counter()) < end or not times:
        attempt()
        times.append(time.perf_counter() - began)
    return min(times)


def rows(job: "Job", with_r: bool) -> Iterator[list[str]]:
    """Yield each contender's row."""
    libraries = [library for library in job.contenders if with_r or library != "actuar"]
    tries, errors = zip(*(choose(job, job.contenders[name]) for name in libraries), strict=True)
    if not errors[0] <= job.tolerance:
        sys.exit(f"{job.title}: cedant is off by {errors[0]:.0e}, so no time counts")
    rounds = [[take_turn(attempt) for attempt in tries] for _ in range(_ROUNDS)]
    times = [min(turns) for turns in zip(*rounds, strict=True)]
    for library, error, seconds in zip(libraries, errors, times, strict=True):
        title = job.title if library == libraries[0] else ""
        ratio = f"{seconds / times[0]:,.2f}" if error <= job.tolerance else "not accurate enough"
        yield [title, library, f"{error:.0e}", f"{1e3 * seconds:,.3f}", ratio]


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
