"""A programme's layers one by one, and whole programmes that the buyer might choose instead."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from cedant.optimization.cost import NO_COVER
from cedant.treaties.inner import cover_of, singles_of
from cedant.treaties.prices import placed_limit
from cedant.treaties.programs import Program, Tower
from cedant.treaties.reinstatements import expected_reinstatements
from cedant.treaties.splits import Split
from cedant.treaties.tables import names
from cedant.treaties.terms import ExcessOfLoss, Layer, Single, StopLoss, Treaty


class PricedLayer(NamedTuple):
    """A single treaty, at the share that is placed."""

    name: str
    treaty: Single
    #: The up-front premium.
    premium: float
    expected_recovery: float
    #: All expected premiums less the expected recovery.
    margin: float
    #: What it adds to the programme of all the others. NaN for a layer in force.
    capital_saved: float = math.nan
    saving: float = math.nan
    #: The up-front premium at which it saves nothing.
    break_even: float = math.nan
    #: The standard error of ``capital_saved``.
    capital_stderr: float = 0.0

    @property
    def lines(self) -> tuple[Hashable, ...] | None:
        """The lines that it covers, or None for all."""
        return self.treaty.lines

    @property
    def retention(self) -> float:
        """0 for a quota share."""
        return self.treaty.retention if isinstance(self.treaty, Layer) else 0.0

    @property
    def limit(self) -> float:
        """Infinite for a quota share."""
        return self.treaty.limit if isinstance(self.treaty, Layer) else math.inf

    @property
    def share(self) -> float:
        """The part that is placed, or ceded."""
        return cover_of(self.treaty).share

    @property
    def reinstatements(self) -> float:
        """Their number: infinite if free and unlimited, and NaN but for a layer on each loss."""
        if not isinstance(self.treaty, ExcessOfLoss):
            return math.nan
        counted = self.treaty.reinstatements
        return math.inf if counted == "unlimited" else len(counted)

    @property
    def rate_on_line(self) -> float:
        """The up-front premium over the limit placed; 0 without a limit."""
        limit = placed_limit(self.treaty)
        return self.premium / limit if limit else 0.0


class Candidate(NamedTuple):
    """A whole programme, with its figures for a year in today's market."""

    #: In inuring order; none for buying nothing.
    layers: tuple[Single, ...]
    premium: float
    expected_recovery: float
    margin: float
    capital: float
    capital_stderr: float = 0.0
    #: Whether it meets the budget and the appetite.
    feasible: bool = True


def layers_in_force(sides: Split, premiums: Sequence[float]) -> tuple[PricedLayer, ...]:
    """Return the single treaties of a split at these up-front premiums."""
    layers, treaty = [], sides.treaty
    parts = zip(names(treaty), singles_of(treaty), sides.recoveries, premiums, strict=True)
    for name, single, recovery, premium in parts:
        paid, recovered = premium * (1 + expected_reinstatements(single, recovery)), recovery.mean()
        layers.append(PricedLayer(name, single, premium, recovered, paid - recovered))
    return tuple(layers)


def from_stages(stages: Iterable[Sequence[Single]]) -> Treaty | None:
    """Return the treaty that has these stages in their inuring order, or None if all are empty."""
    parts: list[Treaty] = []
    for stage in stages:
        layers = [single for single in stage if isinstance(single, Layer)]
        parts += [Tower(*layers)] if len(layers) > 1 else stage
    return Program(*parts) if len(parts) > 1 else next(iter(parts), None)


def spanning(singles: Sequence[Single]) -> Layer:
    """Return one layer from the lowest retention to the highest cap; on each loss if any is."""
    if not singles:
        return NO_COVER
    for kind in (ExcessOfLoss, StopLoss):
        layers = [single for single in singles if isinstance(single, kind)]
        if len(layers) == 1:
            return layers[0]
        if layers:
            return kind(
                retention=min(layer.retention for layer in layers),
                cap=max(layer.cap for layer in layers),
            )
    # A quota share pays as a part of a layer with no bounds does.
    share = min(sum(cover_of(single).share for single in singles), 1)
    return ExcessOfLoss(retention=0, limit=math.inf, share=share)


def plain_span(singles: Sequence[Single]) -> ExcessOfLoss:
    """Return the span as a whole layer on each claim, with free and unlimited reinstatements."""
    span = spanning(singles)
    return ExcessOfLoss(retention=span.retention, limit=span.limit)
