"""Blending a burning cost with an exposure rate."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cedant._arrays import Floats
from cedant._checks import NON_NEGATIVE, Range
from cedant.errors import InputError
from cedant.losses.combined.sides import Slice, complement, compose, fill_gaps, payment
from cedant.losses.totals.compound import Compound
from cedant.treaties.annual import split
from cedant.treaties.inner import cover_of, lone_slices, singles_of
from cedant.treaties.programs import parts_of
from cedant.treaties.terms import Treaty

# A coefficient of variation above this is a percentage.
_CV = Range("a fraction above 0 and at most 3", 0, 3, includes_high=True)


def blend(
    burning: pd.Series,
    treaty: Treaty,
    amounts: Floats,
    years: float,
    prior: Compound | ArrayLike,
    prior_cv: float,
) -> pd.DataFrame:
    """Return each single treaty's prior cost, the burning cost's credibility, and their blend.

    If the prior expects n claims in a layer over the ``years`` of experience, a gamma law with
    the coefficient of variation v for its level gives the credibility ``n / (n + 1 / v**2)``.
    """
    prior_cv = _CV.number("prior_cv", prior_cv)
    if any(single.lines for single in singles_of(treaty)):
        raise InputError(
            "a prior has no lines; blend each line by itself, with as_if_by_line and no on()"
        )
    payments = _first_payments(treaty)
    if isinstance(prior, Compound):
        costs = split(prior, treaty).layer_table()["expected_recovery"].to_numpy()
        entries = [min((s.start for s in paid if s.share), default=np.inf) for paid in payments]
        claims = prior.count.mean * np.asarray(prior.severity.sf(entries))
    else:
        costs = np.atleast_1d(NON_NEGATIVE.array("prior", prior))
        if costs.shape != burning.shape:
            raise InputError(
                f"prior must give an expected recovery for each of the {len(burning)} single "
                f"treaties, not {costs.size}; or pass exposure_model(profile, ...)"
            )
        claims = costs / [_mean_payment(paid, amounts) for paid in payments]
    expected = claims * years
    credibility = expected / (expected + prior_cv**-2)
    columns = {
        "prior_cost": costs,
        "prior_claims": expected,
        "credibility": credibility,
        "blend": credibility * burning.to_numpy() + (1 - credibility) * costs,
    }
    return pd.DataFrame(columns, burning.index)


def _first_payments(treaty: Treaty) -> list[tuple[Slice, ...]]:
    """Return what each single treaty pays of a gross claim, but for its own aggregate terms."""
    net, payments = complement(fill_gaps([])), []
    for part in parts_of(treaty):
        for cover in map(cover_of, singles_of(part)):
            band = Slice(cover.retention, cover.retention + cover.limit, cover.limit, cover.share)
            payments.append(compose(fill_gaps([band]), net))
        net = compose(complement(lone_slices(part)), net)
    return payments


def _mean_payment(slices: tuple[Slice, ...], amounts: Floats) -> float:
    """Return the mean payment on the claims that reach a layer, or without any its full limit."""
    paid = payment(slices, amounts)
    if paid.any():
        return float(paid[paid > 0].mean())
    return sum(piece.share * piece.width for piece in slices if piece.share) or np.inf
