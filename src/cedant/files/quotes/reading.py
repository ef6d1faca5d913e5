"""From the rows of a broker's table to quotes."""

import math
import re
from typing import Any, Literal

from cedant._checks import POSITIVE
from cedant._display import format_percent
from cedant._wording import listed, quoted
from cedant.errors import ClaimsFileError, InputError
from cedant.files.cells.door import Form, naming, open_tables
from cedant.files.cells.sources import Source
from cedant.files.layout.columns import Column, choices, offered
from cedant.files.quotes import terms
from cedant.files.records import Records, choose_records
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.numerals import currencies
from cedant.files.spelling.typed import Typed, currencies_in, size_in_heading, typed
from cedant.pricing.quotes import Quote
from cedant.treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty

#: A premium and a rate on line agree if they are this close, since the rate is rounded.
_AGREEING = 0.05


def read_quotes(path: Source, *, unit: float = 1, **form: Any) -> list[Quote]:
    """Read a broker's table with a row for each quote: a layer, a quota share or a stop loss.

    A premium is for the share placed, unless it is headed as for 100%. If the claims are in
    millions, give ``unit=1e6``, and "40m" becomes 40; a number with no size stays as it is. The
    other keywords are ``sheet``, ``header``, ``separator``, ``encoding`` and ``decimal``, as in
    ``read_claims``. What had to be assumed is raised as an ``InputWarning``.
    """
    unit = POSITIVE.number("unit", unit)
    with naming(path):
        options = Form(**form)
        opened = open_tables(path, options, is_heading=terms.role_of)
        records = choose_records(opened, options, terms.role_of)
        table = _Table(records, unit)
        quotes = [table.quote(row) for row in table.rows]
    records.remarks.raise_warnings()
    return quotes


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


