"""Where a random sum lies, and its law on a lattice of any step."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.totals.counts import Binomial, Count
from cedant.losses.totals.discretization import cell_moments, common_step, multiples
from cedant.losses.totals.lattice import by_fft, by_panjer

#: A total's law is computed down to this share of its chance of not being 0.
FLOOR = 1e-10
#: What fails with a chance below ``exp(-SURE)`` counts as sure.
SURE = 45


class Curve(NamedTuple):
    """One lattice's answer: the continuous part's survival function, and the atoms above 0."""

    x: Floats
    beyond: Floats
    #: The same at twice the step, as (x, beyond). It shows the error.
    coarse: tuple[Floats, Floats]
    atoms: Floats
    #: The chance of an atom from each of those on, and last that of one beyond the lattice.
    atoms_beyond: Floats

    def continuous(self, x: Floats) -> Floats:
        """Return the continuous part's chance of exceeding ``x``."""
        return np.interp(x, self.x, self.beyond)

    def chance(self, x: Floats, *, inclusive: bool = False) -> Floats:
        """Return the chance of exceeding ``x``, or with ``inclusive`` of reaching it."""
        if not self.atoms.size:
            return self.continuous(x) + self.atoms_beyond[0]
        passed = self.atoms.searchsorted(x, side="left" if inclusive else "right")
        return self.continuous(x) + self.atoms_beyond[passed]


