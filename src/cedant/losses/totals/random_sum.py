"""Where a random sum lies, and its law on a lattice of any step."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.combined.mixture import Mixture
from cedant.losses.totals.counts import Binomial, Count
from cedant.losses.totals.discretization import cell_moments, chances_beyond, common_step, multiples
from cedant.losses.totals.lattice import Discretized, by_fft, by_panjer, halve
from cedant_kernels.lattice import heights

#: The promised relative error in VaR and TVaR.
PROMISE = 1e-4
#: A total's law is computed down to this share of its chance of not being 0.
FLOOR = 1e-10
#: What fails with a chance below ``exp(-SURE)`` counts as sure.
SURE = 45
# What a recursion's rounding adds to the floor, for each expected claim.
_RECURSION_NOISE = 1e-14
# Atoms of a total that are this much rarer than the floor do not show in it.
_FAINT = 1e-3
# Chances of a claim's atoms that leave less than this share add up to all, but for rounding.
_ROUNDING = 1e-12
# A sample's total is a staircase, unless it has so few values or a year has so many claims.
_FEW_ATOMS, _MANY_CLAIMS = 8, 50
# Amounts stay within this factor of 1 and of each other, so that their squares are floats.
_RANGE = 1e140
# The rates tried in Bennett's bound, per largest claim. The best is low when claims are many.
_RATES = np.geomspace(1e-9, 100, 200)
# Chernoff's bound is tried at so many caps, from at most this share of the greatest total.
_CAPS, _LEAST_CAP = 120, 1e-6
# A normal term on a lattice is surely within so many deviations and so many steps of 0.
_DEVIATIONS, _STEPS = 10, 30


class Curve(NamedTuple):
    """One lattice's answer: the continuous part's survival function, and the atoms above 0."""

    x: Floats
    beyond: Floats
    #: The same at twice the step, as (x, beyond). It shows the error.
    coarse: tuple[Floats, Floats]
    atoms: Floats
    #: The chance of an atom from each of those on, and last that of one beyond the lattice.
    atoms_beyond: Floats

    @property
    def step(self) -> float:
        """The distance between the points, but for the first two."""
        return float(self.x[2] - self.x[1])

    def continuous(self, x: Floats) -> Floats:
        """Return the continuous part's chance of exceeding ``x``."""
        return np.interp(x, self.x, self.beyond)

    def atomic(self, x: Floats, *, inclusive: bool = False) -> Floats | float:
        """Return the chance of an atom above ``x``, or with ``inclusive`` from it on."""
        if not self.atoms.size:
            return float(self.atoms_beyond[0])
        return self.atoms_beyond[self.atoms.searchsorted(x, side="left" if inclusive else "right")]

    def chance(self, x: Floats) -> Floats:
        """Return the chance of exceeding ``x``."""
        return self.continuous(x) + self.atomic(x)


@dataclass(frozen=True, eq=False)
class Term:
    """A ``count`` of Panjer's class, of claims of ``severity``."""

    count: Count
    severity: Loss

    @cached_property
    def claim_chance(self) -> float:
        """The chance that a claim is positive."""
        return float(self.severity._chance(np.zeros(1), +1)[0])

    @cached_property
    def atoms(self) -> tuple[Floats, Floats]:
        """The severity's atoms above 0, and their chances."""
        atoms = self.severity._atoms()
        atoms = atoms[atoms > 0]
        return atoms, np.exp(self.severity._log_density(atoms)) if atoms.size else atoms

    @cached_property
    def missing(self) -> float:
        """The chance of any other positive claim."""
        rest = self.claim_chance - self.atoms[1].sum()
        return rest if rest > _ROUNDING * self.claim_chance else 0.0

    @property
    def is_smooth(self) -> bool:
        """Whether a lattice's error is in proportion to the square of its step."""
        many = self.count.mean * self.claim_chance > _MANY_CLAIMS
        return many or len(self.atoms[0]) <= _FEW_ATOMS

    def highest(self, chance: float) -> float:
        """Return an amount that the sum exceeds with less than twice ``chance``."""
        rare = min(chance / self.count.mean, self.claim_chance / 2) if self.count.mean else 1.0
        cap = min(self.severity._quantile(np.array([rare]), +1)[0], _RANGE)
        if cap <= 0:
            return 0.0
        first, second = self.severity._moments(np.zeros(1), np.array([cap]), 2)[:, 0]
        return upper_bound(self.count, cap, first, second, chance)

    def lowest(self, step: float, variance: float = 0.0) -> float:
        """Return an amount that the sum and a normal term on this lattice surely exceed."""
        if not (variance or self.count.mean * self.claim_chance > SURE):
            return 0.0
        return lower_bound(self.count, *self._limited_moments(variance), step, variance)

    def discretized(self, step: float, size: int) -> Discretized:
        """Return the claims on a lattice, with their mean kept."""
        return Discretized(self.count, cell_moments(self.severity, step, size)[0])

    def discretized_atoms(self, step: float, size: int) -> Discretized:
        """Return just the claims that are atoms, which the lattice must hold."""
        atoms, masses = self.atoms
        places = np.minimum(np.rint(atoms / step), size).astype(np.intp)
        return Discretized(self.count, chances_beyond(places, masses, size), self.missing)

    def _limited_moments(self, variance: float) -> tuple[Floats, Floats, Floats]:
        if variance not in self._moments_by_variance:
            typical = self.severity._quantile(np.array([self.claim_chance / 2]), +1)[0]
            top = self.highest(FLOOR / 4) + _normal_reach(variance, FLOOR / 4)
            caps = np.geomspace(min(max(typical, top / _RANGE), _LEAST_CAP * top), top, _CAPS)
            first, second = self.severity._moments(np.zeros(_CAPS), caps, 2, tolerance=1e-8)
            self._moments_by_variance[variance] = caps, first, second
        return self._moments_by_variance[variance]

    @cached_property
    def _moments_by_variance(self) -> dict[float, tuple[Floats, Floats, Floats]]:
        return {}


