"""Every setting, once. Each is a flag of the commands and a key of the study file.

Defaults are left to the library, and only named here.
"""

import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from cedant.errors import InputError
from cedant.studies import spelling as spell

#: What a setting is about. All but the first may differ from line to line, or treaty to treaty.
Scope = Literal["study", "line", "file", "treaty"]


@dataclass(frozen=True)
class Setting:
    """A setting, and how its value is typed."""

    name: str
    #: None for a switch.
    read: Callable[[Any], Any] | None
    #: A value that shows how to type one; in capitals, what stands for one.
    example: str | None
    meaning: str
    choices: tuple[str, ...] | None = None
    #: Whether it takes a list, as from a flag that is repeated; and whether a table too.
    takes: Literal["one", "list", "table"] = "one"
    #: Whether it bears on ``cedant price`` as well as on ``cedant report``.
    prices: bool = True
    scope: Scope = "study"

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}"

    def value_of(self, typed: Any, called: str) -> Any:
        """Return the value of what was ``typed``, or refuse it under the name ``called``."""
        if self.read is None or isinstance(typed, bool):
            if self.read is None and isinstance(typed, bool):
                return typed
            wanted = "true or false, with no quotes" if self.read is None else "a value"
            raise InputError(f"{called} must be {wanted}, not {typed!r}")
        if self.choices and typed not in self.choices:
            raise InputError(f"{called} cannot be {typed!r}; choose from {', '.join(self.choices)}")
        try:
            return self.read(self._shaped(typed))
        except InputError as error:
            raise InputError(f"{called} {error}") from None
        except ValueError:
            shown = " ".join(map(str, typed)) if isinstance(typed, list) else typed
            raise InputError(
                f"{called} cannot read {shown!r}; write it like {self.example}"
            ) from None

    def _shaped(self, typed: Any) -> Any:
        if isinstance(typed, str):
            return typed if self.takes == "one" else [typed]
        is_list = isinstance(typed, list) and typed and all(isinstance(x, str) for x in typed)
        is_table = isinstance(typed, Mapping)
        if (is_list and self.takes != "one") or (is_table and self.takes == "table"):
            return typed
        raise ValueError


@dataclass(frozen=True)
class Group:
    """Settings that stand together in ``--help``."""

    title: str
    settings: tuple[Setting, ...]
    #: Whether the short help gives their names alone.
    is_rare: bool = False


def _group(title: str, scope: Scope, *settings: Setting, is_rare: bool = False) -> Group:
    return Group(title, tuple(replace(each, scope=scope) for each in settings), is_rare)


def _advising(*settings: Setting) -> list[Setting]:
    return [replace(each, prices=False) for each in settings]


def _column(name: str, meaning: str) -> Setting:
    return Setting(name, str, "COLUMN", f"the column {meaning}, or none")


