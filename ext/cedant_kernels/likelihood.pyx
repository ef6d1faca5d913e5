"""The log-likelihood of returns under Kou's law, with its exact slopes.

As in ``mixture``, the density is a weighted sum of the densities ``g[k]`` of the normal part plus
``k`` jumps, which are down for a negative ``k``. Its slope in any parameter is another such sum, so
one pass that adds up ``g[k] / density`` over the returns gives them all. Rows here run from
``-size`` to ``size``, and are passed as the address of their middle.
"""

from libc.math cimport INFINITY, M_PI, M_SQRT1_2, erfc, exp, log, sqrt
from libc.stdlib cimport calloc, free

from cedant_kernels.mixture cimport events

# A return that is less likely than this counts as just so likely, which keeps the sums finite.
cdef double LEAST_DENSITY = 1e-250
# Counts of jumps are left out once they add this little, or are this many.
cdef double NEGLIGIBLE = 1e-16
cdef Py_ssize_t MOST_JUMPS = 500


cdef struct Side:
    # 1 for jumps up and -1 for jumps down; h is the shape times the volatility.
    int sign
    double rate, shape, h
    # The chance that a jump on this side outlasts one on the other.
    double outlasts


def log_likelihood(const double[::1] returns, const double[::1] parameters, double[::1] slopes):
    """Return the sum of the log densities, and write its slopes.

    ``parameters`` are the normal part's mean and volatility, the rates up and down, and the shapes
    up and down. The first slope is in the mean, and the others are in the parameters' logarithms.
    """
    if parameters.shape[0] != 6 or slopes.shape[0] != 6:
        raise ValueError("parameters and slopes must have six values each")
    cdef double mean = parameters[0], spread = parameters[1], total = 0, w, normal, density
    cdef Side sides[2]
    cdef Py_ssize_t i, k, s, size = 0
    for s in range(2):
        sides[s].sign = -1 if s else 1
        sides[s].rate, sides[s].shape = parameters[2 + s], parameters[4 + s]
        if not (spread > 0 and 0 <= sides[s].rate <= 100 and sides[s].shape > 0):
            raise ValueError("the volatility and shapes must be positive, the rates from 0 to 100")
        sides[s].h = sides[s].shape * spread
        sides[s].outlasts = parameters[5 - s] / (parameters[4] + parameters[5])
        # The slopes reach two jumps further than the density.
        size = max(size, _jumps_needed(&sides[s], returns, mean, spread) + 2)

    cdef Py_ssize_t length = 2 * size + 1
    cdef double* block = <double*> calloc(6 * length, sizeof(double))
    if not block:
        raise MemoryError
    cdef double* weights = block + size
    cdef double* g = weights + length
    cdef double* sums = g + length
    cdef double* moved = sums + length
    cdef double* terms = block + 4 * length
    cdef double* inverses = block + 5 * length
    # The sums of the normal density's first two derivatives, over the density.
    cdef double first = 0, second = 0, share
    for k in range(1, size):
        inverses[k] = 1.0 / k
    _weigh(sides, size, moved, weights)

    for i in range(returns.shape[0]):
        w = (returns[i] - mean) / spread
        normal = exp(-w * w / 2) / sqrt(2 * M_PI)
        g[0] = normal / spread
        density = weights[0] * g[0]
        for s in range(2):
            if sides[s].rate:
                _terms(&sides[s], sides[s].sign * w, normal, size, inverses, terms)
                density += _place(&sides[s], size, terms, weights, g)
        if not density > LEAST_DENSITY:
            total += log(LEAST_DENSITY)
            continue
        total += log(density)
        share = 1 / density
        for k in range(-size, size + 1):
            sums[k] += share * g[k]
        first -= share * g[0] * w / spread
        second += share * g[0] * (w * w - 1) / (spread * spread)

    cdef double none = _dot(weights, sums, size), one
    for s in range(2):
        # A higher rate adds a jump to the law. A higher shape swaps two jumps for one.
        _add_jump(&sides[s], size, weights, moved)
        one = _dot(moved, sums, size)
        _add_jump(&sides[s], size, moved, g)
        slopes[2 + s] = sides[s].rate * (one - none)
        slopes[4 + s] = sides[s].rate * (one - _dot(g, sums, size))
    # The slope in the variance is half the second derivative, by the heat equation.
    _differentiate(sides, size, first, sums)
    slopes[0] = -_dot(weights, sums, size)
    _differentiate(sides, size, second, sums)
    slopes[1] = spread * spread * _dot(weights, sums, size)
    free(block)
    return total


