"""The one engine that takes years of losses through a programme of covers, loss by loss."""

import math
from collections.abc import Hashable, Sequence
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant._progress import progress
from cedant._workers import Workers, run_in_order
from cedant.losses.years.rows import Years
from cedant_kernels import settlement as kernels


class Cover(NamedTuple):
    """Any single treaty as one layer on each claim, with terms on that layer's total.

    The reinsurer pays ``share * min(max(total - deductible, 0), aggregate)``.
    """

    retention: float
    limit: float
    deductible: float
    aggregate: float
    share: float


class Basis(IntEnum):
    """What a cover applies to, numbered as in the kernel."""

    EACH_LOSS = 0
    PROPORTION = 1
    TOTAL = 2


class Step(NamedTuple):
    """A cover's place in a programme."""

    cover: Cover
    basis: Basis
    #: Whether it sees what all earlier covers leave, rather than what the one before it saw.
    inures: bool
    lines: tuple[Hashable, ...] | None


class Settlement(NamedTuple):
    """What a programme does to each year. A part that was not asked for is empty."""

    #: What the insurer is left with, as [line, year].
    net: Floats
    #: What each cover pays, as [cover, year].
    paid: Floats
    #: What the watched covers pay, as [line, year], and on each row.
    watched: Floats
    watched_rows: Floats
    #: Whether more was ever recovered than was lost.
    overpaid: bool = False


class _Plan(NamedTuple):
    """A programme as the kernel takes it, and which figures are wanted."""

    covers: Floats
    applies: NDArray[np.uint8]
    watched: NDArray[np.uint8]
    by_cover: bool
    by_row: bool

    def blank(self, years: Years) -> Settlement:
        n_lines, n_years = years.totals.shape
        return Settlement(
            net=np.empty((n_lines, n_years)),
            paid=np.empty((len(self.covers) if self.by_cover else 0, n_years)),
            watched=np.empty((n_lines if self.watched.any() else 0, n_years)),
            watched_rows=np.zeros(len(years.amount) if self.by_row else 0),
        )


def run_steps(
    years: Years,
    steps: Sequence[Step],
    *,
    workers: Workers = 1,
    by_cover: bool = True,
    watch: Sequence[int] = (),
    by_row: bool = False,
) -> Settlement:
    """Settle the years in blocks. Each year stands alone, so the workers change no bit."""
    # Covers on the total need a row only to report on it.
    other = -math.inf if by_row else math.inf
    needs = [step.cover.retention if step.basis is Basis.EACH_LOSS else other for step in steps]
    floors = np.minimum.accumulate(needs[::-1])[::-1]
    covers = [(s.basis, s.inures, floor, *s.cover) for s, floor in zip(steps, floors, strict=True)]
    applies = np.array([years.mask(step.lines) for step in steps], dtype=np.uint8)
    watched = np.isin(np.arange(len(steps)), watch).astype(np.uint8)
    plan = _Plan(np.array(covers, dtype=float), applies, watched, by_cover, by_row)

    whole, overpaid = plan.blank(years), []
    with progress("Applying the treaties", years.n_years) as show:

        def collect(result: tuple[slice, slice, Settlement]) -> None:
            span, rows, part = result
            whole.net[:, span], whole.paid[:, span] = part.net, part.paid
            whole.watched[:, span], whole.watched_rows[rows] = part.watched, part.watched_rows
            overpaid.append(part.overpaid)
            show(span.stop)

        run_in_order((partial(_settle, plan, *block) for block in years.blocks()), workers, collect)
    return whole._replace(overpaid=any(overpaid))


def _settle(plan: _Plan, span: slice, rows: slice, years: Years) -> tuple[slice, slice, Settlement]:
    out = plan.blank(years)
    room = np.diff(years.starts[:: kernels.BATCH], append=years.starts[-1]).max() + 1
    overpaid = kernels.settle(
        years.starts, years.amount, years.line_codes, years.event_marks,
        np.ascontiguousarray(years.totals), plan.covers, plan.applies, plan.watched,
        np.empty(kernels.work_size(*plan.applies.shape)),
        np.empty(room, dtype=np.int64), np.empty((2, room)),
        out.net, out.paid, out.watched, out.watched_rows,
    )  # fmt: skip
    return span, rows, out._replace(overpaid=overpaid)


def paid_on_each(steps: Sequence[Step], claims: Floats) -> Floats:
    """Return what a programme pays on each of one year's claims."""
    # So far in a year, a stop loss has paid what a layer on whole claims would under its terms.
    running = [s._replace(basis=Basis.EACH_LOSS) if s.basis is Basis.TOTAL else s for s in steps]
    year = Years.of([len(claims)], claims)
    return run_steps(year, running, watch=range(len(steps)), by_row=True).watched_rows
