"""Checks of a table's rows, for the kernels that take one."""

from libc.stdint cimport int16_t, int64_t, uint8_t


cdef inline int check_rows(
    const int64_t[::1] starts, Py_ssize_t n_rows, const uint8_t[::1] joined
) except -1:
    cdef Py_ssize_t year
    if starts.shape[0] < 1 or starts[0] != 0 or starts[starts.shape[0] - 1] != n_rows:
        raise ValueError("starts must run from 0 to the number of rows")
    if joined is not None and joined.shape[0] not in (0, n_rows):
        raise ValueError("joined must be empty, or have a value for each row")
    for year in range(starts.shape[0] - 1):
        if starts[year + 1] < starts[year]:
            raise ValueError("starts must not fall")
    return 0


cdef inline check_lines(const int16_t[::1] line, Py_ssize_t n_rows, Py_ssize_t n_lines):
    cdef int16_t low = 0, high = 0
    cdef Py_ssize_t row
    if line.shape[0] not in (0, n_rows):
        raise ValueError("line must be empty, or have a value for each row")
    for row in range(line.shape[0]):
        low, high = min(low, line[row]), max(high, line[row])
    if low < 0 or high >= n_lines:
        raise ValueError("line must number the lines from 0")
