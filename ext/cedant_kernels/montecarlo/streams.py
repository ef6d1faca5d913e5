"""Random bits: Blackman and Vigna's xoshiro256++, one generator for each lane.

A stream is the generators' state, as signed words [word, lane] flattened, and a spare row.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cedant_kernels.montecarlo import LANES
from cedant_kernels.montecarlo.compiling import Floats, routine, scalar
from cedant_kernels.montecarlo.instructions import as_float, shift_down
from cedant_kernels.montecarlo.vectors import use_widest_vectors

Stream: TypeAlias = NDArray[np.int64]
#: Where a stream's spare row starts, and the stream's length.
SPARE, LENGTH = 4 * LANES, 5 * LANES
_ONE = 0x3FF << 52


def new_stream(rng: np.random.Generator) -> Stream:
    """Start every lane at a random place in the generator's period of 2**256 - 1."""
    stream = _aligned(LENGTH).view(np.int64)
    stream[:SPARE] = rng.bit_generator.random_raw(SPARE).view(np.int64)
    return stream


def new_rows(count: int) -> Floats:
    """Return work space (count, LANES)."""
    return _aligned(count * LANES).reshape(count, LANES)


def _aligned(size: int) -> Floats:
    # A vector that straddles two cache lines is stored at half the speed.
    padded = np.zeros(size + 8)
    offset = -padded.ctypes.data % 64 // 8
    return padded[offset : offset + size]


@scalar
def next_word(stream: Stream, lane: int) -> int:
    """Return the lane's next 64 bits."""
    a, b = stream[lane], stream[LANES + lane]
    c, d = stream[2 * LANES + lane] ^ a, stream[3 * LANES + lane]
    total = a + d
    d ^= b
    stream[lane], stream[LANES + lane] = a ^ d, b ^ c
    stream[2 * LANES + lane], stream[3 * LANES + lane] = c ^ (b << 17), d << 45 | shift_down(d, 19)
    return (total << 23 | shift_down(total, 41)) + a


@scalar
def uniform(word: int) -> float:
    """Return the midpoint of one of 2**52 equal steps from 0 to 1, by the word's upper bits."""
    return as_float(shift_down(word, 12) | _ONE) - (1 - 2.0**-53)


@routine
def fill_uniform(stream: Stream, out: Floats) -> None:
    """Draw ``LANES`` numbers strictly between 0 and 1."""
    use_widest_vectors()
    for lane in range(LANES):
        out[lane] = uniform(next_word(stream, lane))
