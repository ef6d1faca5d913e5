"""Tables of years: putting their rows in order, and settling treaties on them loss by loss.

Year ``y`` has the rows from ``starts[y]`` up to ``starts[y + 1]``. A row that is ``joined`` is of
the same event as the one before it, and an event is one loss. An empty ``line`` means one line,
an empty ``joined`` that every row is an event, and an empty output that it is not wanted.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t

# The columns of ``covers``. One that INURES sees what all earlier covers leave; any other sees
# what the cover before it saw.
cdef enum:
    KIND, INURES, RETENTION, LIMIT, DEDUCTIBLE, AGGREGATE, SHARE, COLUMNS

cdef enum:
    EACH_LOSS, QUOTA_SHARE, STOP_LOSS

# Recoveries may exceed a loss by this part of it through rounding alone.
cdef double ROUNDING = 1e-8

cdef struct Programme:
    Py_ssize_t n_covers, n_lines
    const double* covers
    const uint8_t* applies
    const uint8_t* watched
    # Of the year so far: each cover's total in its layer, and its recoveries by line.
    double* used
    double* by_line
    # Of one loss or one year, by line: all of it, what a stage sees, and what is left.
    double* gross
    double* seen
    double* left
    # What the watched covers pay of it, by line.
    double* watch


cdef inline double _clip(double x, double most) noexcept nogil:
    x = x if x > 0 else 0
    return x if x < most else most


cdef inline double _use(const double* cover, double loss, double* used) noexcept nogil:
    """Put a loss into a layer, and return the recovery on it."""
    cdef double hit = _clip(loss - cover[RETENTION], cover[LIMIT]), before = used[0]
    cdef double room = cover[DEDUCTIBLE] + cover[AGGREGATE] - before
    used[0] = before + hit
    hit = hit if hit < room else room
    return cover[SHARE] * _clip(hit - _clip(cover[DEDUCTIBLE] - before, INFINITY), INFINITY)


cdef inline double _settle_loss(Programme* p, double loss, Py_ssize_t line) noexcept nogil:
    """Take a loss of one line through the covers, and return what the watched ones pay."""
    cdef double seen = loss, watch = 0, paid
    cdef const double* cover
    cdef Py_ssize_t k
    for k in range(p.n_covers):
        cover = p.covers + k * COLUMNS
        if cover[INURES]:
            seen = loss
        if cover[KIND] == STOP_LOSS or not p.applies[k * p.n_lines + line]:
            continue
        if cover[KIND] == QUOTA_SHARE:
            paid = cover[SHARE] * seen
        else:
            paid = _use(cover, seen, p.used + k)
            p.by_line[k * p.n_lines + line] += paid
        loss -= paid
        watch += paid * p.watched[k]
    return watch


cdef inline double _scope_total(Programme* p, Py_ssize_t k) noexcept nogil:
    """Return what cover ``k`` sees of all its lines together."""
    cdef double total = 0
    cdef Py_ssize_t j
    if p.covers[k * COLUMNS + INURES]:
        for j in range(p.n_lines):
            p.seen[j] = p.left[j]
    for j in range(p.n_lines):
        if p.applies[k * p.n_lines + j]:
            total += p.seen[j]
    return total


cdef inline void _begin(Programme* p) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p.n_lines):
        p.left[j] = p.seen[j] = p.gross[j]
        p.watch[j] = 0


cdef inline bint _overpaid(Programme* p) noexcept nogil:
    """Whether more was recovered than was lost."""
    cdef double left = 0, lost = 0, refunded = 0
    cdef Py_ssize_t j
    for j in range(p.n_lines):
        left += p.left[j]
        lost += _clip(p.gross[j], INFINITY)
        refunded += _clip(-p.gross[j], INFINITY)
    return left + refunded < -ROUNDING * (lost + refunded)


cdef bint _settle_event(Programme* p) noexcept nogil:
    """Take the loss ``p.gross`` through the covers. Its lines share a recovery in proportion."""
    cdef double total, paid, part
    cdef const double* cover
    cdef Py_ssize_t j, k
    _begin(p)
    for k in range(p.n_covers):
        cover, total = p.covers + k * COLUMNS, _scope_total(p, k)
        if cover[KIND] == STOP_LOSS or not total > 0:
            continue
        paid = cover[SHARE] * total if cover[KIND] == QUOTA_SHARE else _use(cover, total, p.used + k)
        for j in range(p.n_lines):
            if p.applies[k * p.n_lines + j]:
                part = paid * (p.seen[j] / total)
                p.by_line[k * p.n_lines + j] += part
                p.left[j] -= part
                p.watch[j] += part * p.watched[k]
    return _overpaid(p)


cdef bint _close_year(Programme* p) noexcept nogil:
    """Take the year's totals ``p.gross`` through the covers. ``p.used`` becomes the recoveries."""
    cdef double total, paid, part
    cdef const double* cover
    cdef Py_ssize_t j, k
    _begin(p)
    for k in range(p.n_covers):
        cover, total = p.covers + k * COLUMNS, _scope_total(p, k)
        if cover[KIND] == QUOTA_SHARE:
            paid = cover[SHARE] * total
        else:
            paid = p.used[k] if cover[KIND] == EACH_LOSS else total
            paid = cover[SHARE] * _clip(paid - cover[DEDUCTIBLE], cover[AGGREGATE])
        p.used[k] = paid
        for j in range(p.n_lines):
            if not p.applies[k * p.n_lines + j]:
                continue
            if cover[KIND] == QUOTA_SHARE:
                part = cover[SHARE] * p.seen[j]
            elif cover[KIND] == EACH_LOSS:
                part = paid if p.n_lines == 1 else p.by_line[k * p.n_lines + j]
            else:
                part = paid * (p.seen[j] / total) if paid else 0
            p.left[j] -= part
            p.watch[j] += part * p.watched[k]
    return _overpaid(p)


