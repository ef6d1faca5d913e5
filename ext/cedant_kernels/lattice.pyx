"""The loops of a total's law on a lattice, before, between and after its two Fourier transforms.

Complex arrays come as their real and imaginary parts in turn.
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, M_PI, atan2, cos, exp, expm1, fabs, log, log1p, sin

cdef extern from "dispatch.h":
    ctypedef void dispatched "CEDANT_DISPATCHED"
    ctypedef double* Row "cedant_row"

# Beside 1, what is smaller by this many e-folds is lost to rounding.
cdef double _UNFELT = 45


def smooth_cells(
    const double[::1] chances, double jag, double[:, ::1] moments, unsigned char[::1] rough
):
    """Write the first one or two moments of each cell, from the cubic through four ``chances``.

    Those are at the cells' edges and one more. A cell is ``rough``, and its moments are not to be
    used, at the start and where a fourth difference exceeds ``jag`` times the chance.
    """
    cdef Py_ssize_t k, size = rough.shape[0]
    if size < 4 or chances.shape[0] != size + 2 or moments.shape[1] != size or not moments.shape[0]:
        raise ValueError("there must be 4 cells or more, and 2 more chances than cells")
    cdef const double* s = &chances[0]
    cdef double fourth
    with nogil:
        rough[:] = 0
        rough[0] = rough[1] = 1
        for k in range(2, size):
            fourth = (s[k - 2] + s[k + 2]) - 4 * (s[k - 1] + s[k + 1]) + 6 * s[k]
            if fabs(fourth) > jag * s[k] + 1e-200:
                rough[k - 1] = rough[k] = 1
        moments[0, 0] = s[0]
        for k in range(1, size):
            moments[0, k] = (s[k] + s[k + 1]) / 2 - ((s[k + 2] - s[k + 1]) - (s[k] - s[k - 1])) / 24
        if moments.shape[0] > 1:
            for k in range(size):
                moments[1, k] = moments[0, k] + (s[k + 1] - s[k]) / 6


def halve_transform(const double[::1] fine, const double[::1] less_one, double[::1] coarse):
    """Write the transform of the means of neighbouring cells, given that of the cells themselves.

    With G the latter, the even and odd cells have ``(G(z) + G(-z)) / 2`` and
    ``(G(z) - G(-z)) / (2 z)``. ``less_one`` holds ``z - 1``.
    """
    cdef Py_ssize_t k, size = fine.shape[0] // 2 - 1
    if size < 2 or size % 2 or less_one.shape[0] != fine.shape[0] or coarse.shape[0] != size + 2:
        raise ValueError("the shapes must be those of an even number of cells and of its half")
    cdef double x, y, odd_x, odd_y, mirror_x, mirror_y
    cdef double inverse = 1 / ((1 + less_one[0]) * (1 + less_one[0]))
    with nogil:
        for k in range(size // 2 + 1):
            mirror_x, mirror_y = fine[2 * (size - k)], -fine[2 * (size - k) + 1]
            x, y = (1 + less_one[2 * k]) * inverse, -less_one[2 * k + 1] * inverse
            odd_x, odd_y = fine[2 * k] - mirror_x, fine[2 * k + 1] - mirror_y
            coarse[2 * k] = (fine[2 * k] + mirror_x + odd_x * x - odd_y * y) / 4
            coarse[2 * k + 1] = (fine[2 * k + 1] + mirror_y + odd_x * y + odd_y * x) / 4


cdef inline (double, double) _second_difference(double u, double v, double inverse) noexcept nogil:
    """Return ``(z - 1)**2 / z``, where ``z - 1`` is ``u + i v`` and ``inverse`` is ``|z|**-2``."""
    cdef double x = u * u - v * v, y = 2 * u * v
    return (x * (1 + u) + y * v) * inverse, (y * (1 + u) - x * v) * inverse


cdef dispatched _poisson_exponent(
    Row cells, const double* less_one, Py_ssize_t points,
    double mean, double missing, double positive, double sharpness,
) noexcept nogil:
    cdef double u, v, a, b, x, y, inverse = 1 / ((1 + less_one[0]) * (1 + less_one[0]))
    cdef Py_ssize_t k
    for k in range(points):
        u, v = less_one[2 * k], less_one[2 * k + 1]
        a, b = cells[2 * k], cells[2 * k + 1]
        x, y = u * a - v * b, u * b + v * a
        a, b = _second_difference(u, v, inverse)
        cells[2 * k] = mean * (x - sharpness * ((x + positive) * a - y * b) - missing)
        cells[2 * k + 1] = mean * (y - sharpness * ((x + positive) * b + y * a))


def to_exponent(
    double[::1] cells,
    const double[::1] less_one,
    double mean,
    double contagion,
    double missing,
    double positive,
    double blur,
):
    """Turn the transform of a claim's survival function into the logarithm of a random sum's.

    A claim is ``missing`` with that chance, and ``positive`` with that. Its second moment is too
    large by ``blur``, which is taken off the positive claims alike, each around its own amount, so
    that their skew hardly changes.
    """
    cdef Py_ssize_t k, points = cells.shape[0] // 2
    if not (points and cells.shape[0] == less_one.shape[0]):
        raise ValueError("cells and less_one must be equally long, and not empty")
    cdef double x, y, gain, size, sharpness = blur / positive / 2 if blur else 0
    with nogil:
        _poisson_exponent(&cells[0], &less_one[0], points, mean, missing, positive, sharpness)
        for k in range(points if contagion else 0):
            x, y = -contagion * cells[2 * k], -contagion * cells[2 * k + 1]
            gain = x * (2 + x) + y * y
            # log1p keeps the digits near 1, and would lose them near 0.
            size = log1p(gain) if gain > -0.9 else log((1 + x) * (1 + x) + y * y)
            cells[2 * k], cells[2 * k + 1] = -size / 2 / contagion, -atan2(y, 1 + x) / contagion


cdef dispatched _divide(Row values, const double* divisors, Py_ssize_t points) noexcept nogil:
    cdef double u, v, x, y, norm
    cdef Py_ssize_t k
    for k in range(points):
        u, v, x, y = divisors[2 * k], divisors[2 * k + 1], values[2 * k], values[2 * k + 1]
        norm = 1 / (u * u + v * v)
        values[2 * k], values[2 * k + 1] = (x * u + y * v) * norm, (y * u - x * v) * norm


def to_survival(
    const double[::1] less_one, double growth, long long first, double noise, double[::1] values
):
    """Turn the logarithm of a total's transform into the transform of its survival function.

    That starts ``first`` steps up, and the total gains a normal term of the variance ``noise``.
    The points are ``z = exp(growth - i angle)``.
    """
    cdef long long k, points = values.shape[0] // 2, turn = 2 * (points - 1)
    if points < 2 or less_one.shape[0] != values.shape[0]:
        raise ValueError("less_one and values must be equally long, with two points or more")
    cdef long long phase = (first % turn + turn) % turn
    cdef double a, b, x, y, rise, sine, cosine, inverse = exp(-2 * growth)
    with nogil:
        for k in range(points):
            x, y = values[2 * k] - first * growth, values[2 * k + 1]
            if noise:
                a, b = _second_difference(less_one[2 * k], less_one[2 * k + 1], inverse)
                x, y = x + noise / 2 * a, y + noise / 2 * b
            if x < -_UNFELT:  # as most points of a smooth law are
                x, y = -1, 0
            else:
                if phase:  # reduced in whole numbers, which loses no digits
                    y += k * phase % turn * (2 * M_PI / turn)
                # expm1 is the slower, and has digits to keep only near 0.
                rise = exp(x) - 1 if x < -1 else expm1(x)
                sine, cosine = sin(y / 2), cos(y / 2)
                x, y = rise - 2 * (1 + rise) * sine * sine, 2 * (1 + rise) * sine * cosine
            values[2 * k], values[2 * k + 1] = x, y
        _divide(&values[0], &less_one[0], points)


def crossing(const double[::1] beyond, double chance):
    """Return where the chances, taken at the middles of their cells, fall through ``chance``.

    That is infinite if they do not fall so far.
    """
    cdef Py_ssize_t size = beyond.shape[0], last = size - 1
    cdef double fall, part, straight, before, after
    # A sample's chance can equal the one sought over a whole stretch, whose start is then meant.
    while last >= 0 and not beyond[last] > chance * (1 + 1e-6):
        last -= 1
    if last < 0:
        return 0.0
    if last == size - 1:
        return INFINITY
    fall = beyond[last] - beyond[last + 1]
    part = min((beyond[last] - chance) / fall, 1.0)
    if 0 < last < size - 2:
        # Where the chances are smooth a cubic replaces the line, whose error would swing with the
        # place in the cell and so escape Richardson's rule.
        before = (beyond[last - 1] - beyond[last]) / fall - 1
        after = (beyond[last + 1] - beyond[last + 2]) / fall - 1
        if fabs(before) < 0.5 and fabs(after) < 0.5:
            straight = part
            for _ in range(3):
                part = straight - part * (1 - part) * (before * (2 - part) - after * (1 + part)) / 6
    return last + 0.5 + part


cdef inline double _clip(double x, double low, double high) noexcept nogil:
    return min(max(x, low), high)


cdef inline double _at(const double* values, Py_ssize_t size, double place) noexcept nogil:
    """Interpolate between two or more values, which are held beyond their ends."""
    place = _clip(place, 0, size - 1)
    cdef Py_ssize_t k = min(<Py_ssize_t> place, size - 2)
    return values[k] + (place - k) * (values[k + 1] - values[k])


def heights(
    const double[::1] means, const double[::1] errors, double first, double leeway, double[::1] out
):
    """Write heights at the cells' middles, such that lines between them have these ``means``.

    ``errors``, one for each pair of cells or none, are taken off too, by a move along the axis of
    at most ``leeway`` times the amount; the cells start ``first`` steps up. Beside a step both
    changes would overshoot, so the least of the neighbouring falls limits them.
    """
    cdef Py_ssize_t k, pair, size = means.shape[0], pairs = errors.shape[0]
    if size < 4 or out.shape[0] != size or (pairs and 2 * pairs != size):
        raise ValueError("means and out need the same 4 cells or more, and errors half or none")
    cdef const double* m = &means[0]
    cdef double before, after, room, reach, change, part, error
    with nogil:
        out[:] = means
        for k in range(2, size - 2):
            before, after = m[k - 1] - m[k], m[k] - m[k + 1]
            room = min(min(m[k - 2] - m[k - 1], before), min(after, m[k + 1] - m[k + 2]))
            if not room > 0:
                continue
            reach, change = leeway * fabs(first + k), _clip((after - before) / 4, -room, room) / 2
            if pairs:
                # A cell's middle lies a quarter or three quarters of the way between two pairs'.
                pair, part = (k - 1) // 2, 0.25 if k % 2 else 0.75
                error = errors[pair] + part * (errors[pair + 1] - errors[pair])
                change -= _clip(error, -reach * room, reach * room)
            # A blurred step is many cells wide, and a dip below its foot would lower all the flat
            # after it. A change that stays between the neighbours makes none.
            if fabs(change) <= room:
                out[k] = m[k] + change
            elif change < 0:
                out[k] = max(m[k] + change, min(_at(m, size, k + reach + 1), m[k]))
            else:
                out[k] = min(m[k] + change, max(_at(m, size, k - reach - 1), m[k]))


def make_falling(double[::1] reached, double[::1] beyond):
    """Hold each point's two chances between 0 and the least of all before them, from 1 down."""
    if reached.shape[0] != beyond.shape[0]:
        raise ValueError("reached and beyond must be equally long")
    cdef Py_ssize_t k
    cdef double least = 1
    with nogil:
        for k in range(reached.shape[0]):
            least = reached[k] = _clip(reached[k], 0, least)
            least = beyond[k] = _clip(beyond[k], 0, least)


