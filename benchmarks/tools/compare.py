"""Time cedant beside its peers on one core: ``make compare``, or ``ARGS="fft panjer"`` for some.

R's actuar takes part if ``Rscript`` finds it.
"""

import os
import shutil
import subprocess
import sys
import time
import warnings
from collections.abc import Callable

# Each contender runs at least so often, and for so many seconds.
_RUNS, _SECONDS = 3, 1.0


def measure(job: Callable[[], float] | str) -> tuple[float, float]:
    """Return the job's answer and its best time, after one run to warm up."""
    if isinstance(job, str):
        script = f"""
            suppressMessages(library(actuar)); job <- function() {{ {job} }}; answer <- job()
            cat(sprintf("%.17g", c(answer, min(replicate({_RUNS}, system.time(job())[3])))))"""
        done = subprocess.run(["Rscript", "-e", script], capture_output=True, check=True)
        answer, seconds = map(float, done.stdout.split())
        return answer, seconds
    answer, times = float(job()), []
    while len(times) < _RUNS or sum(times) < _SECONDS:
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return answer, min(times)


def has_actuar() -> bool:
    command = ["Rscript", "-e", "library(actuar)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def main(names: list[str]) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    os.environ["RAYON_NUM_THREADS"] = "1"
    from .jobs import JOBS

    warnings.simplefilter("ignore")
    with_r = has_actuar()
    print("| Job | Library | Relative error | Milliseconds | Time over cedant's |")
    print("| --- | --- | --- | --- | --- |")
    for name in names or JOBS:
        job, ours = JOBS[name](), None
        for library, tries in job.contenders.items():
            if library == "actuar" and not with_r:
                continue
            good = (t for t in tries[:-1] if abs(t() / job.answer - 1) <= job.tolerance)
            answer, seconds = measure(next(good, tries[-1]))
            error, title, ours = (
                abs(answer / job.answer - 1),
                job.title * (not ours),
                ours or seconds,
            )
            ratio = f"{seconds / ours:,.2f}" if error <= job.tolerance else "less accurate"
            print(
                f"| {title} | {library} | {error:.0e} | {1e3 * seconds:,.2f} | {ratio} |",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:])