_PERIODS = ("claim", "day", "week", "month", "quarter", "year")
# fmt: off
TREATIES = _group(
    "treaties", "treaty",
    Setting("layer", spell.layer_ends, '"40 xs 10"', "a limit above a retention, on each claim"),
    Setting("reinstatements", spell.reinstatements, "100%,50%",
            "or 2@100%, or none (default: free and unlimited)", takes="list"),
    Setting("aggregate_deductible", spell.amount, "2.5m", "what you keep of the layer's year"),
    Setting("aggregate_limit", spell.amount, "2.5m", "the most that the layer pays in a year"),
    Setting("share", spell.fraction, "25%", "the share that is placed (default: 100%)"),
    Setting("quota_share", spell.fraction, "25%", "the share of every claim that is ceded"),
    Setting("stop_loss", spell.stop_loss_ends, '"300 xs 900"', "a layer on the year's total"),
    Setting("on", list, "LINE", "a line that the treaty covers (default: all)", takes="list"),
    Setting("expiring", spell.amount, "400k", "the up-front premium that you pay for it",
            prices=False),
)
READING = _group(
    "reading FILE, where it allows two readings", "file",
    Setting("amount", spell.columns, "COLUMN", "the amounts; repeat it to add several",
            takes="list"),
    Setting("date", spell.columns, "COLUMN", "the dates, or none; repeat it for year, month, day",
            takes="list"),
    Setting("date_format", str, "FORMAT", "dmy, mdy, ymd, or a pattern such as %d/%m/%Y"),
    Setting("decimal", str, "MARK", "the decimal mark, . or ,"),
    Setting("sheet", str, "SHEET", "a workbook's sheet, by name or number"),
    Setting("header", int, "1", "the row with the headings, or 0 for none"),
    Setting("separator", str, "MARK", "one character, or tab, space or none"),
    Setting("encoding", str, "NAME", "that of a text file, such as cp1254"),
    Setting("negatives", str, "MEANING", "whether negative amounts are recoveries or the claims"),
    Setting("skip_unreadable", None, None, "leave out rows whose amount cannot be read"),
    Setting("rows", str, "MEANING", "whether rows are claims, payments or valuations"),
    _column("censored", "that marks claims capped at their policy limit"),
    _column("count", "with the number of claims in each row"),
    _column("claim_number", "of claim numbers"),
    _column("report_date", "of the dates on which claims were reported"),
    _column("valuation_date", "of the dates on which they were valued"),
    _column("status", "that says whether a claim is open or closed"),
    _column("line", "of lines of business"),
    Setting("policy_limit", spell.column_of_limits, "COLUMN", "the policy limits, or none"),
    is_rare=True,
)
CATASTROPHES = _group(
    "reading a catastrophe model's output", "file",
    Setting("n_years", spell.count, "10,000", "the number of years, if the table does not tell"),
    Setting("year_column", str, "COLUMN", "the column of simulated years"),
    Setting("rate_column", str, "COLUMN", "the column of the events' annual rates"),
    Setting("sample_type", int, "1", "Oasis's analytical (1) or sampled (2) moments"),
    is_rare=True,
)
GROUPS = (
    _group(
        "the history", "line",
        Setting("exposure", spell.file_by_year, "FILE", "the premium or another volume by year"),
        Setting("trend", spell.rate_or_file, "4%", "claims inflation a year, or an index file"),
        Setting("start", str, "DATE", "the listing's first day (default: inferred)"),
        Setting("valued", str, "DATE", "the day it was drawn up (default: inferred)"),
        Setting("reported", spell.shares, "60%,90%,100%",
                "the share of claims known after 1, 2, ... years", takes="list"),
        Setting("listed_above", spell.amount, "50k", "the least claim that is listed"),
        Setting("small_claims", spell.mean_and_deviation, '"4m +- 300k"',
                "the mean and deviation of a year's unlisted claims"),
        Setting("claims_per_year", spell.amount, "200", "next year's (default: from the dates)"),
        Setting("max_claim", spell.amount, "50m", "the largest possible loss (default: none)"),
    ),
    _group(
        "next year, and its lines", "study",
        Setting("year", int, "2026", "the treaty year (default: the one after the last)"),
        Setting("by_line", None, None, "model the listing's lines apart"),
        Setting("correlation", spell.correlation, "30%",
                'between all lines, or "Motor,Fire=30%" for each pair', takes="table"),
        Setting("tail_df", float, "4", "join them by a Student copula (default: Gaussian)"),
    ),
    _group(
        "prices", "study",
        Setting("quotes", spell.file_of_quotes, "FILE", "a broker's table, a row for each quote"),
        Setting("loading", spell.fraction, "20%", "the margin over expected cost (default: 20%)"),
        Setting("min_rate", spell.fraction, "1%", "the least rate on line (default: 1%)"),
    ),
    _group(
        "the decision", "study",
        *_advising(
            Setting("cost_of_capital", spell.fraction, "6%", "its cost a year (default: 6%)"),
            Setting("level", spell.fraction, "99.5%", "the level of capital (default: 99.5%)"),
            Setting("measure", spell.measure, "TVaR", "of capital: VaR (the default) or TVaR"),
            Setting("budget", spell.amount, "2.5m", "the most to spend on up-front premiums"),
            Setting("appetite", spell.appetite, "1-in-10=5m",
                    "the most that such a year may cost above the mean", takes="table"),
        ),
    ),
    TREATIES,
    _group(
        "a line's model and its exposure rate", "line",
        Setting("select", str, "LINE", "take only this line of the file"),
        Setting("per", str, None, "put layers on each claim or each period's total", _PERIODS),
        Setting("threshold", spell.amount, "250k", "where the fitted tail starts"),
        Setting("next_policy_limit", spell.amount, "10m", "a limit on every claim of next year"),
        Setting("index_rate", spell.fraction, "4%", "grow past claims, but only to the last date"),
        Setting("factors", spell.factors, "2023=1.1,2024=1.4",
                "develop each year's burning cost", takes="table"),
        Setting("profile", spell.named_file, "FILE", "a risk profile, for an exposure rate"),
        Setting("curve", float, "3", "the parameter of its Swiss Re curve (default: 3)"),
        Setting("loss_ratio", spell.fraction, "60%", "its loss ratio, if the file has none"),
        Setting("prior_cv", spell.fraction, "30%", "the doubt about that rate (default: 30%)"),
        *_advising(
            Setting("truncated_at", spell.amount, "50k", "the threshold for comparing families"),
        ),
        is_rare=True,
    ),
    _group(
        "other assumptions", "study",
        Setting("point_estimate", None, None, "one fitted tail, on the listing as it stands"),
        Setting("single_layer", None, None, "one unrounded layer, at a flat loading"),
        Setting("premium", spell.amount, "25m", 'your income, for a stop loss "30% xs 90%"'),
        Setting("resamples", int, "100", "0 for no intervals; a point estimate's bootstrap size"),
        Setting("seed", int, "1", "the seed of everything random (default: 0)"),
        *_advising(
            Setting("reinstatement_rate", spell.fraction, "100%",
                    "the price of reinstatements in a designed layer (default: 100%)"),
            Setting("capital", spell.amount, "20m", "that held, for the chance of ruin"),
            Setting("insurer_loading", spell.fraction, "10%", "your margin there (default: 10%)"),
            Setting("min_ceded_share", spell.fraction, "10%",
                    "the least that the correlation layer cedes (default: 10%)"),
            Setting("shocks", str, None, "the forecast's surprises (default: by backtest)",
                    ("normal", "empirical")),
        ),
        Setting("workers", int, "2", "the number of threads (default: all cores)"),
        is_rare=True,
    ),
    READING,
    CATASTROPHES,
)
# fmt: on
#: The two settings that the command line has in its own way.
FILE = Setting("file", str, "claims.csv", "claims, or a model's output", scope="file")
OUTPUT = Setting("output", str, "report.html", "the file to write")
SETTINGS = {each.name: each for group in GROUPS for each in group.settings}
SETTINGS |= {each.name: each for each in (FILE, OUTPUT)}


def nearest(name: str, known: Iterable[str]) -> str:
    """Return the known name that is most like ``name``."""
    return difflib.get_close_matches(name.lower(), list(known), n=1, cutoff=0)[0]