cdef inline double _bulge(double chance, double top, double inverse, double foot) noexcept nogil:
    """``inverse`` is ``1 / top``, since a product is far quicker than a quotient."""
    cdef double height = chance - foot
    return height * height * ((top - chance) * inverse) if foot < chance < top else 0


def areas(
    const double[::1] x, const double[::1] reached, const double[::1] beyond, double foot = 0
):
    """Return the area under lines that leave each point at ``beyond`` and meet it at ``reached``.

    Also return that of their bulge, as ``add_bulge`` adds it.
    """
    if not (x.shape[0] and x.shape[0] == reached.shape[0] == beyond.shape[0]):
        raise ValueError("x, reached and beyond must be equally long, and not empty")
    cdef Py_ssize_t k
    cdef double area = 0, bulge = 0, half, top = beyond[0], inverse = 1 / max(top, DBL_MIN)
    with nogil:
        for k in range(x.shape[0] - 1, 0, -1):  # the small terms first
            half = (x[k] - x[k - 1]) / 2
            area += half * (beyond[k - 1] + reached[k])
            bulge += half * (
                _bulge(beyond[k - 1], top, inverse, foot) + _bulge(reached[k], top, inverse, foot)
            )
    return area, bulge


def add_bulge(double[::1] chances, double top, double size, double foot = 0):
    """Add ``size`` times a bulge that vanishes at the chance ``top``, and fast towards ``foot``."""
    cdef Py_ssize_t k
    cdef double inverse = 1 / max(top, DBL_MIN)
    with nogil:
        for k in range(chances.shape[0]):
            chances[k] += size * _bulge(chances[k], top, inverse, foot)


