"""The statistics of many layers at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cedant._arrays import Floats, product, read_only
from cedant._checks import NON_NEGATIVE, UP_TO_INFINITY
from cedant._display import Value
from cedant.errors import InputError
from cedant.losses.bands import Bands, measure_bands
from cedant.losses.base import Loss, require_loss, require_variance
from cedant.treaties.prices import Pricing, linear_price, require_principle
from cedant.treaties.splits import Split
from cedant.treaties.terms import StopLoss
from cedant_kernels.layers import correlate, fill_layers


@dataclass(frozen=True, repr=False, eq=False)
class LayerGrid(Value):
    """Arrays indexed [retention, cap]. They hold NaN where the cap is below the retention."""

    loss: Loss
    retentions: Floats
    caps: Floats
    ceded_mean: Floats
    ceded_var: Floats
    retained_var: Floats
    covariance: Floats

    @cached_property
    def correlation(self) -> Floats:
        """The correlation of the two sides; also NaN where one of them is constant."""
        require_variance(self.loss, "a correlation")
        return read_only(_correlate(self.covariance, self.ceded_var, self.retained_var))

    def premium(self, principle: Pricing) -> Floats:
        """Return each layer's premium. A ``Market`` or ``ExpectedValue`` prices all at once."""
        require_principle(principle)
        possible = ~np.isnan(self.ceded_mean)
        if price := linear_price(principle):
            limits = self.caps - self.retentions[:, None]
            return np.where(possible, price(self.ceded_mean, limits), np.nan)
        premiums = np.full(possible.shape, np.nan)
        for row, column in zip(*possible.nonzero(), strict=True):
            layer = StopLoss(retention=self.retentions[row], cap=self.caps[column])
            premiums[row, column] = Split(self.loss, layer).premium(principle)
        return premiums

    def __repr__(self) -> str:
        size = f"{len(self.retentions):,} retentions by {len(self.caps):,} caps"
        return f"LayerGrid({size} on {self.loss!r})"

    def _summary(self) -> dict[str, object]:
        return {"loss": self.loss, "retentions": len(self.retentions), "caps": len(self.caps)}


def layer_grid(loss: Loss, retentions: ArrayLike, caps: ArrayLike) -> LayerGrid:
    """Measure the layer between each of ``retentions`` and each of ``caps``.

    The axes may come in any order, and a cap may be ``inf``. The loss is evaluated once for each
    retention and cap, not for each pair.
    """
    require_loss(loss)
    retentions = _axis("retentions", NON_NEGATIVE.array("retentions", retentions))
    caps = _axis("caps", UP_TO_INFINITY.array("caps", caps))
    rows, row_index = np.unique(retentions, return_inverse=True)
    columns, column_index = np.unique(caps, return_inverse=True)
    layers = _sweep(loss, rows, columns)[:, column_index, row_index[:, None]]

    below = measure_bands(loss, np.full(len(retentions), -np.inf), retentions)
    below = Bands(*(values[:, None] for values in below))
    above = measure_bands(loss, caps, np.full(len(caps), np.inf))
    layer = Bands(*layers)
    covariance, retained_var = _two_sides(below, layer, above)
    impossible = caps < retentions[:, None]
    figures = layer.mean, layer.variance, retained_var, covariance
    return LayerGrid(
        loss, retentions, caps, *(read_only(np.where(impossible, np.nan, f)) for f in figures)
    )


def layer_correlations(loss: Loss, retentions: Floats, caps: Floats, tolerance: float) -> Floats:
    """Return the correlation for each pair of a retention and a cap; NaN for a constant side."""
    far = np.full(len(caps), np.inf)
    bands = measure_bands(
        loss,
        np.concatenate([-far, retentions, caps]),
        np.concatenate([retentions, caps, far]),
        tolerance=tolerance,
    )
    correlations = np.empty(len(caps))
    correlate(np.array(bands), correlations)
    return correlations


def _axis(name: str, values: Floats) -> Floats:
    if values.ndim > 1 or not values.size:
        raise InputError(f"{name} must be a flat list of amounts, not of shape {values.shape}")
    return read_only(np.array(values, ndmin=1))


def _sweep(loss: Loss, retentions: Floats, caps: Floats) -> Floats:
    """Return the bands [statistic, cap, retention] of all layers on rising axes."""
    first_caps = np.append(caps, np.inf)[caps.searchsorted(retentions)]
    layers = np.array(measure_bands(loss, retentions, first_caps))
    cells = np.array(measure_bands(loss, np.append(caps[0], caps[:-1]), caps))
    out = np.zeros((3, len(caps), len(retentions)))
    fill_layers(cells, retentions.searchsorted(caps, side="right"), layers, out)
    if math.isinf(cells[2, -1]):
        # The sweep met 0 * inf wherever a layer is always exhausted.
        out[2, -1] = np.inf
    return out


def _two_sides(below: Bands, layer: Bands, above: Bands) -> tuple[Floats, Floats]:
    """Return the covariance of the sides, and the variance of the insurer's: below plus above."""
    covariance = product(below.slack, layer.mean) + product(layer.slack, above.mean)
    return covariance, below.variance + above.variance + 2 * product(below.slack, above.mean)


def _correlate(covariance: Floats, ceded_var: Floats, retained_var: Floats) -> Floats:
    with np.errstate(all="ignore"):
        ratio = np.minimum(covariance / np.sqrt(ceded_var) / np.sqrt(retained_var), 1)
    return np.where((ceded_var > 0) & (retained_var > 0), ratio, np.nan)
