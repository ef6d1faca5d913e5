"""The flags of both commands. Defaults are left to the library, and only named here."""

import argparse
import re
from pathlib import Path
from typing import Any, NoReturn

from cedant import __version__
from cedant.errors import InputError

#: The keywords of ``read_claims``: each one's placeholder and meaning.
_READING = {
    "amount": ("COLUMN", "the column of amounts, by name or number; repeat it to add several"),
    "date": ("COLUMN", "the column of dates, or none; repeat it for a year, a month and a day"),
    "date_format": ("FORMAT", "dmy, mdy, ymd, or a pattern such as %%d/%%m/%%Y"),
    "decimal": ("MARK", "the decimal mark, . or ,"),
    "sheet": ("SHEET", "a workbook's sheet, by name or number"),
    "censored": ("COLUMN", "the column that marks claims capped at their policy limit, or none"),
    "count": ("COLUMN", "the column with the number of claims in each row, or none"),
    "header": ("ROW", "the row with the headings, or 0 for none"),
    "separator": ("MARK", "one character, or tab, space or none"),
    "encoding": ("NAME", "that of a text file, such as cp1254"),
    "negatives": ("MEANING", "whether negative amounts are recoveries or the claims"),
    "skip_unreadable": (None, "leave out rows whose amount cannot be read, rather than stop"),
    "rows": ("MEANING", "whether rows are claims, payments on claims, or valuations of them"),
    "claim_number": ("COLUMN", "the column of claim numbers, or none"),
    "report_date": ("COLUMN", "the column of the dates on which claims were reported, or none"),
    "valuation_date": ("COLUMN", "the column of the dates on which they were valued, or none"),
    "status": ("COLUMN", "the column that says whether a claim is open or closed, or none"),
    "line": ("COLUMN", "the column of lines of business, or none"),
    "policy_limit": ("COLUMN", "the column of policy limits, or none"),
}
_SIZES = {"": "", "k": "e3", "m": "e6", "mn": "e6", "bn": "e9"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


class _Term(argparse.Action):
    """Keeps the treaty's flags in the order given, which is the inuring order."""

    def __call__(self, parser: Any, namespace: Any, values: Any, flag: str | None = None) -> None:
        namespace.terms = [*getattr(namespace, "terms", []), (flag, values)]


def fraction(text: str) -> float:
    """Read 0.995 or 99.5%."""
    # Shifting the exponent is exact where dividing by 100 is not.
    return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)


def amount(text: str) -> float:
    """Read 2500000, 2,500,000, 2.5m or unlimited."""
    text = text.strip().lower()
    found = re.fullmatch(r"([1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|[\d._]+) ?(k|mn?|bn|)", text)
    if found:
        return float(found[1].replace(",", "") + _SIZES[found[2]])
    return float("inf" if text == "unlimited" else text)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of ``cedant``."""
    parser = _Parser(prog="cedant", description="Find the reinsurance to buy.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"cedant {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose, output in (
        ("report", "turn a claims file into advice and a report", Path("cedant-report.html")),
        ("price", "price a given programme on a claims file", None),
    ):
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False
        )
        add = command.add_argument
        add(
            "file",
            nargs="?",
            metavar="FILE",
            help="text, a workbook or Parquet; - for standard input (default: simulated claims)",
        )
        add(
            "-o",
            "--output",
            type=Path,
            default=output,
            metavar="PATH",
            help="an .html, .xlsx or .json file to write (default: %(default)s)",
        )
        _add_assumptions(command.add_argument_group("assumptions").add_argument, name == "report")
        title = "the treaty in force, to compare" if name == "report" else "the programme"
        order = (
            "Treaties inure in the order given, and layers in a row form a tower. A term belongs "
            "to the layer before it, or to all if it comes first."
        )
        _add_terms(command.add_argument_group(title, order).add_argument)
        _add_reading(
            command.add_argument_group(
                "reading the file, where it allows two readings"
            ).add_argument
        )
        add = command.add_argument_group("running").add_argument
        add("--seed", type=int, metavar="N", help="the seed of everything random (default: 0)")
        add("--workers", type=int, metavar="N", help="the number of threads (default: all cores)")
        add(
            "--scheduler",
            metavar="ADDRESS",
            help="a Dask scheduler to run simulations and the bootstrap on",
        )
    return parser


def take_reading(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the flags that describe the file, and return them as keywords of ``read_claims``."""
    reading = {name: value for name in _READING if (value := flags.pop(name)) is not None}
    for name in reading.keys() & {"amount", "date"}:
        columns = list(dict.fromkeys(reading[name]))
        reading[name] = columns if len(columns) > 1 else columns[0]
    return reading


