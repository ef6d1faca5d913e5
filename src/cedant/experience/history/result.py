"""History at next year's level."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from cedant._arrays import Flags, Floats, Indices
from cedant._checks import require_choice
from cedant._display import Value, format_amount
from cedant._warn import warn
from cedant.claims.checks import Days
from cedant.claims.listing import FREQUENCIES, Claims, Period
from cedant.errors import InputError, InputWarning
from cedant.experience.history.counts import Frequency
from cedant.experience.history.development import Development
from cedant.experience.history.span import Span
from cedant.treaties.inner import cover_of, market_name, singles_of
from cedant.treaties.terms import ExcessOfLoss, Treaty, require_treaty


class Sizes(NamedTuple):
    """Next year's amounts for a fit: one for a final claim, several for an open one."""

    amounts: Floats
    #: Those of one claim add up to 1, less any that end below ``truncated_at``.
    weights: Floats
    #: The listing's threshold as it grew with this claim, or 0.
    truncated_at: Floats
    #: Which amounts are held at their policy limit, and the limits.
    censored: Flags
    limits: Floats
    #: The same number for all amounts of one claim.
    claim: Indices

    def above(self, threshold: float | None) -> "Sizes":
        """Return the amounts above ``threshold``, or all if it is None."""
        if threshold is None:
            return self
        return self.select(self.amounts > threshold)

    def select(self, mask: Flags) -> "Sizes":
        """Return the amounts where ``mask`` is true."""
        return Sizes._make(column[mask] for column in self)


class Restated(NamedTuple):
    """Every claim of the experience in next year's money, before its limit and development."""

    amounts: Floats
    limits: Floats
    development: Development
    #: The day by which each is counted.
    days: Days
    #: The span of the experience, and that of the part which counts.
    span: Span
    complete: Span


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class AsIf(Value):
    """A listing restated for ``year``. ``burning_cost`` and ``annual_model`` take it."""

    year: int
    #: The claims of the experience in their own money. ``sizes.claim`` are positions in it.
    listing: Claims
    #: In next year's money, held to their limits and above ``threshold``, but undeveloped.
    claims: Claims
    #: The amount above which the restated listing is complete, or None if it lists all claims.
    threshold: float | None
    #: Where no threshold was given but the amounts begin abruptly, the one that they suggest.
    suspected_threshold: float | None
    #: Next year's exposure, if any was given.
    exposure: float | None
    #: What one row is: a claim, or the total of a period.
    per: Period | Literal["claim"]
    #: Next year's expected total above ``threshold``.
    cost_per_year: float
    frequency: Frequency
    sizes: Sizes
    restated: Restated
    #: What was assumed or inferred, in plain sentences, and those that bear on a decision.
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _years: pd.DataFrame

    @property
    def claims_per_year(self) -> float:
        """Next year's expected number of claims above ``threshold``."""
        return self.frequency.mean

    @property
    def years(self) -> pd.DataFrame:
        """Each step from the listing to next year's count and cost, by year of experience."""
        return self._years.copy()

    def __repr__(self) -> str:
        return f"{self._headline()}\n{self._years.to_string(float_format=_figure)}"

    def _repr_html_(self) -> str:
        return f"<p>{self._headline()}</p>{self._years.to_html(float_format=_figure)}"

    def _headline(self) -> str:
        above = "" if self.threshold is None else f" above {format_amount(self.threshold)}"
        return (
            f"As if {self.year}: {_figure(self.claims_per_year)} claims{above}, costing "
            f"{format_amount(self.cost_per_year)}"
        )

    def totals(self, period: Period) -> Floats:
        """Return the total of each period that counts, at next year's prices and volume."""
        require_choice("period", period, tuple(self.claims.possible_periods()))
        restated, table = self.restated, self._years[self._years["weight"] > 0]
        span, years = restated.complete, table.index.to_numpy()
        scales = pd.Series(span.observed(years) / table["size"].to_numpy(), years)
        sizes = self.sizes.above(self.threshold)
        days = restated.days[sizes.claim]
        amounts = sizes.amounts * sizes.weights * scales.reindex(span.calendar.year_of(days))
        periods = pd.DatetimeIndex(days).to_period(FREQUENCIES[period])
        counted = days <= span.end
        totals = pd.Series(amounts.to_numpy()[counted]).groupby(periods[counted]).sum()
        every = pd.period_range(span.start, span.end, freq=FREQUENCIES[period])
        firsts = np.maximum(every.start_time.to_numpy("datetime64[D]"), span.start)
        every = every[np.isin(span.calendar.year_of(firsts), years)]
        return np.asarray(totals.reindex(every, fill_value=0.0), float)

    def require_complete(self, treaty: Treaty, *, small_claims: bool = False) -> None:
        """Refuse a treaty that would pay on claims too small to be listed.

        With ``small_claims``, their total is known, which is enough for all but layers on each.
        """
        require_treaty(treaty)
        for single in singles_of(treaty):
            cover, name = cover_of(single), market_name(single)
            on_each = isinstance(single, ExcessOfLoss)
            if not (cover.limit and cover.share) or (small_claims and not on_each):
                continue
            if self.threshold is not None and cover.retention < self.threshold:
                remedy = "raise its retention" if on_each else "model the small claims too"
                raise InputError(
                    f"{name} pays on claims below {format_amount(self.threshold)}, and at the "
                    f"prices of {self.year} the listing is complete only above that; {remedy}, or "
                    "use a listing that reaches lower"
                )
            if self.suspected_threshold is not None and cover.retention < self.suspected_threshold:
                warn(
                    f"{name} pays on claims below {format_amount(self.suspected_threshold)}, which "
                    "the listing seems to leave out; if it does, the cost is understated",
                    InputWarning,
                )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