cdef Py_ssize_t _check_rows(
    const int64_t[::1] starts, Py_ssize_t n_rows, const uint8_t[::1] joined
) except -1:
    """Return the number of rows in the longest year."""
    cdef Py_ssize_t year, longest = 0
    if starts.shape[0] < 1 or starts[0] != 0 or starts[starts.shape[0] - 1] != n_rows:
        raise ValueError("starts must run from 0 to the number of rows")
    if joined is not None and joined.shape[0] not in (0, n_rows):
        raise ValueError("joined must be empty, or have a value for each row")
    for year in range(starts.shape[0] - 1):
        if starts[year + 1] < starts[year]:
            raise ValueError("starts must not fall")
        longest = max(longest, starts[year + 1] - starts[year])
    return longest


cdef _check_lines(const int16_t[::1] line, Py_ssize_t n_rows, Py_ssize_t n_lines):
    cdef int16_t low = 0, high = 0
    cdef Py_ssize_t row
    if line.shape[0] not in (0, n_rows):
        raise ValueError("line must be empty, or have a value for each row")
    for row in range(line.shape[0]):
        low, high = min(low, line[row]), max(high, line[row])
    if low < 0 or high >= n_lines:
        raise ValueError("line must number the lines from 0")


def settle(
    const int64_t[::1] starts, const double[::1] amount, const int16_t[::1] line,
    const uint8_t[::1] joined, const double[:, :] totals,
    const double[:, ::1] covers, const uint8_t[:, ::1] applies, const uint8_t[::1] watched,
    double floor, double[::1] work, int64_t[::1] reaching,
    double[:, :] net, double[:, :] paid, double[:, :] watch, double[::1] watch_rows,
):
    """Apply k ``covers`` (k, 7), each to the lines that ``applies`` (k, lines) gives it.

    ``totals`` (lines, years) include losses that have no row. Losses up to ``floor`` reach no
    layer. ``net`` (lines, years) receives what is left and ``paid`` (k, years) each recovery. The
    covers that are ``watched`` (k) pay ``watch`` (lines, years), and ``watch_rows`` on each loss
    above the floor. ``work`` ((k + 4) * lines + k) and ``reaching`` (the longest year's rows) are
    work space. Return whether more than a loss or a year's total was ever recovered.
    """
    cdef Py_ssize_t n_years = starts.shape[0] - 1, n_rows = amount.shape[0]
    cdef Py_ssize_t n_covers = covers.shape[0], n_lines = totals.shape[0]
    if reaching.shape[0] < _check_rows(starts, n_rows, joined):
        raise ValueError("reaching must hold the longest year")
    _check_lines(line, n_rows, n_lines)
    if not n_covers or covers.shape[1] != COLUMNS or watched.shape[0] != n_covers:
        raise ValueError("covers or watched has the wrong shape")
    if applies.shape[0] != n_covers or applies.shape[1] != n_lines:
        raise ValueError("applies must have the shape (covers, lines)")
    if work.shape[0] != (n_covers + 4) * n_lines + n_covers:
        raise ValueError("work has the wrong length")
    if not n_years == totals.shape[1] == net.shape[1] == paid.shape[1] == watch.shape[1]:
        raise ValueError("totals and the outputs need a column for each year")
    if net.shape[0] != n_lines or watch.shape[0] not in (0, n_lines):
        raise ValueError("net and watch need a row for each line")
    if paid.shape[0] not in (0, n_covers) or watch_rows.shape[0] not in (0, n_rows):
        raise ValueError("paid or watch_rows has the wrong shape")

    cdef Programme p
    p.n_covers, p.n_lines = n_covers, n_lines
    p.covers, p.applies, p.watched = &covers[0, 0], &applies[0, 0], &watched[0]
    p.used, p.by_line = &work[0], &work[n_covers]
    p.gross = p.by_line + n_covers * n_lines
    p.seen, p.left, p.watch = p.gross + n_lines, p.gross + 2 * n_lines, p.gross + 3 * n_lines

    cdef bint has_lines = line.shape[0] > 0, has_events = joined.shape[0] > 0
    cdef bint by_row = watch_rows.shape[0] > 0, overpaid = False
    cdef Py_ssize_t year, row, end, last, count, i, j
    cdef double loss, recovered
    with nogil:
        for year in range(n_years):
            for i in range(n_covers * (n_lines + 1)):
                work[i] = 0
            row, last = starts[year], starts[year + 1]
            if has_events:
                while row < last:
                    end, loss = row + 1, amount[row]
                    while end < last and joined[end]:
                        end, loss = end + 1, loss + amount[end]
                    if loss > floor:
                        for j in range(n_lines):
                            p.gross[j] = 0
                        for i in range(row, end):
                            p.gross[line[i] if has_lines else 0] += amount[i]
                        overpaid |= _settle_event(&p)
                        for i in range(row, end if by_row else row):
                            j = line[i] if has_lines else 0
                            if amount[i]:
                                watch_rows[i] = p.watch[j] * (amount[i] / p.gross[j])
                    row = end
            else:
                # Listing the few that matter takes no branch, which the processor would misjudge.
                count = 0
                for i in range(row, last):
                    reaching[count] = i
                    count += amount[i] > floor
                for i in range(count):
                    row = reaching[i]
                    recovered = _settle_loss(&p, amount[row], line[row] if has_lines else 0)
                    if by_row:
                        watch_rows[row] = recovered
            for j in range(n_lines):
                p.gross[j] = totals[j, year]
            overpaid |= _close_year(&p)
            for j in range(n_lines):
                # Rounding must not turn a loss that is ceded in full into a gain.
                net[j, year] = 0 if -ROUNDING * p.gross[j] < p.left[j] < 0 else p.left[j]
            for j in range(watch.shape[0]):
                watch[j, year] = p.watch[j]
            for j in range(paid.shape[0]):
                paid[j, year] = p.used[j]
    return overpaid


def add_up(
    const int64_t[::1] starts, const double[::1] amount, const int16_t[::1] line,
    double[:, ::1] totals,
):
    """Add each row to ``totals`` (lines, years)."""
    cdef Py_ssize_t year, row
    cdef double total
    _check_rows(starts, amount.shape[0], None)
    _check_lines(line, amount.shape[0], totals.shape[0])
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
    _check_rows(starts, amount.shape[0], joined)
    if largest.shape[0] != starts.shape[0] - 1:
        raise ValueError("largest needs a value for each year")
    with nogil:
        for year in range(largest.shape[0]):
            last = starts[year + 1]
            loss, most = 0, -INFINITY if starts[year] < last else 0
            for row in range(starts[year], last):
                loss += amount[row]
                if not (has_events and row + 1 < last and joined[row + 1]):
                    loss, most = 0, max(most, loss)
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
    if slots.shape[0] <= _check_rows(starts, event.shape[0], None) or mask & (mask + 1):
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
