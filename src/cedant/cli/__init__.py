"""The command line. It loads the numerical libraries only once there is work to do."""

import argparse
import contextlib
import io
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cedant.cli.flags import READING, build_parser
from cedant.errors import CedantError, InputError

_WRITERS = {".html": "to_html", ".htm": "to_html", ".xlsx": "to_excel", ".json": "to_json"}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one line on standard error and the exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        _run(vars(build_parser().parse_args(arguments, argparse.Namespace(terms=[]))))
    except CedantError as error:
        return _refuse(str(error))
    except BrokenPipeError:
        sys.stdout = None
    except OSError as error:
        return _refuse(f"cannot write {error.filename}: {error.strerror}; choose another with -o")
    except KeyboardInterrupt:
        return 130
    return 0


def _run(flags: dict[str, Any]) -> None:
    command, file, output = flags.pop("command"), flags.pop("file"), flags.pop("output")
    reading = {name: value for name in READING if (value := flags.pop(name)) is not None}
    if output is not None:
        _check_output(output, file)
    if file is None and reading:
        raise InputError(f"--{next(iter(reading)).replace('_', '-')} describes a FILE; name one")

    from cedant._display import printable
    from cedant.advice.options import Options
    from cedant.claims.sample import sample_claims
    from cedant.cli.terms import read_program
    from cedant.files.claims.reading import read_claims
    from cedant.report.analysis import analyze
    from cedant.report.price import price_report

    treaty = read_program(flags.pop("terms"), flags.pop("premium"))
    if command == "price" and treaty is None:
        raise InputError('there is nothing to price; add a treaty, such as --layer "40 xs 10"')
    threads, scheduler = flags.pop("workers"), flags.pop("scheduler")
    options = {name: value for name, value in flags.items() if value is not None}
    options["current"] = treaty
    settings = Options(**options)
    claims = sample_claims() if file is None else read_claims(file, **reading)
    with _workers(threads, scheduler) as workers:
        report = (
            price_report(claims, treaty, settings, workers)
            if treaty and command == "price"
            else analyze(claims, workers=workers, **options)
        )
    if output is not None:
        getattr(report, _WRITERS[output.suffix.lower()])(output)
    where = "" if output is None else f"\n\nThe full report is in {printable(str(output))}"
    print(f"{report}{where}", flush=True)


def _check_output(output: Path, file: str | None) -> None:
    if file is not None and output.exists() and Path(file).exists() and output.samefile(file):
        raise InputError(f"{output} is the claims file itself; choose another name with -o")
    if output.suffix.lower() not in _WRITERS:
        raise InputError(f"the ending of {output} picks the format; use .html, .xlsx or .json")
    if not output.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no such folder; choose another with -o")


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
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler} ({error}); check the address"
        ) from None
    with client:
        if not client.nthreads():
            raise InputError(f"the Dask scheduler at {scheduler} has no workers; start some")
        yield client


def _refuse(message: str) -> int:
    from cedant._display import printable

    print(f"cedant: {printable(message)}", file=sys.stderr)
    return 2