cdef Py_ssize_t _jumps_needed(
    Side* side, const double[::1] returns, double mean, double spread
) except -1:
    """Return how many jumps on one side matter to the furthest return on it."""
    cdef double furthest = -INFINITY, term = 1, x, ratio
    cdef Py_ssize_t i, count = 0
    for i in range(returns.shape[0]):
        furthest = max(furthest, side.sign * (returns[i] - mean))
    x = side.h - furthest / spread
    while term > NEGLIGIBLE and count < MOST_JUMPS:
        count += 1
        # About g[count + 1] / g[count] there.
        ratio = side.h * (sqrt(x * x + 4 * count) - x) / (2 * count)
        term = min(term * side.rate / count * max(1.0, ratio), 1.0)
    return count


cdef void _add_jump(Side* side, Py_ssize_t size, const double* weights, double* out) noexcept:
    """Write the weights after one more jump, which first cancels those of the other side."""
    cdef double uncancelled = 0
    cdef Py_ssize_t k
    for k in range(size, 0, -1):
        uncancelled += weights[-side.sign * k]
        out[-side.sign * k] = (1 - side.outlasts) * uncancelled
        uncancelled *= side.outlasts
        out[side.sign * k] = weights[side.sign * (k - 1)]
    out[0] = 0
    out[side.sign] += uncancelled


cdef void _weigh(Side* sides, Py_ssize_t size, double* work, double* weights) noexcept:
    """Write the chance of each net number of jumps, by Horner's rule on the Poisson law."""
    cdef double chance = exp(-sides[0].rate - sides[1].rate)
    cdef Py_ssize_t count, k
    cdef double down
    for count in range(size + 1, 0, -1):
        _add_jump(&sides[0], size, weights, work)
        for k in range(-size, size + 1):
            weights[k] = sides[0].rate / count * work[k]
        down = chance
        for k in range(size + 1):
            weights[-k] += down
            down *= sides[1].rate / (k + 1)


cdef inline void _terms(
    Side* side, double w, double normal, Py_ssize_t size, const double* inverses, double* out
) noexcept:
    """Write ``T[0:size]`` as ``events`` does, but where possible without its divisions."""
    cdef double h = side.h, x = h - w, exponent = h * (h / 2 - w)
    cdef Py_ssize_t k
    # Going up loses digits in the later terms if x is above 0. Their weights fall faster still, so
    # the density's error grows only like exp(2 sqrt(rate h x)), which is held below 3,000.
    if x > 8 or side.rate * h * x > 16 or exponent < -600:
        events(h, w, size, out)
        return
    cdef double before = exp(exponent) * erfc(x * M_SQRT1_2) / 2, last = h * (normal - x * before)
    out[0], out[1] = before, last
    for k in range(2, size):
        before, last = last, h * h * inverses[k] * before - h * x * inverses[k] * last
        out[k] = last


cdef inline double _place(
    Side* side, Py_ssize_t size, const double* terms, const double* weights, double* g
) noexcept:
    """Fill one side of ``g``, and return what it adds to the density."""
    cdef double total = 0, shape = side.shape
    cdef Py_ssize_t k, at
    for k in range(size):
        at = side.sign * (k + 1)
        g[at] = shape * terms[k]
        total += weights[at] * g[at]
    return total


cdef void _differentiate(Side* sides, Py_ssize_t size, double middle, double* sums) noexcept:
    """Turn sums of ``g[k]`` into sums of their derivatives, given that of ``g[0]``."""
    cdef Py_ssize_t k, s
    cdef int sign
    for s in range(2):
        sign = sides[s].sign
        for k in range(size, 0, -1):
            sums[sign * k] = sign * sides[s].shape * (sums[sign * (k - 1)] - sums[sign * k])
    sums[0] = middle


cdef double _dot(const double* a, const double* b, Py_ssize_t size) noexcept:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(-size, size + 1):
        total += a[k] * b[k]
    return total
