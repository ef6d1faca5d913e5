"""Rows and cells in delimited text, found in place without making strings."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cedant_kernels.text cimport LF, ONES, TOPS, byte, closed_text, eight_bytes

cdef enum:
    TAB = 9
    CR = 13
    SPACE = 32
    QUOTE = 34


cdef struct Cell:
    int64_t start, end
    # Where the separator or line end after the cell is, and the line ends inside its quotes.
    int64_t stop
    int32_t breaks


cdef inline bint is_blank(byte c, byte separator) noexcept nogil:
    return (c == SPACE or c == TAB) and c != separator


cdef inline bint is_stop(byte c, byte separator) noexcept nogil:
    return (c == separator) | (c == LF) | (c == CR)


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
