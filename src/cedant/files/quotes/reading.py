"""From the rows of a broker's table to quotes."""

import math
import re
from typing import Any, Literal

from cedant._checks import POSITIVE
from cedant._display import format_percent
from cedant._wording import quoted
from cedant.errors import InputError
from cedant.files.cells.door import Form, naming
from cedant.files.cells.sources import Source
from cedant.files.quotes import terms
from cedant.files.quotes.columns import PRICES, Columns, upright
from cedant.files.records import open_records
from cedant.files.spelling import vocabulary as words
from cedant.files.spelling.reinstatements import read_reinstatements
from cedant.files.spelling.typed import Typed, size_in_heading
from cedant.pricing.quotes import Quote
from cedant.treaties.terms import ExcessOfLoss, QuotaShare, StopLoss, Treaty

#: A premium and a rate on line agree if they are this close, since the rate is rounded.
_AGREEING = 0.05
_FOR_ALL = re.compile(r"100\s?%")


def read_quotes(path: Source, *, unit: float = 1, **form: Any) -> list[Quote]:
    """Read a broker's table with a row for each quote: a layer, a quota share or a stop loss.

    A premium is for the share placed, unless it is headed as for 100%. If the claims are in
    millions, give ``unit=1e6``, and "40m" becomes 40; a number with no size stays as it is. The
    other keywords are ``sheet``, ``header``, ``separator``, ``encoding`` and ``decimal``, as in
    ``read_claims``. What had to be assumed is raised as an ``InputWarning``.
    """
    unit = POSITIVE.number("unit", unit)
    with naming(path):
        records = open_records(path, Form(**form), terms.role_of, upright)
        quotes = _Reader(Columns(records, unit)).quotes()
    records.remarks.raise_warnings()
    return quotes


