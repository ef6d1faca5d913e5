"""Quotes side by side, and any given programme on the same footing."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cedant._checks import NON_NEGATIVE, Seed
from cedant._display import format_amount
from cedant._warn import warn
from cedant._workers import Workers
from cedant.errors import InputError, InputWarning, MomentError
from cedant.losses.base import Loss
from cedant.pricing.account import Account
from cedant.pricing.book import Book, floors_for
from cedant.pricing.criterion import Criterion, Measure
from cedant.pricing.quotes import (
    Quote,
    expected_terms,
    labels,
    priced,
    require_quotes,
    require_singles,
)
from cedant.treaties.inner import singles_of
from cedant.treaties.prices import Pricing
from cedant.treaties.terms import QuotaShare, Treaty

if TYPE_CHECKING:
    import pandas as pd

#: A programme as a treaty, or as quotes that are each taken in full.
Offered = Treaty | Iterable[Quote] | Quote
# Premiums this many times the expected recovery are beyond any market: a quota share's follows
# its losses closely, while a remote layer's is mostly a charge for the limit.
_DEAREST_QUOTA_SHARE, _DEAREST_LAYER, _CHEAPEST = 10, 100, 0.25
# No one sells, at a loss, cover that is used up this surely.
_SURELY = 0.99


def compare_quotes(
    loss: Loss,
    quotes: Iterable[Quote],
    level: float = 0.995,
    cost_of_capital: float = 0.06,
    *,
    measure: Measure = "value_at_risk",
    n_years: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
) -> "pd.DataFrame":
    """Return a row for each quote, taken by itself, on the year's ``loss``.

    ``margin`` is the expected premium less the expected recovery. ``capital`` is ``measure`` of the
    year's outgo at ``level``, less its mean, and ``annual_cost`` the margin plus the cost of that
    capital. ``saving`` is against no cover, and ``break_even`` is the up-front premium at which
    the saving is 0, or NaN if there is none.

    Figures come from exact laws where those are known. Other capitals come from ``n_years``
    simulated years, or from a table's own, and then the result has ``capital_stderr``.
    """
    import pandas as pd

    quotes, criterion = require_quotes(quotes), Criterion(level, measure, cost_of_capital)
    floors = floors_for(quote.treaty for quote in quotes)
    book = Book.checked(loss, floors, criterion.level, n_years, rng, workers)
    book.check([quote.treaty for quote in quotes], [criterion.level])
    warn_of_other_units(book, quotes)
    uninsured = Account.of(book, []).outgo.annual_cost(criterion)
    rows = []
    for quote in quotes:
        account = Account.of(book, [quote])
        row = account.standing(criterion)._asdict()
        row["saving"] = uninsured - row["annual_cost"]
        row["break_even"] = account.break_even(0, criterion)
        row["capital_stderr"] = row.pop("capital_stderr")  # to make it the last column
        rows.append(row)
    table = pd.DataFrame(rows, pd.Index(labels(quotes), name="quote"))
    return table if table["capital_stderr"].any() else table.drop(columns="capital_stderr")


def account_of(
    book: Book, program: Offered, premiums: ArrayLike | None, market: Pricing | None
) -> Account:
    """Return the account of quotes, or of a treaty at its ``premiums`` or else the market's."""
    if not isinstance(program, Treaty):
        if premiums is not None:
            raise InputError("quotes carry their own premiums; leave premiums out")
        quotes = require_quotes(program)
        if len(quotes) > 1:
            require_singles(quotes)
        account = Account.of(book.down_to(floors_for(q.treaty for q in quotes)), quotes)
        book.check([account.treaty], [])
        return account
    book.check([program], [])
    singles = singles_of(program)
    if premiums is not None:
        given = np.ravel(NON_NEGATIVE.array("premiums", premiums)).tolist()
        if len(given) != len(singles):
            raise InputError(
                f"premiums must give one for each of the {len(singles)} single treaties, not "
                f"{len(given)}; list them in inuring order, from the lowest layer up"
            )
        quotes = tuple(map(Quote, singles, given))
    elif market is None:
        raise InputError("no market prices this treaty; give its premiums")
    else:
        quotes = tuple(map(priced, singles, book.split(program).premiums(market)))
        if any(math.isinf(quote.premium) for quote in quotes):
            raise MomentError(f"the premium for {program!r} is infinite; give it a limit")
    return Account.of(book.down_to(floors_for([program])), quotes, program)


def warn_of_other_units(book: Book, quotes: Sequence[Quote]) -> None:
    """Warn of quotes so far from their expected recovery that they may be in another unit."""
    doubts = []
    for quote, label in zip(quotes, labels(quotes), strict=True):
        law = book.recovery(quote.treaty)
        recovery, premiums = expected_terms(quote, law)
        dearest = _DEAREST_QUOTA_SHARE if isinstance(quote.treaty, QuotaShare) else _DEAREST_LAYER
        sure = premiums < recovery and law.ppf(1 - _SURELY) >= law.support()[1] * (1 - 1e-9)
        if sure or not _CHEAPEST * recovery <= premiums <= dearest * recovery:
            doubts.append(
                f"{label} costs {format_amount(premiums)} a year for an expected recovery of "
                f"{format_amount(recovery)}"
            )
    if doubts:
        more = f" (and {len(doubts) - 1} more are as far off)" if len(doubts) > 1 else ""
        warn(
            f"{doubts[0]}{more}; check that the quotes are in the same unit as the claims, which "
            f"average {format_amount(book.mean)} a year",
            InputWarning,
        )
