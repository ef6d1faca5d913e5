"""What a search asks about a plain layer on each claim, answered for a model or for a table."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant.errors import AccuracyError, InputError
from cedant.losses.base import Loss
from cedant.losses.inner import layer_moments, unmodified
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.counts import MOST_CLAIMS
from cedant.optimization.estimates.ceded_totals import distorted_loading, has_no_leaps
from cedant.optimization.estimates.claim_table import Cut
from cedant.optimization.estimates.net_totals import NetTotals
from cedant.premiums import Distorting
from cedant.treaties.annual import split
from cedant.treaties.prices import Pricing, price_of
from cedant.treaties.terms import ExcessOfLoss


class Layers(ABC):
    """The layers on one year's claims."""

    #: The law of a claim, and how many an average year has.
    claim: Loss
    claims: float
    #: No search goes below this retention, since smaller claims are not known one by one.
    least_retention: float = 0.0

    @abstractmethod
    def value_at_risk(self, retention: float, limit: float, *, rough: bool = False) -> float:
        """Return the net total's VaR; if ``rough``, only well enough to rank a scan."""

    def values_at_risk(self, retention: float, limits: list[float]) -> list[float]:
        """Return that VaR for several limits over one retention."""
        return [self.value_at_risk(retention, limit) for limit in limits]

    @abstractmethod
    def recovery(self, layer: ExcessOfLoss) -> Loss:
        """Return the law of the layer's yearly total."""

    def ceded(self, retentions: Floats, limits: Floats) -> Floats:
        """Return the expected recovery of each layer."""
        return self.claims * layer_moments(self.claim, retentions, limits, 1)[0]

    def roughly_ceded(self, retention: float, limit: float) -> float:
        """Return one layer's expected recovery, as well as a search needs it."""
        return self.ceded(np.array([retention]), np.array([limit])).item()

    def price(self, principle: Pricing, retention: float, limit: float, ceded: float) -> float:
        """Return the price of a layer whose expected recovery is ``ceded``."""
        layer = ExcessOfLoss(retention=retention, limit=limit)
        try:
            return price_of(principle, layer, self.recovery(layer))
        except AccuracyError:  # a premium that is out of range is not the best one
            return math.inf


@dataclass(eq=False)
class CompoundLayers(Layers):
    """The layers of a ``Compound``, with the VaR at ``level`` and prices to ``accuracy``."""

    compound: Compound
    level: float
    accuracy: float
    #: The distortion last asked about, and whether short lattices can price it.
    _last_principle: Distorting | None = None
    _quick: bool = False

    def __post_init__(self) -> None:
        self.claim, self.claims = self.compound.severity, self.compound.count.mean
        if self.claims > MOST_CLAIMS:
            raise InputError(
                f"layers are compared for up to {MOST_CLAIMS:,.0f} claims a year, not "
                f"{self.claims:g}; check the count, or model only the large claims"
            )

    def value_at_risk(self, retention: float, limit: float, *, rough: bool = False) -> float:
        return self._net.value_at_risk(retention, limit, rough=rough)

    def values_at_risk(self, retention: float, limits: list[float]) -> list[float]:
        return self._net.values_at_risk(retention, limits)

    def recovery(self, layer: ExcessOfLoss) -> Loss:
        return split(self.compound, layer).ceded

    def roughly_ceded(self, retention: float, limit: float) -> float:
        if self._net.needs_table and retention + limit < self._net.table.end:
            return self.claims * self._net.table.moments(Cut(0.0, retention, limit))[0]
        return super().roughly_ceded(retention, limit)

    def price(self, principle: Pricing, retention: float, limit: float, ceded: float) -> float:
        if isinstance(principle, Distorting) and limit and self._is_quick(principle):
            _, weight = unmodified(self.compound.count)

            def distort(chances: Floats) -> Floats:
                return principle.distort(np.minimum(weight * chances, 1))

            with np.errstate(all="ignore"):
                ratio = distorted_loading(self._net.table, retention, limit, distort, self.accuracy)
            if ratio is not None:
                return ratio * ceded / weight
        return super().price(principle, retention, limit, ceded)

    def _is_quick(self, principle: Distorting) -> bool:
        if principle is not self._last_principle:
            self._last_principle = principle
            self._quick = self._net.needs_table and has_no_leaps(principle.distort)
        return self._quick

    @cached_property
    def _net(self) -> NetTotals:
        return NetTotals(self.compound, self.level, self.accuracy)
