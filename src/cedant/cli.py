"""The command line. It loads the numerical libraries only once there is work to do."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from cedant.errors import CedantError, InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Bad input gives one line on standard error and the exit status 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        _report(_parser().parse_args(arguments))
    except CedantError as error:
        return _refuse(str(error))
    except BrokenPipeError:
        sys.stdout = None
    except OSError as error:
        return _refuse(f"cannot write {error.filename}: {error.strerror}; choose another with -o")
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cedant", description="Find the reinsurance to buy.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"cedant {version('cedant')}")
    report = parser.add_subparsers(dest="command", required=True).add_parser(
        "report",
        help="turn a claims file into advice and a report",
        description="Print which layer to buy, and write the full report as one HTML page.",
        allow_abbrev=False,
    )
    add = report.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a CSV file (default: simulated claims)")
    add(
        "-o",
        "--output",
        type=Path,
        default=Path("cedant-report.html"),
        metavar="PATH",
        help="the page to write (default: %(default)s)",
    )
    add("--amount", metavar="COLUMN", help="the column of amounts")
    add("--date", metavar="COLUMN", help="the column of dates")
    add("--date-format", metavar="FORMAT", help="how dates are written, such as %%d/%%m/%%Y")
    add(
        "--per",
        choices=["claim", "day", "week", "month", "quarter", "year"],
        help="put the layer on each claim, or on each period's total (default: on each row)",
    )
    for flag, default, meaning in (
        ("--level", 0.995, "the confidence level of VaR and TVaR"),
        ("--loading", 0.2, "the reinsurer's margin over its expected cost"),
        ("--min-ceded-share", 0.1, "the least share of the cost that the correlation layer cedes"),
    ):
        add(
            flag,
            type=fraction,
            default=default,
            metavar="X",
            help=f"{meaning} (default: {default})",
        )
    return parser


def fraction(text: str) -> float:
    """Read 0.995 or 99.5%."""
    # Shifting the exponent is exact where dividing by 100 is not.
    return float(f"{text[:-1]}e-2" if text.endswith("%") else text)


def _report(options: argparse.Namespace) -> None:
    _check_paths(options)

    from cedant.claims.reading import read_claims
    from cedant.claims.sample import sample_claims
    from cedant.report.analysis import analyze

    if options.file is None:
        claims = sample_claims()
    else:
        claims = read_claims(
            options.file, options.amount, options.date, date_format=options.date_format
        )
    analysis = analyze(
        claims,
        level=options.level,
        loading=options.loading,
        min_ceded_share=options.min_ceded_share,
        per=options.per,
    )
    analysis.to_html(options.output)
    print(f"{analysis}\n\nThe full report is in {options.output}", flush=True)


def _check_paths(options: argparse.Namespace) -> None:
    output, file = options.output, options.file
    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, but {output} does not end in .html; rename it")
    if file is None:
        if options.amount or options.date or options.date_format:
            raise InputError("--amount, --date and --date-format describe a FILE; name one")
    elif output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"{output} is the claims file itself; choose another name with -o")


def _refuse(message: str) -> int:
    from cedant._display import printable

    print(f"cedant: {printable(message)}", file=sys.stderr)
    return 2
