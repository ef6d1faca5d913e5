"""A reinsurer's offer, and what its terms make of a year's recovery."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FRACTION, NON_NEGATIVE, require_kind
from cedant._display import Value, printable
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.inner import layer_moments
from cedant.pricing.clauses import (
    Scale,
    checked_commission,
    checked_corridor,
    checked_profit_commission,
    checked_swing,
)
from cedant.treaties.inner import cover_of, market_name, reinstatement_rates, singles_of
from cedant.treaties.prices import distinct, placed_limit
from cedant.treaties.reinstatements import reinstatements_due
from cedant.treaties.terms import Single, Treaty, require_treaty


@dataclass(frozen=True, init=False, repr=False)
class Quote(Value):
    """A ``treaty`` and its up-front ``premium`` P, for the share placed.

    The other terms act on the year's recovery R, in this order:

    - ``corridor=(a, b, part)``: the insurer keeps ``part``, by default all, of R between the loss
      ratios a and b.
    - ``swing=(factor, most)``: the premium paid is ``factor * R``, held between P and ``most``.
    - ``commission``: this share of P comes back. A sliding scale ``{loss ratio: rate}`` is linear
      in R / P between its points, and flat outside them.
    - ``profit_commission=(share, expenses)``: ``share`` of ``P (1 - expenses) - commission - R``
      comes back, if that is positive.

    Reinstatements are charged on R before the corridor. ``name`` labels the quote in tables.
    """

    treaty: Treaty
    premium: float
    commission: float | Scale
    profit_commission: tuple[float, float] | None
    corridor: tuple[float, float, float] | None
    swing: tuple[float, float] | None
    name: str | None

    def __init__(
        self,
        treaty: Treaty,
        premium: float,
        *,
        commission: float | Mapping[float, float] | Scale | None = 0.0,
        profit_commission: Sequence[float] | None = None,
        corridor: Sequence[float] | None = None,
        swing: Sequence[float] | None = None,
        name: str | None = None,
    ) -> None:
        require_treaty(treaty)
        if name is not None:
            require_kind("name", name, str, "for example 'First layer'")
        premium = NON_NEGATIVE.number("premium", premium)
        vars(self).update(
            treaty=treaty,
            premium=premium,
            commission=checked_commission(commission),
            profit_commission=checked_profit_commission(profit_commission),
            corridor=checked_corridor(corridor),
            swing=checked_swing(swing, premium),
            name=name,
        )
        self._check_premium()

    @classmethod
    def from_rate(cls, treaty: Treaty, rate_on_line: float, **terms: Any) -> Self:
        """Return the quote whose premium is ``rate_on_line`` times the limit placed."""
        require_treaty(treaty)
        limit = sum(placed_limit(single) for single in singles_of(treaty))
        if not 0 < limit < math.inf:
            raise InputError(f"a rate on line needs a limit, unlike {treaty!r}; give its premium")
        return cls(treaty, FRACTION.number("rate_on_line", rate_on_line) * limit, **terms)

    def __repr__(self) -> str:
        terms = {
            "commission": dict(self.commission)
            if isinstance(self.commission, tuple)
            else self.commission,
            "profit_commission": self.profit_commission,
            "corridor": self.corridor,
            "swing": self.swing,
            "name": self.name,
        }
        given = "".join(f", {name}={value!r}" for name, value in terms.items() if value)
        return f"Quote({self.treaty!r}, premium={self.premium!r}{given})"

    @property
    def label(self) -> str:
        """The name, or else what the market calls the treaty."""
        if self.name:
            return printable(self.name)
        return " + ".join(market_name(single) for single in singles_of(self.treaty))

    def _check_premium(self) -> None:
        singles = singles_of(self.treaty)
        if len(singles) > 1 and any(any(reinstatement_rates(single)) for single in singles):
            raise InputError(
                f"one premium for {self.label} does not tell what each layer's reinstatements "
                "cost; give a quote for each layer"
            )
        covers = [cover_of(single) for single in singles]
        whole = sum(
            cover.share * cover.aggregate for cover in covers if cover.share and cover.limit
        )
        if self.premium > whole:
            raise InputError(
                f"the premium for {self.label} ({self.premium:,.10g}) is above its whole cover for "
                f"a year ({whole:,.10g}); give it in the unit of the limit, for the share placed"
            )


def priced(treaty: Treaty, premium: float) -> Quote:
    """Return a quote at a model's price, which unlike a typed one may exceed the cover."""
    quote = Quote(treaty, 0.0)
    vars(quote).update(premium=float(premium))
    return quote


def settle_terms(
    quote: Quote, recovery: Floats, premium: float | None = None
) -> tuple[Floats, Floats]:
    """Return what the insurer receives, and what it pays net of commissions, in each year.

    ``recovery`` is the treaty's own. A ``premium`` stands in for the quoted one.
    """
    premium = quote.premium if premium is None else premium
    received = recovery
    if quote.corridor:
        low, high, part = quote.corridor
        received = recovery - part * np.clip(recovery - low * premium, 0, (high - low) * premium)
    paid = np.full(len(recovery), premium)
    if quote.swing:
        factor, most = quote.swing
        paid = np.clip(factor * received, premium, max(most, premium))
    commission = _commission(quote, received, premium)
    paid -= commission
    if quote.profit_commission:
        share, expenses = quote.profit_commission
        paid -= share * np.maximum(premium * (1 - expenses) - commission - received, 0)
    if _has_paid_reinstatements(quote):
        paid += premium * reinstatements_due(singles_of(quote.treaty)[0], recovery)
    return received, paid


