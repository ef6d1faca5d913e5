"""Settling a programme of covers on a table of years, whose rows are as in ``years``.

Years are taken a batch at a time, in two steps. First each loss that can reach a layer goes
through the covers in order, which fills the layers. Then the years' totals by line go through
them side by side, which settles aggregate terms, quota shares and stop losses.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int16_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from cedant_kernels.row_checks cimport check_lines, check_rows

cdef extern from "dispatch.h":
    ctypedef void dispatched "CEDANT_DISPATCHED"
    ctypedef double* Row "cedant_row"

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define cedant_prefetch(address) __builtin_prefetch(address, 0, 2)
    #else
    #define cedant_prefetch(address)
    #endif
    """
    void cedant_prefetch(const double* address) noexcept nogil

# The columns of ``covers``. One that INURES sees what all earlier covers leave; any other sees
# what the cover before it saw. A loss up to its FLOOR matters neither to it nor to a later one.
cdef enum:
    KIND, INURES, FLOOR, RETENTION, LIMIT, DEDUCTIBLE, AGGREGATE, SHARE, COLUMNS

cdef enum:
    EACH_LOSS, QUOTA_SHARE, STOP_LOSS

# A listed loss is one word: its row, and below that its year's place in the batch.
cdef enum:
    PLACE_BITS = 7
    WIDTH = 128
    HALF_A_CACHE_LINE = 4

#: The number of years in a batch.
BATCH = WIDTH
# Recoveries may exceed a loss by this part of it through the rounding of amounts and shares.
cdef double ROUNDING = 1e-8

cdef struct Rows:
    const double* amount
    const int16_t* line
    const uint8_t* joined
    double* watch
    # The rows of the next batch that have been asked for, and the end of that batch.
    Py_ssize_t fetched, wanted

cdef struct Programme:
    Py_ssize_t n_covers, n_lines
    # From this cover on, nothing depends on which loss is paid what.
    Py_ssize_t in_order
    const double* covers
    const uint8_t* applies
    const uint8_t* watched
    # Rows of WIDTH: each cover's total in its layer, and its recoveries by line.
    double* used
    double* by_line
    # Rows of WIDTH by line: what a stage sees, what is left, and what the watched covers pay.
    # One event uses the first places of each as a value for each line.
    double* seen
    double* left
    double* watch
    # A spare row.
    double* spare


def work_size(Py_ssize_t n_covers, Py_ssize_t n_lines):
    """Return the length of the work space that ``settle`` needs."""
    return WIDTH * (n_covers * (1 + n_lines) + 3 * n_lines + 1)


