"""The layer that leaves the insurer the least VaR or TVaR, premium included."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cedant._arrays import Floats
from cedant._checks import OPEN_FRACTION, require_choice, require_kind
from cedant.errors import AccuracyError, MomentError
from cedant.losses.base import Loss, require_loss
from cedant.losses.inner import atoms_of
from cedant.optimization.axes import landmarks, spread
from cedant.optimization.optimum import Optimum
from cedant.optimization.search import best_layer_near, minimize_along
from cedant.pricing.criterion import MEASURES, Measure
from cedant.treaties.annual import layer_on, split
from cedant.treaties.prices import LinearPrice, Pricing, linear_price, require_principle

# Savings below this part of the VaR are rounding, and never a reason for other terms.
_TIE = 1e-12


def minimize_risk(
    loss: Loss,
    *,
    principle: Pricing,
    level: float = 0.995,
    measure: Measure = "value_at_risk",
    allow_cap: bool = True,
) -> Optimum:
    """Find the layer that minimises the risk of the retained loss plus the premium.

    ``measure`` is taken at the confidence ``level``, and ``principle`` prices the layer. Buying
    nothing is always a candidate. With ``allow_cap=False`` the layer is unlimited.

    A ``Market`` and the expected value principle have an exact answer: cede each unit of loss whose
    price is less than what it adds to the risk measure. Other principles are searched.
    """
    require_loss(loss)
    require_principle(principle)
    require_choice("measure", measure, tuple(MEASURES))
    require_kind("allow_cap", allow_cap, bool, "pass True or False")
    problem = _Problem(loss, principle, OPEN_FRACTION.number("level", level), measure)
    if math.isinf(problem.risk(loss)):
        raise MomentError(
            f"the {MEASURES[measure]} of {loss!r} is infinite, and so is the cost of removing it; "
            "use measure='value_at_risk' or cap the loss first"
        )

    treaty = layer_on(loss)(retention=max(problem.at_risk, 0), limit=0)
    boundary: str | None = "no layer lowers the risk by more than its premium"
    retention, cap = problem.best_layer(allow_cap)
    cost = problem.net_cost(retention, cap)
    if not allow_cap and (price := linear_price(principle)) and price.min_rate:
        boundary = "this market sells no unlimited layer; pass allow_cap=True"
    if cost < -problem.tie:
        # Most principles price a sure loss at cost, and then handing it over is pointless.
        if retention < problem.floor and problem.net_cost(problem.floor, cap) <= cost + problem.tie:
            retention = problem.floor
        treaty = layer_on(loss)(retention=retention, cap=cap)
        lowest = retention <= problem.floor
        boundary = "the retention is down at the smallest loss or below" if lowest else None
    sides = split(loss, treaty)
    premium = sides.premium(principle) if treaty.limit else 0.0
    return Optimum(
        treaty=treaty,
        criterion=f"{MEASURES[measure]} with premium",
        objective=problem.risk(sides.retained) + premium,
        split=sides,
        premium=premium,
        boundary=boundary,
    )


@dataclass(frozen=True)
class _Problem:
    loss: Loss
    principle: Pricing
    level: float
    measure: Measure

    @cached_property
    def at_risk(self) -> float:
        return float(self.loss.value_at_risk(self.level))

    @cached_property
    def floor(self) -> float:
        """The retention below which the reinsurer would only be handed a sure loss."""
        return max(self.loss.support()[0], 0.0)

    @property
    def tie(self) -> float:
        return _TIE * abs(self.at_risk)

    def risk(self, side: Loss) -> float:
        return float(getattr(side, self.measure)(self.level))

    def net_cost(self, retention: float, cap: float) -> float:
        """Return the premium less the risk ceded, since the two sides' risks add up."""
        if not 0 <= retention < cap:
            return 0.0
        sides = split(self.loss, layer_on(self.loss)(retention=retention, cap=cap))
        # A premium that is out of range is not the best one.
        with contextlib.suppress(AccuracyError):
            return sides.premium(self.principle) - self.risk(sides.ceded)
        return math.inf

    def best_layer(self, allow_cap: bool) -> tuple[float, float]:
        """Return the retention and cap of least net cost, even if that is no saving."""
        under_var = self.measure == "value_at_risk"
        # VaR does not see cover above itself.
        cap = self.at_risk if under_var and allow_cap else math.inf
        if price := linear_price(self.principle):
            if allow_cap and not under_var:
                cap = self._break_even_cap(price)
            return self._break_even_retention(price), cap
        unlimited_or_at_var = self._best_retention(cap), cap
        if under_var or not allow_cap:
            return unlimited_or_at_var
        capped = self._best_capped_layer()
        gain = self.net_cost(*unlimited_or_at_var) - self.net_cost(*capped)
        return capped if gain > self.tie else unlimited_or_at_var

    def _break_even_retention(self, price: LinearPrice) -> float:
        """Return the amount from which a unit of cover costs less than the 1 that it saves."""
        below = (price.loading + price.min_rate) / (1 + price.loading)
        # Each side of the median is found from its own tail, which has the digits.
        if below < 0.5:
            return max(float(self.loss.ppf(below)), 0.0)
        return max(float(self.loss.isf((1 - price.min_rate) / (1 + price.loading))), 0.0)

    def _break_even_cap(self, price: LinearPrice) -> float:
        """Return the amount from which a unit of cover saves less TVaR than it costs."""
        if not price.min_rate:
            return math.inf
        # Above the VaR, a unit reached with the chance S saves S / (1 - level).
        gain = 1 / (1 - self.level) - (1 + price.loading)
        if gain * (1 - self.level) <= price.min_rate:
            return 0.0
        return float(self.loss.isf(price.min_rate / gain))

    @cached_property
    def _marks(self) -> Floats:
        return landmarks(self.loss)

    @cached_property
    def _retentions(self) -> Floats:
        """Retentions to scan. They close in on the VaR, since dear cover means a thin layer."""
        top = max(self.at_risk, self.floor)
        marks = np.union1d(self._marks[self._marks < top], top)
        closing = top - (top - self.floor) * 0.25 ** np.arange(1, 14)
        points = [spread(marks, 20), np.linspace(0, top, 8), closing, np.array([self.floor])]
        atoms = atoms_of(self.loss)
        atoms = atoms[(atoms > self.floor) & (atoms < top)]
        if atoms.size:
            points.append(atoms[:: math.ceil(len(atoms) / 40)])
        return np.unique(np.concatenate(points))

    def _best_retention(self, cap: float) -> float:
        points = self._retentions
        if self.measure == "tail_value_at_risk":
            points = np.union1d(points, self._caps)
        return self._minimize_along(lambda retention: self.net_cost(retention, cap), points)

    @cached_property
    def _caps(self) -> Floats:
        chances = (1 - self.level) * np.array(
            [1, 0.7, 0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-5, 1e-8, 1e-12]
        )
        return np.unique(np.maximum(self.loss.isf(chances), self.floor))

    def _best_capped_layer(self) -> tuple[float, float]:
        """Follow the valley from the best layer up to the VaR, and from the best of a scan."""
        at_var = self._minimize_along(lambda d: self.net_cost(d, self.at_risk), self._retentions)
        scan = [(d, m) for d in self._retentions[::3] for m in self._caps]
        starts = (at_var, self.at_risk), min(scan, key=lambda layer: self.net_cost(*layer))
        top = self.loss.support()[1]
        return best_layer_near(self.net_cost, starts, unit=abs(self.at_risk), top=top, tie=self.tie)

    def _minimize_along(self, cost: Callable[[float], float], points: Floats) -> float:
        return minimize_along(cost, points, atoms_of(self.loss), self.tie * 1e-3)
