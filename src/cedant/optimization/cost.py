"""The layer of least annual cost: the reinsurer's margin plus the cost of the capital left."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FRACTION, OPEN_FRACTION, require_kind
from cedant._display import Value
from cedant.errors import InputError, MomentError
from cedant.losses.base import Loss, require_mean
from cedant.losses.totals.compound import Compound
from cedant.losses.years.sources import has_claims
from cedant.losses.years.table import YearTable
from cedant.optimization.estimates.layers import CompoundLayers, Layers
from cedant.optimization.estimates.years import TableLayers
from cedant.optimization.optimum import Optimum
from cedant.optimization.search import Ends, best_layer_near
from cedant.treaties.annual import split
from cedant.treaties.prices import LinearPrice, Pricing, linear_price, require_principle
from cedant.treaties.splits import Split
from cedant.treaties.terms import ExcessOfLoss, Treaty

NO_COVER = ExcessOfLoss(retention=0, limit=0)


class _Effort(NamedTuple):
    """The layers scanned, how many of the best are refined, and to what share of their size."""

    retentions: int
    limits: int
    starts: int
    precision: float


# A resample's search starts near its answer. A table's cost has a valley between any two years.
_ROUGH, _USUAL, _RUGGED = _Effort(3, 1, 1, 0.05), _Effort(18, 8, 3, 5e-3), _Effort(40, 16, 8, 1e-4)
# The highest retention tried is this share of a claim as rare as the level, which at least this
# share of the claims must reach.
_HIGHEST_RETENTION, _RARE_CLAIMS = 0.9, 0.01
# The lowest is the median claim, held between these shares of that rare claim.
_LOWEST_RETENTION = 1e-3, 0.05
# The widest limit is this multiple of the rare claim. The narrowest, or the only one, is this share
# of the widest.
_WIDEST_LIMIT, _NARROWEST_LIMIT, _ONLY_LIMIT = 10, 0.01, 0.2
# A retention below this share of the mean claim is as good as none.
_GROUND = 1e-3


class Position(NamedTuple):
    """Where a treaty leaves the insurer, per year."""

    #: The up-front premium.
    premium: float
    #: All expected premiums less the expected recovery: what the reinsurance costs.
    margin: float
    #: The VaR of the net total less its mean.
    capital: float
    #: The margin plus the cost of that capital.
    annual_cost: float
    ceded_share: float


@dataclass(frozen=True, kw_only=True, repr=False)
class CostOptimum(Optimum):
    """A layer on each claim, judged by its annual cost."""

    #: The premium less the expected recovery.
    margin: float
    #: The VaR of the net total less its mean.
    capital: float

    def _summary(self) -> dict[str, object]:
        return super()._summary() | {"reinsurer's margin": self.margin, "capital": self.capital}


def minimize_cost(
    compound: Loss, *, principle: Pricing, level: float = 0.995, cost_of_capital: float = 0.06
) -> CostOptimum:
    """Find the layer on each claim with the least annual cost. Buying nothing is a candidate.

    That cost is the premium less the expected recovery, plus ``cost_of_capital`` times the capital:
    the net total's VaR at ``level``, less its mean. The defaults are Solvency II's original ones.
    The year is a ``Compound``, a ``YearTable`` or a ``Portfolio``, and ``principle`` may be a
    ``Market``.
    """
    problem = CostProblem.checked(compound, principle, level, cost_of_capital)
    return problem.optimum(problem.cheapest())


def annual_cost(
    compound: Loss,
    treaty: Treaty,
    *,
    principle: Pricing,
    level: float = 0.995,
    cost_of_capital: float = 0.06,
) -> Position:
    """Return any treaty's premium, margin, capital and annual cost, as ``minimize_cost`` counts."""
    return CostProblem.checked(compound, principle, level, cost_of_capital).position(treaty)