class _Reader:
    """Makes a quote of each row."""

    def __init__(self, table: Columns) -> None:
        self._table, self._records = table, table.records

    def quotes(self) -> list[Quote]:
        """Return the quotes, without rows that have no price, as when a reinsurer declines."""
        table = self._table
        priced = [row for row in table.rows if any(table.text(role, row) for role in PRICES)]
        for row in table.rows:
            if priced and row not in priced:
                line = self._records.lines[row]
                self._records.remarks.warn(f"Row {line} has no price, and was left out.")
        return [self._quote(row) for row in priced or table.rows]

    def _quote(self, row: int) -> Quote:
        try:
            treaty, share, limit = self._treaty(row)
            premium, swing = self._price(row, share, limit)
            if line := self._table.text("line", row):
                treaty = treaty if words.fold(line) in ("all", "whole account") else treaty.on(line)
            names = filter(None, (self._records.text(column, row) for column in self._table.names))
            name = " ".join(names)
            return Quote(
                treaty,
                premium,
                commission=self._commission(row),
                swing=swing,
                profit_commission=self._profit_commission(row),
                corridor=self._corridor(row),
                name=None if name.isdecimal() else name or None,
            )
        except InputError as error:
            raise self._records.error(row, str(error)) from None

    def _treaty(self, row: int) -> tuple[Treaty, float, float | None]:
        """Return the treaty, its share, and its limit unless it is a quota share."""
        records, text = self._records, self._table.text("layer", row)
        labels = " ".join(records.text(column, row) for column in self._table.labels)
        kind, share = terms.kind_of(labels), self._table.fraction("share", row)
        if share is None and (kept := self._table.fraction("part kept", row)) is not None:
            share = 1 - kept
        if (said := self._table.text("kind", row)) and not terms.kind_of(said):
            raise InputError(f"{quoted(said)} is no excess of loss, quota share or stop loss")
        if kind == "quota share":
            self._pass_over(row, kind, {"cap": 0, "aggregate deductible": 0, "aggregate limit": 0})
            return self._quota_share(row, share, terms.percentages(labels, records.decimal))
        limit, retention = self._table.number("limit", row), self._table.number("retention", row)
        if layer := terms.read_layer(text, records.decimal):
            if re.search(r"[@%]|\b(?:aad|aal)\b", layer.rest, re.IGNORECASE):
                raise InputError(f"{quoted(text)} has more terms; give each a column of its own")
            size = size_in_heading(str(self._table.columns["layer"]))
            limit, retention = layer.limit.in_size(size), layer.retention.in_size(size)
            share = layer.share.value if layer.share and share is None else share
        end = limit or self._table.number("cap", row)
        if retention is None or end is None:
            raise InputError(
                "the limit or the retention is missing; give both, or a layer such as 40m xs 10m, "
                "or a Type of quota share"
            )
        start = self._table.amount(retention, row)
        width = self._table.amount(end, row) - (0 if limit else start)
        share = 1 if share is None else share
        if kind == "stop loss" or retention.is_percent:
            ends = {"aggregate deductible": start, "aggregate limit": width}
            self._pass_over(row, "stop loss", ends)
            return StopLoss(retention=start, limit=width, share=share), share, width
        deductible, most = (
            self._table.money(f"aggregate {end}", row) for end in ("deductible", "limit")
        )
        treaty = ExcessOfLoss(
            retention=start,
            limit=width,
            share=share,
            aggregate_deductible=deductible or 0,
            aggregate_limit=most,
            reinstatements=self._reinstatements(row, is_bounded=bool(most) or math.isinf(width)),
        )
        return treaty, share, width

    def _pass_over(self, row: int, kind: terms.Kind, implied: dict[str, float]) -> None:
        """Warn of terms that this kind of treaty lacks, unless they say what is ``implied``."""
        table = self._table
        for role, amount in implied.items():
            if (number := table.number(role, row)) is None or number.value in (0, math.inf):
                continue
            if not amount or not math.isclose(table.amount(number, row), amount):
                self._records.remarks.warn(
                    f"Row {self._records.lines[row]} is a {kind}, which takes no account of "
                    f"{table.columns[role]}; its recoveries may be overstated."
                )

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
            self._table.money(role, row) not in (None, 0, math.inf)
            for role in ("limit", "retention")
        ):
            raise InputError("a quota share takes no limit or retention; leave them empty")
        return QuotaShare(ceded=share), share, None

    def _price(
        self, row: int, share: float, limit: float | None
    ) -> tuple[float, tuple[float, float] | None]:
        """Return the premium, which is at least any minimum, and the terms of a swing."""
        table = self._table
        least, most = (self._bound(role, row, share) for role in ("least", "most"))
        if most is None and not table.text("swing", row):
            if least is not None and not any(table.text(r, row) for r in PRICES if r != "least"):
                return least, None
            return max(self._premium(row, share, limit), least or 0), None
        factor = terms.read_factor(table.text("swing", row), self._records.decimal)
        if most is None or factor is None:
            raise InputError(
                "a swing needs a Max premium or Max rate, and under Swing the factor on the "
                "losses, as 100/80 or 1.25"
            )
        return self._premium(row, share, limit) if least is None else least, (factor, most)

    def _bound(self, role: str, row: int, share: float) -> float | None:
        """Read a least or greatest premium: an amount, or a rate on the subject premium."""
        table, column = self._table, self._table.columns.get(role)
        if column is None or (number := table.number(role, row)) is None:
            return None
        if number.is_percent or "rate" in words.words(column.name):
            rate = Typed(table.fraction(role, row) or 0, is_percent=True)
            return table.amount(rate, row) * share
        return table.amount(number, row) * (share if _FOR_ALL.search(column.name) else 1)

    def _premium(self, row: int, share: float, limit: float | None) -> float:
        table = self._table
        subject = table.money("subject premium", row)
        on_line, rate = table.fraction("rate on line", row), table.fraction("rate", row)
        # A deposit is paid on account, and is the price only if nothing else gives that.
        is_rated = on_line is not None or (rate is not None and subject is not None)
        role = "premium" if is_rated or table.text("premium", row) else "deposit"
        stated = table.number(role, row)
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
            for premium in (
                self._table.amount(stated, row),
                self._table.amount(stated, row) * share,
            ):
                if math.isclose(premium, by_rate, rel_tol=_AGREEING):
                    return premium
            raise InputError(
                f"the premium is not the rate on line times the limit ({by_rate:,.10g}); give "
                "them in one unit, or keep one"
            )
        if stated is None:
            raise InputError("there is no price; give a premium, or a rate on line and a limit")
        if _FOR_ALL.search(str(table.columns[role])):
            return self._table.amount(stated, row) * share
        if share < 1 and limit is not None:
            self._records.remarks.warn(
                "Each premium was taken to be for the share placed; if they are for the whole "
                "layer, head the column 'Premium (100%)'."
            )
        return self._table.amount(stated, row)

    def _reinstatements(self, row: int, is_bounded: bool) -> list[float] | Literal["unlimited"]:
        column, records = self._table.columns.get("reinstatements"), self._records
        text = column.cells().text(row) if column else ""
        if not text.isalpha() and words.says_none(text):
            if not is_bounded:
                records.remarks.warn(
                    "Layers that state no reinstatements were given free and unlimited ones; "
                    "write them under Reinstatements, as 2@100% or nil."
                )
            return "unlimited"
        try:
            rates = read_reinstatements(text, records.decimal)
        except InputError as error:
            raise InputError(f"the reinstatements {quoted(text)} {error}") from None
        if rates is None:
            raise InputError(
                f"the reinstatements {quoted(text)} cannot be read; write a number of them, as "
                "2@100%, or 1 free + 1@50%, or nil, or unlimited free"
            )
        is_free = words.fold(self._table.text("reinstatement rate", row)) == "free"
        is_free = is_free or "free" in words.words(str(column))
        usual = 0 if is_free else self._table.fraction("reinstatement rate", row)
        if rates == "unlimited":
            if usual and "free" not in words.words(text):
                raise InputError(
                    "unlimited reinstatements can only be free; give their number, or no price"
                )
            return "unlimited"
        if usual is None and None in rates:
            records.remarks.warn("Reinstatements without a rate were taken at 100%.")
        return [(1 if usual is None else usual) if rate is None else rate for rate in rates]

    def _commission(self, row: int) -> float | dict[float, float] | None:
        """Read a flat commission, or a scale. Beside a scale, a flat one is only provisional."""
        text = self._table.text("scale", row) or self._table.text("commission", row)
        if scale := terms.read_scale(text, self._records.decimal):
            return scale
        if self._table.text("scale", row):
            raise InputError(
                f"the scale {quoted(text)} cannot be read; write each commission at its loss "
                "ratio, as 35% at 50% to 25% at 70%"
            )
        return self._table.fraction("commission", row)

    def _profit_commission(self, row: int) -> tuple[float, float] | None:
        """Read "20%" beside a column of expenses, or "20% after 10% expenses"."""
        text = self._table.text("profit commission", row)
        if len(found := terms.percentages(text, self._records.decimal)) == 2:
            return found[0], found[1]
        share = self._table.fraction("profit commission", row)
        return (share, self._table.fraction("expenses", row) or 0) if share else None

    def _corridor(self, row: int) -> list[float] | None:
        text = self._table.text("corridor", row)
        found = terms.percentages(re.sub(r"(\d)\s*-", r"\1% -", text), self._records.decimal)
        if text and len(found) != 2:
            raise InputError(f"the corridor {quoted(text)} cannot be read; write it as 80% - 100%")
        return found or None
