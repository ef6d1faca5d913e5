"""All that other modules may ask of a treaty beyond its public attributes.

Outside the modules that define treaties, the linter refuses any other use of their private
attributes.
"""

from collections.abc import Hashable
from typing import TypeVar

from cedant.losses.combined.sides import Slice
from cedant.losses.years.settlement import Cover, Step
from cedant.treaties.terms import Layer, QuotaShare, Single, Treaty

_Single = TypeVar("_Single", bound=Single)
_Treaty = TypeVar("_Treaty", bound=Treaty)


def stages_of(treaty: Treaty) -> tuple[tuple[Single, ...], ...]:
    """Return the single treaties. Those of one stage see a loss net of all earlier stages."""
    return treaty._stages()


def singles_of(treaty: Treaty) -> list[Single]:
    """Return the single treaties, stage after stage."""
    return treaty._singles()


def steps_of(treaty: Treaty) -> list[Step]:
    """Return the single treaties as the engine for years of losses takes them."""
    return treaty._steps()


def lone_slices(treaty: Treaty) -> tuple[Slice, ...]:
    """Return the reinsurer's share of each slice of a loss that is the only one."""
    treaty._require_no_lines()
    return treaty._alone()


def require_no_lines(treaty: Treaty) -> None:
    """Refuse a treaty on named lines, for a loss that has none."""
    treaty._require_no_lines()


def with_lines(treaty: _Treaty, lines: tuple[Hashable, ...] | None) -> _Treaty:
    """Return the treaty for these lines, or for all, whichever it was for before."""
    return treaty._on(lines)


def with_share(single: _Single, fraction: float) -> _Single:
    """Return this ``fraction`` of the treaty, on the same lines."""
    name = "ceded" if isinstance(single, QuotaShare) else "share"
    return single._with(**{name: float(fraction * single._cover.share)})


def loss_slices(treaty: Treaty) -> tuple[Slice, ...]:
    """Return the slices that apply to each of many losses, refusing terms on their total."""
    return treaty._slices()


def claim_slices(treaty: Treaty) -> tuple[Slice, ...]:
    """Return ``loss_slices``, refusing a stop loss too."""
    return treaty._claim_slices()


def cover_of(single: Single) -> Cover:
    """Return the terms in the form that all single treaties share."""
    return single._cover


def band_of(layer: Layer) -> Slice:
    """Return the part of a lone loss on which the reinsurer pays."""
    return layer._band()


def has_aggregate_terms(single: Single) -> bool:
    """Whether what a layer pays on a claim depends on the year's other claims."""
    return single._is_aggregate


def reinstatement_rates(single: Single) -> tuple[float, ...]:
    """Return the price of each counted reinstatement."""
    return single._rates


def market_name(single: Single) -> str:
    """Return what the market calls it, such as "40 xs 10"."""
    if single.lines is None:
        return single._name()
    return f"{single._name()} on {', '.join(map(str, single.lines))}"
