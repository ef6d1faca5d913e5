"""Where any shares of some quotes leave the insurer: by exact laws if known, or else by years."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import compress

import numpy as np

from cedant._arrays import Floats
from cedant._display import Value
from cedant.losses.base import Loss
from cedant.losses.combined.delegate import Shifted
from cedant.losses.combined.sides import Slice, Transformed, payment
from cedant.losses.combined.simulated import Simulated, law_of
from cedant.losses.years.sampled import Sampled
from cedant.pricing.book import Book
from cedant.pricing.criterion import Criterion, Standing, risk_in_years, tail_shape, years_beyond
from cedant.pricing.quotes import Quote, corners, expected_terms, is_flat, settle_terms
from cedant.pricing.stack import Stack, arrange, stage_of
from cedant.treaties.inner import (
    has_aggregate_terms,
    lone_slices,
    singles_of,
    with_lines,
    with_share,
)
from cedant.treaties.terms import QuotaShare, Single, Treaty

# A break-even premium is sought up to 2**40 times the first guess.
_MOST_DOUBLINGS = 40
# So many batches give a standard error to within a sixth, if each has this many bad years.
_BATCHES, _FEWEST_IN_BATCH = 20, 10
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Outgo:
    """The year's claims less recoveries plus all premiums: its law, or its amount in each year."""

    book: Book
    amounts: Loss | Floats
    expected_recovery: float = 0.0
    expected_premium: float = 0.0

    @property
    def margin(self) -> float:
        return self.expected_premium - self.expected_recovery

    def risk(self, level: float, *, tail: bool = False) -> float:
        """Return the VaR, or the ``tail`` VaR."""
        if isinstance(self.amounts, Loss):
            return float(
                self.amounts.tail_value_at_risk(level)
                if tail
                else self.amounts.value_at_risk(level)
            )
        risk = float(risk_in_years(self.amounts.copy(), level, len(self.amounts), tail=tail))
        if self.book.is_table:
            return risk
        # The gross figure is exact, so these years' error in it is known. The outgo shares that
        # error as far as it has the same worst years, as widely spread: wholly under a small cover,
        # whose saving is then a difference on the same years, and hardly under a large one.
        gross = self.book.gross_tail(level, tail)
        at_risk, spread = tail_shape(self.amounts, level)
        shared = np.mean(self.amounts[gross.worst] >= at_risk)
        ratio = min(spread / gross.spread, 1) if gross.spread else 1.0
        risk -= float(shared * ratio) * gross.error
        effects = self.amounts - self.book.years.total
        return float(np.clip(risk, gross.risk + effects.min(), gross.risk + effects.max()))

    def stderr(self, level: float, *, tail: bool = False) -> float:
        """Return the standard error of ``risk``. A given table is a sample of years too."""
        if not isinstance(self.amounts, Loss):
            law: object = law_of(self.amounts.copy(), self.book.years.twins)
        else:
            law = self.amounts.base if isinstance(self.amounts, Shifted) else self.amounts
        if not isinstance(law, Simulated | Sampled):
            return 0.0
        return float(
            law.tail_value_at_risk_stderr(level) if tail else law.value_at_risk_stderr(level)
        )

    def stderr_against(self, other: "Outgo", level: float, *, tail: bool = False) -> float:
        """Return the standard error of the difference in ``risk`` from another on the same years.

        Much of their errors is shared. What is not shows in the scatter between batches of years.
        """
        apart = math.hypot(self.stderr(level, tail=tail), other.stderr(level, tail=tail))
        theirs = other.amounts
        if not other.expected_premium and not other.expected_recovery and apart:  # no cover
            theirs = self.book.years.total
        if isinstance(self.amounts, Loss) or isinstance(theirs, Loss) or not apart:
            return apart
        size = len(self.amounts) // _BATCHES
        if years_beyond(level, size) < _FEWEST_IN_BATCH:
            return apart
        years = np.array([self.amounts, theirs])[:, : size * _BATCHES]
        batches = years.reshape(2, size, _BATCHES).transpose(0, 2, 1).copy()
        ours, others = risk_in_years(batches, level, size, tail=tail)
        return min(float(np.std(ours - others, ddof=1)) / math.sqrt(_BATCHES), apart)

    def excess(self, level: float, *, tail: bool = False) -> float:
        """Return how far ``risk`` is above the mean."""
        return self.risk(level, tail=tail) - self.book.mean - self.margin

    def annual_cost(self, criterion: Criterion) -> float:
        capital = self.excess(criterion.level, tail=criterion.by_tail)
        return self.margin + criterion.cost_of_capital * capital


