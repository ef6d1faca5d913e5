"""Millions of any loss's quantiles at once, from which its draws are made."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cedant._arrays import Floats
from cedant.losses.base import Loss
from cedant.losses.totals.sampling import quantile_cells

# A float's exponent and first six bits of fraction name its cell, from a chance of 2**-53 to 1/2.
_CELL_BITS, _HALVINGS = 6, 52
_CELLS, _PLACE_BITS = 2**_CELL_BITS, 52 - _CELL_BITS
_RAREST, _COMMONEST = 2.0 ** (-1 - _HALVINGS), np.nextafter(0.5, 0)
_FIRST_CELL = int(np.float64(_RAREST).view(np.int64)) >> _PLACE_BITS


@dataclass(frozen=True, eq=False)
class Quantiles:
    """A straight line for the quantile in each cell of chances, with the cell's exact mean.

    The upper tail's cells come first. Amounts that have a chance of their own are kept exactly.
    """

    means: Floats
    rises: Floats
    #: Whether a cell holds an atom and something else.
    rough: Floats
    #: The atoms from the largest down, and the chances of exceeding and of reaching each.
    atoms: Floats
    beyond: Floats
    reached: Floats

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, loss: Loss) -> Self:
        """Tabulate the quantiles of ``loss``."""
        halvings = _RAREST * 2.0 ** np.arange(_HALVINGS)
        chances = np.append(np.outer(halvings, 1 + np.arange(_CELLS) / _CELLS), 0.5)
        means, rises = np.vstack([quantile_cells(loss, chances, sign) for sign in (+1, -1)]).T
        atoms = loss._atoms()[::-1]
        beyond, reached = (loss._chance(x, +1) for x in (atoms, np.nextafter(atoms, -np.inf)))
        rough = np.zeros(len(means), dtype=bool)
        rough[_locate(np.append(beyond, reached))[0]] = True
        # Rounding may put the edge of an atom in the cell beside the one that it spoils.
        rough = np.convolve(rough, [True, True, True], "same")
        return cls(means.copy(), rises.copy(), rough, atoms, beyond, reached)

    def exceeded(self, chance: Floats) -> Floats:
        """Return the amounts that are exceeded with these chances."""
        cell, place = _locate(chance)
        amounts = self.means[cell] + self.rises[cell] * place
        if self.atoms.size:
            doubtful = np.flatnonzero(self.rough[cell])
            amounts[doubtful] = self._mend(amounts[doubtful], chance[doubtful])
        return amounts

    def draw(
        self, size: int, rng: np.random.Generator, rarest: float = 0.0, commonest: float = 1.0
    ) -> Floats:
        """Draw from the amounts that are exceeded with a chance between the two."""
        return self.exceeded(rng.uniform(rarest, commonest, size))

    def _mend(self, amounts: Floats, chance: Floats) -> Floats:
        """Return the atom that owns each chance, or else the amount held between two atoms."""
        below = self.reached.searchsorted(chance, side="right")
        ends = np.concatenate([[np.inf], self.atoms, [-np.inf]])
        owned = chance >= np.append(self.beyond, np.inf)[below]
        return np.where(owned, ends[below + 1], np.clip(amounts, ends[below + 1], ends[below]))


def _locate(chance: Floats) -> tuple[Floats, Floats]:
    """Return the cell of each chance of being exceeded, and its place there from -1/2 to 1/2."""
    bits = np.clip(np.minimum(chance, 1 - chance), _RAREST, _COMMONEST).view(np.int64)
    cell = (bits >> _PLACE_BITS) - _FIRST_CELL + _CELLS * _HALVINGS * (chance > 0.5)
    return cell, (bits & (2**_PLACE_BITS - 1)) * 2.0**-_PLACE_BITS - 0.5
