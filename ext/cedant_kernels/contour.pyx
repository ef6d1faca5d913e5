"""The law of a log return from its transform, by the trapezoid rule on vertical lines."""

cimport cython
from libc.math cimport cos, exp, sin

from cedant_kernels.returns cimport Returns


@cython.final
cdef class Contour(Returns):
    """A law given by ``lines``, each of which serves the returns between two ``edges``.

    ``lines(i)`` gives ``(tilt, cumulant, step, waves)`` for the i-th gap between the rising edges,
    and is called once. With ``y = z - centre``, the density is ``exp(cumulant - tilt y)`` times the
    real part of the sum of ``waves[k] exp(-i k step y)``, whose real and imaginary parts are the
    first two columns. The last two give the tail on the side of the tilt in the same way. There is
    no mass beyond the edges.
    """

    cdef const double[::1] edges
    cdef object lines
    cdef dict known

    def __init__(self, double centre, double spread, double mean, double std, edges, lines):
        self.centre, self.spread, self.mean, self.std = centre, spread, mean, std
        self.edges, self.lines, self.known = edges, lines, {}
        if self.edges.shape[0] < 2:
            raise ValueError("a law needs at least two edges")

    cpdef double density(self, double z) except -1:
        cdef int side
        return self._sum(z - self.centre, 0, &side)

    cpdef double chance(self, double z, int sign) except -1:
        cdef int side
        cdef double tail = min(self._sum(z - self.centre, 2, &side), 1.0)
        return tail if side == sign else 1 - tail

    cdef double _sum(self, double y, int column, int* side) except -1:
        cdef Py_ssize_t k, gap = 0, last = self.edges.shape[0] - 1
        side[0] = 1 if y >= self.edges[last] else -1
        if not self.edges[0] < y < self.edges[last]:
            return 0
        while self.edges[gap + 1] < y:
            gap += 1
        if gap not in self.known:
            self.known[gap] = _Line(*self.lines(gap))
        cdef _Line line = self.known[gap]
        cdef double c = cos(line.step * y), s = -sin(line.step * y), real = 0, imaginary = 0
        for k in range(line.waves.shape[0] - 1, -1, -1):
            real, imaginary = (
                real * c + (line.waves[k, column] - imaginary * s),
                real * s + (line.waves[k, column + 1] + imaginary * c),
            )
        side[0] = 1 if line.tilt > 0 else -1
        return max(real, 0.0) * exp(line.cumulant - line.tilt * y)


@cython.final
cdef class _Line:
    cdef double tilt, cumulant, step
    cdef const double[:, ::1] waves

    def __init__(self, tilt, cumulant, step, waves):
        self.tilt, self.cumulant, self.step, self.waves = tilt, cumulant, step, waves
        if self.waves.shape[1] != 4:
            raise ValueError("waves must have four columns")
