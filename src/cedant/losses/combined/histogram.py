"""A summary of any number of draws, whose size depends only on their range."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cedant._arrays import Floats

# A bin holds the floats that share a sign, an exponent and ten bits of fraction.
_BELOW_BIN, _IGNORED = 42, 18
#: The greatest width of a bin, relative to its amounts.
RESOLUTION = 2.0 ** (_BELOW_BIN - 52)


@dataclass(frozen=True, eq=False)
class Histogram:
    """For each bin in use, the number of draws and the sum of their places within it.

    Both are whole numbers, so merging gives the same bits in any order and grouping.
    """

    bins: NDArray[np.int64]
    counts: NDArray[np.int64]
    places: NDArray[np.int64]

    @classmethod
    def of(cls, draws: Floats) -> Self:
        """Summarise the draws."""
        bits = np.sort((draws + 0.0).view(np.int64))
        places = (bits & (2**_BELOW_BIN - 1)) >> _IGNORED
        return cls._gather(bits >> _BELOW_BIN, np.ones(len(bits), dtype=np.int64), places)

    def __add__(self, other: Self) -> Self:
        both = np.hstack([[part.bins, part.counts, part.places] for part in (self, other)])
        return self._gather(*both[:, both[0].argsort(kind="stable")])

    def means(self) -> Floats:
        """Return the mean of each bin's draws, to ten digits."""
        places = (self.places / self.counts * 2**_IGNORED).astype(np.int64)
        return ((self.bins << _BELOW_BIN) + places).view(np.float64)

    @classmethod
    def _gather(
        cls, bins: NDArray[np.int64], counts: NDArray[np.int64], places: NDArray[np.int64]
    ) -> Self:
        starts = np.flatnonzero(np.diff(bins, prepend=bins[:1] - 1))
        return cls(bins[starts], np.add.reduceat(counts, starts), np.add.reduceat(places, starts))
