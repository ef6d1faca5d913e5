"""Exposure rating: the cost of a treaty from sums insured and curves, without any claims."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats
from cedant._checks import NON_NEGATIVE, POSITIVE, require_kind
from cedant.errors import InputError
from cedant.losses.base import Loss, require_mean
from cedant.losses.combined.mixture import Mixture
from cedant.losses.combined.sides import Slice
from cedant.losses.inner import layer_moments
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import Poisson
from cedant.treaties.inner import claim_slices
from cedant.treaties.terms import Treaty, require_treaty

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ["sum_insured", "premium"]
# A loss ratio above this is a percentage.
_HIGHEST_RATIO = 10


def exposure_rate(
    profile: Any, treaty: Treaty, *, curves: Loss | Iterable[Loss], loss_ratio: ArrayLike
) -> "pd.DataFrame":
    """Return a copy of a risk profile with the column ``ceded``: each band's expected recovery.

    ``profile`` has a row for each band, with the ``sum_insured`` of one of its risks and the
    ``premium`` of all of them. ``curves`` are laws of the loss as a share of the sum insured, such
    as ``MBBEFD.swiss_re(3)``. Give one curve and one ``loss_ratio`` for all bands, or one for each.

    A band with the sum insured M and the exposure curve G cedes
    ``share * loss_ratio * premium * (G(cap / M) - G(retention / M))`` to a layer.
    """
    table, sums, cost = _bands(profile, loss_ratio)
    require_treaty(treaty)
    slices, shares = claim_slices(treaty), np.zeros(len(table))
    for curve, bands in _bands_by_curve(curves, table):
        shares[bands] = _ceded_share(curve, slices, sums[bands])
    return table.assign(ceded=cost * shares)


def exposure_model(
    profile: Any, *, curves: Loss | Iterable[Loss], loss_ratio: ArrayLike
) -> Compound:
    """Return the year of claims that a risk profile implies, given as for ``exposure_rate``.

    A band with the sum insured M has a Poisson count with the mean
    ``loss_ratio * premium / (M * curve.mean())``. Layers on each claim cost what ``exposure_rate``
    says, and the model also prices reinstatements and other terms on a year's total.
    """
    table, sums, cost = _bands(profile, loss_ratio)
    sizes, rates = [], []
    for curve, bands in _bands_by_curve(curves, table):
        mean = require_mean(curve, "exposure rating")
        for sum_insured, own in zip(sums[bands], cost[bands], strict=True):
            sizes.append(float(sum_insured) * curve)
            rates.append(own / (sum_insured * mean))
    if not (count := float(sum(rates))):
        raise InputError("the profile expects no claims; give a positive premium and loss_ratio")
    return Compound(Poisson(mean=count), Mixture(sizes, np.array(rates) / count))


def _bands(profile: Any, loss_ratio: ArrayLike) -> tuple["pd.DataFrame", Floats, Floats]:
    """Return the profile as a table, and each band's sum insured and expected cost."""
    table = _as_table(profile)
    sums = POSITIVE.array("sum_insured", table["sum_insured"])
    premiums = NON_NEGATIVE.array("premium", table["premium"])
    return table, sums, premiums * _loss_ratios(loss_ratio, table)


def _ceded_share(curve: Loss, slices: tuple[Slice, ...], sums: Floats) -> Floats:
    mean = require_mean(curve, "exposure rating")
    ceded = np.zeros(len(sums))
    with np.errstate(all="ignore"):
        for start, _, width, share in slices:
            if share and start >= 0:
                # The layer itself, since a difference of the curve loses digits in a thin one.
                ceded += share * layer_moments(curve, start / sums, width / sums, 1)[0]
    return np.minimum(ceded / mean, 1)


def _as_table(profile: Any) -> "pd.DataFrame":
    import pandas as pd

    try:
        table = pd.DataFrame(profile)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"profile must be a table with the columns sum_insured and premium ({error})"
        ) from None
    if not isinstance(profile, pd.DataFrame) and list(table.columns) == [0, 1]:
        table.columns = _COLUMNS
    for name in _COLUMNS:
        if list(table.columns).count(name) != 1:
            raise InputError(
                f"profile must have one column named {name!r}, but has {list(table.columns)}; "
                "rename its columns"
            )
    return table


def _in_band_order(name: str, given: Any, table: "pd.DataFrame") -> Any:
    """Match a pandas Series to the bands by its labels, as pandas users expect."""
    import pandas as pd

    if not isinstance(given, pd.Series) or given.index.equals(table.index):
        return given
    if not given.index.is_unique or not table.index.isin(given.index).all():
        raise InputError(
            f"{name} is a Series whose labels are not the profile's; give it the profile's index, "
            "or pass a list in the order of the bands"
        )
    return given.loc[table.index]


def _loss_ratios(loss_ratio: ArrayLike, table: "pd.DataFrame") -> Floats:
    ratios = NON_NEGATIVE.array("loss_ratio", _in_band_order("loss_ratio", loss_ratio, table))
    if ratios.shape not in ((), (len(table),)):
        raise InputError(
            f"loss_ratio must be one number, or one for each of the {len(table)} bands, "
            f"not of shape {ratios.shape}"
        )
    if (most := ratios.max(initial=0)) > _HIGHEST_RATIO:
        raise InputError(
            f"loss_ratio is a fraction, not {most:g}; for {most:g}% pass {most / 100:g}"
        )
    return ratios


def _bands_by_curve(curves: Any, table: "pd.DataFrame") -> list[tuple[Loss, Any]]:
    """Return each curve once, with the positions of the bands that use it."""
    if isinstance(curves, str) or not isinstance(curves, Iterable):
        return [(_checked_curve(curves), slice(None))]
    listed = list(_in_band_order("curves", curves, table))
    if len(listed) != len(table):
        raise InputError(
            f"curves must be one curve, or one for each of the {len(table)} bands, "
            f"not {len(listed)}"
        )
    bands: dict[int, list[int]] = {}
    for position, curve in enumerate(listed):
        bands.setdefault(id(curve), []).append(position)
    return [(_checked_curve(listed[positions[0]]), positions) for positions in bands.values()]


def _checked_curve(curve: Any) -> Loss:
    require_kind("each of curves", curve, Loss, "for a Swiss Re curve pass MBBEFD.swiss_re(c)")
    low, high = curve.support()
    if low < 0 or high > 1:
        raise InputError(
            f"curves must give losses as shares of the sum insured, from 0 to 1, but {curve!r} "
            f"runs from {low:g} to {high:g}; cap the shares at 1"
        )
    return curve
