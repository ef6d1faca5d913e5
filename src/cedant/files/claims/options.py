"""The choices that settle how a claims file is read."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, get_args

from cedant._checks import require_choice
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.door import Form, require_name_or_number
from cedant.files.layout.columns import Column, named
from cedant.files.values.dates import order_of

#: A heading or a number from 1. For a column that is optional, False or "none" is no column.
ColumnChoice = str | int | None
ColumnChoices = ColumnChoice | Sequence[str | int]
RowMeaning = Literal["claims", "payments", "valuations"]
#: The options that name columns, in the order in which the columns are looked for.
ROLES = (
    "amount", "date", "censored", "count", "claim_number", "report_date", "valuation_date",
    "status", "line", "policy_limit",
)  # fmt: skip


@dataclass(kw_only=True)
class Options(Form):
    """The keywords of ``read_claims``. Reading fills in each one that was left open."""

    amount: ColumnChoices
    date: ColumnChoices
    date_format: str | None
    censored: ColumnChoice
    count: ColumnChoice
    negatives: str | None
    skip_unreadable: bool
    rows: RowMeaning | None
    claim_number: ColumnChoice
    report_date: ColumnChoice
    valuation_date: ColumnChoice
    status: ColumnChoice
    line: ColumnChoice
    policy_limit: ColumnChoice

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in ROLES:
            value = getattr(self, role)
            for each in _as_list(value) if role in ("amount", "date") else [value]:
                require_name_or_number(role, each)
        if not isinstance(self.date_format, str | None):
            raise InputError(f"date_format must be text, not {self.date_format!r}")
        if self.date_format is not None:
            order_of(self.date_format)
        if self.negatives is not None:
            require_choice("negatives", self.negatives, ("recoveries", "claims"))
        if self.rows is not None:
            require_choice("rows", self.rows, get_args(RowMeaning))
        self.skip_unreadable = bool(self.skip_unreadable)

    def headings(self) -> list[str]:
        """Return the headings that the user says the table has."""
        return [
            name
            for role in ROLES
            for name in _as_list(getattr(self, role))
            if isinstance(name, str) and not is_none(name) and not name.isdecimal()
        ]

    def record(self, role: str, columns: Sequence[Column]) -> None:
        """Set the option that names these columns."""
        keys = [column.key for column in columns] or ["none"]
        setattr(self, role, keys if len(keys) > 1 else keys[0])

    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def is_none(choice: ColumnChoices) -> bool:
    """Whether the user asks for no such column."""
    return choice is False or (str(choice).lower() == "none" and choice is not None)


def named_columns(columns: list[Column], choice: ColumnChoices, role: str) -> list[Column]:
    """Return the columns that an option names, in a list or joined by plus signs."""
    wanted = _as_list(choice)
    if role != "amount" and len(wanted) == 1 and is_none(wanted[0]):
        return []
    try:
        return [named(columns, each, role) for each in wanted]
    except ClaimsFileError:
        if role not in ("amount", "date") or not isinstance(choice, str) or "+" not in choice:
            raise
    return [named(columns, each.strip(), role) for each in str(choice).split("+")]


def _as_list(choice: Any) -> list[Any]:
    return list(choice) if isinstance(choice, list | tuple) and choice else [choice]
