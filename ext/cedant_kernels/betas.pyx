"""A weighted sum of beta laws on a grid of logarithms, at a fixed cost for each law.

The grid is cut into panels of every power-of-two width. A law adds its density at the nodes of the
widest panels on which a polynomial follows it, a dozen or so. Where not even the narrowest will
do, beside a pole or across a spike, it adds each cell's exact chance instead.
"""

from libc.math cimport INFINITY, exp, expm1, fabs, log, log1p

cdef extern from "dispatch.h":
    ctypedef void dispatched "CEDANT_DISPATCHED"
    ctypedef double* cedant_row

cdef enum:
    # The widths of panels, the nodes in each, and the cells in a narrowest one.
    LEVELS = 13
    NODES = 12
    CELLS = 16
    # The continued fraction needs about the square root of the smaller shape.
    MOST_TERMS = 200_000

# A panel on which the log density stays below this is left out.
cdef double _NEGLIGIBLE = -28
# How much the log density may rise and bend over a panel. Twelve nodes then give seven digits.
cdef double _MOST_RISE = 8, _MOST_BEND = 12
# From this shape on, the quicker log(1 - y) would lose digits that matter.
cdef double _LARGE_SHAPE = 1e6

GRID = LEVELS, NODES, CELLS


cdef struct Law:
    double weight, alpha, beta, log_beta, top, mode


cdef struct Level:
    # The panels' width, and the exponential of half of it.
    double width, half
    # Each node's distance from the panel's middle, and its exponential less 1.
    double[NODES] offsets
    double[NODES] gains


cdef struct Grid:
    Py_ssize_t roots
    Level[LEVELS] level
    double* heights
    double* masses


cdef inline double _log_density(const Law* law, double s, double y) noexcept nogil:
    """Return the log density of the logarithm of a beta variable at ``s``, which is ``log(y)``."""
    cdef double rest = log1p(-y) if law.beta > _LARGE_SHAPE else log(1 - y)
    return law.alpha * s + (law.beta - 1) * rest - law.log_beta


cdef double _fraction(double a, double b, double y) noexcept nogil:
    """Return the incomplete beta function's continued fraction (DLMF 8.17.22), by Lentz's method."""
    cdef double value = 1, c = 1, d = 0, term, m
    cdef int k
    for k in range(1, MOST_TERMS):
        m = k // 2
        term = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
        term *= y / ((a + k - 1) * (a + k))
        d, c = 1 + term * d, 1 + term / c
        d = 1 / d if d else 1e300
        c = c if c else 1e-300
        value *= c * d
        if fabs(c * d - 1) < 1e-14:
            break
    return 1 / value


cdef double _beyond(const Law* law, double s) noexcept nogil:
    """Return the chance that the logarithm of a beta variable exceeds ``s``."""
    if s >= 0:
        return 0
    cdef double a = law.alpha, b = law.beta, y = exp(s), rest = -expm1(s)
    cdef double front = exp(a * s + b * (log1p(-y) if y < 0.5 else log(rest)) - law.log_beta)
    if y < (a + 1) / (a + b + 2):
        return 1 - front / a * _fraction(a, b, y)
    return front / b * _fraction(b, a, rest)


cdef dispatched _add_heights(
    const Law* law, const Level* level, double y, double height, cedant_row heights
) noexcept nogil:
    """Add the density at a panel's nodes, given its ``height`` at the middle, which is at ``y``.

    So near the middle, short series stand in for the logarithm and the exponential, and vectorise.
    """
    cdef double alpha = law.alpha, power = 2 * (law.beta - 1), v, square, rise, growth
    cdef int k
    for k in range(NODES):
        # log((1 - y') / (1 - y)) is 2 atanh(v), and |v| is at most 0.2.
        v = -y * level.gains[k] / (2 * (1 - y) - y * level.gains[k])
        square = v * v
        rise = 1. / 7 + square * (1. / 9 + square * (1. / 11 + square * (1. / 13)))
        rise = v * (1 + square * (1. / 3 + square * (1. / 5 + square * rise)))
        rise = (alpha * level.offsets[k] + power * rise) / 16
        growth = 1. / 120 + rise * (1. / 720 + rise * (1. / 5040 + rise * (1. / 40320)))
        growth = 1 + rise * (1 + rise * (0.5 + rise * (1. / 6 + rise * (1. / 24 + rise * growth))))
        growth *= growth
        growth *= growth
        growth *= growth
        heights[k] += height * growth * growth


