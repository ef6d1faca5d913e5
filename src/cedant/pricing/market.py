"""A market's line of prices, and its fit to quotes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from cedant._arrays import Floats
from cedant._warn import gathering, warn
from cedant.errors import FitError, FitWarning
from cedant.losses.base import Loss
from cedant.pricing.book import Book, floors_for
from cedant.pricing.comparison import warn_of_other_units
from cedant.pricing.quotes import Quote, expected_terms, labels, require_quotes
from cedant.treaties.inner import singles_of
from cedant.treaties.prices import LinearPrice, Tariff, placed_limit

if TYPE_CHECKING:
    import pandas as pd

# Losses on line within this factor of each other cannot tell a loading from a charge for the limit.
_SAME_LOSS_ON_LINE = 1.01
# A quote within this much of the line is neither cheap nor dear.
_ON_THE_LINE = 0.01
_CHECK_UNITS = "check that the quotes are in the same unit as the claims"


@dataclass(frozen=True)
class Market(Tariff):
    """Prices that charge for the limit as well as the expected loss. Pass one as a ``principle``.

    Each single treaty's expected premiums, those for reinstatements included, are
    ``(1 + loading) E[recovery] + min_rate * share * limit``. A quota share has no charge for a
    limit, and an unlimited layer costs ``inf`` unless ``min_rate`` is 0. The defaults are
    assumptions, not observed prices.
    """

    @classmethod
    def fit(cls, loss: Loss, quotes: Iterable[Quote]) -> Self:
        """Return the market nearest to ``quotes``, or to expiring prices, on the year's ``loss``.

        It has the least sum of squared logarithms of quoted over modelled expected premiums. Quotes
        that all have one loss on line fix only the loading: ``min_rate`` then keeps its default if
        they allow it, with a warning.
        """
        quotes = require_quotes(quotes)
        recoveries, premiums, limits = _figures(loss, quotes)
        for label, recovery, premium, limit in zip(
            labels(quotes), recoveries, premiums, limits, strict=True
        ):
            if premium <= 0:
                raise FitError(f"{label} costs nothing, which no market fits; leave it out")
            if not recovery and limit in (0, math.inf):
                raise FitError(f"no loss reaches {label}; leave it out, or {_CHECK_UNITS}")
        if not recoveries.any():
            raise FitError(f"no loss reaches any of the quotes; {_CHECK_UNITS}")
        price, doubt = _fitted(recoveries, premiums, limits, cls.min_rate)
        if price.min_rate >= 1:
            raise FitError(f"the quotes charge more than their limits; {_CHECK_UNITS}")
        if doubt:
            warn(doubt, FitWarning)
        with gathering():  # a fitted loading is never a mistyped percentage
            return cls(*price)

    def compare(self, loss: Loss, quotes: Iterable[Quote]) -> "pd.DataFrame":
        """Return each quote's expected premium against this market's, with a ``verdict``.

        ``loss_on_line`` and ``price_on_line`` are the expected recovery and premium over the limit
        placed, and NaN without one. The verdict is "cheap", "dear", or within 1% "on the line".
        """
        import pandas as pd

        quotes, price = require_quotes(quotes), LinearPrice(self.loading, self.min_rate)
        recoveries, premiums, limits = _figures(loss, quotes)
        modelled = np.array([price(*terms) for terms in zip(recoveries, limits, strict=True)])
        line = np.where((limits > 0) & np.isfinite(limits), limits, np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = premiums / modelled
        sides = [ratios < 1 - _ON_THE_LINE, ratios > 1 + _ON_THE_LINE]
        columns = {
            "expected_recovery": recoveries,
            "expected_premium": premiums,
            "market_premium": modelled,
            "loss_on_line": recoveries / line,
            "price_on_line": premiums / line,
            "ratio": ratios,
            "verdict": np.select(sides, ["cheap", "dear"], "on the line"),
        }
        return pd.DataFrame(columns, pd.Index(labels(quotes), name="quote"))


def _figures(loss: Loss, quotes: Sequence[Quote]) -> Floats:
    """Return the quotes' expected recoveries, expected premiums and placed limits."""
    book = Book.for_means(loss, floors_for(quote.treaty for quote in quotes))
    book.check([quote.treaty for quote in quotes], [])
    warn_of_other_units(book, quotes)
    expected = [expected_terms(quote, book.recovery(quote.treaty)) for quote in quotes]
    limits = [sum(map(placed_limit, singles_of(quote.treaty))) for quote in quotes]
    return np.vstack([np.transpose(expected), limits])


def _fitted(
    recoveries: Floats, premiums: Floats, limits: Floats, usual_rate: float
) -> tuple[LinearPrice, str | None]:
    """Return the price of least error, and what to doubt about it."""
    if np.isinf(limits).any():
        if not recoveries.all():
            raise FitError(
                "an unlimited layer needs a min_rate of 0, and a layer that no loss reaches one "
                "above 0; leave out either"
            )
        price, _ = _best_multiple(recoveries, premiums, np.zeros(len(limits)), 0.0)
        return price, "a quote is unlimited, so min_rate can only be 0; leave it out to fit that"
    with np.errstate(divide="ignore"):
        on_line = recoveries / limits
    if on_line.max() <= _SAME_LOSS_ON_LINE * on_line.min():
        multiple = float(np.exp(np.mean(np.log(premiums / recoveries))))
        loss_on_line = float(np.exp(np.mean(np.log(on_line))))
        loading = multiple - 1 - usual_rate / loss_on_line
        doubt = "the quotes do not differ in loss on line, so they cannot fix min_rate"
        remedy = "add a quote for a higher or a lower layer"
        if loading >= 0:
            return LinearPrice(loading, usual_rate), f"{doubt}, kept at {usual_rate:g}; {remedy}"
        rate = (multiple - 1) * loss_on_line if multiple > 1 else 0.0
        return LinearPrice(0.0, rate), f"{doubt}, set at {rate:.3g}, the most they allow; {remedy}"
    price = _least_squares(recoveries, premiums, limits)
    if not (price.loading or price.min_rate):
        return price, "the quotes are below the expected recoveries, so the market is at cost"
    return price, None


def _least_squares(recoveries: Floats, premiums: Floats, limits: Floats) -> LinearPrice:
    """Search the ratio of ``min_rate`` to ``1 + loading``, for which the rest is explicit."""
    from scipy.optimize import minimize_scalar

    def fit(ratio: float) -> tuple[LinearPrice, float]:
        return _best_multiple(recoveries, premiums, limits, ratio)

    ratios = np.append(0, np.geomspace(1e-9, 10, 201))
    best = int(np.argmin([fit(ratio)[1] for ratio in ratios]))
    bounds = ratios[max(best - 1, 0)], ratios[min(best + 1, len(ratios) - 1)]
    found = minimize_scalar(
        lambda ratio: fit(ratio)[1], bounds=bounds, options={"xatol": 1e-12 * bounds[1]}
    )
    return min(fit(0.0), fit(float(found.x)), key=lambda fitted: fitted[1])[0]


def _best_multiple(
    recoveries: Floats, premiums: Floats, limits: Floats, ratio: float
) -> tuple[LinearPrice, float]:
    """Return the best multiple, 1 at least, of ``recovery + ratio * limit``, and its error."""
    shape = recoveries + ratio * limits
    if not shape.all():
        return LinearPrice(0.0, ratio), math.inf
    residuals = np.log(premiums / shape)
    shift = max(float(residuals.mean()), 0.0)
    price = LinearPrice(math.expm1(shift), ratio * math.exp(shift))
    return price, float(np.sum((residuals - shift) ** 2))
