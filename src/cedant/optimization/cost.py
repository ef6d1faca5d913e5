"""The layer of least annual cost: the reinsurer's margin plus the cost of the capital left."""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant._checks import FRACTION, OPEN_FRACTION, require_kind
from cedant._display import Value
from cedant.errors import AccuracyError, MomentError
from cedant.losses.base import require_mean
from cedant.losses.inner import layer_moments
from cedant.losses.totals.compound import Compound
from cedant.optimization.net_totals import NetTotals
from cedant.optimization.optimum import Optimum
from cedant.optimization.search import Ends, best_layer_near
from cedant.premiums import ExpectedValue
from cedant.treaties.annual import split
from cedant.treaties.splits import Pricing, Split, require_principle
from cedant.treaties.terms import ExcessOfLoss, Treaty

NO_COVER = ExcessOfLoss(retention=0, limit=0)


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
    compound: Compound, *, principle: Pricing, level: float = 0.995, cost_of_capital: float = 0.06
) -> CostOptimum:
    """Find the layer on each claim with the least annual cost. Buying nothing is a candidate.

    That cost is the premium less the expected recovery, plus ``cost_of_capital`` times the capital:
    the net total's VaR at ``level``, less its mean. The defaults are Solvency II's original ones.
    """
    problem = CostProblem.checked(compound, principle, level, cost_of_capital)
    return problem.optimum(problem.cheapest())


def annual_cost(
    compound: Compound,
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

    compound: Compound
    principle: Pricing
    level: float
    cost_of_capital: float
    accuracy: float = 1e-4

    @classmethod
    def checked(
        cls, compound: Compound, principle: Pricing, level: float, cost_of_capital: float
    ) -> "CostProblem":
        """Check a user's arguments."""
        require_kind(
            "compound", compound, Compound, "for example Compound(Poisson(mean=100), loss)"
        )
        require_principle(principle)
        require_mean(compound, "an annual cost")
        level = OPEN_FRACTION.number("level", level)
        return cls(compound, principle, level, FRACTION.number("cost_of_capital", cost_of_capital))

    def position(self, treaty: Treaty) -> Position:
        """Return the figures of any treaty, from the full law of what the insurer then pays."""
        return self.position_of(self._split(treaty))

    def position_of(self, sides: Split) -> Position:
        """Return the same for a split that is at hand."""
        if math.isinf(premium := sides.premium(self.principle)):
            raise MomentError(f"the premium for {sides.treaty!r} is infinite; give it a limit")
        outgo, ceded = sides.net_cost(self.principle), sum(r.mean() for r in sides.recoveries)
        margin = sum(map(self.principle, sides.recoveries)) - ceded
        return self._position(
            premium, margin, outgo.value_at_risk(self.level) - outgo.mean(), ceded
        )

    def estimate(self, retention: float, limit: float) -> Position:
        """Return a plain layer's figures quickly."""
        if type(self.principle) is ExpectedValue:
            each = layer_moments(
                self.compound.severity, np.array([retention]), np.array([limit]), 1
            )
            ceded = self.compound.count.mean * each.item()
            premium = (1 + self.principle.loading) * ceded
        else:
            recovery = split(self.compound, ExcessOfLoss(retention=retention, limit=limit)).ceded
            ceded = recovery.mean()
            try:
                premium = self.principle(recovery)
            except AccuracyError:  # a premium that is out of range is not the best one
                premium = math.inf
        capital = self._totals.value_at_risk(retention, limit) - (self._mean - ceded)
        return self._position(premium, premium - ceded, capital, ceded)

    def cheapest(self, near: Ends | None = None) -> ExcessOfLoss:
        """Search from a scan of layers; or, roughly, from a short one and a layer ``near`` it."""

        nothing, top = self.estimate(0, 0).annual_cost, self.compound.severity.support()[1]
        tie = self.accuracy * self.cost_of_capital * abs(self._totals.value_at_risk(0, 0)) / 3
        retentions, limits = self.axes(3, 1) if near else self.axes(18, 8)

        @cache
        def cost(retention: float, cap: float) -> float:
            # Beyond some limit the cost is flat to within its accuracy. This picks the narrowest.
            limit = max(cap - retention, 0)
            return self.estimate(retention, limit).annual_cost + tie / 3 * math.log1p(
                limit / retentions[-1]
            )

        scan = [(d, min(d + w, top)) for d in retentions for w in limits if w < math.inf]
        if not near:
            # Ceding from the ground up can be a valley of its own.
            scan += [(0.0, min(w, top)) for w in limits if w < math.inf]
        starts = sorted(
            {*scan, near if near and near[1] else scan[0]}, key=lambda ends: (cost(*ends), ends)
        )
        retention, cap = best_layer_near(
            cost,
            starts[: 1 if near else 3],
            unit=3 * max(starts[0][0], retentions[0]),
            top=math.inf,
            tie=tie / 5,
            precision=0.05 if near else 5e-3,
        )
        # Cover above the greatest claim is free in the model, but not in the market.
        cap = min(cap, top)
        if retention < retentions[0] and cost(0, cap) <= cost(retention, cap) + tie:
            retention = 0.0
        if cost(retention, cap) >= nothing - tie or cap <= retention:
            return NO_COVER
        return ExcessOfLoss(retention=retention, cap=cap)

    def optimum(self, treaty: ExcessOfLoss, boundary: str | None = None) -> CostOptimum:
        """Return a layer as a result."""
        position, (least, most) = self.position(treaty), self.compound.severity.support()
        if not treaty.limit:
            boundary = boundary or "no layer saves more in capital than its margin costs"
        elif treaty.retention <= max(least, 1e-3 * self.compound.severity.mean()):
            boundary = boundary or "the retention is down at the smallest claim or below"
        elif treaty.cap >= most:
            boundary = boundary or "the cap is the greatest claim that the model allows"
        return CostOptimum(
            treaty=treaty,
            criterion="annual cost",
            objective=position.annual_cost,
            split=self._split(treaty),
            premium=position.premium,
            boundary=boundary,
            margin=position.margin,
            capital=position.capital,
        )

    def axes(self, retentions: int, limits: int) -> tuple[Floats, Floats]:
        """Return retentions from a middling claim to a rare one, and limits around the VaR."""
        severity, count = self.compound.severity, self.compound.count
        positive = severity.sf(0)
        rare = severity.isf(min((1 - self.level) / count.mean, positive / 100))
        middling = min(max(severity.isf(positive / 2), 1e-3 * rare), rare / 20)
        widest = min(10 * rare, severity.support()[1])
        return (
            np.geomspace(middling, 0.9 * rare, retentions),
            np.geomspace(widest / (100 if limits > 1 else 5), widest, limits),
        )

    def _split(self, treaty: Treaty) -> Split:
        if treaty not in self._splits:
            self._splits[treaty] = split(self.compound, treaty)
        return self._splits[treaty]

    @cached_property
    def _splits(self) -> dict[Treaty, Split]:
        return {}

    @cached_property
    def _totals(self) -> NetTotals:
        return NetTotals(self.compound, self.level, self.accuracy)

    @cached_property
    def _mean(self) -> float:
        return self.compound.mean()

    def _position(self, premium: float, margin: float, capital: float, ceded: float) -> Position:
        cost = margin + self.cost_of_capital * capital
        return Position(*map(float, (premium, margin, capital, cost, ceded / self._mean)))
