"""Millions of any loss's quantiles at once, from which its draws are made."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.totals.sampling import quantile_cells
from cedant_kernels import years as kernels

# The edges of the kernel's cells: 64 for each halving of a tail's chance, from 2**-53 to 1/2.
_CHANCES = np.append(np.outer(2.0 ** np.arange(-53, -1), 1 + np.arange(64) / 64), 0.5)
# Draws are made in runs that stay in the processor's cache.
_CHUNK = 2**13


@dataclass(frozen=True, eq=False)
class Quantiles:
    """A straight line for the quantile in each cell of chances, with the cell's exact mean.

    The upper tail's cells come first. Amounts that have a chance of their own are kept exactly.
    """

    #: Each cell's mean and rise, as [cell, 2].
    cells: Floats
    #: Whether a cell holds an atom and something else.
    rough: Floats
    #: The atoms from the largest down, and the chances of exceeding and of reaching each.
    atoms: Floats
    beyond: Floats
    reached: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, loss: Loss, *, smooth: bool = False) -> Self:
        """Tabulate a loss. That is quicker if it is ``smooth``, as a total of many claims is."""
        if smooth:
            cells = np.vstack([_smooth_cells(loss, sign) for sign in (+1, -1)])
        else:
            cells = np.vstack([quantile_cells(loss, _CHANCES, sign) for sign in (+1, -1)])
        atoms = loss._atoms()[::-1]
        beyond, reached = (loss._chance(x, +1) for x in (atoms, np.nextafter(atoms, -np.inf)))
        rough = np.zeros(len(cells), dtype=bool)
        rough[_read(cells, np.append(beyond, reached))[1]] = True
        # Rounding may put the edge of an atom in the cell beside the one that it spoils.
        rough = np.convolve(rough, [True, True, True], "same")
        return cls(cells, rough, atoms, beyond, reached)

    def exceeded(self, chance: Floats) -> Floats:
        """Return the amounts that are exceeded with these chances."""
        amounts, cell = _read(self.cells, chance)
        if self.atoms.size:
            doubtful = np.flatnonzero(self.rough[cell])
            amounts[doubtful] = self._mend(amounts[doubtful], chance[doubtful])
        return amounts

    def draw(
        self, size: int, rng: np.random.Generator, rarest: float = 0.0, commonest: float = 1.0
    ) -> Floats:
        """Draw from the amounts that are exceeded with a chance between the two."""
        draws = np.empty(size)
        for start in range(0, size, _CHUNK):
            chances = rarest + (commonest - rarest) * rng.random(min(_CHUNK, size - start))
            draws[start : start + _CHUNK] = self.exceeded(chances)
        return draws

    def _mend(self, amounts: Floats, chance: Floats) -> Floats:
        """Return the atom that owns each chance, or else the amount held between two atoms."""
        below = self.reached.searchsorted(chance, side="right")
        ends = np.concatenate([[np.inf], self.atoms, [-np.inf]])
        owned = chance >= np.append(self.beyond, np.inf)[below]
        return np.where(owned, ends[below + 1], np.clip(amounts, ends[below + 1], ends[below]))


def _read(cells: Floats, chance: Floats) -> tuple[Floats, NDArray[np.int32]]:
    amounts, cell = np.empty(len(chance)), np.empty(len(chance), dtype=np.int32)
    kernels.read_quantiles(chance, cells, amounts, cell)
    return amounts, cell


def _smooth_cells(loss: Loss, sign: int) -> Floats:
    """Return what ``quantile_cells`` does, with the means by Simpson's rule."""
    edges = loss._quantile(_CHANCES, sign)
    middles = loss._quantile((_CHANCES[:-1] + _CHANCES[1:]) / 2, sign)
    means = middles + ((edges[:-1] - middles) + (edges[1:] - middles)) / 6
    room = np.minimum(np.abs(means - edges[:-1]), np.abs(means - edges[1:]))
    return np.column_stack([means, -2 * sign * room])
