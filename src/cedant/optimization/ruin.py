"""The treaty that makes ruin least likely."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from cedant._arrays import Floats
from cedant._checks import POSITIVE, require_choice, require_kind
from cedant._warn import gathering
from cedant.errors import AccuracyError, InputError, MomentError
from cedant.losses.inner import atoms_of
from cedant.optimization.axes import landmarks, spread
from cedant.optimization.optimum import Optimum
from cedant.optimization.search import best_layer_near, minimize_along, polish
from cedant.ruin.model import require_poisson, variance_rate, why_no_profit
from cedant.ruin.surplus import Surplus, reinsurance_premium
from cedant.treaties.inner import lone_slices
from cedant.treaties.prices import Pricing, linear_price, require_principle
from cedant.treaties.splits import Split
from cedant.treaties.terms import ExcessOfLoss, QuotaShare, Treaty

Form = Literal["quota_share", "excess_of_loss", "first_loss", "layer"]
RuinMethod = Literal["diffusion", "lundberg", "exact"]
FORMS: tuple[Form, ...] = ("quota_share", "excess_of_loss", "first_loss", "layer")
_CRITERIA = {
    "diffusion": "ruin probability (diffusion)",
    "lundberg": "Lundberg bound",
    "exact": "ruin probability",
}
# A chance of ruin that underflows is ranked by its Lundberg exponent plus this, to stay ahead of
# the chances that were computed.
_UNDERFLOW_BONUS = 250


@dataclass(frozen=True, kw_only=True, repr=False)
class RuinOptimum(Optimum):
    """The treaty of least ruin. ``split`` is of one claim, ``premium`` of one unit of time."""

    #: The surplus net of the treaty.
    surplus: Surplus
    #: The expected profit per unit of time.
    drift: float
    #: The variance of the surplus per unit of time.
    variance: float

    def _summary(self) -> dict[str, object]:
        return super()._summary() | {"expected profit": self.drift, "variance": self.variance}


def minimize_ruin(
    surplus: Surplus,
    *,
    capital: float,
    principle: Pricing,
    form: Form = "excess_of_loss",
    method: RuinMethod = "diffusion",
) -> RuinOptimum:
    """Find the treaty of this ``form`` on each claim that minimises the chance of ruin ever.

    An ``"excess_of_loss"`` is unlimited, a ``"first_loss"`` has the retention 0, and a ``"layer"``
    has both ends free. The chance is that of the ``"diffusion"`` approximation, ``"lundberg"``'s
    bound, or the ``"exact"`` one. ``principle`` prices the ceded total of one unit of time.
    """
    require_kind(
        "surplus", surplus, Surplus, "for example Surplus(loss, claim_rate=10, loading=0.2)"
    )
    require_principle(principle)
    require_choice("form", form, FORMS)
    require_choice("method", method, tuple(_CRITERIA))
    problem = _Problem(surplus, POSITIVE.number("capital", capital), principle, method)
    problem.check(form)

    treaty: Treaty = (
        QuotaShare(ceded=0) if form == "quota_share" else ExcessOfLoss(retention=0, limit=0)
    )
    if surplus.expected_profit <= 0:
        boundary: str | None = why_no_profit(surplus)
    elif form == "excess_of_loss" and problem.charges_for_limit:
        boundary = "this market sells no unlimited layer; use form='layer'"
    else:
        with gathering():
            best, boundary = problem.best(form), "no such treaty makes ruin less likely"
        if problem.cost(best) < problem.cost(treaty) - problem.tie:
            treaty, boundary = best, None
    net = surplus.reinsure(treaty, principle)
    exponent = -problem.cost(treaty) * problem.capital
    if exponent <= 0 < surplus.expected_profit and method != "exact":
        # No layer with a limit shortens a tail.
        remedy = "" if problem.charges_for_limit else "form='excess_of_loss' or "
        raise MomentError(
            f"no {form} at a profit tames the tail of {surplus.severity!r} enough for "
            f"method={method!r}; use {remedy}method='exact'"
        )
    return RuinOptimum(
        treaty=treaty,
        criterion=_CRITERIA[method],
        objective=net.ruin_probability(capital)
        if method == "exact"
        else math.exp(-max(exponent, 0)),
        split=Split(surplus.severity, treaty),
        premium=reinsurance_premium(surplus, treaty, principle),
        boundary=boundary,
        surplus=net,
        drift=net.expected_profit,
        variance=variance_rate(net),
    )


@dataclass(frozen=True)
class _Problem:
    surplus: Surplus
    capital: float
    principle: Pricing
    method: RuinMethod

    @property
    def charges_for_limit(self) -> bool:
        price = linear_price(self.principle)
        return price is not None and price.min_rate > 0

    def check(self, form: Form) -> None:
        surplus = self.surplus
        if self.method == "exact" or (self.method == "lundberg" and surplus.volatility):
            require_poisson(surplus, f"the {_CRITERIA[self.method]}")
        everything: Treaty = QuotaShare(ceded=1)
        if self.charges_for_limit and form != "quota_share":
            everything = ExcessOfLoss(retention=0, limit=max(surplus.severity.support()[1], 0))
        with contextlib.suppress(AccuracyError):
            whole = reinsurance_premium(surplus, everything, self.principle)
            if surplus.expected_profit > 0 and whole <= surplus.premium_rate * (1 + 1e-12):
                raise InputError(
                    "reinsurance is cheaper than the insurer's own loading: ceding everything "
                    f"costs {whole:.7g} against premiums of {surplus.premium_rate:.7g}, a profit "
                    f"without risk; give the principle a loading above {surplus.loading:.4g}"
                )

    def cost(self, treaty: Treaty) -> float:
        """Return minus the rate at which ruin falls with the capital, or more without a profit."""
        try:
            net = self.surplus.reinsure(treaty, self.principle)
            if net.expected_profit <= 0:
                # This leads a search back towards a profit.
                return -net.expected_profit / abs(self.surplus.premium_rate or 1) / self.capital
            if self.method == "diffusion":
                return -2 * net.expected_profit / variance_rate(net)
            if self.method == "lundberg":
                return -net.adjustment_coefficient()
            if chance := net.ruin_probability(self.capital):
                return math.log(chance) / self.capital
            return -net.adjustment_coefficient() - _UNDERFLOW_BONUS / self.capital
        except MomentError:
            return 0.0
        except AccuracyError:
            return math.inf

    @cached_property
    def tie(self) -> float:
        scale = abs(self.cost(QuotaShare(ceded=0)))
        return 1e-6 / self.capital if self.method == "exact" else 1e-11 * scale

    def best(self, form: Form) -> Treaty:
        if form == "quota_share":
            odds = np.geomspace(1e-4, 1e4, 25)
            shares = np.concatenate([[0], odds / (1 + odds), [1]])
            return self._along(lambda q: QuotaShare(ceded=min(q, 1)), shares, np.ones(1))
        atoms = atoms_of(self.surplus.severity)
        kinks = atoms[atoms > 0]
        if self.method == "exact":
            kinks = np.union1d(kinks, [self.capital])
        if form == "first_loss":
            return self._along(lambda w: ExcessOfLoss(retention=0, limit=w), self._amounts, kinks)
        if self.charges_for_limit:
            return self._capped(0.0)
        unlimited = self._along(lambda d: ExcessOfLoss(retention=d), self._amounts, kinks)
        # Of all treaties that cede the same mean, the unlimited layer leaves the least spread claim
        # (Ohlin, 1969), and so the least ruin by every method. A linear price is the same for all.
        if form == "excess_of_loss" or linear_price(self.principle):
            return unlimited
        capped = self._capped(lone_slices(unlimited)[1].end)
        margin = max(self.tie, 1e-9 * abs(self.cost(unlimited)))
        return capped if self.cost(capped) < self.cost(unlimited) - margin else unlimited

    @cached_property
    def _amounts(self) -> Floats:
        marks = landmarks(self.surplus.severity)
        typical = self.surplus.severity.stop_loss(0)
        # A sample's quantiles leave out the amounts below its smallest claim.
        lowest = typical * np.geomspace(1e-4, 1, 9)
        return np.union1d(
            spread(marks[marks < 1e12 * max(typical, self.capital)], 32), [0, *lowest]
        )

    def _along(self, make: Callable[[float], Treaty], points: Floats, kinks: Floats) -> Treaty:
        def cost(term: float) -> float:
            return self.cost(make(term))

        if self.method == "exact":
            return make(minimize_along(cost, points, kinks, 0, precision=1e-4))
        return make(polish(cost, minimize_along(cost, points, kinks, 0), kinks))

    def _capped(self, retention: float) -> Treaty:
        def cost(retention: float, cap: float) -> float:
            return self.cost(ExcessOfLoss(retention=retention, cap=max(cap, retention)))

        ends = np.union1d(
            self._amounts[:: 2 if self.method == "diffusion" else 4], self._amounts[-1:]
        )
        scan = [(d, m) for d in [*ends, retention] for m in ends if d < m]
        start = min(scan, key=lambda layer: cost(*layer))
        retention, cap = best_layer_near(
            cost,
            [start],
            unit=start[0],
            top=math.inf,
            tie=max(self.tie, 1e-12 * abs(cost(*start))),
            precision=1e-3 if self.method == "exact" else 1e-7,
        )
        return ExcessOfLoss(retention=retention, cap=max(cap, retention))