@dataclass(frozen=True, eq=False)
class Total:
    """The sum of ``count`` claims of ``severity``, plus a centred normal term of ``variance``."""

    count: Count
    severity: Loss
    recursive: bool = False
    variance: float = 0.0

    @cached_property
    def positive(self) -> float:
        """The chance that the total is not 0."""
        return 1.0 if self.variance else float(-np.expm1(self.count._log_pgf(-self._claim_chance)))

    @property
    def floor(self) -> float:
        """The chance down to which the law is computed. A recursion's rounding adds up."""
        return self.positive * max(FLOOR, 1e-14 * self.count.mean * self.recursive)

    @cached_property
    def lattice_step(self) -> float | None:
        """The step of a lattice that holds the severity's atoms, if the total has any above 0."""
        atoms, _, missing = self._atoms
        atomic = np.exp(self.count._log_pgf(-missing)) - (1 - self.positive)
        matters = atoms.size and not self.variance and atomic > 1e-3 * self.floor
        return common_step(atoms) if matters else None

    @property
    def on_lattice(self) -> bool:
        """Whether every claim lies on that lattice."""
        return self.lattice_step is not None and not self._atoms[2]

    def highest(self) -> float:
        """Return an amount that the total exceeds with less than ``FLOOR``, by Bennett's bound."""
        depth = -math.log(self.floor / 4)
        rare = min(math.exp(-depth) / max(self.count.mean, 1e-300), self._claim_chance / 2)
        cap = min(self.severity._quantile(np.array([rare]), +1)[0], 1e140)
        spread = math.sqrt(2 * depth * self.variance)
        if cap <= 0:
            return spread
        first, second = self.severity._moments(np.zeros(1), np.array([cap]), 2)[:, 0]
        rates = np.geomspace(1e-9, 100, 200)
        gains = rates * first / cap + second / cap**2 * (np.expm1(rates) - rates)
        bounds = (self.count._log_pgf(gains) + depth) / rates * cap
        return float(min(np.nanmin(bounds), self.count._most() * cap) + spread)

    def lowest(self, step: float) -> float:
        """Return an amount that the total on a lattice of this step surely exceeds."""
        if self.recursive or not (self.variance or self.count.mean * self._claim_chance > SURE):
            return 0.0
        return lower_bound(self.count, *self._limited_moments, step, self.variance)

    def curve(self, step: float, first: int, size: int) -> Curve:
        """Return the law on ``size`` points from ``first`` steps on; both are even."""
        cells = cell_moments(self.severity, step, size)[0]
        atomic, atoms, atoms_beyond, missing = (
            np.zeros(size),
            np.empty(0),
            np.zeros(1),
            self._atoms[2],
        )
        points = first + np.arange(size)
        ratio = (self.lattice_step or 0) / step
        if ratio >= 1 and math.isclose(ratio, round(ratio)):
            atomic = self._on_lattice(self._atomic_cells(step, size), step, first, missing)
            whole = math.exp(self.count._log_pgf(-missing))
            chosen = np.flatnonzero((points % round(ratio) == 0) & (points > 0))
            atoms = multiples(step * round(ratio), points[chosen] / round(ratio))
            atoms_beyond = np.append(whole - (1 - self.positive), atomic[chosen])
        fine, x = np.zeros(size), step * (points + 0.5)
        coarse = fine[::2]
        if missing or not atoms.size:
            fine = self._on_lattice(cells, step, first) - atomic
            coarse = self._on_lattice(halve(cells), 2 * step, first // 2) - halve(atomic)
            # The error is in proportion to the step's square, so Richardson's rule removes most.
            # That is not so for a few claims from a sample, whose total is a staircase.
            smooth = len(self._atoms[0]) <= 8 or self.count.mean * self._claim_chance > 50
            error = np.interp(x, halve(x), (coarse - halve(fine)) / 3) if smooth else 0.0
            fine, coarse = _heights(fine, error, 1e-4 * np.abs(points)), _heights(coarse)
        return Curve(
            np.append(step * first, x),
            np.append((self.positive - atoms_beyond[0]) * fine.any(), fine),
            (halve(x), coarse),
            atoms,
            atoms_beyond,
        )

    def _on_lattice(self, cells: Floats, step: float, first: int, missing: float = 0.0) -> Floats:
        method = by_panjer if self.recursive else by_fft
        return method(self.count, cells, first, missing, self.variance / step**2)

    def _atomic_cells(self, step: float, size: int) -> Floats:
        atoms, masses, _ = self._atoms
        places = np.minimum(np.rint(atoms / step), size).astype(np.intp)
        return np.cumsum(np.bincount(places, masses, size + 1)[:0:-1])[::-1]

    @cached_property
    def _claim_chance(self) -> float:
        return float(self.severity._chance(np.zeros(1), +1)[0])

    @cached_property
    def _atoms(self) -> tuple[Floats, Floats, float]:
        """The severity's atoms above 0, their chances, and the chance of any other such claim."""
        atoms = self.severity._atoms()
        atoms = atoms[atoms > 0]
        masses = np.exp(self.severity._log_density(atoms)) if atoms.size else atoms
        rest = self._claim_chance - masses.sum()
        return atoms, masses, rest if rest > 1e-12 * self._claim_chance else 0.0

    @cached_property
    def _limited_moments(self) -> tuple[Floats, Floats, Floats]:
        typical = self.severity._quantile(np.array([self._claim_chance / 2]), +1)[0]
        top = self.highest()
        caps = np.geomspace(min(max(typical, 1e-140 * top), 1e-6 * top), top, 120)
        first, second = self.severity._moments(np.zeros(len(caps)), caps, 2, tolerance=1e-8)
        return caps, first, second


def lower_bound(
    count: Count, caps: Floats, first: Floats, second: Floats, step: float, variance: float = 0.0
) -> float:
    """Return Chernoff's bound, from the first two moments of a claim held to each of ``caps``."""
    if isinstance(count, Binomial):  # it must hold for the claims beside any large one
        count = replace(count, n=count.n - 1) if count.n > 1 else count.thinned(0)
    # Rounding to the lattice adds variance.
    losses = first / caps - (second + np.minimum(step / 4, first) * step) / caps**2 / 2
    depths = SURE + count._log_pgf(-np.maximum(losses, 0))
    if not variance:
        return max(float(np.max(-depths * caps)), 0.0)
    depths += variance / step**2 * 2 * np.sinh(np.minimum(step / caps / 2, 100)) ** 2
    return max(float(np.max(-depths * caps)), -10 * math.sqrt(variance) - 30 * step)


def halve(values: Floats) -> Floats:
    """Return the means of neighbouring pairs: the same cells at twice the step."""
    return (values[::2] + values[1::2]) / 2


def _heights(means: Floats, error: Any = 0.0, cells: Any = 0.0) -> Floats:
    """Return heights at the cells' middles, such that lines between them have these ``means``.

    The ``error`` is taken off too, by a move of up to so many ``cells``. Beside a step both
    changes would overshoot, so the least of the neighbouring falls limits them.
    """
    falls = -np.diff(means)
    least = np.minimum(falls[:-1], falls[1:])
    room, bends = np.zeros((2, len(means)))
    room[2:-2], bends[1:-1] = np.maximum(np.minimum(least[:-2], least[2:]), 0), np.diff(falls)
    change = np.clip(bends / 4, -room, room) / 2 - np.clip(error, -cells * room, cells * room)
    # A blurred step is many cells wide, and a dip below its foot would lower all the flat after it.
    places = np.arange(len(means))
    least, most = (np.interp(places + side * (cells + 1), places, means) for side in (+1, -1))
    return np.clip(means + change, np.minimum(least, means), np.maximum(most, means))
