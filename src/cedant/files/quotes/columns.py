"""The columns of a broker's table by their roles, and the numbers in them."""

from cedant._display import format_percent
from cedant._wording import listed, quoted
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.tables import SheetTable, Table
from cedant.files.layout.columns import Column, choices, offered
from cedant.files.quotes import terms
from cedant.files.records import Records, only_one, rows_of
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.numerals import are_several_currencies
from cedant.files.spelling.typed import Typed, currencies_in, typed

PRICES = ("premium", "deposit", "least", "rate on line", "rate", "subject premium")
_SWING = words.Vocabulary("swing")
_EXPIRING = words.Vocabulary("expiring expired previous prior last vorjahr*")
#: A table with a column for each quote has at most so many rows.
_MOST_TERMS = 50


def upright(table: Table) -> Table:
    """Turn a table that has a column for each quote, and names the terms down the first."""
    if not 1 < len(table) <= _MOST_TERMS:
        return table
    rows = [row for row in rows_of(table) if any(cell != "" for cell in row[1:])]

    def n_terms(cells: list[object]) -> int:
        headings = [str(cell) for cell in cells if not terms.has_layer(str(cell))]
        return len(set(map(terms.role_of, headings)) - {None, "name", "remark"})

    if rows and n_terms([row[0] for row in rows]) > max(1, *map(n_terms, rows)):
        return SheetTable([list(cells) for cells in zip(*rows, strict=True)])
    return table


class Columns:
    """A table of quotes, whose cells are read by their role."""

    def __init__(self, records: Records, unit: float) -> None:
        self.records, self._unit, self.rows = records, unit, records.rows()
        roles: dict[str | None, list[Column]] = {}
        for column in records.columns:
            if column.cells().occupied().any():
                roles.setdefault(_role(column), []).append(column)
        self.names = roles.pop("name", [])
        self.labels = self.names + roles.get("layer", []) + roles.get("kind", [])
        roles.pop("remark", None)
        unknown = [column for column in roles.pop(None, []) if column.name]
        if "most" not in roles and "swing" in roles and not roles["swing"][0].says(_SWING):
            unknown += roles.pop("swing")  # a loading, which is in the price
        if unknown:
            records.remarks.warn(f"The quotes take no account of {offered(unknown)}.")
        self.columns = {
            role: only_one(str(role), [c for c in found if not c.says(_EXPIRING)] or found)
            for role, found in roles.items()
        }
        if not roles.keys() & PRICES:
            raise ClaimsFileError(
                f"none of the columns {choices(records.columns)} gives a price; head one Premium "
                "or Rate on line"
            )
        records.used = [
            column
            for role, column in self.columns.items()
            if column and role not in ("reinstatements", "line")
        ]
        self._require_one_currency()

    def text(self, role: str, row: int) -> str:
        return self.records.text(self.columns.get(role), row)

    def number(self, role: str, row: int) -> Typed | None:
        column = self.columns.get(role)
        return self.records.number(column, row) if column else None

    def money(self, role: str, row: int) -> float | None:
        number = self.number(role, row)
        if number and number.is_percent:
            raise InputError(f"the {role} is a percentage; give it as an amount")
        return self.amount(number, row) if number else None

    def amount(self, number: Typed, row: int) -> float:
        """Return an amount in the unit of the claims. A percentage is of the subject premium."""
        if not number.is_percent:
            return number.value / self._unit if number.size else number.value
        if (subject := self.money("subject premium", row)) is None:
            raise InputError("a loss ratio needs its premium; add a column Subject premium")
        return number.value * subject

    def fraction(self, role: str, row: int) -> float | None:
        """Read 12%, 0.12 or 12. The bare numbers of a column are all fractions, or all percent."""
        number, column = self.number(role, row), self.columns.get(role)
        if number is None or column is None or number.is_percent:
            return number.value if number else None
        cells = (typed(self.text(role, each), self.records.decimal) for each in self.rows)
        largest = max(cell.value for cell in cells if cell and not cell.is_percent)
        is_price = role in ("rate", "rate on line", "least", "most")
        is_headed = "%" in column.name
        if largest < 1 or (largest == 1 and not is_price):
            if is_headed and column.spread.numbers is None:
                self.records.remarks.warn(
                    f"The numbers under {column} were read as fractions, such as {largest:g} for "
                    f"{format_percent(largest)}; write a % after each if they are percentages."
                )
            return number.value
        if not is_headed:
            self.records.remarks.warn(
                f"The numbers under {column} were read as percentages, such as {largest:g} for "
                f"{largest:g}%; write a % after each to be sure."
            )
        return number.value / 100

    def _require_one_currency(self) -> None:
        texts = [text for c in self.records.used for text in (c.name, *c.sample)]
        texts += [t for c in self.records.columns if c.says(words.CURRENCY) for t in c.sample]
        signs = sorted({sign for text in texts for sign in currencies_in(text)})
        if are_several_currencies(signs):
            raise ClaimsFileError(
                f"the quotes are in several currencies ({listed(map(quoted, signs))}); convert "
                "them to that of the claims"
            )


def _role(column: Column) -> str | None:
    """Return what a column holds, by its heading unless its cells say otherwise."""
    role = terms.role_of(column.name)
    if role in (None, "name", "kind", "limit") and any(map(terms.has_layer, column.sample)):
        return "layer"
    is_text = not any(words.has_digit(text) or typed(text, ".") for text in column.sample)
    if role == "limit" and column.sample and is_text:
        return "name"  # as under "Cover"
    if role == "line" and not column.holds("words") and column.sample:
        return "share"  # the line that a reinsurer writes
    return role
