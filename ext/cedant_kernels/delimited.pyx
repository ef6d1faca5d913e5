"""Rows, cells and numbers in delimited UTF-8 text, found in place without making strings.

A cell is the bytes ``data[start:end]``. Nothing here decides what a cell means: the caller judges
each distinct shape of cell once, and these loops apply the verdict to every row.
"""

from libc.math cimport NAN, fma
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

cdef extern from "Python.h":
    const bint PY_LITTLE_ENDIAN
    double PyOS_string_to_double(const char* text, char** end, void* overflow) except? -1

ctypedef unsigned char byte

cdef enum:
    TAB = 9
    LF = 10
    CR = 13
    SPACE = 32
    QUOTE = 34
    PLUS = 43
    MINUS = 45
    POINT = 46
    ZERO = 48
    NINE = 57
    LOWER_CASE = 32
    LETTER_E = 101
    LONGEST_NUMBER = 127
    # The bytes in three words.
    SHORT = 24
    # The last power of ten that is an exact double.
    EXACT_POWER = 22
    UNSURE = -1

cdef extern from *:
    const uint64_t ONES "0x0101010101010101ULL"
    const uint64_t TOPS "0x8080808080808080ULL"
    # 2**64 over the golden ratio, which spreads keys evenly over the top bits.
    const uint64_t GOLDEN "0x9E3779B97F4A7C15ULL"

cdef double[23] POWERS
POWERS[:] = [float(f"1e{power}") for power in range(23)]
# What to keep of a word, by the bytes left in the cell from -8 to 8. A table does not branch.
cdef uint64_t[17] MASKS
MASKS[:] = [int.from_bytes(b"\xff" * (left - 8), "little") for left in range(17)]


cdef struct Cell:
    int64_t start, end
    # Where the separator or line end after the cell is, and the line ends inside its quotes.
    int64_t stop
    int32_t breaks


cdef inline bint is_blank(byte c, byte separator) noexcept nogil:
    return (c == SPACE or c == TAB) and c != separator


cdef inline bint is_stop(byte c, byte separator) noexcept nogil:
    return (c == separator) | (c == LF) | (c == CR)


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


cdef inline uint64_t bytes_equal(uint64_t word, byte c) noexcept nogil:
    """Return a word whose lowest set bit is the top bit of the first byte that equals ``c``."""
    word ^= ONES * c
    return (word - ONES) & ~word & TOPS


cdef inline int64_t next_stop(
    const byte* text, int64_t size, int64_t at, byte separator
) noexcept nogil:
    """Find the next separator or line end. By words, so that no branch hangs on a cell's length."""
    cdef uint64_t word, found
    while at + 8 <= size:
        word = eight_bytes(text + at)
        found = bytes_equal(word, separator) | bytes_equal(word, LF) | bytes_equal(word, CR)
        if found:
            return at + <int64_t>((((found & (~found + 1)) >> 7) * 0x0001020304050607ULL) >> 56)
        at += 8
    while not is_stop(text[at], separator):
        at += 1
    return at


cdef bint read_quoted(
    const byte* text, int64_t size, int64_t at, byte separator, Cell* cell
) noexcept nogil:
    """Read the cell whose quote opens at ``at``, unless no quote closes it where a cell ends."""
    cell.start = at = at + 1
    cell.breaks = 0
    while at < size:
        if text[at] != QUOTE:
            cell.breaks += text[at] == LF or (text[at] == CR and text[at + 1] != LF)
            at += 1
        elif text[at + 1] == QUOTE:
            at += 2
        else:
            cell.end = at
            at += 1
            while is_blank(text[at], separator):
                at += 1
            cell.stop = at
            return is_stop(text[at], separator)
    return False


cdef inline Cell read_cell(
    const byte* text, int64_t size, int64_t at, byte separator
) noexcept nogil:
    """Read one cell, trimmed. The text's closing line feed ends every search."""
    cdef Cell cell, inside
    while is_blank(text[at], separator):
        at += 1
    if text[at] == QUOTE and read_quoted(text, size, at, separator, &inside):
        cell = inside
        while cell.start < cell.end and text[cell.start] == SPACE:
            cell.start += 1
    else:
        cell.start = at
        cell.breaks = 0
        cell.end = cell.stop = next_stop(text, size, at, separator)
    while cell.end > cell.start and is_blank(text[cell.end - 1], separator):
        cell.end -= 1
    return cell


cdef const byte* closed_text(const byte[::1] data) except NULL:
    if not data.shape[0] or data[data.shape[0] - 1] != LF:
        raise ValueError("the text must end with a line feed")
    return &data[0]


def count_lines(const byte[::1] data):
    """Return the number of lines, which end in LF, CR LF or CR."""
    cdef const byte* text = closed_text(data)
    cdef int64_t size = data.shape[0] - 1, lines = 1, block, i
    cdef byte ends
    with nogil:
        # A one-byte tally lets the compiler count a whole vector at a time.
        for block in range(0, size, 240):
            ends = 0
            for i in range(block, min(block + 240, size)):
                ends += (text[i] == LF) | ((text[i] == CR) & (text[i + 1] != LF))
            lines += ends
    return lines


def find_rows(
    const byte[::1] data,
    byte separator,
    int64_t at,
    int32_t line,
    int64_t[::1] offsets,
    int32_t[::1] lines,
    int32_t[::1] widths,
    int32_t[::1] filled,
):
    """Find the rows that are not empty, as many as fit, and return how many there are.

    The search begins ``at`` the first byte of the line numbered ``line``.
    Each row gets its first byte, its line number, and its cells in all and not empty.
    """
    cdef const byte* text = closed_text(data)
    cdef int64_t size = data.shape[0], rows = 0
    cdef int32_t width, full
    cdef Cell cell
    with nogil:
        while at < size and rows < offsets.shape[0]:
            offsets[rows], lines[rows] = at, line
            width = full = 0
            while True:
                cell = read_cell(text, size, at, separator)
                width += 1
                full += cell.end > cell.start
                line += cell.breaks
                at = cell.stop + 1
                if text[cell.stop] != separator:
                    break
            if text[cell.stop] == CR and text[at] == LF:
                at += 1
            line += 1
            widths[rows], filled[rows] = width, full
            rows += full > 0
    return rows


def find_cells(
    const byte[::1] data,
    byte separator,
    const int64_t[::1] offsets,
    int column,
    int64_t[::1] starts,
    int64_t[::1] ends,
):
    """Find one column's cell in each row at ``offsets``. A row that is too short has it empty."""
    cdef const byte* text = closed_text(data)
    cdef int64_t size = data.shape[0], row, at
    cdef int passed
    cdef Cell cell
    with nogil:
        for row in range(offsets.shape[0]):
            at = offsets[row]
            passed = 0
            while True:
                cell = read_cell(text, size, at, separator)
                if passed == column:
                    break
                if text[cell.stop] != separator:
                    cell.start = cell.end
                    break
                at = cell.stop + 1
                passed += 1
            starts[row], ends[row] = cell.start, cell.end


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


cdef inline uint64_t digit_bytes(uint64_t word) noexcept nogil:
    """Return a word with 1 in each byte that is a digit."""
    # A digit differs from "0" by less than 10, and so does not carry into its top bit here.
    word ^= ONES * ZERO
    return (~(((word & ~TOPS) + ONES * (128 - 10)) | word) & TOPS) >> 7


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
