"""Reading cells as correctly rounded numbers, by the caller's verdict on each shape of cell."""

from libc.math cimport NAN, fma
from libc.stdint cimport int32_t, int64_t, uint64_t

from cedant_kernels.text cimport ONES, ZERO, byte, closed_text, digit_bytes, eight_bytes

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow) except? -1

cdef enum:
    PLUS = 43
    MINUS = 45
    POINT = 46
    NINE = 57
    LOWER_CASE = 32
    LETTER_E = 101
    LONGEST_NUMBER = 127
    # The last power of ten that is an exact double.
    EXACT_POWER = 22
    UNSURE = -1

cdef double[23] POWERS
POWERS[:] = [float(f"1e{power}") for power in range(23)]


cdef inline double read_quickly(const byte* text, int64_t length, byte mark) noexcept nogil:
    """Return the nearest double, or UNSURE where that takes more than two doubles to tell."""
    cdef uint64_t whole = 0
    cdef int64_t i = 0, digits = 0, point = -1, exponent = 0
    cdef bint too_long = False
    cdef byte c
    while i < length:
        c = text[i]
        i += 1
        if ZERO <= c <= NINE:
            too_long |= whole >= 1_000_000_000_000_000_000ULL
            whole = 10 * whole + (c - ZERO)
            digits += 1
        elif c == mark:
            point = digits
            if i + 8 <= length and whole < 10_000_000_000ULL and all_digits(text + i):
                whole = 100_000_000 * whole + eight_digits(text + i)
                i, digits = i + 8, digits + 8
        elif c | LOWER_CASE == LETTER_E:
            exponent = read_exponent(text + i, length - i)
            break
    exponent -= digits - point if point >= 0 else 0
    if too_long or not -EXACT_POWER <= exponent <= EXACT_POWER:
        return UNSURE
    if whole >> 53:
        return divide_long(whole, POWERS[-exponent]) if exponent <= 0 else UNSURE
    # Both numbers are exact doubles, so the one operation rounds correctly.
    if exponent > 0:
        return <int64_t>whole * POWERS[exponent]
    return <int64_t>whole / POWERS[-exponent]


cdef inline bint all_digits(const byte* text) noexcept nogil:
    return digit_bytes(eight_bytes(text)) == ONES


cdef inline uint64_t eight_digits(const byte* text) noexcept nogil:
    """Join neighbours into numbers of two digits, then of four, then of eight."""
    cdef uint64_t word = eight_bytes(text) & (ONES * 15)
    word = (10 * word + (word >> 8)) & 0x00FF00FF00FF00FFULL
    word = (100 * word + (word >> 16)) & 0x0000FFFF0000FFFFULL
    return (10_000 * word + (word >> 32)) & 0xFFFFFFFFULL


cdef inline int64_t read_exponent(const byte* text, int64_t length) noexcept nogil:
    cdef int64_t i, exponent = 0
    for i in range(length):
        if ZERO <= text[i] <= NINE:
            exponent = min(10 * exponent + (text[i] - ZERO), 1000)
    return -exponent if text[0] == MINUS else exponent


cdef inline double divide_long(uint64_t whole, double power) noexcept nogil:
    """Correct a quotient by its exact remainder, unless it lies next to halfway between doubles."""
    cdef double high = <double>whole, quotient = high / power
    cdef double rest = (fma(-quotient, power, high) + <int64_t>(whole - <uint64_t>high)) / power
    cdef double nearest = quotient + rest * (1 - 1e-9)
    return nearest if nearest == quotient + rest * (1 + 1e-9) else UNSURE


cdef double read_slowly(const byte* text, int64_t length, byte mark) except? -1:
    cdef char[LONGEST_NUMBER + 1] plain
    cdef int64_t i, size = 0
    cdef byte c
    if length > LONGEST_NUMBER:
        return NAN
    for i in range(length):
        c = text[i]
        if c == mark or ZERO <= c <= NINE or c | LOWER_CASE == LETTER_E or c == MINUS or c == PLUS:
            plain[size] = POINT if c == mark else c
            size += 1
    plain[size] = 0
    return PyOS_string_to_double(plain, NULL, NULL)


def read_numbers(
    const byte[::1] data,
    const int64_t[::1] starts,
    const int32_t[::1] codes,
    const int64_t[::1] skips,
    const int64_t[::1] lengths,
    const double[::1] signs,
    byte mark,
    double[::1] numbers,
):
    """Read each cell's number, correctly rounded, with the decimal ``mark``.

    ``skips``, ``lengths`` and ``signs`` say for each code where in the cell the digits lie and
    which sign they take. A length of 0 gives NaN. Marks between thousands are passed over.
    """
    cdef const byte* text = closed_text(data)
    cdef const byte* cell
    cdef int64_t row
    cdef int32_t code
    cdef double number
    with nogil:
        for row in range(starts.shape[0]):
            code = codes[row]
            cell = text + starts[row] + skips[code]
            number = read_quickly(cell, lengths[code], mark) if lengths[code] else NAN
            if number == UNSURE:
                with gil:
                    number = read_slowly(cell, lengths[code], mark)
            numbers[row] = signs[code] * number
