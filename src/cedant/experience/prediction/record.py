"""What a model is fitted to, in one form for plain claims and for an as-if history."""

from typing import Literal, NamedTuple

import numpy as np

from cedant._arrays import Flags, Floats
from cedant._checks import POSITIVE, require_choice
from cedant._display import format_amount
from cedant._warn import warn
from cedant.claims.listing import FREQUENCIES, Claims, Period
from cedant.errors import FitWarning, InputError
from cedant.experience.history.result import AsIf
from cedant.fitting.doubts import piled_at_a_limit
from cedant.fitting.predictive.observed import Observed
from cedant.fitting.sample import Sample

#: What one loss is: a claim, or the total of a period.
Basis = Period | Literal["claim"]


class Record(NamedTuple):
    """The losses, and the most that one can be."""

    per: Basis
    #: Equally likely losses above ``floor``, and which of them are only lower bounds.
    losses: Floats
    censored: Flags | None
    #: The amount above which all losses are known, or None if all are.
    floor: float | None
    max_claim: float | None
    #: All that is known of their sizes, where the losses above do not say it.
    detail: Observed | None = None
    notes: tuple[str, ...] = ()

    def observed(self) -> Observed:
        """Return the losses with their weights and truncation."""
        if self.detail is not None:
            return self.detail
        return Observed.of(self.losses, censored=self.censored)


def losses_per(claims: Claims | AsIf, per: Basis | None) -> tuple[Basis, Floats]:
    """Return what one loss is, by default what one row seems to be, and the losses."""
    listing = claims.claims if isinstance(claims, AsIf) else claims
    basis: Basis = per or (
        claims.per if isinstance(claims, AsIf) else claims.row_period() or "claim"
    )
    require_choice("per", basis, ("claim", *FREQUENCIES))
    losses = listing.amounts if basis == "claim" else np.asarray(claims.totals(basis))
    if not np.any(losses):
        raise InputError(f"every amount in {listing.source} is 0; there is nothing to reinsure")
    return basis, losses


def record_of(
    claims: Claims | AsIf, per: Basis | None, max_claim: float | None, *, as_they_stand: bool
) -> Record:
    """Return the losses to fit. Unless ``as_they_stand``, any that reach a limit are censored."""
    basis, losses = losses_per(claims, per)
    listing = claims.listing if isinstance(claims, AsIf) else claims
    if max_claim is not None:
        max_claim = POSITIVE.number("max_claim", max_claim)
        # A trend may carry a claim past the limit, but none can have been listed above it.
        _require_room(max_claim, losses_per(listing, basis)[1])
    if basis != "claim":
        record = Record(basis, losses, None, None, max_claim)
        return record if as_they_stand else _held(record)

    if as_they_stand:
        _warn_of_a_pile(listing, None)
        return Record(basis, losses, listing.censored, None, max_claim)
    notes: tuple[str, ...] = ()
    limits = claims.sizes.limits if isinstance(claims, AsIf) else listing.limits
    if max_claim is None and limits is not None and np.isfinite(limits).all():
        max_claim = float(max(limits.max(), losses.max()))
        notes = (f"No claim exceeds the largest policy limit, {format_amount(max_claim)}.",)
    _warn_of_a_pile(listing, max_claim)
    if not isinstance(claims, AsIf):
        return _held(Record(basis, losses, listing.censored, None, max_claim, notes=notes))

    sizes, most = claims.sizes, max_claim or np.inf
    detail = Observed.of(
        np.minimum(sizes.amounts, most),
        sizes.weights,
        sizes.censored | (sizes.amounts >= most),
        sizes.truncated_at,
    )
    floor = claims.threshold
    if floor is not None and most <= floor:
        raise InputError(
            f"max_claim ({most:g}) is not above the amount from which the listing is complete "
            f"({floor:g}); raise it"
        )
    losses, censored = _equally_likely(detail if floor is None else detail.above(floor))
    return Record(basis, losses, censored, floor, max_claim, detail, notes)


def _require_room(max_claim: float, losses: Floats) -> None:
    if max_claim < losses.max():
        raise InputError(
            f"max_claim ({max_claim:g}) is below the largest loss ({losses.max():g}); raise it"
        )


def _warn_of_a_pile(listing: Claims, declared: float | None) -> None:
    amounts = listing.amounts
    censored = amounts >= (declared or np.inf)
    if listing.censored is not None:
        censored |= listing.censored
    if piled := piled_at_a_limit(Sample.checked(amounts, None, censored).tallies):
        warn(piled, FitWarning)


def _held(record: Record) -> Record:
    """Censor the losses that reach ``max_claim``."""
    if record.max_claim is None or record.losses.max() < record.max_claim:
        return record
    censored = record.losses >= record.max_claim
    if record.censored is not None:
        censored |= record.censored
    return record._replace(losses=np.minimum(record.losses, record.max_claim), censored=censored)


def _equally_likely(claims: Observed) -> tuple[Floats, Flags | None]:
    """Return one loss for each whole claim's weight, at even steps of that weight."""
    totals = np.cumsum(claims.weights)
    size = max(round(totals[-1]), 1)
    chosen = totals.searchsorted((np.arange(size) + 0.5) * (totals[-1] / size))
    censored = claims.censored[chosen]
    return claims.amounts[chosen], (censored if censored.any() else None)
