"""A year's total divided by treaties on its claims, on the total, or on both."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, product
from cedant._blocks import draw_entropy
from cedant._checks import Seed, require_count
from cedant._workers import Workers
from cedant.errors import MomentError
from cedant.losses.base import Loss, require_loss
from cedant.losses.combined.sides import Transformed
from cedant.losses.inner import is_one_claim, is_total
from cedant.losses.totals.compound import Compound
from cedant.losses.years.sources import (
    claim_of,
    default_years,
    has_claims,
    is_modelled,
    on_each_claim,
    rows_per_year,
    table_reaching,
    warn_of_unknown_claims,
)
from cedant.losses.years.table import YearTable
from cedant.treaties.inner import (
    cover_of,
    has_aggregate_terms,
    lone_slices,
    reinstatement_rates,
    require_no_lines,
    singles_of,
)
from cedant.treaties.on_tables import TableSplit, covariance_matrix
from cedant.treaties.prices import Pricing, linear_price
from cedant.treaties.programs import Program, parts_of
from cedant.treaties.reinstatements import quick_premium
from cedant.treaties.simulated import SimulatedSide, Simulation
from cedant.treaties.splits import Split
from cedant.treaties.terms import (
    ExcessOfLoss,
    Layer,
    QuotaShare,
    Single,
    StopLoss,
    Treaty,
    require_treaty,
)
from cedant.treaties.years import Party, floors_of, follows_stop_loss, refuse_layer_after_stop_loss

# A split drops each batch of years once it is settled, so it can afford this many times the rows.
_BATCHES = 8


def split(
    loss: Loss,
    treaty: Treaty,
    *,
    n_paths: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
) -> Split:
    """Divide ``loss`` between insurer and reinsurer. Each side is a ``Loss`` in its own right.

    On a year's total, such as a ``Compound`` or a ``YearTable``, an excess of loss applies to each
    claim and a stop loss to the total. A table is split exactly. A model's side that depends on
    both, such as the net total under an aggregate limit, is simulated when first read: ``n_paths``
    years, by default up to a million, from the seed ``rng``.
    """
    require_loss(loss)
    require_treaty(treaty)
    if isinstance(loss, YearTable):
        return TableSplit(table_reaching(loss, floors_of(treaty)), treaty, workers)
    require_no_lines(treaty)
    if has_claims(loss):
        n_paths = None if n_paths is None else require_count("n_paths", n_paths, 2)
        seed = rng if isinstance(rng, int) and rng >= 0 else draw_entropy(rng)[0]
        return AnnualSplit(loss, treaty, n_paths, seed, workers)
    if is_total(loss) and _has(treaty, ExcessOfLoss):
        warn_of_unknown_claims("this loss")
    return Split(loss, treaty)


def layer_on(loss: Loss) -> type[Layer]:
    """Return the kind of layer that applies to ``loss`` as a whole."""
    return StopLoss if is_total(loss) else ExcessOfLoss


def _has(treaty: Treaty, kind: type[Single]) -> bool:
    return any(isinstance(single, kind) for single in singles_of(treaty))


@dataclass(frozen=True)
class AnnualSplit(Split):
    """The split of a model of a year whose claims are known. It computes whatever it can."""

    _n_paths: int | None = field(repr=False)
    _seed: int = field(repr=False)
    _workers: Workers = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        # `split` has checked the kinds, and only a programme has an order to check.
        if not isinstance(self.treaty, Program):
            return
        for number, single in enumerate(singles_of(self.treaty)):
            if isinstance(single, ExcessOfLoss) and follows_stop_loss(self.treaty, (number,)):
                refuse_layer_after_stop_loss(single)

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"_workers": None}

    @cached_property
    def ceded(self) -> Loss:
        if self._by_claim(self.treaty):
            return _ceded_by_claim(self.loss, self.treaty)
        if isinstance(self.treaty, Single):
            return self.recoveries[0]
        if not _has(self.treaty, ExcessOfLoss):
            return super().ceded
        everyone = tuple(range(len(singles_of(self.treaty))))
        return self._simulated(everyone, self._each.ceded, "ceded")

    @cached_property
    def retained(self) -> Loss:
        net = self._walk[0]
        return self._simulated(None, self._each.retained, "retained") if net is None else net

    @cached_property
    def recoveries(self) -> tuple[Loss, ...]:
        return tuple(
            self._simulated((k,), self._each.recoveries[k], f"recoveries[{k}]")
            if known is None
            else known
            for k, known in enumerate(self._walk[1])
        )

    def premiums(self, principle: Pricing) -> tuple[float, ...]:
        price = linear_price(principle)
        if price and isinstance(self.loss, Compound) and isinstance(self.treaty, ExcessOfLoss):
            premium = quick_premium(self.loss, self.treaty, price)
            if not math.isnan(premium):
                return (premium,)
        return super().premiums(principle)

    def net_cost(self, principle: Pricing) -> Loss:
        reinstated = any(any(reinstatement_rates(single)) for single in singles_of(self.treaty))
        if self._walk[0] is not None and not reinstated:
            return super().net_cost(principle)
        premiums = self.premiums(principle)
        if math.isinf(sum(premiums)):
            raise MomentError(f"the premium for {self.treaty!r} is infinite; give it a limit")
        lone, expected = self._each.retained, self.expected_premium(principle)
        return SimulatedSide(
            self._simulation, None, lone, self._name("net_cost"), premiums, expected
        )

    @cached_property
    def _walk(self) -> tuple[Loss | None, list[Loss | None]]:
        """The net total and each recovery, stage by stage; None where they must be simulated."""
        net: Loss | None = self.loss
        recoveries: list[Loss | None] = []
        for part in parts_of(self.treaty):
            singles = singles_of(part)
            if net is not None and (_has(part, StopLoss) or not has_claims(net)):
                on_total = Split(net, part)
                recoveries += on_total.recoveries
                net = on_total.retained
            elif net is not None and is_modelled(net):
                recoveries += [_recovery(net, single) for single in singles]
                net = _retained_by_claim(net, part) if self._by_claim(part) else None
            elif net is not None and isinstance(part, QuotaShare) and 0 < part.ceded < 1:
                recoveries.append(part.ceded * net)
                net = (1 - part.ceded) * net
            else:
                recoveries += [None] * len(singles)
                net = None
        return net, recoveries

    @cached_property
    def _covariances(self) -> Floats:
        if not _has(self.treaty, ExcessOfLoss):
            return super()._covariances
        if self._by_claim(self.treaty):
            covariance = _covariance_by_claim(self.loss, self.treaty)
            return np.array([[self.ceded.var(), covariance], [covariance, self.retained.var()]])
        if math.isinf(self._each.ceded.var()):
            raise MomentError(
                f"a simulated covariance needs a ceded total with a variance; give {self.treaty!r} "
                "a limit"
            )
        if math.isinf(self.loss.mean()):
            raise MomentError(
                f"a simulated covariance needs a finite mean, unlike that of {self.loss!r}; cap "
                "the claims first"
            )
        sample = self._simulation.sample
        return covariance_matrix(sample.paid.sum(axis=0), sample.net)

    @cached_property
    def _each(self) -> Split:
        return Split(claim_of(self.loss), self.treaty)

    @cached_property
    def _simulation(self) -> Simulation:
        n_paths = self._n_paths
        if n_paths is None:
            rows = rows_per_year(self.loss, floors_of(self.treaty))
            n_paths = default_years([self.loss], rows / _BATCHES)
        known = tuple(self._walk[1])
        return Simulation(self.loss, self.treaty, n_paths, self._seed, known, self._workers)

    def _by_claim(self, treaty: Treaty) -> bool:
        """Whether each side is the total of a payment on each claim, whose law is known."""
        if isinstance(self.loss, Compound) and is_one_claim(self.loss):
            return True  # a year's only claim is its total
        aggregate = any(has_aggregate_terms(single) for single in singles_of(treaty))
        return is_modelled(self.loss) and not (aggregate or _has(treaty, StopLoss))

    def _name(self, side: str) -> str:
        return self._label(side).replace("{base}", repr(self.loss), 1)

    def _simulated(self, party: Party, lone: Loss, side: str) -> Loss:
        return SimulatedSide(self._simulation, party, lone, self._name(side))


def _ceded_by_claim(total: Loss, treaty: Treaty) -> Loss:
    return on_each_claim(total, lambda claim: Split(claim, treaty).ceded)


def _retained_by_claim(total: Loss, treaty: Treaty) -> Loss:
    return on_each_claim(total, lambda claim: Split(claim, treaty).retained)


def _recovery(total: Loss, single: Single) -> Loss:
    if not has_aggregate_terms(single):
        return _ceded_by_claim(total, single)
    retention, limit, deductible, aggregate, share = cover_of(single)
    layer = _ceded_by_claim(total, ExcessOfLoss(retention=retention, limit=limit))
    terms = StopLoss(retention=deductible, limit=aggregate, share=share)
    return Transformed(layer, lone_slices(terms), f"split({{base}}, {terms!r}).ceded")


def _covariance_by_claim(total: Loss, treaty: Treaty) -> float:
    if isinstance(total, Compound):
        each, count = Split(total.severity, treaty), total.count
        means = product(each.ceded.mean(), each.retained.mean())
        return float(product(count.mean, each.covariance) + product(count.variance, means))
    if math.isinf(total.var()):
        raise MomentError(
            f"the covariance on a sum or mixture of totals needs a finite variance, unlike that of "
            f"{total!r}; cap the claims first"
        )
    sides = _ceded_by_claim(total, treaty), _retained_by_claim(total, treaty)
    return max(total.var() - sides[0].var() - sides[1].var(), 0) / 2
