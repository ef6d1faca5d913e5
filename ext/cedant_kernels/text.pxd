"""Looking at UTF-8 text eight bytes at a time. A cell is the bytes ``data[start:end]``."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN

cdef extern from *:
    const uint64_t ONES "0x0101010101010101ULL"
    const uint64_t TOPS "0x8080808080808080ULL"

ctypedef unsigned char byte

cdef enum:
    LF = 10
    ZERO = 48


cdef inline uint64_t eight_bytes(const byte* text) noexcept nogil:
    """Return eight bytes as one word, first byte lowest."""
    cdef uint64_t word = 0
    cdef int i
    if PY_LITTLE_ENDIAN:
        memcpy(&word, text, 8)
    else:
        for i in range(8):
            word |= <uint64_t>text[i] << 8 * i
    return word


cdef inline uint64_t digit_bytes(uint64_t word) noexcept nogil:
    """Return a word with 1 in each byte that is a digit."""
    # A digit differs from "0" by less than 10, and so does not carry into its top bit here.
    word ^= ONES * ZERO
    return (~(((word & ~TOPS) + ONES * (128 - 10)) | word) & TOPS) >> 7


cdef inline const byte* closed_text(const byte[::1] data) except NULL:
    if not data.shape[0] or data[data.shape[0] - 1] != LF:
        raise ValueError("the text must end with a line feed")
    return &data[0]