class _Table:
    """The columns of a table of quotes, by their roles."""

    def __init__(self, records: Records, unit: float) -> None:
        self._records, self._unit, self.rows = records, unit, records.rows()
        roles: dict[str | None, list[Column]] = {}
        for column in records.columns:
            if column.cells().occupied().any():
                roles.setdefault(_role(column), []).append(column)
        self._names = roles.pop("name", [])
        self._labels = self._names + roles.get("layer", []) + roles.get("kind", [])
        roles.pop("remark", None)
        if unknown := [column for column in roles.pop(None, []) if column.name]:
            records.remarks.warn(f"The quotes take no account of {offered(unknown)}.")
        self._columns = {role: records.one(str(role), found) for role, found in roles.items()}
        if not roles.keys() & {"premium", "rate on line", "rate", "subject premium"}:
            raise ClaimsFileError(
                f"none of the columns {choices(records.columns)} gives a price; head one Premium "
                "or Rate on line"
            )
        records.used = [c for role, (c,) in roles.items() if role not in ("reinstatements", "line")]
        self._require_one_currency()

    def quote(self, row: int) -> Quote:
        if self._text("swing", row):
            raise self._records.error(row, "a swing or a scale cannot be read; pass it to Quote")
        try:
            treaty, share, limit = self._treaty(row)
            premium = self._premium(row, share, limit)
            if line := self._text("line", row):
                treaty = treaty if words.fold(line) in ("all", "whole account") else treaty.on(line)
            names = filter(None, (self._records.text(column, row) for column in self._names))
            name = " ".join(names)
            return Quote(
                treaty,
                premium,
                commission=self._fraction("commission", row),
                profit_commission=self._profit_commission(row),
                corridor=self._corridor(row),
                name=None if name.isdecimal() else name or None,
            )
        except InputError as error:
            raise self._records.error(row, str(error)) from None

    def _treaty(self, row: int) -> tuple[Treaty, float, float | None]:
        """Return the treaty, its share, and its limit unless it is a quota share."""
        records, text = self._records, self._text("layer", row)
        labels = " ".join(records.text(column, row) for column in self._labels)
        kind, share = terms.kind_of(labels), self._fraction("share", row)
        if (said := self._text("kind", row)) and not terms.kind_of(said):
            raise InputError(f"{quoted(said)} is no excess of loss, quota share or stop loss")
        if kind == "quota share":
            return self._quota_share(row, share, terms.percentages(labels, records.decimal))
        limit, retention = self._number("limit", row), self._number("retention", row)
        if layer := terms.read_layer(text, records.decimal):
            if re.search(r"[@%]|\b(?:aad|aal)\b", layer.rest, re.IGNORECASE):
                raise InputError(f"{quoted(text)} has more terms; give each a column of its own")
            size = size_in_heading(str(self._columns["layer"]))
            limit, retention = (
                end
                if end.size or end.is_percent or not size
                else Typed(end.value * size, size=size)
                for end in layer[:2]
            )
            share = layer.share.value if layer.share and share is None else share
        cap = self._number("cap", row)
        if retention is None or not (limit or cap):
            raise InputError(
                "the limit or the retention is missing; give both, or a layer such as 40m xs 10m, "
                "or a Type of quota share"
            )
        start = self._amount(retention, row)
        width = self._amount(limit, row) if limit else self._amount(cap or retention, row) - start
        share = 1 if share is None else share
        if kind == "stop loss" or retention.is_percent:
            return StopLoss(retention=start, limit=width, share=share), share, width
        deductible, most = (self._money(f"aggregate {end}", row) for end in ("deductible", "limit"))
        treaty = ExcessOfLoss(
            retention=start,
            limit=width,
            share=share,
            aggregate_deductible=deductible or 0,
            aggregate_limit=most,
            reinstatements=self._reinstatements(row, is_bounded=bool(most) or math.isinf(width)),
        )
        return treaty, share, width

    def _quota_share(
        self, row: int, share: float | None, named: list[float]
    ) -> tuple[Treaty, float, None]:
        if named and share not in (None, 1, named[0]):
            self._records.remarks.warn(
                f"Row {self._records.lines[row]} was read as {format_percent(share or 0)} of a "
                f"quota share of {format_percent(named[0])}."
            )
            share = named[0] * (share or 0)
        elif named:
            share = named[0]
        if share is None:
            raise InputError("the quota share has no percentage; give it under Share")
        if any(
            self._money(role, row) not in (None, 0, math.inf) for role in ("limit", "retention")
        ):
            raise InputError("a quota share takes no limit or retention; leave them empty")
        return QuotaShare(ceded=share), share, None

    def _premium(self, row: int, share: float, limit: float | None) -> float:
        subject, stated = self._money("subject premium", row), self._number("premium", row)
        on_line, rate = self._fraction("rate on line", row), self._fraction("rate", row)
        if stated and stated.is_percent:
            rate, stated = stated.value, None
        if stated is None and on_line is None and subject is not None and (rate or limit is None):
            return subject * share * (1 if rate is None else rate)
        if stated is None and on_line is None and rate is not None:
            self._records.remarks.warn(
                "With no subject premium beside them, the rates were read as rates on line."
            )
            on_line = rate
        if on_line is not None and limit is not None and math.isfinite(limit):
            by_rate = on_line * limit * share
            if stated is None:
                return by_rate
            for premium in (self._amount(stated, row), self._amount(stated, row) * share):
                if math.isclose(premium, by_rate, rel_tol=_AGREEING):
                    return premium
            raise InputError(
                f"the premium is not the rate on line times the limit ({by_rate:,.10g}); give "
                "them in one unit, or keep one"
            )
        if stated is None:
            raise InputError("there is no price; give a premium, or a rate on line and a limit")
        if re.search(r"100\s?%", str(self._columns["premium"])):
            return self._amount(stated, row) * share
        if share < 1 and limit is not None:
            self._records.remarks.warn(
                "Each premium was taken to be for the share placed; if they are for the whole "
                "layer, head the column 'Premium (100%)'."
            )
        return self._amount(stated, row)

    def _reinstatements(self, row: int, is_bounded: bool) -> list[float] | Literal["unlimited"]:
        column, records = self._columns.get("reinstatements"), self._records
        text = column.cells().text(row) if column else ""
        if not text.isalpha() and words.says_none(text):
            if not is_bounded:
                records.remarks.warn(
                    "Layers that state no reinstatements were given free and unlimited ones; "
                    "write them under Reinstatements, as 2@100% or nil."
                )
            return "unlimited"
        rates = terms.read_reinstatements(text)
        if rates is None:
            raise InputError(
                f"the reinstatements {quoted(text)} cannot be read; write a number of them, as "
                "2@100%, or 1 free + 1@50%, or nil, or unlimited free"
            )
        if rates == "unlimited":
            return "unlimited"
        is_free = words.fold(self._text("reinstatement rate", row)) == "free"
        usual = 0 if is_free else self._fraction("reinstatement rate", row)
        if usual is None and None in rates:
            records.remarks.warn("Reinstatements without a rate were taken at 100%.")
        return [(1 if usual is None else usual) if rate is None else rate for rate in rates]

    def _profit_commission(self, row: int) -> tuple[float, float] | None:
        """Read "20%" beside a column of expenses, or "20% after 10% expenses"."""
        text = self._text("profit commission", row)
        if len(found := terms.percentages(text, self._records.decimal)) == 2:
            return found[0], found[1]
        share = self._fraction("profit commission", row)
        return (share, self._fraction("expenses", row) or 0) if share else None

    def _corridor(self, row: int) -> list[float] | None:
        text = self._text("corridor", row)
        found = terms.percentages(re.sub(r"(\d)\s*-", r"\1% -", text), self._records.decimal)
        if text and len(found) != 2:
            raise InputError(f"the corridor {quoted(text)} cannot be read; write it as 80% - 100%")
        return found or None

    def _text(self, role: str, row: int) -> str:
        return self._records.text(self._columns.get(role), row)

    def _number(self, role: str, row: int) -> Typed | None:
        column = self._columns.get(role)
        return self._records.number(column, row) if column else None

    def _money(self, role: str, row: int) -> float | None:
        number = self._number(role, row)
        if number and number.is_percent:
            raise InputError(f"the {role} is a percentage; give it as an amount")
        return self._amount(number, row) if number else None

    def _amount(self, number: Typed, row: int) -> float:
        """Return an amount in the unit of the claims. A percentage is of the subject premium."""
        if not number.is_percent:
            return number.value / self._unit if number.size else number.value
        if (subject := self._money("subject premium", row)) is None:
            raise InputError("a loss ratio needs its premium; add a column Subject premium")
        return number.value * subject

    def _fraction(self, role: str, row: int) -> float | None:
        """Read 12%, 0.12 or 12. The bare numbers of a column are all fractions, or all percent."""
        number, column = self._number(role, row), self._columns.get(role)
        if number is None or column is None or number.is_percent:
            return number.value if number else None
        cells = (typed(self._text(role, each), self._records.decimal) for each in self.rows)
        largest = max(cell.value for cell in cells if cell and not cell.is_percent)
        is_price = role in ("rate", "rate on line")
        is_headed = "%" in column.name
        if largest < 1 or (largest == 1 and not is_price):
            if is_headed and column.spread.numbers is None:
                self._records.remarks.warn(
                    f"The numbers under {column} were read as fractions, such as {largest:g} for "
                    f"{format_percent(largest)}; write a % after each if they are percentages."
                )
            return number.value
        if not is_headed:
            self._records.remarks.warn(
                f"The numbers under {column} were read as percentages, such as {largest:g} for "
                f"{largest:g}%; write a % after each to be sure."
            )
        return number.value / 100

    def _require_one_currency(self) -> None:
        texts = [text for c in self._records.used for text in (c.name, *c.sample)]
        texts += [t for c in self._records.columns if c.says(words.CURRENCY) for t in c.sample]
        signs = sorted({sign for text in texts for sign in currencies_in(text)})
        if signs and not frozenset.intersection(*map(currencies, signs)):
            raise ClaimsFileError(
                f"the quotes are in several currencies ({listed(map(quoted, signs))}); convert "
                "them to that of the claims"
            )