# A table of claims has three rows: rising amounts from 0, and the integrals of S(x) and of 2 x S(x)
# from each to the last. A claim is cut by taking out its part from ``retention`` to
# ``retention + limit``, and holding the rest to ``cap``.

cdef inline double _look_up(
    const double[:, ::1] table, Py_ssize_t row, double x, Py_ssize_t* cell
) noexcept nogil:
    """Interpolate a row. The search gallops on from ``cell``, which must not lie above ``x``."""
    cdef Py_ssize_t last = table.shape[1] - 1, low = cell[0], stride = 1
    if x >= table[0, last]:
        return 0
    while low + stride < last and table[0, low + stride] <= x:
        low, stride = low + stride, 2 * stride
    while stride > 1:
        stride //= 2
        if low + stride < last and table[0, low + stride] <= x:
            low += stride
    cell[0] = low
    cdef double rest = (table[0, low + 1] - x) / (table[0, low + 1] - table[0, low])
    return table[row, low + 1] + rest * (table[row, low] - table[row, low + 1])


cdef int _check_table(const double[:, ::1] table) except -1:
    if table.shape[0] != 3 or table.shape[1] < 2:
        raise ValueError("a table of claims has three rows, and two amounts or more")
    return 0


def cut_cells(
    const double[:, ::1] table,
    double retention,
    double limit,
    double cap,
    double step,
    double[::1] out,
):
    """Write the mean of the cut claim's survival function over each cell.

    Return the second moment, in steps, of the claim on that lattice and on one of twice the step, and
    the greatest chance that two neighbouring points have between them.
    """
    _check_table(table)
    cdef Py_ssize_t k, low = 0, high = 0
    cdef double edge, cell, below, above, before = 0, square = 0, coarse = 0, peak = 0
    cdef double inverse = 1 / step
    with nogil:
        below = _look_up(table, 1, 0, &low)
        above = _look_up(table, 1, retention + limit, &high)
        for k in range(out.shape[0]):
            # The two parts are kept apart, since one may be far smaller than the other.
            cell, edge = 0, min(step * (k + 1), cap)
            if before < retention:
                cell += below
                below = _look_up(table, 1, min(edge, retention), &low)
                cell -= below
            if edge > retention and edge > before:
                before = _look_up(table, 1, edge + limit, &high)
                cell, above = cell + (above - before), before
            cell *= inverse
            out[k], before = cell, edge
            square += (2 * k + 1) * cell
            coarse += (k | 1) * cell / 2
            if k > 1:
                peak = max(peak, out[k - 2] - cell)
    return square, coarse, peak


