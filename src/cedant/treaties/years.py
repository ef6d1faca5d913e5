"""Applying a treaty to years of losses."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from cedant._arrays import Floats
from cedant._workers import Workers
from cedant.errors import InputError
from cedant.losses.years.rows import Years
from cedant.losses.years.settlement import Settlement, run_steps
from cedant.treaties.inner import cover_of, market_name, singles_of, stages_of, steps_of
from cedant.treaties.programs import require_placed_once
from cedant.treaties.terms import ExcessOfLoss, Layer, Single, StopLoss, Treaty

#: Single treaties, by their place in a programme. None stands for what they all leave.
Party: TypeAlias = tuple[int, ...] | None


def floors_of(treaty: Treaty) -> dict[Hashable, float]:
    """Return, for each line that it names, the amount up to which no loss reaches a layer.

    The key None stands for every line.
    """
    floors: dict[Hashable, float] = {}
    for single in singles_of(treaty):
        if isinstance(single, ExcessOfLoss):
            for line in single.lines or (None,):
                floors[line] = min(single.retention, floors.get(line, math.inf))
    return floors


def follows_stop_loss(treaty: Treaty, party: Party) -> bool:
    """Whether a stop loss has a part in what the party pays."""
    singles = singles_of(treaty)
    reached = singles if party is None else singles[: max(party) + 1]
    return any(isinstance(single, StopLoss) for single in reached)


def settle(
    years: Years,
    treaty: Treaty,
    *,
    workers: Workers = 1,
    by_single: bool = True,
    watch: Party = None,
    by_row: bool = False,
) -> Settlement:
    """Apply ``treaty`` to years that have a row for every loss above its ``floors_of``."""
    require_applicable(years, treaty)
    settlement = run_steps(
        years,
        steps_of(treaty),
        workers=workers,
        by_cover=by_single,
        watch=watch or (),
        by_row=by_row,
    )
    # Refunds among the claims look the same to the kernel, but only this is a fault of the treaty.
    if settlement.overpaid and any(_has_crossing_lines(years, s) for s in stages_of(treaty)):
        raise InputError(
            f"{treaty!r} would recover more than was lost, since layers on a line and on several "
            "lines pay for the same loss; put them in a Program, so that one inures to the other"
        )
    return settlement


def _has_crossing_lines(years: Years, stage: Sequence[Single]) -> bool:
    """Whether two layers of a tower have some of their lines in common, but not all."""
    scopes = np.unique([years.mask(single.lines) for single in stage], axis=0)
    return bool((scopes.sum(axis=0) > 1).any())


def layer_recoveries(years: Years, layers: Sequence[Single], workers: Workers = 1) -> Floats:
    """Return what each treaty would pay if it were the only one, as [treaty, year]."""
    if not layers:
        return np.empty((0, years.n_years))
    # From the lowest up, each layer has fewer losses to look at.
    order = np.argsort([cover_of(layer).retention for layer in layers], kind="stable")
    steps = [steps_of(layers[place])[0]._replace(inures=place == order[0]) for place in order]
    return run_steps(years, steps, workers=workers).paid[order.argsort()]


def side_of(years: Years, treaty: Treaty, party: Party, workers: Workers) -> Years:
    """Return the years as one party has them. A stop loss is in the totals, and in no row."""
    watch = tuple(range(len(singles_of(treaty)))) if party is None else party
    settled = settle(years, treaty, workers=workers, by_single=False, watch=watch, by_row=True)
    amount, totals = settled.watched_rows, settled.watched
    if party is None:
        amount, totals = np.subtract(years.amount, amount, out=amount), settled.net
    return replace(years, amount=amount, totals=totals)


def recoveries_in_year(
    treaty: Treaty, claims: Floats, lines: Iterable[Hashable] | None = None
) -> list[float]:
    """Return what each single treaty pays on one year's claims, in the order that they came.

    ``lines`` has each claim's line. A line that the treaty names need have no claim in the year.
    """
    year = Years.of([len(claims)], claims)
    named = [line for single in singles_of(treaty) for line in single.lines or ()]
    if named and lines is not None:
        places = {line: place for place, line in enumerate(dict.fromkeys(named))}
        codes = np.array([places.get(line, len(places)) for line in lines], dtype=np.int16)
        # The treaty cannot tell the other lines apart, so they are one.
        year = Years.complete(year.starts, year.amount, lines=(*places, None), line=codes)
    return settle(year, treaty).paid[:, 0].tolist()


def require_applicable(years: Years, treaty: Treaty) -> None:
    """Refuse unknown lines, a slice that is placed twice, and a layer after a stop loss."""
    totalled = np.zeros(len(years.totals), dtype=bool)
    for stage in stages_of(treaty):
        masks = np.array([years.mask(single.lines) for single in stage])
        if isinstance(stage[0], ExcessOfLoss) and (masks & totalled).any():
            refuse_layer_after_stop_loss(stage[0])
        if isinstance(stage[0], StopLoss):
            totalled |= masks.any(axis=0)
        if years.groups:  # a tower has checked its lines, but could not know these
            for covering in masks.T:
                layers = [x for x, on in zip(stage, covering, strict=True) if on]
                require_placed_once([layer for layer in layers if isinstance(layer, Layer)])


def refuse_layer_after_stop_loss(layer: Single) -> None:
    """Raise the error for an excess of loss that would see a stop loss's net."""
    raise InputError(
        "a stop loss leaves a total and no claims, so an excess of loss cannot follow it, as "
        f"{market_name(layer)} does; put the stop loss last"
    )
