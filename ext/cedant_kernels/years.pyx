"""Making the rows of a table of years: drawing them, putting them in order, adding them up.

Year ``y`` has the rows from ``starts[y]`` up to ``starts[y + 1]``. A row that is ``joined`` is of
the same event as the one before it, and an event is one loss. An empty ``line`` means one line,
and an empty ``joined`` that every row is an event.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from cedant_kernels.row_checks cimport check_lines, check_rows


def add_up(
    const int64_t[::1] starts, const double[::1] amount, const int16_t[::1] line,
    double[:, ::1] totals,
):
    """Add each row to ``totals`` (lines, years)."""
    cdef Py_ssize_t year, row
    cdef double total
    check_rows(starts, amount.shape[0], None)
    check_lines(line, amount.shape[0], totals.shape[0])
    if totals.shape[1] != starts.shape[0] - 1:
        raise ValueError("totals needs a column for each year")
    with nogil:
        for year in range(totals.shape[1]):
            if line.shape[0]:
                for row in range(starts[year], starts[year + 1]):
                    totals[line[row], year] += amount[row]
            else:
                total = 0
                for row in range(starts[year], starts[year + 1]):
                    total += amount[row]
                totals[0, year] += total


def find_largest(
    const int64_t[::1] starts, const double[::1] amount, const uint8_t[::1] joined,
    double[::1] largest,
):
    """Write each year's largest loss into ``largest`` (years): 0 for a year without a row."""
    cdef Py_ssize_t year, row, last
    cdef double loss, most
    cdef bint has_events = joined.shape[0] > 0
    check_rows(starts, amount.shape[0], joined)
    if largest.shape[0] != starts.shape[0] - 1:
        raise ValueError("largest needs a value for each year")
    with nogil:
        for year in range(largest.shape[0]):
            last = starts[year + 1]
            loss, most = 0, -INFINITY if starts[year] < last else 0
            for row in range(starts[year], last):
                loss += amount[row]
                if not (has_events and row + 1 < last and joined[row + 1]):
                    most = loss if loss > most else most
                    loss = 0
            largest[year] = most


def order_by_year(const int32_t[::1] year, int64_t[::1] starts, int32_t[::1] order):
    """Fill ``starts``, and ``order`` (rows) with the rows of each year in turn, as they came."""
    cdef Py_ssize_t row, y, n_years = starts.shape[0] - 1
    if order.shape[0] != year.shape[0] or n_years < 1:
        raise ValueError("order needs a value for each row, and starts one more than the years")
    starts[:] = 0
    for row in range(year.shape[0]):
        if not 0 <= year[row] < n_years:
            raise ValueError("year must number the years from 0")
        starts[year[row]] += 1
    with nogil:
        # Each start begins at its year's end, and moves back as the year is filled.
        for y in range(n_years):
            starts[y + 1] += starts[y]
        for row in range(year.shape[0] - 1, -1, -1):
            starts[year[row]] -= 1
            order[starts[year[row]]] = <int32_t>row


def find_leaders(
    const int64_t[::1] starts, const int64_t[::1] event, int64_t[::1] slots, int64_t[::1] leader
):
    """Write into ``leader`` (rows) the first row with the same ``event`` in the same year.

    ``slots`` is work space, whose length is a power of two above that of the longest year.
    """
    cdef Py_ssize_t year, row
    cdef uint64_t slot, mask = slots.shape[0] - 1
    check_rows(starts, event.shape[0], None)
    for year in range(starts.shape[0] - 1):
        if slots.shape[0] <= starts[year + 1] - starts[year] or mask & (mask + 1):
            raise ValueError("slots must be a power of two long, and longer than any year")
    if leader.shape[0] != event.shape[0]:
        raise ValueError("leader needs a value for each row")
    slots[:] = -1
    with nogil:
        for year in range(starts.shape[0] - 1):
            for row in range(starts[year], starts[year + 1]):
                # Fibonacci hashing. A slot that holds a row of an earlier year is free.
                slot = (<uint64_t>event[row] * 0x9E3779B97F4A7C15ULL >> 32) & mask
                while slots[slot] >= starts[year] and event[slots[slot]] != event[row]:
                    slot = (slot + 1) & mask
                if slots[slot] < starts[year]:
                    slots[slot] = row
                leader[row] = slots[slot]


def interleave(
    int64_t[:, ::1] first, int64_t[:, ::1] count, const uint8_t[::1] joined,
    const float[::1] uniform, int64_t[::1] order,
):
    """Shuffle several runs of rows into each year, keeping events whole and each run's order.

    A run has ``count`` rows from ``first``; both are (years, runs), and are used up. ``uniform``
    has a draw from [0, 1) for each place of ``order``, which receives the rows.
    """
    cdef Py_ssize_t year, run, place = 0, left, pick, n_runs = first.shape[1]
    cdef bint has_events = joined.shape[0] > 0
    if count.shape[0] != first.shape[0] or count.shape[1] != n_runs:
        raise ValueError("first and count must have one shape")
    for year in range(first.shape[0]):
        for run in range(n_runs):
            place += count[year, run]
            if count[year, run] < 0 or first[year, run] < 0 or (
                has_events and first[year, run] + count[year, run] > joined.shape[0]
            ):
                raise ValueError("a run lies outside the rows")
    if order.shape[0] != place or uniform.shape[0] != place:
        raise ValueError("order and uniform need a value for each row")
    place = 0
    with nogil:
        for year in range(first.shape[0]):
            left = 0
            for run in range(n_runs):
                left += count[year, run]
            while left:
                pick, run = min(<Py_ssize_t>(uniform[place] * left), left - 1), 0
                while pick >= count[year, run]:
                    pick, run = pick - count[year, run], run + 1
                while True:
                    order[place] = first[year, run]
                    place, left = place + 1, left - 1
                    first[year, run] += 1
                    count[year, run] -= 1
                    if not (has_events and count[year, run] and joined[first[year, run]]):
                        break


def read_quantiles(
    const double[::1] chance, const double[:, ::1] cells, double[::1] amount, int32_t[::1] cell
):
    """Write the ``amount`` that is exceeded with each ``chance``, and the ``cell`` that gave it.

    ``cells`` (2 * 52 * 64, 2) hold a mean and a rise for 64 equal parts of each halving of the
    tail's chance from 2**-53 to 1/2: first for the upper tail, and then for the lower.
    """
    cdef Py_ssize_t i, row
    cdef int64_t bits
    cdef double tail, rarest = 2.0**-53, commonest = 0.5 - 2.0**-54, step = 2.0**-46
    if cells.shape[0] != 2 * 52 * 64 or cells.shape[1] != 2:
        raise ValueError("cells has the wrong shape")
    if not chance.shape[0] == amount.shape[0] == cell.shape[0]:
        raise ValueError("amount and cell need a value for each chance")
    with nogil:
        for i in range(chance.shape[0]):
            tail = chance[i] if chance[i] < 1 - chance[i] else 1 - chance[i]
            tail = tail if tail > rarest else rarest
            tail = tail if tail < commonest else commonest
            # A float's exponent and first six bits of fraction name its cell; the rest its place.
            memcpy(&bits, &tail, sizeof(bits))
            row = (bits >> 46) - (1023 - 53) * 64 + 52 * 64 * (chance[i] > 0.5)
            amount[i] = cells[row, 0] + cells[row, 1] * ((bits & 0x3FFFFFFFFFFFLL) * step - 0.5)
            cell[i] = <int32_t>row