cdef inline double _between(
    const double[:, ::1] table, Py_ssize_t row, double start, double end
) noexcept nogil:
    cdef Py_ssize_t cell = 0
    cdef double from_start = _look_up(table, row, start, &cell)
    return from_start - _look_up(table, row, end, &cell)


cdef (double, double) _moments(
    const double[:, ::1] table, double retention, double limit, double cap
) noexcept nogil:
    cdef double first = _between(table, 1, 0, min(retention, cap)), upper
    cdef double second = _between(table, 2, 0, min(retention, cap))
    if cap > retention and retention + limit < table[0, table.shape[1] - 1]:
        upper = _between(table, 1, retention + limit, cap + limit)
        first += upper
        second += _between(table, 2, retention + limit, cap + limit) - 2 * limit * upper
    return first, second


def cut_moments(const double[:, ::1] table, double retention, double limit, double cap):
    """Return the first two moments of the cut claim."""
    _check_table(table)
    return _moments(table, retention, limit, cap)


def cut_moments_at(
    const double[:, ::1] table,
    double retention,
    double limit,
    const double[::1] caps,
    double[:, ::1] out,
):
    """Write those two moments for each of ``caps``, as [moment, cap]."""
    _check_table(table)
    if out.shape[0] != 2 or out.shape[1] != caps.shape[0]:
        raise ValueError("out must have two rows, and a column for each cap")
    cdef Py_ssize_t k
    with nogil:
        for k in range(caps.shape[0]):
            out[0, k], out[1, k] = _moments(table, retention, limit, caps[k])
