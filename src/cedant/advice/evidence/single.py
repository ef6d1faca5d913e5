"""One loss taken alone: the layers of least VaR and of maximal correlation, and who pays what."""

import contextlib
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cedant.advice.decision.grids import STEPS, Alternatives, round_axis
from cedant.advice.findings import AtExtreme, Finding, NoCorrelationLayer, ThinTail
from cedant.advice.options import LineOptions, Options
from cedant.claims.listing import Claims
from cedant.errors import InputError, MomentError
from cedant.experience.prediction.record import Basis, losses_per
from cedant.losses.base import Loss
from cedant.losses.combined.empirical import Empirical
from cedant.losses.inner import layer_moments
from cedant.optimization.correlation import maximize_correlation
from cedant.optimization.optimum import Optimum
from cedant.optimization.risk import minimize_risk
from cedant.treaties.annual import split
from cedant.treaties.terms import ExcessOfLoss

# With fewer losses than this in the tail, one more or less moves the VaR a long way.
_THIN_TAIL = 10
# The grid starts at an amount that this share of the positive losses exceeds.
_ABOVE_LOWEST = 0.9


class Side(NamedTuple):
    """What one party pays of a loss, before premiums."""

    mean: float
    value_at_risk: float
    tail_value_at_risk: float
    share: float


class Outcome(NamedTuple):
    """A best layer, and where it leaves both parties."""

    optimum: Optimum
    insurer: Side
    reinsurer: Side
    #: NaN if a party always pays the same.
    correlation: float


@dataclass(frozen=True, kw_only=True)
class SingleStudy:
    """The two classical layers, on the sample as it is."""

    per: Basis
    #: How many claims or periods the sample has.
    size: int
    loss: Empirical
    gross: Side
    #: By criterion: ``value_at_risk`` and, if the sample allows one, ``correlation``.
    layers: dict[str, Outcome]
    findings: tuple[Finding, ...]

    @property
    def least_var(self) -> Optimum:
        """The layer of least VaR with its premium."""
        return self.layers["value_at_risk"].optimum

    @property
    def most_correlated(self) -> Optimum | None:
        """The layer of maximal correlation, if there is one."""
        return self.layers["correlation"].optimum if "correlation" in self.layers else None


def study_single(claims: Claims, own: LineOptions, options: Options) -> SingleStudy:
    """Run both searches on the claims, or on their totals."""
    basis, losses = losses_per(claims, own.basis)
    loss, level = Empirical(losses), options.level
    least_var = minimize_risk(loss, level=level, principle=options.principle)
    layers = {"value_at_risk": _outcome(least_var, level)}
    findings: list[Finding] = []
    if least_var.boundary and not least_var.buy_nothing:
        findings.append(AtExtreme("value_at_risk", least_var.boundary))
    try:
        most_correlated = maximize_correlation(
            loss, min_ceded_share=options.min_ceded_share, principle=options.principle
        )
    except (InputError, MomentError):  # the options are checked, so the sample is the cause
        findings.append(NoCorrelationLayer(options.min_ceded_share))
    else:
        layers["correlation"] = _outcome(most_correlated, level)
    gross = _side(loss, 1, level)
    beyond = round(len(losses) * loss.sf(gross.value_at_risk))
    if beyond < _THIN_TAIL:
        findings.append(ThinTail(beyond, len(losses)))
    return SingleStudy(
        per=basis, size=len(losses), loss=loss, gross=gross, layers=layers, findings=tuple(findings)
    )


def single_alternatives(single: SingleStudy, options: Options) -> Alternatives:
    """Return the figures of a grid of layers around that of least VaR."""
    best, loss, gross = single.least_var.treaty, single.loss, single.gross
    amounts = loss.isf(loss.sf(0) * np.geomspace(_ABOVE_LOWEST, 1 / single.size / 2, STEPS))
    retentions, limits = round_axis(amounts, best.retention), round_axis(amounts, best.limit)
    ceded, kept = np.empty((2, len(retentions), len(limits)))
    for row, retention in enumerate(retentions):
        ceded[row] = layer_moments(loss, np.full(len(limits), retention), limits, 1)[0]
        below = split(loss, ExcessOfLoss(retention=retention)).retained.value_at_risk(options.level)
        kept[row] = below + np.maximum(gross.value_at_risk - retention - limits, 0)
    premiums = (1 + options.loading) * ceded
    figures = {
        "premium": premiums,
        "capital": kept - (gross.mean - ceded),
        "value_at_risk": kept + premiums,
        "ceded_share": ceded / gross.mean,
    }
    return Alternatives(retentions=retentions, limits=limits, figures=figures)


def _outcome(optimum: Optimum, level: float) -> Outcome:
    sides, correlation = optimum.split, math.nan
    with contextlib.suppress(MomentError):
        correlation = sides.correlation
    return Outcome(
        optimum,
        _side(sides.retained, sides.retained_share, level),
        _side(sides.ceded, sides.ceded_share, level),
        correlation,
    )


def _side(loss: Loss, share: float, level: float) -> Side:
    figures = loss.mean(), loss.value_at_risk(level), loss.tail_value_at_risk(level), share
    return Side(*map(float, figures))