cdef inline double _least(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double _above(double x, double floor) noexcept nogil:
    # Written without a 0, around which compilers would build a branch.
    return (x if x > floor else floor) - floor


cdef inline double _recover(const double* cover, double loss, double* used) noexcept nogil:
    """Return what a cover pays on a loss, and add the loss's part in the layer to ``used``."""
    if cover[KIND] == QUOTA_SHARE:
        return cover[SHARE] * loss
    cdef double hit = _least(_above(loss, cover[RETENTION]), cover[LIMIT]), before = used[0]
    cdef double room = cover[DEDUCTIBLE] + cover[AGGREGATE] - before
    used[0] = before + hit
    return cover[SHARE] * _above(_least(hit, room), _above(cover[DEDUCTIBLE], before))


cdef dispatched _mark(const double* amount, double floor, uint64_t* marks) noexcept nogil:
    """Set a bit for each of 64 amounts that is above the floor."""
    cdef uint64_t bits = 0, i
    for i in range(64):
        bits |= <uint64_t>(amount[i] > floor) << i
    marks[0] = bits


cdef inline int64_t _lowest_bit(uint64_t bits) noexcept nogil:
    # The exponent of that bit as a float, since C has no portable way to count zeros.
    cdef double power = <double><int64_t>(bits & (~bits + 1))
    memcpy(&bits, &power, sizeof(bits))
    return <int64_t>(bits >> 52 & 0x7FF) - 1023


cdef Py_ssize_t _list_above(
    Rows* rows, const int64_t* starts, Py_ssize_t n_years, double floor, int64_t* reaching
) noexcept nogil:
    """List the losses above the floor, and return their number."""
    cdef Py_ssize_t row = starts[0], end = starts[n_years], count = 0, year = 0, i
    cdef Py_ssize_t fetched = rows.fetched, wanted = rows.wanted
    cdef const double* amount = rows.amount
    cdef uint64_t marks
    # A branch on each amount would often be misjudged by the processor.
    while row + 64 <= end:
        _mark(amount + row, floor, &marks)
        while marks:
            reaching[count] = row + _lowest_bit(marks)
            count, marks = count + 1, marks & (marks - 1)
        row += 64
    for i in range(row, end):
        reaching[count] = i
        count += amount[i] > floor
    for i in range(count):
        row = reaching[i]
        year += row >= starts[year + 1]
        while row >= starts[year + 1]:
            year += 1
        reaching[i] = row << PLACE_BITS | year
        # Memory would stand idle in this loop and the next, so they fetch the next batch.
        cedant_prefetch(amount + fetched)
        fetched = min(fetched + HALF_A_CACHE_LINE, wanted)
    rows.fetched = fetched
    return count


cdef Py_ssize_t _fill_layer(
    const double* cover, double floor, Py_ssize_t count, int64_t* reaching, Row seen, Row used,
    Rows* rows,
) noexcept nogil:
    """Add the listed losses to a layer, keep those above the floor, and return their number."""
    cdef Py_ssize_t fetched = rows.fetched, wanted = rows.wanted
    cdef double retention = cover[RETENTION], limit = cover[LIMIT], loss
    cdef Py_ssize_t i, kept = 0
    cdef int64_t entry
    for i in range(count):
        entry, loss = reaching[i], seen[i]
        used[entry & (WIDTH - 1)] += _least(_above(loss, retention), limit)
        reaching[kept], seen[kept] = entry, loss
        kept += loss > floor
        cedant_prefetch(rows.amount + fetched)
        fetched = min(fetched + HALF_A_CACHE_LINE, wanted)
    rows.fetched = fetched
    return kept


cdef void _settle_losses(
    Programme* p, Rows* rows, const int64_t* starts, Py_ssize_t n_years,
    int64_t* reaching, double* seen, double* left,
) noexcept nogil:
    """Take rows that are each one loss through the covers, dropping those that go no further."""
    cdef Py_ssize_t row, i, k, place, count = 0, kept, line = 0
    cdef const double* amount = rows.amount
    cdef double floor = p.covers[FLOOR], loss, net, paid
    cdef double[COLUMNS] cover
    if floor < INFINITY:
        count = _list_above(rows, starts, n_years, floor, reaching)
    for i in range(count):
        seen[i] = left[i] = amount[reaching[i] >> PLACE_BITS]
    for k in range(p.n_covers):
        memcpy(cover, p.covers + k * COLUMNS, sizeof(cover))
        if cover[INURES]:
            memcpy(seen, left, count * sizeof(double))
        if cover[KIND] == STOP_LOSS or not count:
            continue
        floor, kept = p.covers[(k + 1) * COLUMNS + FLOOR] if k + 1 < p.n_covers else INFINITY, 0
        if k >= p.in_order:
            count = _fill_layer(cover, floor, count, reaching, seen, p.used + k * WIDTH, rows)
            continue
        for i in range(count):
            row, place = reaching[i] >> PLACE_BITS, reaching[i] & (WIDTH - 1)
            loss, net = seen[i], left[i]
            if rows.line:
                line = rows.line[row]
            if p.applies[k * p.n_lines + line]:
                paid = _recover(cover, loss, p.used + k * WIDTH + place)
                net -= paid
                if rows.line:
                    p.by_line[(k * p.n_lines + line) * WIDTH + place] += paid
                if rows.watch and p.watched[k]:
                    rows.watch[row] += paid
            reaching[kept], seen[kept], left[kept] = reaching[i], loss, net
            kept += loss > floor
        count = kept


cdef bint _settle_events(
    Programme* p, Rows* rows, const int64_t* starts, Py_ssize_t n_years
) noexcept nogil:
    """Take events through the covers, and return whether one recovered more than it cost."""
    cdef Py_ssize_t year, first, end
    cdef double loss
    cdef bint overpaid = False
    for year in range(n_years):
        first = starts[year]
        while first < starts[year + 1]:
            end, loss = first + 1, rows.amount[first]
            while end < starts[year + 1] and rows.joined[end]:
                end, loss = end + 1, loss + rows.amount[end]
            if loss > p.covers[FLOOR] and loss:
                overpaid |= _settle_event(p, rows, first, end, year, loss) < -ROUNDING * fabs(loss)
            first = end
    return overpaid


cdef double _settle_event(
    Programme* p, Rows* rows, Py_ssize_t first, Py_ssize_t end, Py_ssize_t place, double loss
) noexcept nogil:
    """Take one event through the covers, and return what is left of it, if it is a loss."""
    cdef Py_ssize_t row, j, k, n_lines = p.n_lines
    cdef double* gross = p.watch + n_lines
    cdef double total, paid, part, net = loss
    cdef const double* cover
    for j in range(n_lines):
        p.left[j] = p.watch[j] = 0
    for row in range(first, end):
        p.left[rows.line[row] if rows.line else 0] += rows.amount[row]
    memcpy(gross, p.left, n_lines * sizeof(double))
    for k in range(p.n_covers):
        cover, total = p.covers + k * COLUMNS, 0
        if loss <= cover[FLOOR]:
            break
        if cover[INURES]:
            memcpy(p.seen, p.left, n_lines * sizeof(double))
        for j in range(n_lines):
            total += p.seen[j] * p.applies[k * n_lines + j]
        if cover[KIND] == STOP_LOSS or not total:
            continue
        paid = _recover(cover, total, p.used + k * WIDTH + place)
        net -= paid
        # The lines share the recovery in proportion.
        for j in range(n_lines):
            if p.applies[k * n_lines + j]:
                part = paid * (p.seen[j] / total)
                p.by_line[(k * n_lines + j) * WIDTH + place] += part
                p.left[j] -= part
                p.watch[j] += part * p.watched[k]
    for row in range(first, end if rows.watch else first):
        j = rows.line[row] if rows.line else 0
        if rows.amount[row]:
            rows.watch[row] = p.watch[j] * (rows.amount[row] / gross[j])
    return net if loss > 0 else 0


cdef dispatched _add(const double* values, double factor, Row out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(WIDTH):
        out[i] += factor * values[i]


cdef dispatched _apply_terms(const double* cover, Row totals) noexcept nogil:
    cdef double deductible = cover[DEDUCTIBLE], most = cover[AGGREGATE], share = cover[SHARE]
    cdef Py_ssize_t i
    for i in range(WIDTH):
        totals[i] = share * _least(_above(totals[i], deductible), most)


cdef void _close_years(Programme* p) noexcept nogil:
    """Take the totals ``p.left`` through the covers. ``p.used`` becomes the recoveries."""
    cdef Py_ssize_t i, j, k, n_lines = p.n_lines
    cdef double* total = p.spare
    cdef double* paid
    cdef double* part
    cdef const double* cover
    memset(p.watch, 0, n_lines * WIDTH * sizeof(double))
    for k in range(p.n_covers):
        cover, paid = p.covers + k * COLUMNS, p.used + k * WIDTH
        if cover[INURES]:
            memcpy(p.seen, p.left, n_lines * WIDTH * sizeof(double))
        if cover[KIND] != EACH_LOSS:
            memset(total, 0, WIDTH * sizeof(double))
            for j in range(n_lines):
                _add(p.seen + j * WIDTH, p.applies[k * n_lines + j], total)
            memcpy(paid, total, WIDTH * sizeof(double))
        if cover[KIND] == QUOTA_SHARE:
            for i in range(WIDTH):
                paid[i] *= cover[SHARE]
        else:
            _apply_terms(cover, paid)
        for j in range(n_lines):
            if not p.applies[k * n_lines + j]:
                continue
            part = paid if n_lines == 1 else p.by_line + (k * n_lines + j) * WIDTH
            if n_lines > 1 and cover[KIND] == QUOTA_SHARE:
                for i in range(WIDTH):
                    part[i] = cover[SHARE] * p.seen[j * WIDTH + i]
            elif n_lines > 1 and cover[KIND] == STOP_LOSS:
                for i in range(WIDTH):
                    part[i] = paid[i] * (p.seen[j * WIDTH + i] / total[i]) if paid[i] else 0
            _add(part, -1, p.left + j * WIDTH)
            if p.watched[k]:
                _add(part, 1, p.watch + j * WIDTH)


cdef dispatched _write_net(
    const double* gross, const double* left, Py_ssize_t size, Row net, Row slack
) noexcept nogil:
    """Write what is left of one line, and add to ``slack`` what could still be recovered."""
    cdef double rounding = ROUNDING, margin
    cdef Py_ssize_t i
    for i in range(size):
        margin = rounding * gross[i]
        # Rounding must not turn a loss that is ceded in full into a gain.
        net[i] = 0 if (left[i] < 0) & (left[i] > -margin) else left[i]
        slack[i] += left[i] + _above(0, gross[i]) + fabs(margin)


def settle(
    const int64_t[::1] starts, const double[::1] amount, const int16_t[::1] line,
    const uint8_t[::1] joined, const double[:, ::1] totals,
    const double[:, ::1] covers, const uint8_t[:, ::1] applies, const uint8_t[::1] watched,
    double[::1] work, int64_t[::1] reaching, double[:, ::1] listed,
    double[:, ::1] net, double[:, ::1] paid, double[:, ::1] watch, double[::1] watch_rows,
):
    """Apply k ``covers`` (k, 8), each to the lines that ``applies`` (k, lines) gives it.

    ``totals`` (lines, years) include losses that have no row. ``net`` (lines, years) receives
    what is left, and ``paid`` (k, years) each recovery. The covers that are ``watched`` (k) pay
    ``watch`` (lines, years), and on each row ``watch_rows``, which comes in as zeros. The last
    three may have no rows. ``work``, ``reaching`` (n) and ``listed`` (2, n) are work space, where
    n exceeds the rows of any batch. Return whether more was ever recovered than was lost.
    """
    cdef Py_ssize_t n_years = starts.shape[0] - 1, n_rows = amount.shape[0]
    cdef Py_ssize_t n_covers = covers.shape[0], n_lines = totals.shape[0]
    cdef Py_ssize_t batch, first, size, i, j
    check_rows(starts, n_rows, joined)
    check_lines(line, n_rows, n_lines)
    if not n_covers or covers.shape[1] != COLUMNS or not covers[0, INURES]:
        raise ValueError("covers must have the shape (k, 8), and the first must inure")
    if not n_covers == applies.shape[0] == watched.shape[0] or applies.shape[1] != n_lines:
        raise ValueError("applies or watched has the wrong shape")
    if work.shape[0] != work_size(n_covers, n_lines):
        raise ValueError("work has the wrong length")
    if listed.shape[0] != 2 or listed.shape[1] != reaching.shape[0]:
        raise ValueError("listed must be two rows as long as reaching")
    for first in range(0, n_years, WIDTH):
        if starts[min(first + WIDTH, n_years)] - starts[first] >= reaching.shape[0]:
            raise ValueError("reaching must be longer than any batch")
    if not n_years == totals.shape[1] == net.shape[1] == paid.shape[1] == watch.shape[1]:
        raise ValueError("totals and the outputs need a column for each year")
    if net.shape[0] != n_lines or watch.shape[0] not in (0, n_lines):
        raise ValueError("net and watch need a row for each line")
    if paid.shape[0] not in (0, n_covers) or watch_rows.shape[0] not in (0, n_rows):
        raise ValueError("paid or watch_rows has the wrong shape")
    if n_lines > 1 and line.shape[0] != n_rows:
        raise ValueError("several lines need a line for each row")

    cdef Rows rows
    rows.amount = &amount[0] if n_rows else NULL
    rows.line = &line[0] if line.shape[0] else NULL
    rows.joined = &joined[0] if joined.shape[0] else NULL
    rows.watch = &watch_rows[0] if watch_rows.shape[0] else NULL
    cdef Programme p
    p.n_covers, p.n_lines = n_covers, n_lines
    p.covers, p.applies, p.watched = &covers[0, 0], &applies[0, 0], &watched[0]
    p.used, p.by_line = &work[0], &work[n_covers * WIDTH]
    p.seen = p.by_line + n_covers * n_lines * WIDTH
    p.left, p.watch = p.seen + n_lines * WIDTH, p.seen + 2 * n_lines * WIDTH
    p.spare = p.seen + 3 * n_lines * WIDTH
    p.in_order = n_covers if rows.line or rows.watch else 0
    for i in range(p.in_order, n_covers):
        if covers[i, INURES] and covers[i, KIND] == EACH_LOSS:
            p.in_order = i
    cdef bint overpaid = False
    with nogil:
        for batch in range((n_years + WIDTH - 1) // WIDTH):
            first = batch * WIDTH
            size = min(n_years - first, WIDTH)
            memset(p.used, 0, n_covers * (1 + n_lines) * WIDTH * sizeof(double))
            if rows.joined:
                overpaid |= _settle_events(&p, &rows, &starts[first], size)
            else:
                rows.fetched = starts[first + size]
                rows.wanted = starts[min(first + 2 * WIDTH, n_years)]
                _settle_losses(
                    &p, &rows, &starts[first], size, &reaching[0], &listed[0, 0], &listed[1, 0]
                )
            memset(p.left, 0, n_lines * WIDTH * sizeof(double))
            for j in range(n_lines):
                memcpy(p.left + j * WIDTH, &totals[j, first], size * sizeof(double))
            _close_years(&p)
            memset(p.spare, 0, WIDTH * sizeof(double))
            for j in range(n_lines):
                _write_net(&totals[j, first], p.left + j * WIDTH, size, &net[j, first], p.spare)
            for i in range(size):
                overpaid |= p.spare[i] < 0
            for j in range(watch.shape[0]):
                memcpy(&watch[j, first], p.watch + j * WIDTH, size * sizeof(double))
            for j in range(paid.shape[0]):
                memcpy(&paid[j, first], p.used + j * WIDTH, size * sizeof(double))
    return overpaid
