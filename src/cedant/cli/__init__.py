"""The command line. It loads the numerical libraries only once there is work to do."""

import argparse
import contextlib
import gc
import io
import logging
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cedant._progress import Show, progress
from cedant.cli.failures import explain
from cedant.cli.flags import parse
from cedant.errors import InputError
from cedant.report.formats.saving import Source, require_writable
from cedant.studies.request import Request, values_of
from cedant.studies.study_file import request_for

if TYPE_CHECKING:
    from cedant.report.output import Report

_WRITERS = {".html": "to_html", ".htm": "to_html", ".xlsx": "to_excel", ".json": "to_json"}
# A scheduler that is running answers well within this.
_CONNECTION_SECONDS = 10
_STEPS = {
    "reading": "Reading",
    "model": "Modelling next year",
    "advice": "Pricing and choosing",
    "evidence": "Checking",
}
_PER_CENT = 100
# A short run makes little garbage, and each search for it walks through all the loaded libraries.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one line on standard error and the exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    if arguments is None:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        print(_run(arguments), flush=True)
    except BrokenPipeError:
        sys.stdout = None
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"cedant: {message}", file=sys.stderr)
        return 2
    if arguments is None:
        gc.freeze()  # the process is about to end, and need not search its memory first
    return 0


def _run(arguments: Sequence[str] | None) -> str:
    """Do what is asked, and return what to print."""
    given, flags = parse(arguments)
    if given.command == "init":
        from cedant.studies.starter import start_study

        return start_study(given.output or Path("study.toml"), given.file, flags)
    request = request_for(given.file, flags)
    output = _output_of(given, request)
    if given.command == "price" and not (request.priced or request.current):
        raise InputError('there is nothing to price; add a treaty, such as --layer "40 xs 10"')
    threads = values_of(request.settings).get("workers")
    if threads is not None and threads < 1:
        raise InputError(f"--workers must be at least 1, not {threads}")
    # A caller that passes arguments may have threads, which make a fork unsafe.
    may_fork = arguments is None and given.scheduler is None and threads != 1
    with progress(_STEPS["reading"], _PER_CENT) as show, contextlib.ExitStack() as stack:
        helper = _second_core(threads, stack) if may_fork and given.command == "report" else None
        report = _report(given, request, output, show, helper)
        summary = str(report)
    if output is None:
        return summary
    from cedant._display import printable
    from cedant.advice.second_core import forking

    with forking() if may_fork else contextlib.nullcontext():
        getattr(report, _WRITERS[output.suffix.lower()])(output)
    return f"{summary}\nThe full report is in {printable(str(output))}"


def _second_core(threads: int | None, stack: contextlib.ExitStack) -> Executor | None:
    import cedant.advice.study  # noqa: F401 (loaded once, for both processes)
    from cedant.advice.second_core import second_core

    # The copy must not see a terminal, or it would draw a progress bar of its own.
    with contextlib.redirect_stderr(io.StringIO()):
        return stack.enter_context(second_core(threads))


def _output_of(given: argparse.Namespace, request: Request) -> Path | None:
    """Return the file to write, once it is known to be free."""
    output: Path | None = given.output
    if output is None and given.command == "report":
        named = request.settings.get("output")
        output = Path(named.path if named else "cedant-report.html")
    if output is not None:
        require_writable(
            output, [Source(Path(path), role=role) for role, path in request.named_files()]
        )
        if output.suffix.lower() not in _WRITERS:
            raise InputError(f"the ending of {output} picks the format; use .html, .xlsx or .json")
    return output


def _report(
    given: argparse.Namespace,
    request: Request,
    output: Path | None,
    show: Show,
    helper: Executor | None,
) -> "Report":
    from cedant.report.analysis import Analysis
    from cedant.report.price import PriceReport
    from cedant.studies.loading import load

    def advance(step: str, done: int, total: int) -> None:
        # Reading comes before the study's own steps.
        show(_PER_CENT * (done + 1) // (total + 1), _STEPS[step])

    show(0)  # loading the libraries took the first seconds
    loaded = load(request)
    if output is not None:
        # Only now is it known which file came in on standard input.
        require_writable(output, [Source(x.data.path, x.data.digest) for x in loaded.lines])
    with _workers(given.scheduler) as workers:
        if given.command == "price":
            return PriceReport(loaded.price(workers, advance), loaded.files, loaded.recipe)
        return Analysis(loaded.study(workers, advance, helper), loaded.files, loaded.recipe)


@contextlib.contextmanager
def _workers(scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install cedant with its extra, [dask]") from None
    with _silenced("distributed"), _silenced("distributed.client"):
        try:
            client = Client(scheduler, timeout=_CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {scheduler} ({error}); check the address"
            ) from None
        with client:
            if not client.nthreads():
                raise InputError(f"the Dask scheduler at {scheduler} has no workers; start some")
            yield client


@contextlib.contextmanager
def _silenced(name: str) -> Iterator[None]:
    """Dask logs a traceback for a failure that the command reports in one line."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