@dataclass(frozen=True, eq=False)
class Total:
    """The sum of ``count`` claims of ``severity``, of ``others``, and of a centred normal term."""

    count: Count
    severity: Loss
    recursive: bool = False
    variance: float = 0.0
    others: tuple[Term, ...] = ()

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The independent random sums."""
        return Term(self.count, self.severity), *self.others

    @property
    def claims(self) -> float:
        """The expected number of claims."""
        return sum(term.count.mean for term in self.terms)

    @cached_property
    def claim(self) -> Loss:
        """The law of a claim taken at random."""
        if not self.others:
            return self.severity
        weights = [term.count.mean / self.claims for term in self.terms]
        return Mixture([term.severity for term in self.terms], weights)

    @cached_property
    def positive(self) -> float:
        """The chance that the total is not 0."""
        if self.variance:
            return 1.0
        return -math.expm1(sum(term.count._log_pgf(-term.claim_chance) for term in self.terms))

    @property
    def floor(self) -> float:
        """The chance down to which the law is computed."""
        noise = _RECURSION_NOISE * self.claims if self.recursive else 0.0
        return self.positive * max(FLOOR, noise)

    @cached_property
    def lattice_step(self) -> float | None:
        """The step of a lattice that holds the claims' atoms, if the total has any above 0."""
        atoms = np.unique(np.concatenate([term.atoms[0] for term in self.terms]))
        matters = atoms.size and not self.variance and self._atomic > _FAINT * self.floor
        return common_step(atoms) if matters else None

    @property
    def on_lattice(self) -> bool:
        """Whether every claim lies on that lattice."""
        return self.lattice_step is not None and not any(term.missing for term in self.terms)

    def highest(self) -> float:
        """Return an amount that the total exceeds with less than the floor."""
        chance = self.floor / 4 / len(self.terms)
        reach = sum(term.highest(chance) for term in self.terms)
        return reach + _normal_reach(self.variance, chance)

    def lowest(self, step: float) -> float:
        """Return an amount that the total on a lattice of this step surely exceeds."""
        if self.recursive:
            return 0.0
        return self.terms[0].lowest(step, self.variance) + sum(t.lowest(step) for t in self.others)

    def curve(self, step: float, first: int, size: int) -> Curve:
        """Return the law on ``size`` points from ``first`` steps on; both are even."""
        method = by_panjer if self.recursive else by_fft
        atomic, atoms, atoms_beyond = None, np.empty(0), np.zeros(1)
        ratio = (self.lattice_step or 0) / step
        if ratio >= 1 and math.isclose(ratio, round(ratio)):
            atomic, _ = method([term.discretized_atoms(step, size) for term in self.terms], first)
            points = first + np.arange(size)
            chosen = np.flatnonzero((points % round(ratio) == 0) & (points > 0))
            atoms = multiples(step * round(ratio), points[chosen] / round(ratio))
            atoms_beyond = np.append(self._atomic, atomic[chosen])

        x = step * np.arange(first - 0.5, first + size)
        x[0] = step * first
        beyond, coarse_beyond = np.zeros(size + 1), np.zeros(size // 2)
        if not (self.on_lattice and atoms.size):
            claims = [term.discretized(step, size) for term in self.terms]
            fine, coarse = method(claims, first, self.variance / step**2)
            if atomic is not None:
                fine, coarse = fine - atomic, coarse - halve(atomic)
            # Richardson's rule removes most of an error that is in proportion to the step's square.
            smooth = all(term.is_smooth for term in self.terms)
            errors = (coarse - halve(fine)) / 3 if smooth else np.empty(0)
            heights(fine, errors, first, PROMISE, beyond[1:])
            heights(coarse, np.empty(0), 0, 0, coarse_beyond)
            if beyond.any():
                beyond[0] = self.positive - atoms_beyond[0]
        return Curve(x, beyond, (halve(x[1:]), coarse_beyond), atoms, atoms_beyond)

    @cached_property
    def _atomic(self) -> float:
        """The chance of a positive total whose claims are all atoms."""
        whole = math.exp(sum(term.count._log_pgf(-term.missing) for term in self.terms))
        return whole - (1 - self.positive)


def upper_bound(count: Count, cap: float, first: float, second: float, chance: float) -> float:
    """Return Bennett's bound for ``chance``, from two moments of a claim of at most ``cap``."""
    gains = _RATES * first / cap + second / cap**2 * (np.expm1(_RATES) - _RATES)
    bounds = (count._log_pgf(gains) - math.log(chance)) / _RATES * cap
    return float(min(np.fmin.reduce(bounds), count._most() * cap))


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
        return max(float(-(depths * caps).min()), 0.0)
    depths += variance / step**2 * 2 * np.sinh(np.minimum(step / caps / 2, _RATES[-1])) ** 2
    return max(float(-(depths * caps).min()), -_DEVIATIONS * math.sqrt(variance) - _STEPS * step)


def _normal_reach(variance: float, chance: float) -> float:
    return math.sqrt(-2 * math.log(chance) * variance)
