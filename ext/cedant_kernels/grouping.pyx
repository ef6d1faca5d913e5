"""Numbering the distinct cells, or shapes of cell, so that the caller judges each only once."""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from cedant_kernels.text cimport byte, closed_text, digit_bytes, eight_bytes

cdef extern from *:
    # 2**64 over the golden ratio, which spreads keys evenly over the top bits.
    const uint64_t GOLDEN "0x9E3779B97F4A7C15ULL"

cdef enum:
    # The bytes in three words.
    SHORT = 24

# What to keep of a word, by the bytes left in the cell from -8 to 8. A table does not branch.
cdef uint64_t[17] MASKS
MASKS[:] = [int.from_bytes(b"\xff" * (left - 8), "little") for left in range(17)]


cdef struct Slot:
    # A cell's hash and its first two words. These tell apart all cells of up to three words.
    uint64_t key, first, second
    int32_t length
    # One more than the cell's code, so that 0 is a free slot.
    int32_t entry


cdef Slot* spread(Slot* old, int bits) noexcept nogil:
    """Move the entries of a table of ``2**(bits - 1)`` slots to one twice as large."""
    cdef uint64_t size = <uint64_t>1 << bits, i, at
    cdef Slot* slots = <Slot*>calloc(size, sizeof(Slot))
    if slots != NULL:
        for i in range(size // 2):
            if old[i].entry:
                at = old[i].key >> (64 - bits)
                while slots[at].entry:
                    at = (at + 1) & (size - 1)
                slots[at] = old[i]
    free(old)
    return slots


cdef inline uint64_t word_of(const byte* text, int64_t left, bint as_shape) noexcept nogil:
    """Return a word cut to the bytes ``left`` in its cell, with each digit as a 9 for a shape."""
    cdef uint64_t word = eight_bytes(text) & MASKS[min(left, 8) + 8], digits
    if as_shape:
        digits = digit_bytes(word)
        word = (word & ~(digits * 15)) | digits * 9
    return word


cdef inline uint64_t mixed(uint64_t key, uint64_t word) noexcept nogil:
    return (key ^ (key >> 32) ^ word) * GOLDEN


cdef uint64_t hash_long(const byte* text, int64_t length, bint as_shape) noexcept nogil:
    cdef uint64_t key = 0
    cdef int64_t i
    for i in range(0, length, 8):
        key = mixed(key, word_of(text + min(i, length - 8), 8, as_shape))
    return key


cdef bint same_long(
    const byte* one, const byte* other, int64_t length, bint as_shape
) noexcept nogil:
    cdef int64_t i, at
    for i in range(16, length, 8):
        at = min(i, length - 8)
        if word_of(one + at, 8, as_shape) != word_of(other + at, 8, as_shape):
            return False
    return True


def group_cells(
    const byte[::1] data,
    const int64_t[::1] starts,
    const int64_t[::1] ends,
    bint as_shape,
    int32_t[::1] codes,
    int64_t[::1] firsts,
):
    """Number the distinct cells, or shapes with each digit as a 9, and return their count.

    ``codes`` gets each cell's number, and ``firsts`` the first cell with each number.
    """
    cdef const byte* text = closed_text(data)
    cdef int bits = 10
    cdef int32_t groups = 0, length
    cdef int64_t size = data.shape[0], row
    cdef uint64_t first, second, key, at
    cdef const byte* cell
    cdef byte[SHORT] last_cell
    cdef Slot* slot
    cdef Slot* slots = <Slot*>calloc(1 << bits, sizeof(Slot))
    with nogil:
        for row in range(starts.shape[0]):
            if slots == NULL:
                break
            cell, length = text + starts[row], <int32_t>min(ends[row] - starts[row], INT32_MAX)
            if starts[row] + SHORT > size:
                # Whole words would run past the end of the text.
                cell = <byte*>memcpy(last_cell, cell, length)
            first, second = word_of(cell, length, as_shape), word_of(cell + 8, length - 8, as_shape)
            key = mixed(first * GOLDEN, second)
            if length > SHORT:
                key = hash_long(cell, length, as_shape)
            elif length > 16:
                key = mixed(key, word_of(cell + 16, length - 16, as_shape))
            at = key >> (64 - bits)
            slot = slots + at
            while slot.entry and not (
                (slot.key == key) & (slot.first == first) & (slot.second == second)
                & (slot.length == length)
                and (
                    length <= SHORT
                    or same_long(cell, text + starts[firsts[slot.entry - 1]], length, as_shape)
                )
            ):
                at = (at + 1) & ((<uint64_t>1 << bits) - 1)
                slot = slots + at
            if slot.entry:
                codes[row] = slot.entry - 1
                continue
            codes[row], firsts[groups] = groups, row
            groups += 1
            slot[0] = Slot(key, first, second, length, groups)
            # Sparse while it is small enough to stay in the cache, and half full after that.
            if groups > <int64_t>1 << (bits - (3 if bits < 16 else 1)):
                bits += 1
                slots = spread(slots, bits)
    if slots == NULL:
        raise MemoryError
    free(slots)
    return groups
