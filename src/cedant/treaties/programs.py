"""Treaties made of others: towers of layers, and programmes with an inuring order."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

from cedant._checks import require_kind
from cedant._display import format_percent
from cedant.errors import InputError
from cedant.losses.combined.sides import Slice, complement, compose, fill_gaps
from cedant.treaties.inner import (
    band_of,
    lone_slices,
    market_name,
    singles_of,
    stages_of,
    with_lines,
)
from cedant.treaties.terms import Layer, Single, StopLoss, Treaty, require_treaty

_WHOLE = complement(fill_gaps([]))
# 0.1 + 0.2 is a hair more than 0.3. Shares may come from a linear programme, with fewer digits.
_ROUNDING, _SHARE_ROUNDING = 1e-14, 1e-9


@dataclass(frozen=True, init=False, repr=False)
class Tower(Treaty):
    """Layers that all see the same loss, from the lowest up.

    They may overlap, as long as their shares of each slice of a line add up to 1 at most.
    """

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
        named = {line for layer in ordered for line in layer.lines or ()}
        for line in named or [None]:
            require_placed_once([x for x in ordered if x.lines is None or line in x.lines])
        vars(self).update(layers=tuple(ordered))

    def __repr__(self) -> str:
        return f"Tower({', '.join(map(repr, self.layers))})"

    def _stages(self) -> tuple[tuple[Single, ...], ...]:
        return (self.layers,)

    def _alone(self) -> tuple[Slice, ...]:
        bands = [band_of(layer) for layer in self.layers]
        edges = sorted({edge for band in bands for edge in (band.start, band.end)})
        slices = [band for band in bands if band.start == band.end]  # too thin for its ends to show
        for start, end in itertools.pairwise(edges):
            paying = [band for band in bands if band.start <= start and end <= band.end]
            # A slice that is a whole band keeps the band's own width, which has more digits.
            widths = [band.width for band in paying if (band.start, band.end) == (start, end)]
            share = math.fsum(band.share for band in paying)
            whole = 1.0 if share > 1 - _ROUNDING else share
            slices.append(Slice(start, end, widths[0] if widths else end - start, whole))
        return fill_gaps(sorted(slices))

    def _on(self, lines: tuple[Hashable, ...] | None) -> Self:
        return type(self)(*(with_lines(layer, lines) for layer in self.layers))


def require_placed_once(layers: Sequence[Layer]) -> None:
    """Refuse layers on one line whose shares of any slice add up to more than all of it."""
    for top in layers:
        point = top.retention * (1 + _ROUNDING)
        paying = [layer for layer in layers if layer.retention <= point < layer.cap]
        share = math.fsum(layer.share for layer in paying)
        if share > 1 + _SHARE_ROUNDING:
            raise InputError(
                f"the layers {' and '.join(map(market_name, paying))} overlap, and would together "
                f"pay {format_percent(share)} above {top.retention:.10g}; start each at the cap of "
                "the one below, or lower their shares"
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

    def _on(self, lines: tuple[Hashable, ...] | None) -> Self:
        return type(self)(*(with_lines(treaty, lines) for treaty in self.treaties))


def parts_of(treaty: Treaty) -> tuple[Treaty, ...]:
    """Return one treaty for each stage."""
    return treaty.treaties if isinstance(treaty, Program) else (treaty,)


def on_each_loss(treaty: Treaty) -> Treaty | None:
    """Return the treaty without its stop losses, or None if nothing else is left."""
    parts = [part for part in parts_of(treaty) if not isinstance(singles_of(part)[0], StopLoss)]
    if len(parts) == len(parts_of(treaty)):
        return treaty
    return Program(*parts) if parts else None


def lone_payments(treaty: Treaty) -> list[tuple[Slice, ...]]:
    """Return what each single treaty pays of a lone gross loss."""
    net, payments = _WHOLE, []
    for part in parts_of(treaty):
        payments += [compose(lone_slices(single), net) for single in singles_of(part)]
        net = compose(complement(lone_slices(part)), net)
    return payments