def _add_assumptions(add: Any, advises: bool) -> None:
    periods = ["claim", "day", "week", "month", "quarter", "year"]
    add(
        "--per",
        choices=periods,
        help="put layers on each claim or each period's total (default: on each row)",
    )
    flags: list[tuple[str, Any, str]] = [
        ("--loading", fraction, "the reinsurer's margin over its expected cost (default: 20%%)"),
        ("--claims-per-year", amount, "the expected number of claims (default: from the dates)"),
        ("--index-rate", fraction, "grow past claims to the last date at this yearly rate"),
        ("--threshold", amount, "where the fitted tail starts (default: suggested)"),
        ("--max-claim", amount, "the largest possible loss (default: none)"),
    ]
    if advises:
        flags += [
            (
                "--level",
                fraction,
                "the confidence level of VaR, TVaR and capital (default: 99.5%%)",
            ),
            ("--cost-of-capital", fraction, "what capital costs a year (default: 6%%)"),
            (
                "--capital",
                amount,
                "the capital for the chance of ruin (default: that needed with no cover)",
            ),
            (
                "--insurer-loading",
                fraction,
                "your own margin, for the chance of ruin (default: 10%%)",
            ),
            (
                "--min-ceded-share",
                fraction,
                "the least share that the correlation layer cedes (default: 10%%)",
            ),
            ("--truncated-at", amount, "the reporting threshold, for comparing families"),
            ("--resamples", int, "the size of the bootstrap, or 0 for none (default: 100)"),
        ]
    for flag, kind, meaning in flags:
        add(flag, type=kind, metavar="X", help=meaning)
    if advises:
        add(
            "--shocks",
            choices=["normal", "empirical"],
            help="the law of a period's surprise in the forecast (default: the better by backtest)",
        )


def _add_terms(add: Any) -> None:
    for flag, placeholder, meaning in (
        ("--layer", '"LIMIT xs RETENTION"', 'a layer on each claim, such as "40m xs 10m"'),
        (
            "--reinstatements",
            "PRICES",
            "such as 100%%,50%% or 2@100%% or none (default: free and unlimited)",
        ),
        ("--aggregate-deductible", "X", "what you keep of the year's total in the layer"),
        ("--aggregate-limit", "X", "the most that the layer pays in a year"),
        ("--share", "X", "the share that is placed (default: 100%%)"),
        ("--quota-share", "X", "the share of every claim that is ceded"),
        (
            "--stop-loss",
            '"LIMIT xs RETENTION"',
            'a layer on the year\'s total; "30%% xs 90%%" needs --premium',
        ),
    ):
        add(flag, action=_Term, default=argparse.SUPPRESS, metavar=placeholder, help=meaning)
    add(
        "--premium",
        type=amount,
        metavar="X",
        help="your premium income, for a stop loss as a loss ratio",
    )


def _add_reading(add: Any) -> None:
    kinds: dict[str, dict[str, Any]] = {
        "amount": {"action": "append"},
        "date": {"action": "append"},
        "header": {"type": int},
        "skip_unreadable": {"action": "store_const", "const": True},
    }
    for name, (placeholder, meaning) in _READING.items():
        flag = f"--{name.replace('_', '-')}"
        add(flag, metavar=placeholder, help=meaning, **kinds.get(name, {}))
