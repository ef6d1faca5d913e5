"""The choices that settle how a file is read."""

import numbers
from dataclasses import dataclass

from cedant._checks import require_choice, require_count
from cedant.errors import InputError
from cedant.files.values.dates import order_of

#: A heading or a number from 1. For a column that is optional, False or "none" is no column.
ColumnChoice = str | int | None
_MARK_NAMES = {"point": ".", "dot": ".", "comma": ","}


@dataclass
class Options:
    """The keywords of ``read_claims``. Reading fills in each one that was left open."""

    amount: ColumnChoice
    date: ColumnChoice
    date_format: str | None
    decimal: str | None
    sheet: str | int | None
    censored: ColumnChoice
    count: ColumnChoice
    header: int | None
    separator: str | None
    encoding: str | None
    negatives: str | None
    skip_unreadable: bool

    def __post_init__(self) -> None:
        for name in ("amount", "date", "censored", "count", "sheet"):
            value = getattr(self, name)
            if value is True or not isinstance(value, str | numbers.Integral | None):
                raise InputError(f"{name} must be a name or a number from 1, not {value!r}")
        for name in ("date_format", "decimal", "separator", "encoding"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {value!r}")
        if self.date_format is not None:
            order_of(self.date_format)
        if self.decimal is not None:
            self.decimal = _MARK_NAMES.get(self.decimal, self.decimal)
            require_choice("decimal", self.decimal, (".", ","))
        if self.negatives is not None:
            require_choice("negatives", self.negatives, ("recoveries", "claims"))
        if self.header is not None:
            self.header = 0 if self.header is False else require_count("header", self.header, 0)
        self.skip_unreadable = bool(self.skip_unreadable)

    def headings(self) -> list[str]:
        """Return the headings that the user says the table has."""
        choices = (self.amount, self.date, self.censored, self.count)
        return [
            name
            for name in choices
            if isinstance(name, str) and not is_none(name) and not name.isdecimal()
        ]


def is_none(choice: ColumnChoice) -> bool:
    """Whether the user asks for no such column."""
    return choice is False or (str(choice).lower() == "none" and choice is not None)
