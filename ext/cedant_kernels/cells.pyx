"""Moments of a layer that spans a run of adjacent cells, from the cells' own moments.

Cell ``i`` is the layer from ``knots[i]`` to ``knots[i + 1]``, and ``cells[i, k - 1]`` is its k-th
moment. A cell pays only when every cell below it is exhausted, so one that starts ``gap`` above
the start of a run adds ``sum_j C(k, j) gap**(k - j) cells[i, j - 1]`` to the run's k-th moment.
Every term is positive, which differences of running totals would not give.

``blocks[i]`` holds the run from ``i`` that is as long as the lowest set bit of ``i``, as in a
Fenwick tree, so any run is joined from O(log(n)**2) parts.
"""


cdef inline Py_ssize_t _block_end(Py_ssize_t i, Py_ssize_t size) noexcept nogil:
    return min(i + max(i & -i, 1), size)


cdef inline void _add(const double* part, double gap, Py_ssize_t order, double* run) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef double total, choose
    for k in range(1, order + 1):
        if gap == 0:  # also keeps 0 * inf out
            total = part[k - 1]
        else:
            total, choose = 0, 1
            for j in range(1, k + 1):
                choose = choose * (k - j + 1) / j
                total = total * gap + choose * part[j - 1]
        run[k - 1] += total


cdef void _join(
    const double[::1] knots, const double[:, ::1] cells, const double[:, ::1] blocks,
    Py_ssize_t first, Py_ssize_t last, double* run,
) noexcept nogil:
    cdef Py_ssize_t order = cells.shape[1], i = first, end, k
    for k in range(order):
        run[k] = 0
    while i < last:
        end = _block_end(i, cells.shape[0])
        # The first part is always a cell, so that a block can be built from those after it.
        if i > first and end <= last:
            _add(&blocks[i, 0], knots[i] - knots[first], order, run)
            i = end
        else:
            _add(&cells[i, 0], knots[i] - knots[first], order, run)
            i += 1


cdef _check_table(const double[::1] knots, const double[:, ::1] cells, const double[:, ::1] blocks):
    if knots.shape[0] != cells.shape[0] + 1 or cells.shape[1] < 1:
        raise ValueError("cells needs a row between each two knots, and at least one column")
    if blocks.shape[0] != cells.shape[0] or blocks.shape[1] != cells.shape[1]:
        raise ValueError("blocks must have the shape of cells")


def build_blocks(const double[::1] knots, const double[:, ::1] cells, double[:, ::1] blocks):
    """Fill ``blocks`` (n, order) from ``knots`` (n + 1) and ``cells`` (n, order)."""
    _check_table(knots, cells, blocks)
    cdef const double[:, ::1] built = blocks
    cdef Py_ssize_t i, size = cells.shape[0]
    with nogil:
        for i in range(size - 1, -1, -1):
            _join(knots, cells, built, i, _block_end(i, size), &blocks[i, 0])


def join_runs(
    const double[::1] knots, const double[:, ::1] cells, const double[:, ::1] blocks,
    const Py_ssize_t[::1] first, const Py_ssize_t[::1] last, double[:, ::1] out,
):
    """Fill ``out`` (m, order) with the moments of the layers ``knots[first]`` to ``knots[last]``."""
    _check_table(knots, cells, blocks)
    cdef Py_ssize_t i, size = first.shape[0]
    if last.shape[0] != size or out.shape[0] != size or out.shape[1] != cells.shape[1]:
        raise ValueError("last and out need a row for each run, and out the columns of cells")
    for i in range(size):
        if not 0 <= first[i] <= last[i] <= cells.shape[0]:
            raise ValueError("each run must lie within the cells")
    with nogil:
        for i in range(size):
            _join(knots, cells, blocks, first[i], last[i], &out[i, 0])
