"""A year's total divided by treaties on its claims, on the total, or on both."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cedant._arrays import Floats, product
from cedant._blocks import draw_entropy
from cedant._checks import Seed, require_count
from cedant._workers import Workers
from cedant.errors import InputError, MomentError
from cedant.losses.base import Loss
from cedant.losses.combined.sides import Transformed
from cedant.losses.combined.simulated import Simulated, sample
from cedant.losses.inner import is_one_claim
from cedant.losses.totals.compound import Compound
from cedant.losses.totals.sampling import TotalsJob, sampler_for
from cedant.treaties.inner import (
    cover_of,
    has_aggregate_terms,
    lone_slices,
    reinstatement_rates,
    singles_of,
)
from cedant.treaties.programs import parts_of
from cedant.treaties.splits import Pricing, Split
from cedant.treaties.terms import ExcessOfLoss, Layer, Single, StopLoss, Treaty
from cedant.treaties.years import SimulatedSide, YearsJob, cover_table


def split(
    loss: Loss,
    treaty: Treaty,
    *,
    n_paths: int | None = None,
    rng: Seed = 0,
    workers: Workers = None,
) -> Split:
    """Divide ``loss`` between insurer and reinsurer. Each side is a ``Loss`` in its own right.

    On a ``Compound``, an excess of loss applies to each claim and a stop loss to the total. A side
    that depends on both, such as the net total under an aggregate limit, is simulated when first
    read: ``n_paths`` years, by default up to a million, from the seed ``rng``.
    """
    if not isinstance(loss, Compound):
        return Split(loss, treaty)
    if n_paths is None:
        n_paths = int(np.clip(2e8 / max(loss.count.mean, 1), 2e4, 1e6))
    return AnnualSplit(loss, treaty, require_count("n_paths", n_paths, 2), rng, workers)


def layer_on(loss: Loss) -> type[Layer]:
    """Return the kind of layer that applies to ``loss`` as a whole."""
    return StopLoss if isinstance(loss, Compound) else ExcessOfLoss


@dataclass(frozen=True)
class AnnualSplit(Split):
    """The split of a ``Compound``."""

    loss: Compound
    _n_paths: int = field(repr=False)
    _rng: Seed = field(repr=False)
    _workers: Workers = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self._rng, int) or self._rng < 0:
            object.__setattr__(self, "_rng", draw_entropy(self._rng)[0])
        kinds = [type(single) for single in singles_of(self.treaty)]
        if StopLoss in kinds and ExcessOfLoss in kinds[kinds.index(StopLoss) :]:
            raise InputError(
                "a stop loss leaves a total and no claims, so an excess of loss cannot follow it; "
                "put the stop loss last"
            )

    def __getstate__(self) -> dict[str, object]:
        return super().__getstate__() | {"_workers": None}

    @cached_property
    def ceded(self) -> Loss:
        if self._by_claim(self.treaty):
            return self._compound(self._each.ceded)
        if self._by_total(self.treaty):
            return self._on_total.ceded
        if isinstance(self.treaty, Single):
            return self.recoveries[0]
        return self._simulated(1, self._each.ceded, self._ceded_mean, "ceded")

    @cached_property
    def retained(self) -> Loss:
        net = self._walk[0]
        if net is not None:
            return net
        exact = self._ceded_mean is not None and math.isfinite(self.loss.mean())
        mean = self.loss.mean() - self._ceded_mean if exact else None  # type: ignore[operator]
        return self._simulated(2, self._each.retained, mean, "retained")

    @cached_property
    def recoveries(self) -> tuple[Loss, ...]:
        return tuple(
            known or self._simulated(3 + k, self._each.recoveries[k], None, f"recoveries[{k}]")
            for k, known in enumerate(self._walk[1])
        )

    def net_cost(self, principle: Pricing) -> Loss:
        reinstated = any(any(reinstatement_rates(single)) for single in singles_of(self.treaty))
        if (self._walk[0] is not None and not reinstated) or math.isinf(self.premium(principle)):
            return super().net_cost(principle)
        (years,) = self._simulate(tuple(self._premiums(principle)))
        mean = self.retained.mean() + sum(principle(recovery) for recovery in self.recoveries)
        exact = mean if self._ceded_mean is not None else None
        return SimulatedSide(years, self._each.retained, exact, self._name("net_cost"))

    @cached_property
    def _walk(self) -> tuple[Loss | None, list[Loss | None]]:
        """The net total and each recovery, stage by stage; None where they must be simulated."""
        net: Loss | None = self.loss
        recoveries: list[Loss | None] = []
        for part in parts_of(self.treaty):
            singles = singles_of(part)
            if net is None:
                recoveries += [None] * len(singles)
            elif isinstance(net, Compound) and not isinstance(singles[0], StopLoss):
                recoveries += [self._recovery(net.severity, single) for single in singles]
                kept = Split(net.severity, part).retained
                net = self._compound(kept) if self._by_claim(part) else None
            else:
                recoveries += Split(net, part).recoveries
                net = Split(net, part).retained
        return net, recoveries

    def _recovery(self, claim: Loss, single: Single) -> Loss:
        if not has_aggregate_terms(single):
            return self._compound(Split(claim, single).ceded)
        retention, limit, deductible, aggregate, share = cover_of(single)
        layer = self._compound(Split(claim, ExcessOfLoss(retention=retention, limit=limit)).ceded)
        terms = StopLoss(retention=deductible, limit=aggregate, share=share)
        return Transformed(layer, lone_slices(terms), f"split({{base}}, {terms!r}).ceded")

    @cached_property
    def _ceded_mean(self) -> float | None:
        known = [recovery for recovery in self._walk[1] if recovery]
        return sum(r.mean() for r in known) if len(known) == len(self._walk[1]) else None

    @cached_property
    def _covariances(self) -> Floats:
        if self._by_total(self.treaty):
            return self._on_total._covariances
        count = self.loss.count
        if self._by_claim(self.treaty):
            means = np.array([self._each.ceded.mean(), self._each.retained.mean()])
            between = product(count.variance, product(means[:, None], means))
            return product(count.mean, self._each._covariances) + between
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
        gross, ceded, net = (years.var() for years in self._years[:3])
        covariance = (gross - ceded - net) / 2 if ceded and net else 0.0
        return np.array([[ceded, covariance], [covariance, net]])

    @cached_property
    def _each(self) -> Split:
        return Split(self.loss.severity, self.treaty)

    @cached_property
    def _on_total(self) -> Split:
        return Split(self.loss, self.treaty)

    def _by_claim(self, treaty: Treaty) -> bool:
        on_total = any(
            isinstance(s, StopLoss) or has_aggregate_terms(s) for s in singles_of(treaty)
        )
        # A year's only claim is its total.
        return is_one_claim(self.loss) or not on_total

    @staticmethod
    def _by_total(treaty: Treaty) -> bool:
        return not any(isinstance(single, ExcessOfLoss) for single in singles_of(treaty))

    def _compound(self, severity: Loss) -> Compound:
        return replace(self.loss, severity=severity)

    def _name(self, side: str) -> str:
        return self._label(side).format(base=repr(self.loss))

    def _simulated(self, column: int, lone: Loss, mean: float | None, side: str) -> Loss:
        return SimulatedSide(self._years[column], lone, mean, self._name(side))

    @cached_property
    def _years(self) -> list[Simulated]:
        return self._simulate(())

    def _simulate(self, premiums: tuple[float, ...]) -> list[Simulated]:
        severity = self.loss.severity
        if severity.cdf(np.nextafter(0, -1)) > 1e-6:
            raise InputError(
                f"aggregate terms need claims of at least 0, unlike {severity!r}; floor them with "
                "split(loss, StopLoss(retention=0)).ceded"
            )
        totals = TotalsJob(self.loss.count, sampler_for(severity), cover_table(self.treaty))
        job = YearsJob(totals, self.treaty, premiums)
        return sample(job, self._n_paths, draw_entropy(self._rng), self._workers, summary=False)