def expected_terms(quote: Quote, recovery: Loss | Floats, premium: float | None = None) -> Floats:
    """Return the means of both parts of ``settle_terms``, from a law or from a table's years."""
    if not isinstance(recovery, Loss):
        return np.mean(settle_terms(quote, recovery, premium), axis=1)
    premium, mean = quote.premium if premium is None else premium, recovery.mean()
    if is_flat(quote):
        return np.array([mean, settle_terms(quote, np.zeros(1), premium)[1].item()])
    # Both are piecewise linear: the last slope times the mean, corrected layer by layer.
    points = corners(quote, premium)
    reach = max(points[-1], abs(mean), premium, np.finfo(float).tiny)
    points = np.concatenate([[-reach], points, [points[-1] + reach]])
    amounts = np.array(settle_terms(quote, points, premium))
    slopes = np.diff(amounts) / np.diff(points)
    refunds = recovery.limited_moment(0) if recovery.support()[0] < 0 else 0.0
    layers = layer_moments(recovery, points[1:-1], np.append(np.diff(points[1:-1]), 0), 1)[0]
    corrections = (slopes - slopes[:, -1:]) @ np.append(refunds, layers)
    means: Floats = amounts[:, 1] + slopes[:, -1] * mean + corrections
    return means


def corners(quote: Quote, premium: float) -> Floats:
    """Return the recoveries, from 0 up, between which both parts of ``settle_terms`` are linear."""
    # First those of the recovery after the corridor, on which the premium's terms act.
    points = [0.0]
    if isinstance(quote.commission, tuple):
        points += [ratio * premium for ratio, _ in quote.commission]
    if quote.swing:
        factor, most = quote.swing
        points += [amount / factor for amount in (premium, most) if math.isfinite(amount)]
    if quote.profit_commission:
        points += _break_evens(quote, np.unique([*points, premium]), premium)
    recoveries = np.array(points)
    if quote.corridor:
        low, high, part = quote.corridor
        start, width = low * premium, (high - low) * premium
        before = np.array([0, start, start + width, start + width + recoveries.max() + premium])
        after = before - part * np.clip(before - start, 0, width)
        recoveries = np.append(np.interp(recoveries, after, before), before[1:3])
    if _has_paid_reinstatements(quote):
        (single,) = singles_of(quote.treaty)
        limits = placed_limit(single) * np.arange(len(reinstatement_rates(single)) + 1)
        whole = cover_of(single).share * cover_of(single).aggregate
        # The last limit of the year's cover is never reinstated.
        last = max(whole - placed_limit(single), 0)
        recoveries = np.concatenate([recoveries, limits, [last]])
    return np.unique(np.append(recoveries, 0))


def is_flat(quote: Quote) -> bool:
    """Whether the insurer receives the whole recovery, and pays the same in every year."""
    sliding = isinstance(quote.commission, tuple)
    varying = sliding or quote.profit_commission or quote.corridor or quote.swing
    return not (varying or _has_paid_reinstatements(quote))


def require_quotes(quotes: Iterable[Quote] | Quote) -> tuple[Quote, ...]:
    """Return at least one quote."""
    if isinstance(quotes, Quote):
        return (quotes,)
    remedy = "for example [Quote(ExcessOfLoss(retention=10, limit=40), premium=3)]"
    if isinstance(quotes, str | Mapping) or not isinstance(quotes, Iterable):
        raise InputError(f"quotes must be a list of quotes, not {type(quotes).__name__}; {remedy}")
    every = tuple(quotes)
    if not every:
        raise InputError(f"quotes is empty; give at least one, {remedy}")
    for quote in every:
        require_kind("each quote", quote, Quote, remedy)
    return every


def require_singles(quotes: Sequence[Quote]) -> None:
    """Refuse a quote for several treaties, which has no one place in an inuring order."""
    for quote in quotes:
        if not isinstance(quote.treaty, Single):
            raise InputError(f"{quote.label} is several treaties; give a quote for each")


def labels(quotes: Sequence[Quote]) -> list[str]:
    """Return a distinct label for each quote."""
    return distinct([quote.label for quote in quotes])


def _has_paid_reinstatements(quote: Quote) -> bool:
    return any(reinstatement_rates(singles_of(quote.treaty)[0]))


def _commission(quote: Quote, received: Floats, premium: float) -> Floats | float:
    if not isinstance(quote.commission, tuple):
        return quote.commission * premium
    ratios, rates = np.array(quote.commission).T
    return premium * np.interp(received, ratios * premium, rates)


def _break_evens(quote: Quote, received: Floats, premium: float) -> list[float]:
    """Return where the reinsurer's profit, which is linear between ``received``, passes 0."""
    assert quote.profit_commission is not None
    expenses = quote.profit_commission[1]
    profit = premium * (1 - expenses) - _commission(quote, received, premium) - received
    crossings = np.flatnonzero(profit[:-1] * profit[1:] < 0)
    steps = np.diff(received)[crossings] / np.diff(profit)[crossings]
    return [*(received[crossings] - profit[crossings] * steps), *received[profit == 0]]