cdef void _add(
    const Law* law, const Grid* grid, Py_ssize_t depth, Py_ssize_t panel, double s, double y
) noexcept nogil:
    """Add the law's part on the panel that starts at the share ``y = exp(s)`` of its top."""
    if s >= 0:
        return
    cdef const Level* level = &grid.level[depth]
    cdef double width = level.width, middle = y * level.half, end = middle * level.half
    cdef double odds = end / (1 - end), height, before, after
    cdef Py_ssize_t k
    if (
        s + 2 * width <= 0  # the top, where the density is singular, is a width away
        and fabs(law.alpha - (law.beta - 1) * odds) * width <= _MOST_RISE
        and fabs(law.alpha - (law.beta - 1) * y / (1 - y)) * width <= _MOST_RISE
        and fabs(law.beta - 1) * odds * (1 + odds) * width * width <= _MOST_BEND
    ):
        height = law.weight * exp(_log_density(law, s + width / 2, middle))
        k = grid.roots * ((1 << depth) - 1) + panel
        _add_heights(law, level, middle, height, grid.heights + k * NODES)
        return
    if s > law.mode and _log_density(law, s, y) < _NEGLIGIBLE:
        return
    if s + width < min(law.mode, 0) and _log_density(law, s + width, end) < _NEGLIGIBLE:
        return
    if depth + 1 < LEVELS:
        _add(law, grid, depth + 1, 2 * panel, s, y)
        _add(law, grid, depth + 1, 2 * panel + 1, s + width / 2, middle)
        return
    before = _beyond(law, s)
    for k in range(CELLS):
        after = _beyond(law, s + width * (k + 1) / CELLS)
        grid.masses[panel * CELLS + k] += law.weight * (before - after)
        before = after


def add_betas(
    const double[:, ::1] laws,
    double width,
    const double[::1] nodes,
    double[:, ::1] heights,
    double[::1] masses,
):
    """Add the laws' densities to ``heights`` [panel, node], and their other chances to ``masses``.

    ``laws`` is [law, 5]: the weight, the two shapes, the log of their beta function, and the log of
    the top, from the grid's start. The panels of ``width`` come first, then their halves, and so
    on. ``nodes`` are fractions of a panel.
    """
    cdef Grid grid
    cdef Law law
    cdef Py_ssize_t i, k
    grid.roots = heights.shape[0] // ((1 << LEVELS) - 1)
    if not (
        grid.roots
        and laws.shape[1] == 5
        and nodes.shape[0] == heights.shape[1] == NODES
        and masses.shape[0] == CELLS * grid.roots << (LEVELS - 1)
    ):
        raise ValueError("laws need five columns, and the rest the grid's levels, nodes and cells")
    grid.heights, grid.masses = &heights[0, 0], &masses[0]
    for i in range(LEVELS):
        grid.level[i].width = width / (1 << i)
        grid.level[i].half = exp(grid.level[i].width / 2)
        for k in range(NODES):
            grid.level[i].offsets[k] = (nodes[k] - 0.5) * grid.level[i].width
            grid.level[i].gains[k] = expm1(grid.level[i].offsets[k])
    with nogil:
        for i in range(laws.shape[0]):
            law.weight, law.alpha, law.beta = laws[i, 0], laws[i, 1], laws[i, 2]
            law.log_beta, law.top = laws[i, 3], laws[i, 4]
            law.mode = -log1p((law.beta - 1) / law.alpha) if law.beta > 1 else INFINITY
            for k in range(grid.roots):
                _add(&law, &grid, 0, k, k * width - law.top, exp(k * width - law.top))
