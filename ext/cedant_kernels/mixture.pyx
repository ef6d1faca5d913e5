"""Kou's law of a log return, as a mixture of normal plus or minus Erlang laws.

Exponential jumps have no memory, so the jumps up and down cancel to a whole number of jumps on one
side. With ``T[k]`` the chance of exactly ``k`` events at the rate ``shape`` between the normal part
and ``z``, the density and both tails are weighted sums of ``T[0], T[1], ...``.
"""

cimport cython
from libc.math cimport M_LN2, M_SQRT1_2, erfc, exp, fabs, floor, ldexp, log, sqrt
from libc.stdlib cimport free, realloc

from cedant_kernels.returns cimport Returns

cdef double LOG_ROOT_TWO_PI = 0.9189385332046728
# The shallow weights drop counts of jumps rarer than this, and serve results above the next.
cdef double SHALLOW_FLOOR = 1e-22, SHALLOW_RESULT = 1e-7


cdef struct Weights:
    # For k from 0: the chance of exactly k + 1 net jumps on one side, and of more than k.
    Py_ssize_t size
    double* exactly
    double* beyond


cdef double* _resized(double* block, Py_ssize_t size) except NULL:
    block = <double*> realloc(block, (size + 1) * sizeof(double))
    if not block:
        raise MemoryError
    return block


cdef void _multiply_out(double* values, Py_ssize_t size, double log_first) noexcept:
    """Turn ratios of neighbours into values, though the first may underflow."""
    cdef double exponent = 0 if log_first > -600 else floor(log_first / M_LN2)
    cdef double value = exp(log_first - exponent * M_LN2)
    for k in range(size):
        if k:
            value *= values[k]
        if exponent < 0:
            if value > 4294967296.0:
                value, exponent = value / 4294967296.0, exponent + 32
            values[k] = ldexp(value, <int> max(exponent, -3000.0))
        else:
            values[k] = ldexp(value, <int> exponent) if exponent else value


cdef Py_ssize_t _poisson_reach(double mean, double rarest) noexcept:
    """Return a count beyond which a Poisson law has less than ``rarest`` of its mode's chance."""
    cdef Py_ssize_t count = <Py_ssize_t> mean
    cdef double chance = 1
    while chance > rarest:
        count += 1
        chance *= mean / count
    return count


cdef void _net_jumps(
    double count, double other_count, double odds, Py_ssize_t size, double* work, double* out
) noexcept:
    """Write the chances of 1 to ``size`` jumps that the other side leaves uncancelled.

    One jump of the other side cancels a geometric number with these ``odds`` of one more.
    """
    cdef double* jumps = work
    cdef double* cancelled = work + size + 1
    cdef double p = odds / (1 + odds), rate = other_count / (1 + odds), first = 0, second = 0, total
    cdef Py_ssize_t k, m, most = size if rate > 1e-200 else 1
    for k in range(1, size + 1):
        jumps[k] = count / k
    _multiply_out(jumps, size + 1, -count)
    # Panjer's recursion, whose sums over the past are geometric and so can be kept up.
    for m in range(1, most):
        first, second = p * (1 + first), p * (1 + first + second)
        cancelled[m] = rate * second / m
        first, second = first / cancelled[m], second / cancelled[m]
    _multiply_out(cancelled, most, -other_count * p)
    for k in range(1, size + 1):
        total = 0
        for m in range(min(most, size + 1 - k)):
            total += jumps[k + m] * cancelled[m]
        out[k - 1] = total


cdef void events(double h, double w, Py_ssize_t size, double* out) noexcept:
    """Write ``T[0:size]`` at the normal score ``w``, where ``h`` is shape times spread.

    ``T[k]`` is ``h**k`` times the k-th integral of the normal tail at ``x = h - w``. Their ratios
    obey ``k r[k] = 1 / r[k - 1] - x``, which is stable upwards unless ``x`` is well above 0.
    """
    cdef double x = h - w, ratio, tail, log_first
    cdef Py_ssize_t k, top
    if x * sqrt(<double> size) < 3:
        tail = erfc(x * M_SQRT1_2) / 2
        log_first = h * (h / 2 - w) + log(tail)
        ratio = exp(-x * x / 2 - LOG_ROOT_TWO_PI) / tail
        for k in range(1, size):
            ratio -= x
            out[k] = h * ratio / k
            ratio = k / ratio
    else:
        # Going down, an error in the first guess shrinks by exp(-2 x) for each unit of sqrt(k).
        top = <Py_ssize_t> ((sqrt(<double> size) + 13 / x) ** 2) + 8
        ratio = 2 / (x + sqrt(x * x + 4 * top + 2))
        for k in range(top, 0, -1):
            if k < size:
                out[k] = h * ratio
            ratio = 1 / (x + k * ratio)
        log_first = log(ratio) - w * w / 2 - LOG_ROOT_TWO_PI
    _multiply_out(out, size, log_first)


