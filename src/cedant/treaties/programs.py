"""Treaties made of others: towers of layers, and programmes with an inuring order."""

import itertools
from dataclasses import dataclass

import numpy as np

from cedant._arrays import Floats
from cedant._checks import require_kind
from cedant.errors import InputError
from cedant.losses.base import Loss
from cedant.losses.combined.sides import Slice, complement, compose, fill_gaps
from cedant.losses.inner import layer_moments
from cedant.treaties.inner import (
    band_of,
    cover_of,
    lone_slices,
    market_name,
    reinstatement_rates,
    singles_of,
    stages_of,
)
from cedant.treaties.terms import Layer, Single, Treaty, require_treaty

_WHOLE = complement(fill_gaps([]))


@dataclass(frozen=True, init=False, repr=False)
class Tower(Treaty):
    """Layers that all see the same loss, from the lowest up. They may not overlap."""

    layers: tuple[Layer, ...]

    def __init__(self, *layers: Layer) -> None:
        for layer in layers:
            require_kind("a tower's layer", layer, Layer, "put other treaties in a Program")
        if len({type(layer) for layer in layers}) != 1:
            raise InputError(
                "a tower needs at least one layer, all ExcessOfLoss or all StopLoss; to have a "
                "stop loss follow the layers on each claim, use Program"
            )
        ordered = sorted(layers, key=lambda layer: (layer.retention, layer.cap))
        for lower, upper in itertools.pairwise(ordered):
            # 0.1 + 0.2 is a hair more than 0.3.
            if lower.cap > upper.retention * (1 + 1e-14):
                raise InputError(
                    f"the layers {market_name(lower)} and {market_name(upper)} overlap, and "
                    f"would both pay above {upper.retention:.10g}; start each at the cap of the "
                    "one below"
                )
        vars(self).update(layers=tuple(ordered))

    def __repr__(self) -> str:
        return f"Tower({', '.join(map(repr, self.layers))})"

    def _stages(self) -> tuple[tuple[Single, ...], ...]:
        return (self.layers,)

    def _alone(self) -> tuple[Slice, ...]:
        bands = [band_of(layer) for layer in self.layers]
        ends = [*(band.start for band in bands[1:]), np.inf]
        return fill_gaps(
            [b._replace(end=min(b.end, end)) for b, end in zip(bands, ends, strict=True)]
        )


@dataclass(frozen=True, init=False, repr=False)
class Program(Treaty):
    """Treaties in their inuring order: each sees the loss net of those before it."""

    treaties: tuple[Treaty, ...]

    def __init__(self, *treaties: Treaty) -> None:
        if not treaties:
            raise InputError("a programme needs at least one treaty; pass them in inuring order")
        parts: list[Treaty] = []
        for treaty in treaties:
            require_treaty(treaty)
            parts += treaty.treaties if isinstance(treaty, Program) else [treaty]
        vars(self).update(treaties=tuple(parts))

    def __repr__(self) -> str:
        return f"Program({', '.join(map(repr, self.treaties))})"

    def _stages(self) -> tuple[tuple[Single, ...], ...]:
        return tuple(stage for treaty in self.treaties for stage in stages_of(treaty))

    def _alone(self) -> tuple[Slice, ...]:
        net = _WHOLE
        for treaty in self.treaties:
            net = compose(complement(lone_slices(treaty)), net)
        return complement(net)


def parts_of(treaty: Treaty) -> tuple[Treaty, ...]:
    """Return one treaty for each stage."""
    return treaty.treaties if isinstance(treaty, Program) else (treaty,)


def lone_payments(treaty: Treaty) -> list[tuple[Slice, ...]]:
    """Return what each single treaty pays of a lone gross loss."""
    net, payments = _WHOLE, []
    for part in parts_of(treaty):
        payments += [compose(lone_slices(single), net) for single in singles_of(part)]
        net = compose(complement(lone_slices(part)), net)
    return payments


def expected_reinstatements(single: Single, recovery: Loss) -> float:
    """Return the expected reinstatement premiums, as a multiple of the up-front premium."""
    limit, rates = _placed_limit(single), np.array(reinstatement_rates(single))
    if not (limit and rates.any()):
        return 0.0
    used = layer_moments(recovery, limit * np.arange(len(rates)), np.full(len(rates), limit), 1)[0]
    return float(rates @ used / limit)


def reinstatements_due(single: Single, recoveries: Floats) -> Floats:
    """Return the reinstatement premiums on each year's recovery, in the same measure."""
    limit = _placed_limit(single)
    due = np.zeros(len(recoveries))
    for number, rate in enumerate(reinstatement_rates(single) if limit else ()):
        due += rate * np.clip(recoveries / limit - number, 0, 1)
    return due


def _placed_limit(single: Single) -> float:
    cover = cover_of(single)
    return cover.limit * cover.share
