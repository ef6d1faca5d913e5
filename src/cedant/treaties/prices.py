"""What a single treaty costs, under a principle or in a market. All pricing goes through here.

A price is the expected total of the treaty's premiums, those for reinstatements included.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn, TypeVar

from cedant._arrays import Floats
from cedant._checks import NON_NEGATIVE, check_fields
from cedant._display import Value
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.premiums import ExpectedValue, warn_of_percent_loading
from cedant.treaties.inner import cover_of
from cedant.treaties.terms import QuotaShare, Single

#: A premium principle, a market, or any function from a loss to its price.
Pricing = Callable[[Loss], float]
_Amounts = TypeVar("_Amounts", float, Floats)


@dataclass(frozen=True)
class Tariff(Value):
    """The part of a ``Market`` that treaties need: a loading, and a charge for the limit."""

    loading: float = 0.2
    min_rate: float = 0.01

    def __post_init__(self) -> None:
        check_fields(self, loading=NON_NEGATIVE, min_rate=NON_NEGATIVE)
        if self.min_rate >= 1:
            hint = f"for {self.min_rate:g}% pass {self.min_rate / 100:.12g}"
            raise InputError(
                f"min_rate is a fraction of the limit and must be below 1, not {self.min_rate:g}; "
                f"{hint if self.min_rate < 100 else 'for 1% pass 0.01'}"
            )
        warn_of_percent_loading(self.loading)

    def __call__(self, loss: Loss) -> NoReturn:
        raise InputError(
            "a market charges for a treaty's limit, so it cannot price a bare loss; use "
            "split(loss, treaty).premium(market)"
        )


class LinearPrice(NamedTuple):
    """The price ``(1 + loading) * expected recovery + min_rate * placed limit``."""

    loading: float
    min_rate: float

    def __call__(self, expected_recovery: _Amounts, placed_limit: _Amounts) -> _Amounts:
        # An unlimited layer is free of this charge if the rate is 0.
        charge = self.min_rate * placed_limit if self.min_rate else 0.0
        return (1 + self.loading) * expected_recovery + charge


def linear_price(principle: Pricing) -> LinearPrice | None:
    """Return the price's terms if it needs only the recovery's mean, so that a search is quick."""
    if isinstance(principle, Tariff):
        return LinearPrice(principle.loading, principle.min_rate)
    if type(principle) is ExpectedValue:
        return LinearPrice(principle.loading, 0.0)
    return None


def price_of(principle: Pricing, single: Single, recovery: Loss) -> float:
    """Return the expected total of the premiums for ``single``, which pays ``recovery``."""
    if isinstance(principle, Tariff):
        price = LinearPrice(principle.loading, principle.min_rate)
        return price(recovery.mean(), placed_limit(single))
    premium = float(principle(recovery))
    if math.isnan(premium):
        raise InputError(f"principle gave NaN for {recovery!r}; it must return a price")
    return premium


def placed_limit(single: Single) -> float:
    """Return the limit that the reinsurer puts up, for its share. A quota share has none."""
    cover = cover_of(single)
    if isinstance(single, QuotaShare) or not (cover.share and cover.aggregate):
        return 0.0
    # A stop loss, or a layer with no limit on each claim, is bounded by its limit for the year.
    return cover.share * (cover.limit if math.isfinite(cover.limit) else cover.aggregate)


def require_principle(principle: object) -> None:
    """Refuse what cannot price a treaty."""
    if not callable(principle) or isinstance(principle, type):
        raise InputError(
            f"principle must be a premium principle with its parameters, not {principle!r}; "
            "for a 20% loading pass premiums.ExpectedValue(0.2)"
        )


def distinct(plain: Sequence[str]) -> list[str]:
    """Number those names of treaties or quotes that occur more than once."""
    return [f"{name} ({n})" if plain.count(name) > 1 else name for n, name in enumerate(plain, 1)]
