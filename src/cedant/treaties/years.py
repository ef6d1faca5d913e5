"""The one engine that applies a treaty to years of losses, loss by loss."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant._progress import progress
from cedant._workers import Workers, run_in_order
from cedant.errors import InputError
from cedant.losses.years.rows import Years
from cedant.losses.years.sampled import lowest
from cedant.treaties.inner import cover_of, market_name, singles_of, stages_of
from cedant.treaties.programs import require_placed_once
from cedant.treaties.terms import ExcessOfLoss, Layer, Single, StopLoss, Treaty
from cedant_kernels import years as kernels

#: Single treaties, by their place in a programme. None stands for what they all leave.
Party: TypeAlias = tuple[int, ...] | None
# The kernel's kinds of cover.
_EACH_LOSS, _QUOTA_SHARE, _STOP_LOSS = range(3)


class Settlement(NamedTuple):
    """What a treaty does to each year. A part that was not asked for is empty."""

    #: What the insurer is left with, as [line, year].
    net: Floats
    #: What each single treaty pays, as [single, year].
    paid: Floats
    #: What the watched treaties pay, as [line, year], and on each row that reaches a layer.
    watched: Floats
    watched_rows: Floats


class _Programme(NamedTuple):
    """A treaty as the kernel takes it."""

    covers: Floats
    applies: NDArray[np.uint8]
    watched: NDArray[np.uint8]
    floor: float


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
    # A quota share pays on every row, whether or not it reaches a layer.
    floor = -math.inf if by_row else lowest(floors_of(treaty))
    programme = _programme(years, stages_of(treaty), watch, floor)
    settlement, overpaid = _run(years, programme, workers, by_single, by_row)
    if overpaid:
        raise InputError(
            f"{treaty!r} would recover more than was lost, since layers on a line and on several "
            "lines pay for the same loss; put them in a Program, so that one inures to the other"
        )
    return settlement


def layer_recoveries(years: Years, layers: Sequence[Single], workers: Workers = 1) -> Floats:
    """Return what each treaty would pay if it were the only one, as [treaty, year]."""
    if not layers:
        return np.empty((0, years.n_years))
    floor = min(lowest(floors_of(layer)) for layer in layers)
    return _run(years, _programme(years, [layers], None, floor), workers, True, False)[0].paid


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


def recoveries_by_claim(treaty: Treaty, claims: Floats) -> Floats:
    """Return what the treaty pays on each of one year's claims."""
    # So far in a year, a stop loss has paid what a layer on whole claims would under its terms.
    year, stages = Years.of([len(claims)], claims), stages_of(treaty)
    programme = _programme(year, stages, tuple(range(len(singles_of(treaty)))), -math.inf)
    programme.covers[programme.covers[:, 0] == _STOP_LOSS, 0] = _EACH_LOSS
    require_applicable(year, treaty)
    return _run(year, programme, 1, False, True)[0].watched_rows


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


def _programme(
    years: Years, stages: Sequence[Sequence[Single]], watch: Party, floor: float
) -> _Programme:
    covers = [
        (_kind(single), place == 0, *cover_of(single))
        for stage in stages
        for place, single in enumerate(stage)
    ]
    applies = [years.mask(single.lines) for stage in stages for single in stage]
    watched = np.zeros(len(covers), dtype=np.uint8)
    watched[list(watch or ())] = 1
    return _Programme(np.array(covers, dtype=float), np.array(applies, np.uint8), watched, floor)


def _kind(single: Single) -> int:
    if isinstance(single, ExcessOfLoss):
        return _EACH_LOSS
    return _STOP_LOSS if isinstance(single, StopLoss) else _QUOTA_SHARE


def _blank(years: Years, programme: _Programme, by_single: bool, by_row: bool) -> Settlement:
    n_lines, n_years = years.totals.shape
    return Settlement(
        net=np.empty((n_lines, n_years)),
        paid=np.empty((len(programme.covers) if by_single else 0, n_years)),
        watched=np.empty((n_lines if programme.watched.any() else 0, n_years)),
        watched_rows=np.zeros(len(years.amount) if by_row else 0),
    )


def _run(
    years: Years, programme: _Programme, workers: Workers, by_single: bool, by_row: bool
) -> tuple[Settlement, bool]:
    """Settle block by block. Each year is settled by itself, so the workers change no bit."""
    whole, overpaid = _blank(years, programme, by_single, by_row), []
    tasks = (
        partial(_settle_block, block, programme, by_single, by_row, (span, rows))
        for span, rows, block in years.blocks()
    )
    with progress("Applying the treaties", years.n_years) as show:

        def collect(result: tuple[Settlement, bool, tuple[slice, slice]]) -> None:
            part, too_much, (span, rows) = result
            whole.net[:, span], whole.paid[:, span], whole.watched[:, span] = part[:3]
            whole.watched_rows[rows] = part.watched_rows
            overpaid.append(too_much)
            show(span.stop)

        run_in_order(tasks, workers, collect)
    return whole, any(overpaid)


def _settle_block(
    years: Years, programme: _Programme, by_single: bool, by_row: bool, place: tuple[slice, slice]
) -> tuple[Settlement, bool, tuple[slice, slice]]:
    (n_covers, n_lines), out = programme.applies.shape, _blank(years, programme, by_single, by_row)
    work = np.empty((n_covers + 4) * n_lines + n_covers)
    reaching = np.empty(np.diff(years.starts).max(), dtype=np.int64)
    rows = (years.starts, years.amount, years.line_codes, years.event_marks, years.totals)
    return out, kernels.settle(*rows, *programme, work, reaching, *out), place