@dataclass(frozen=True, eq=False)
class Account(Value):
    """A share of each of a stack's quotes."""

    stack: Stack
    shares: Floats

    @classmethod
    def of(cls, book: Book, quotes: Sequence[Quote], program: Treaty | None = None) -> "Account":
        """Return the account that takes all of each quote."""
        return cls(Stack(book, tuple(quotes), program), np.ones(len(quotes)))

    @cached_property
    def taken(self) -> list[int]:
        """The positions of the quotes with a share."""
        return [int(k) for k in np.flatnonzero(self.shares)]

    @cached_property
    def treaty(self) -> Treaty:
        return self.stack.program or arrange([self.placed(k) for k in self.taken])

    @cached_property
    def premium(self) -> float:
        return math.fsum(self.shares[k] * self.stack.quotes[k].premium for k in self.taken)

    @cached_property
    def outgo(self) -> Outgo:
        return self._outgo(None)

    def placed(self, k: int) -> Treaty:
        """Return a quote's treaty, for the share that is taken."""
        treaty = self.stack.quotes[k].treaty
        if isinstance(treaty, QuotaShare) and treaty.lines:
            # Quota shares are added up line by line, so a group of lines is spelt out.
            years = self.stack.book.years
            treaty = with_lines(treaty, tuple(compress(years.lines, years.mask(treaty.lines))))
        return with_share(treaty, float(self.shares[k])) if isinstance(treaty, Single) else treaty

    def without(self, k: int) -> "Account":
        return Account(self.stack, np.where(np.arange(len(self.shares)) == k, 0, self.shares))

    def standing(self, criterion: Criterion) -> Standing:
        outgo, level, tail = self.outgo, criterion.level, criterion.by_tail
        return Standing(
            self.premium,
            outgo.expected_recovery,
            outgo.expected_premium,
            outgo.margin,
            outgo.excess(level, tail=tail),
            outgo.annual_cost(criterion),
            outgo.stderr(level, tail=tail),
        )

    def break_even(self, k: int, criterion: Criterion) -> float:
        """Return the up-front premium at which this share of a quote saves nothing, or NaN."""
        quote, target = self.stack.quotes[k], self.without(k).outgo.annual_cost(criterion)

        def extra_cost(premium: float) -> float:
            return self._outgo((k, premium)).annual_cost(criterion) - target

        most = quote.swing[1] if quote.swing else math.inf
        guess = quote.premium or self.stack.book.mean
        return float(self.shares[k]) * _rising_root(extra_cost, guess, most)

    def _outgo(self, repriced: tuple[int, float] | None) -> Outgo:
        book, quotes = self.stack.book, self.stack.quotes
        if self._shares_years or not (self._is_lone or self._is_plain):
            outgo, *figures = self.stack.outcome(self.shares[None], self.stack.all_years, repriced)
            return Outgo(book, outgo[0], *(float(figure[0]) for figure in figures))
        premiums = {k: quotes[k].premium for k in self.taken} | dict([repriced] if repriced else [])
        expected = np.zeros(2)
        for k in self.taken:
            expected += self.shares[k] * expected_terms(quotes[k], self._recovery(k), premiums[k])
        if self._is_lone:
            (k,) = self.taken
            law = _outgo_on_total(book.loss, quotes[k], premiums[k], self.shares[k])
        else:
            net = book.split(self.treaty).retained if self.taken else book.loss
            law = Shifted(net, expected[1])
        return Outgo(book, law, *expected.tolist())

    @cached_property
    def _shares_years(self) -> bool:
        """Whether another choice of these quotes needs simulated years, and so all use them."""
        quotes = self.stack.quotes
        if not self.taken or len(quotes) < 2:
            return False
        singles = [single for quote in quotes for single in singles_of(quote.treaty)]
        on_totals = not all(map(is_flat, quotes)) or any(map(has_aggregate_terms, singles))
        return on_totals and any(map(self.stack.book.sees_claims, singles))

    @cached_property
    def _is_lone(self) -> bool:
        """Whether the outgo is a function of the gross total, through one quote."""
        book = self.stack.book
        return len(self.taken) == 1 and book.has_laws and not book.sees_claims(self.treaty)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether the outgo is fixed premiums plus a net total whose law is known."""
        singles = [s for k in self.taken for s in singles_of(self.stack.quotes[k].treaty)]
        flat = all(is_flat(self.stack.quotes[k]) for k in self.taken)
        return flat and self.stack.book.has_laws and not any(map(has_aggregate_terms, singles))

    def _recovery(self, k: int) -> Loss:
        """Return the law of what all of a quote would recover, behind the earlier stages."""
        book, treaty = self.stack.book, self.stack.quotes[k].treaty
        if self.stack.program:
            return book.split(self.stack.program).recoveries[k]
        earlier = [t for t in map(self.placed, self.taken) if stage_of(t) < stage_of(treaty)]
        if not earlier:
            return book.recovery(treaty)
        return book.split(arrange([*earlier, treaty])).recoveries[-1]


def _outgo_on_total(loss: Loss, quote: Quote, premium: float, share: float) -> Loss:
    """Return the outgo's law. It is piecewise linear in the loss, and never falls as that rises."""
    slices, recoveries = lone_slices(quote.treaty), corners(quote, premium)
    totals = [0.0, *(piece.end for piece in slices if 0 < piece.end < math.inf)]
    # One more point, beyond every corner, gives the slope from there on.
    reach = loss.mean() + totals[-1] + recoveries[-1] / (slices[-1].share or 1)
    ends = np.array([*totals, totals[-1] + reach])
    x = np.union1d(ends, np.interp(recoveries, payment(slices, ends), ends))
    x = np.append(-reach, x)
    received, paid = settle_terms(quote, payment(slices, x), premium)
    outgo = x + share * (paid - received)
    slopes = np.maximum(np.diff(outgo) / np.diff(x), 0).tolist()
    edges = [-math.inf, *x[1:-1].tolist(), math.inf]
    pieces = tuple(
        Slice(start, end, end - start, slope)
        for start, end, slope in zip(edges[:-1], edges[1:], slopes, strict=True)
    )
    return Shifted(Transformed(loss, pieces, "the outgo on {base}"), float(outgo[1]))


def _rising_root(function: Callable[[float], float], guess: float, most: float) -> float:
    """Return where ``function`` rises through 0 between 0 and ``most``; NaN if it does not."""
    from scipy.optimize import brentq

    function = cache(function)
    low = high = min(guess, most)
    for _ in range(_MOST_DOUBLINGS):
        if function(high) >= 0:
            break
        low, high = high, min(2 * high, most)
    else:
        return math.nan
    # Under a swing and a corridor the cost can fall before it rises, so 0 is not the only try.
    tries = (part * low for part in (1, 0, 0.75, 0.5, 0.25, 0.1))
    start = next((premium for premium in tries if function(premium) < 0), None)
    if start is None:
        # Cover that never pays is worth nothing, which rounding must not turn into NaN.
        return 0.0 if function(0.0) <= _ROUNDING * guess else math.nan
    return float(brentq(function, start, high, xtol=_ROUNDING * high, rtol=_ROUNDING))