@cython.final
cdef class ErlangMixture(Returns):
    """A normal law plus Poisson numbers of exponential jumps up and down.

    The counts are the expected numbers of jumps, and a shape is one over their mean size. With
    ``single`` there is one jump at most, and the weights are in the ratio 1 : up : down.
    """

    cdef double counts[2]
    cdef double shapes[2]
    cdef double none
    cdef bint single
    # [deep][up], built on first use
    cdef Weights weights[2][2]
    cdef double* work
    cdef Py_ssize_t room

    def __init__(
        self, double shift, double variance, double up_count, double down_count,
        double up_shape, double down_shape, bint single=False,
    ):
        if not (variance > 0 and up_shape > 0 and down_shape > 0):
            raise ValueError("the variance and the shapes must be positive")
        if not (0 <= up_count <= 1e6 and 0 <= down_count <= 1e6):
            raise ValueError("the counts must be from 0 to a million")
        cdef double scale = 1 / (1 + up_count + down_count) if single else 1
        self.counts[0], self.counts[1] = down_count, up_count
        self.shapes[0], self.shapes[1] = down_shape, up_shape
        self.single, self.none = single, scale if single else exp(-up_count - down_count)
        self.centre, self.spread = shift, sqrt(variance)
        cdef double drift = scale * (up_count / up_shape - down_count / down_shape)
        cdef double square = 2 * scale * (up_count / up_shape**2 + down_count / down_shape**2)
        # A Poisson sum's variance is this square; a lone jump's is that less its squared mean.
        if single:
            square -= drift * drift
        self.mean, self.std = shift + drift, sqrt(variance + square)

    def __dealloc__(self):
        free(self.work)
        for deep in range(2):
            for up in range(2):
                free(self.weights[deep][up].exactly)

    cdef double* _work(self, Py_ssize_t size) except NULL:
        if size >= self.room:
            self.work, self.room = _resized(self.work, size), size
        return self.work

    cdef Weights* _weights(self, bint deep, bint up) except NULL:
        cdef Weights* side = &self.weights[deep][up]
        cdef double count = self.counts[up], total = 0
        cdef Py_ssize_t k, size = 1
        if side.exactly or not count:
            return side
        if not self.single:
            size = _poisson_reach(count, 1e-305 if deep else SHALLOW_FLOOR)
        cdef double* work = self._work(2 * size + 2)
        side.exactly = _resized(NULL, 2 * size)
        side.size, side.beyond = size, side.exactly + size
        if self.single:
            side.exactly[0] = count * self.none
        else:
            _net_jumps(
                count, self.counts[not up], self.shapes[up] / self.shapes[not up], size, work,
                side.exactly,
            )
        for k in range(size - 1, -1, -1):
            total += side.exactly[k]
            side.beyond[k] = total
        return side

    cdef double* _terms(self, bint up, double w, Py_ssize_t size) except NULL:
        cdef double* terms = self._work(size)
        if size:
            events(self.shapes[up] * self.spread, w if up else -w, size, terms)
        return terms

    cpdef double density(self, double z) except -1:
        cdef double w = (z - self.centre) / self.spread, total
        if not fabs(w) < 1e15:
            return 0
        total = self._density(w, False)
        if total < SHALLOW_RESULT * max(self.shapes[0], self.shapes[1]) * 1e-2:
            total = self._density(w, True)
        return total

    cdef double _density(self, double w, bint deep) except -1:
        cdef double total = self.none * exp(-w * w / 2 - LOG_ROOT_TWO_PI) / self.spread
        cdef Weights* side
        for up in range(2):
            side = self._weights(deep, up)
            total += self.shapes[up] * _dot(side.exactly, self._terms(up, w, side.size), side.size)
        return total

    cpdef double chance(self, double z, int sign) except -1:
        cdef double w = (z - self.centre) / self.spread, total
        if not fabs(w) < 1e15:
            return sign * w < 0
        total = self._chance(w, sign > 0, False)
        return min(total if total > SHALLOW_RESULT else self._chance(w, sign > 0, True), 1.0)

    cdef double _chance(self, double w, bint up, bint deep) except -1:
        cdef Weights* towards = self._weights(deep, up)
        cdef Weights* away = self._weights(deep, not up)
        cdef double normal = erfc((w if up else -w) * M_SQRT1_2) / 2
        # Jumps carry some of the normal part across z, and bring some back.
        cdef double gained = _dot(towards.beyond, self._terms(up, w, towards.size), towards.size)
        cdef double kept = normal - _dot(away.beyond, self._terms(not up, w, away.size), away.size)
        if kept + gained >= 1e-2 * normal:
            return kept + gained

        # Nearly all was brought back, so add up what was not: fewer jumps than events.
        cdef Py_ssize_t k, size = 2 * away.size + 8
        cdef double* terms = self._terms(not up, w, size)
        while terms[size - 1] > 1e-18 * terms[away.size]:
            size *= 2
            terms = self._terms(not up, w, size)
        cdef double at_most = self.none + (towards.beyond[0] if towards.size else 0)
        kept = 0
        for k in range(size):
            kept += at_most * terms[k]
            if k < away.size:
                at_most += away.exactly[k]
        return kept + gained


cdef inline double _dot(const double* a, const double* b, Py_ssize_t size) noexcept:
    cdef double total = 0
    for k in range(size):
        total += a[k] * b[k]
    return total
