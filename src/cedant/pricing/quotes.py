"""A reinsurer's offer, and what its terms make of a year's recovery."""

import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FRACTION, NON_NEGATIVE, UP_TO_INFINITY, require_kind
from cedant._display import Value, printable
from cedant.errors import InputError
from cedant.treaties.inner import cover_of, market_name, reinstatement_rates, singles_of
from cedant.treaties.prices import placed_limit
from cedant.treaties.programs import reinstatements_due
from cedant.treaties.terms import Treaty, require_treaty

# No treaty names a loss ratio, or loads its losses, at 1,000% or more: that is a percentage.
_MEANT_AS_PERCENT = 10

#: A commission's points: loss ratios in rising order, each with its rate.
Scale = tuple[tuple[float, float], ...]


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
            commission=_checked_commission(commission),
            profit_commission=_checked_profit_commission(profit_commission),
            corridor=_checked_corridor(corridor),
            swing=_checked_swing(swing, premium),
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


def settle(quote: Quote, recovery: Floats, premium: float | None = None) -> tuple[Floats, Floats]:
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


def corners(quote: Quote, premium: float) -> Floats:
    """Return the recoveries, from 0 up, between which both parts of ``settle`` are linear."""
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


def labels(quotes: Sequence[Quote]) -> list[str]:
    """Return a distinct label for each quote."""
    plain = [quote.label for quote in quotes]
    return [f"{name} ({n})" if plain.count(name) > 1 else name for n, name in enumerate(plain, 1)]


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


def _numbers(name: str, given: object, lengths: tuple[int, ...], shape: str) -> list[float]:
    numbers = UP_TO_INFINITY.array(name, given)
    if numbers.ndim != 1 or len(numbers) not in lengths:
        raise InputError(f"{name} must be {shape}, not {reprlib.repr(given)}")
    return [float(number) for number in numbers]


def _ratio(name: str, value: object) -> float:
    ratio = NON_NEGATIVE.number(name, value)
    if ratio >= _MEANT_AS_PERCENT:
        raise InputError(
            f"{name} is a ratio, not {ratio:g}; for {ratio:g}% pass {ratio / 100:.12g}"
        )
    return ratio


def _checked_commission(given: Any) -> float | Scale:
    if given is None:
        return 0.0
    if not isinstance(given, Mapping | tuple):
        return FRACTION.number("commission", given)
    points = list(given.items() if isinstance(given, Mapping) else given)
    if not points or any(np.shape(point) != (2,) for point in points):
        raise InputError(
            f"commission must be a rate or a scale such as {{0.5: 0.35, 0.7: 0.25}}, not {given!r}"
        )
    scale = sorted(
        (_ratio("a commission's loss ratio", ratio), FRACTION.number("commission", rate))
        for ratio, rate in points
    )
    if (np.diff([rate for _, rate in scale]) > 0).any():
        raise InputError(
            f"a sliding commission falls as the loss ratio rises, unlike {dict(scale)}; write it "
            "as {loss ratio: rate}"
        )
    return tuple(scale)


def _checked_profit_commission(given: object) -> tuple[float, float] | None:
    if given is None:
        return None
    share, expenses = _numbers("profit_commission", given, (2,), "(share, expenses)")
    return (
        FRACTION.number("profit_commission's share", share),
        FRACTION.number("profit_commission's expenses", expenses),
    )


def _checked_corridor(given: object) -> tuple[float, float, float] | None:
    if given is None:
        return None
    low, high, *part = _numbers("corridor", given, (2, 3), "(from, to) or (from, to, part kept)")
    low, high = _ratio("corridor's start", low), _ratio("corridor's end", high)
    if high < low:
        raise InputError(f"corridor runs from the lower loss ratio up; pass ({high:g}, {low:g})")
    return low, high, FRACTION.number("corridor's part kept", part[0] if part else 1.0)


def _checked_swing(given: object, premium: float) -> tuple[float, float] | None:
    if given is None:
        return None
    factor, most = _numbers("swing", given, (2,), "(factor on the recovery, greatest premium)")
    if not _ratio("swing's factor", factor):
        raise InputError("swing's factor must be above 0; for a fixed premium leave swing out")
    if most < premium:
        raise InputError(
            f"swing's greatest premium ({most:,.10g}) is below the least, which is premium "
            f"({premium:,.10g}); give both as amounts"
        )
    return factor, most