@dataclass(frozen=True, eq=False)
class CostProblem(Value):
    """The terms on which layers are compared. ``accuracy`` is that of the VaR within a search."""

    compound: Loss
    principle: Pricing
    level: float
    cost_of_capital: float
    accuracy: float = 1e-4

    @classmethod
    def checked(
        cls, compound: Loss, principle: Pricing, level: float, cost_of_capital: float
    ) -> "CostProblem":
        """Check a user's arguments."""
        if not (isinstance(compound, Loss) and has_claims(compound)):
            remedy = "for example Compound(Poisson(100), loss), a YearTable or a Portfolio"
            require_kind("compound", compound, Compound, remedy)
        require_principle(principle)
        require_mean(compound, "an annual cost")
        level = OPEN_FRACTION.number("level", level)
        return cls(compound, principle, level, FRACTION.number("cost_of_capital", cost_of_capital))

    @cached_property
    def mean(self) -> float:
        """The mean of the gross total."""
        return self.compound.mean()

    def position(self, treaty: Treaty) -> Position:
        """Return the figures of any treaty, from the full law of what the insurer then pays."""
        return self.position_of(self._split(treaty))

    def position_of(self, sides: Split) -> Position:
        """Return the same for a split that is at hand."""
        if math.isinf(premium := sides.premium(self.principle)):
            raise MomentError(f"the premium for {sides.treaty!r} is infinite; give it a limit")
        outgo, ceded = sides.net_cost(self.principle), sum(r.mean() for r in sides.recoveries)
        margin = sides.expected_premium(self.principle) - ceded
        return self._position(
            premium, margin, outgo.value_at_risk(self.level) - outgo.mean(), ceded
        )

    def uninsured(self) -> Position:
        """Return the figures with no cover, as ``estimate`` would."""
        ground = self._layers.least_retention
        return self._estimate(ground, 0.0, 0.0, self._layers.value_at_risk(ground, 0.0))

    def estimate(self, retention: float, limit: float) -> Position:
        """Return a plain layer's figures quickly."""
        return self.estimates(retention, np.array([limit], dtype=float))[0]

    def estimates(self, retention: float, limits: Floats) -> list[Position]:
        """Return those of several limits over one retention."""
        retention, widths = float(retention), limits.tolist()
        means = self._layers.ceded(np.full(len(limits), retention), limits).tolist()
        layers = zip(widths, means, self._layers.values_at_risk(retention, widths), strict=True)
        return [self._estimate(retention, *layer) for layer in layers]

    def cheapest(self, near: Ends | None = None) -> ExcessOfLoss:
        """Search from a scan of layers; or, roughly, from a short one and a layer ``near`` it."""
        layers = self._layers
        effort = _USUAL if isinstance(layers, CompoundLayers) else _RUGGED
        if near:
            effort = _ROUGH
        ground, top = layers.least_retention, layers.claim.support()[1]
        retentions, limits = (axis.tolist() for axis in self.axes(effort.retentions, effort.limits))
        # Costs are a tie if they differ by less than the VaR's likely error, a third of its bound.
        tie = self.accuracy / 3 * self.cost_of_capital * abs(layers.value_at_risk(ground, 0))

        @cache
        def cost(retention: float, cap: float, rough: bool = False) -> float:
            retention = max(retention, ground)
            limit = max(cap - retention, 0.0)
            ceded = layers.roughly_ceded(retention, limit)
            at_risk = layers.value_at_risk(retention, limit, rough=rough)
            position = self._estimate(retention, limit, ceded, at_risk)
            # Beyond some limit the cost is flat to within its accuracy. This picks the narrowest.
            return position.annual_cost + tie / 3 * math.log1p(limit / retentions[-1])

        # Ceding from the ground up can be a valley of its own.
        tried = retentions if near else [*retentions, ground]
        scan = {(d, min(d + w, top)) for d in tried for w in limits if w < math.inf}
        if near and near[1]:
            scan.add(near)
        starts = sorted(scan, key=lambda ends: (cost(*ends, rough=True), ends))[: effort.starts]
        retention, cap = best_layer_near(
            cost,
            starts,
            unit=3 * max(starts[0][0], retentions[0]),  # so a first step is 30% of the retention
            top=math.inf,
            tie=tie / 5,  # so that stopping early decides none of the ties below
            precision=effort.precision,
            smooth=effort is _USUAL,
        )
        # Cover above the greatest claim is free in the model, but not in the market.
        retention, cap = max(retention, ground), min(cap, top)
        if retention < retentions[0] and cost(ground, cap) <= cost(retention, cap) + tie:
            retention = ground
        if cost(retention, cap) >= cost(ground, ground) - tie or cap <= retention:
            return NO_COVER
        return ExcessOfLoss(retention=retention, cap=cap)

    def optimum(self, treaty: ExcessOfLoss, boundary: str | None = None) -> CostOptimum:
        """Return a layer as a result."""
        position = self.position(treaty)
        return CostOptimum(
            treaty=treaty,
            criterion="annual cost",
            objective=position.annual_cost,
            split=self._split(treaty),
            premium=position.premium,
            boundary=boundary or self._boundary(treaty),
            margin=position.margin,
            capital=position.capital,
        )

    def axes(self, retentions: int, limits: int) -> tuple[Floats, Floats]:
        """Return retentions from a middling claim to a rare one, and limits around the VaR."""
        claim, ground = self._layers.claim, self._layers.least_retention
        positive = claim.sf(0)
        rare = claim.isf(min((1 - self.level) / self._layers.claims, _RARE_CLAIMS * positive))
        least, most = (share * rare for share in _LOWEST_RETENTION)
        middling = min(max(claim.isf(positive / 2), least), most)
        widest = min(_WIDEST_LIMIT * rare, claim.support()[1])
        return (
            np.maximum(np.geomspace(middling, _HIGHEST_RETENTION * rare, retentions), ground),
            np.geomspace(
                widest * (_NARROWEST_LIMIT if limits > 1 else _ONLY_LIMIT), widest, limits
            ),
        )

    def _boundary(self, treaty: ExcessOfLoss) -> str | None:
        if not treaty.limit:
            return "no layer saves more in capital than its margin costs"
        claim, ground = self._layers.claim, self._layers.least_retention
        least, most = claim.support()
        if ground and treaty.retention <= ground:
            return "the retention is down at the smallest loss that was simulated by itself"
        if treaty.retention <= max(least, _GROUND * claim.mean()):
            return "the retention is down at the smallest claim or below"
        if treaty.cap >= most:
            return "the cap is the greatest claim that the model allows"
        return None

    def _estimate(self, retention: float, limit: float, ceded: float, at_risk: float) -> Position:
        if self._linear_price is None:
            premium = self._layers.price(self.principle, retention, limit, ceded)
        else:
            premium = self._linear_price(ceded, limit)
        capital = at_risk - (self.mean - ceded)
        return self._position(premium, premium - ceded, capital, ceded)

    def _split(self, treaty: Treaty) -> Split:
        if treaty not in self._splits:
            self._splits[treaty] = split(self.compound, treaty)
        return self._splits[treaty]

    @cached_property
    def _splits(self) -> dict[Treaty, Split]:
        return {}

    @cached_property
    def _linear_price(self) -> LinearPrice | None:
        return linear_price(self.principle)

    @cached_property
    def _layers(self) -> Layers:
        if isinstance(self.compound, Compound):
            return CompoundLayers(self.compound, self.level, self.accuracy)
        if isinstance(self.compound, YearTable):
            return TableLayers(self.compound, self.level)
        raise InputError(
            f"layers are searched on a Compound or on a table of years, not on {self.compound!r}; "
            "simulate it as Portfolio({'all': loss})"
        )

    def _position(self, premium: float, margin: float, capital: float, ceded: float) -> Position:
        cost = margin + self.cost_of_capital * capital
        return Position(*map(float, (premium, margin, capital, cost, ceded / self.mean)))
