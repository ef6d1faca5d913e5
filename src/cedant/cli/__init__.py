"""The command line. It loads the numerical libraries only once there is work to do."""

import argparse
import contextlib
import io
import logging
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cedant.cli.failures import explain
from cedant.cli.flags import build_parser, take_reading
from cedant.errors import InputError
from cedant.report.formats.saving import Source, require_writable

_WRITERS = {".html": "to_html", ".htm": "to_html", ".xlsx": "to_excel", ".json": "to_json"}
# A scheduler that is running answers well within this.
_CONNECTION_SECONDS = 10


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one line on standard error and the exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        _run(vars(build_parser().parse_args(arguments, argparse.Namespace(terms=[]))))
    except BrokenPipeError:
        sys.stdout = None
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"cedant: {message}", file=sys.stderr)
        return 2
    return 0


def _run(flags: dict[str, Any]) -> None:
    command, file, output = flags.pop("command"), flags.pop("file"), flags.pop("output")
    reading = take_reading(flags)
    if output is not None:
        _check_output(output, file)
    if file is None and reading:
        raise InputError(f"--{next(iter(reading)).replace('_', '-')} describes a FILE; name one")

    from cedant._display import printable
    from cedant._warn import gathering
    from cedant.advice.options import Options
    from cedant.advice.price import study_price
    from cedant.advice.study import run_study
    from cedant.claims.sample import sample_claims
    from cedant.cli.terms import read_program
    from cedant.files.claims.reading import read_claims
    from cedant.report.analysis import Analysis
    from cedant.report.output import Report
    from cedant.report.price import PriceReport

    treaty = read_program(flags.pop("terms"), flags.pop("premium"))
    if command == "price" and treaty is None:
        raise InputError('there is nothing to price; add a treaty, such as --layer "40 xs 10"')
    threads, scheduler = flags.pop("workers"), flags.pop("scheduler")
    given = {name: value for name, value in flags.items() if value is not None}
    options = Options(**given, current=treaty)
    with gathering():  # the claims carry their warnings to the top of the report
        claims = sample_claims() if file is None else read_claims(file, **reading)
    if output is not None:
        # Only now is it known which file came in on standard input.
        require_writable(output, [Source(claims.path, claims.digest)])
    report: Report
    with _workers(threads, scheduler) as workers:
        if command == "price" and treaty is not None:
            report = PriceReport(study_price(claims, treaty, options, workers))
        else:
            report = Analysis(run_study(claims, options, workers))
    summary = str(report)
    if output is not None:
        getattr(report, _WRITERS[output.suffix.lower()])(output)
        summary += f"\n\nThe full report is in {printable(str(output))}"
    print(summary, flush=True)


def _check_output(output: Path, file: str | None) -> None:
    require_writable(output, [] if file is None else [Source(Path(file))])
    if output.suffix.lower() not in _WRITERS:
        raise InputError(f"the ending of {output} picks the format; use .html, .xlsx or .json")


@contextlib.contextmanager
def _workers(threads: int | None, scheduler: str | None) -> Iterator[Any]:
    if scheduler is None:
        if threads is not None and threads < 1:
            raise InputError(f"--workers must be at least 1, not {threads}")
        yield threads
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
